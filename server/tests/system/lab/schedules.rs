//! Schedules, on a clock that the test sets.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use prony::lab::{Lab, PlanLibrary, Station, read_bench};
use prony::store::{JobState, ScheduleSpec, Store};
use serde_json::{Value, json};

use super::queues::workplace;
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

#[tokio::test]
async fn a_schedule_that_is_run_by_hand_keeps_its_time_and_its_guards() {
    let (place, at) = (workplace(), |time: &str| time.parse::<DateTime<Utc>>().unwrap());
    let store = Store::open(&place.path("data")).await.unwrap();
    let lab = |may_run_unattended| {
        let bench = read_bench("virtual").unwrap();
        let mut station = Station::open(bench, prony_sim::Pace::Max).unwrap();
        station.may_run_unattended = may_run_unattended;
        let plans = PlanLibrary { folder: place.path("data/plans") };
        Arc::new(Lab::new(store.clone(), plans, vec![station]))
    };
    let spec = json!({"name": "Night", "cron": "0 2 * * *", "time_zone": "UTC", "bench": "virtual", "plan": "brief", "firmware": "foc-pi", "require_baseline": true, "enabled": true});
    let spec: ScheduleSpec = serde_json::from_value(spec).unwrap();
    store.save_schedule(None, &spec, "test", at("2027-10-27T12:00:00Z")).await.unwrap();

    let refusal = lab(false).run_schedule_now(1, "ada").await.unwrap_err();
    assert_contains!(refusal.to_string(), "only with somebody at it");
    let lab = lab(true);
    assert_eq!(lab.run_schedule_now(1, "ada").await.unwrap(), 1);
    let refusal = lab.run_schedule_now(1, "ada").await.unwrap_err();
    assert_contains!(refusal.to_string(), "job 1 of this schedule has not ended");
    lab.follow_schedules(at("2027-10-28T02:00:00Z")).await.unwrap();

    let mut asked = Vec::new();
    for (id, by) in [(1, "ada"), (2, "schedule Night")] {
        let job = store.job(id).await.unwrap();
        assert_eq!(
            (&*job.title, &*job.queued_by, job.schedule, job.state),
            ("Night", by, Some(1), JobState::Queued)
        );
        asked.push(json!(store.tasks(id).await.unwrap()));
    }
    assert_eq!(asked[0], asked[1]);
}
