//! Schedules, on a clock that the test sets, and the webhook.

use std::io::{BufRead, BufReader, Read, Write};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use prony::lab::{Lab, PlanLibrary, Station, read_bench};
use prony::store::{JobState, ScheduleSpec, Store};
use serde_json::{Value, json};

use super::queues::{ended, queue, workplace};
use crate::api::Client;
use crate::assert_contains;

#[tokio::test]
async fn each_night_gets_one_job_and_those_without_a_server_are_missed() {
    let (place, at) = (workplace(), |time: &str| time.parse::<DateTime<Utc>>().unwrap());
    let store = Store::open(&place.path("data")).await.unwrap();
    let station = Station::open(read_bench("virtual").unwrap(), prony_sim::Pace::Realtime).unwrap();
    let lab = Arc::new(Lab::new(
        store.clone(),
        PlanLibrary { folder: place.path("data/plans") },
        vec![station],
    ));
    let spec = json!({"name": "Night", "cron": "30 2 * * *", "time_zone": "Europe/Berlin", "bench": "virtual", "plan": "brief", "enabled": true});
    let spec: ScheduleSpec = serde_json::from_value(spec).unwrap();
    store.save_schedule(None, &spec, "test", at("2027-10-27T12:00:00Z")).await.unwrap();

    // Back just after the third night's time, and then through the night in which 2:30 comes twice.
    for now in [
        "2027-10-30T00:32:00Z",
        "2027-10-30T00:33:00Z",
        "2027-10-31T00:30:00Z",
        "2027-10-31T01:30:00Z",
    ] {
        lab.follow_schedules(at(now)).await.unwrap();
    }
    lab.cancel(&store.job(3).await.unwrap(), "test").await.unwrap();
    std::fs::remove_file(place.path("data/plans/brief.yaml")).unwrap();
    lab.follow_schedules(at("2027-11-01T01:30:01Z")).await.unwrap();
    place.write("data/plans/brief.yaml", "{name: Brief, steps: [confirm: Ready?]}");
    lab.follow_schedules(at("2027-11-02T01:30:01Z")).await.unwrap();

    let jobs = store.jobs(None, 99).await.unwrap();
    let expected = [
        ("2027-11-02T01:30:00Z", JobState::Faulted, "cannot run unattended"),
        ("2027-11-01T01:30:00Z", JobState::Faulted, "there is no plan `brief`"),
        ("2027-10-31T00:30:00Z", JobState::Missed, "job 3, from the time before, had not ended"),
        ("2027-10-30T00:30:00Z", JobState::Aborted, "test"),
        ("2027-10-29T00:30:00Z", JobState::Missed, "the server was not running"),
        ("2027-10-28T00:30:00Z", JobState::Missed, "the server was not running"),
    ];
    assert_eq!(jobs.len(), expected.len());
    for (job, (due, state, cause)) in jobs.iter().zip(expected) {
        assert_eq!((job.queued_at, job.state), (at(due), state));
        assert_contains!(job.cause.as_ref().unwrap(), cause);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_server_runs_what_is_due_and_refuses_a_schedule_that_could_not_run() {
    let place = workplace();
    let spec = json!({"name": "Night", "cron": "* * * * *", "time_zone": "UTC", "bench": "virtual", "plan": "brief", "enabled": true});
    let store = Store::open(&place.path("data")).await.unwrap();
    let saved = serde_json::from_value(spec.clone()).unwrap();
    store
        .save_schedule(None, &saved, "test", Utc::now() - chrono::TimeDelta::minutes(1))
        .await
        .unwrap();
    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    let passed = |job: &Value| {
        job["standing"] == "pass" && job["tasks"][0]["run"]["started_by"] == "schedule Night"
    };
    api.until("/jobs", |jobs| jobs.as_array().unwrap().iter().any(passed));
    for (key, value, cause) in [
        ("cron", "0 0 30 2 *", "never comes"),
        ("time_zone", "Mars", "time zone"),
        ("plan", "gone", "no plan"),
        ("bench", "gone", "no bench"),
        ("name", " ", "one line"),
    ] {
        let mut wrong = spec.clone();
        wrong[key] = value.into();
        assert_contains!(
            api.send("PUT", "/schedules/1", wrong.to_string().as_bytes()).1["message"],
            cause
        );
    }
    assert_eq!(api.send("DELETE", "/schedules/1", b"").0, 204);
    assert_eq!(api.get("/schedules").1, json!([]));
}

#[test]
fn the_webhook_is_tried_again_until_it_answers_also_after_a_restart() {
    let receiver = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let take = |status: &str| -> Value {
        let mut reader = BufReader::new(receiver.accept().unwrap().0);
        let head: Vec<_> = reader
            .by_ref()
            .lines()
            .map(Result::unwrap)
            .take_while(|line| !line.is_empty())
            .collect();
        let length = head
            .iter()
            .find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
        let body = serde_json::from_reader(reader.by_ref().take(length.unwrap())).unwrap();
        write!(reader.get_mut(), "HTTP/1.1 {status}\r\nContent-Length: 0\r\n\r\n").unwrap();
        body
    };
    let (place, flags) =
        (workplace(), format!("--webhook http://{}/secret", receiver.local_addr().unwrap()));
    let (server, host) = place.serve(&flags);
    let api = Client::new(&host);
    ended(&api, queue(&api, json!({"plans": ["brief"]})));
    take("503 Busy");
    take("500 Broken");
    assert_contains!(api.until("/jobs/1", |job| job["webhook_tries"] == 2)["webhook_error"], "500");
    drop(server);

    let (_server, host) = place.serve(&flags);
    let message = take("200 OK");
    assert_eq!(
        [&message["job"]["standing"], &message["url"]],
        ["pass", &format!("http://{host}/nightly/1")]
    );
    assert_contains!(message["text"], "## Brief: passed");
    Client::new(&host)
        .until("/jobs/1", |job| job["webhook_tries"] == 3 && job["webhook_error"].is_null());
}
