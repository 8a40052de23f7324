//! While a bench is paused, somebody's hands may be in the rig.

use serde_json::json;

use super::queues::{ended, queue, workplace};
use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::{repository, virtual_bench};

const HOLD: &str = "/benches/virtual/hold";

#[track_caller]
fn assert_refuses_starts(api: &Client, why: &str) {
    for (status, problem) in
        [api.post("/runs", r#"{"plan": "brief"}"#), api.post("/benches/virtual/manual", "{}")]
    {
        assert_eq!(status, 409, "{problem}");
        assert_contains!(problem["message"], why);
    }
}

#[test]
fn a_pause_refuses_every_start_also_after_its_server_has_gone() {
    let place = workplace();
    let _devices = place.sim("--pace max");
    let (server, host) = place.serve("--bench sim.yaml");
    let api = Client::new(&host);
    api.send("PUT", HOLD, b"");
    assert_refuses_starts(&api, "API paused it; nothing starts until somebody resumes it");
    drop(server);
    assert_contains!(place.run("run brief --bench sim.yaml").expect(3).stderr, "API paused it");
    assert_eq!(place.run("runs --json").json().len(), 0);
    place.run("run brief --bench virtual").expect(0);

    let (_server, host) = place.serve("--bench sim.yaml");
    let api = Client::new(&host);
    api.send("DELETE", HOLD, b"");
    api.until("/benches", |benches| benches[0]["state"] == "idle");
    assert_eq!(api.post("/runs", r#"{"plan": "brief"}"#).0, 201);
}

#[test]
fn a_pause_outlasts_a_fault_and_its_acknowledgement() {
    let place = workplace();
    let interlock = ("\ndut:", "\ninterlocks: [{channel: torque, max: 5 Nm}]\ndut:");
    place.write("b.yaml", virtual_bench(&[interlock]));
    let (_server, host) = place.serve("--bench b.yaml");
    let api = Client::new(&host);
    // Manual control has the bench first, so that the fault is sure to come after the pause.
    let run = api.post("/benches/virtual/manual", "{}").1["id"].clone();
    api.send("PUT", HOLD, b"");
    let order = json!({"run": run, "dut": {"mode": "torque", "torque_nm": 6}}).to_string();
    api.send("PUT", "/benches/virtual/manual", order.as_bytes());
    api.until("/benches", |benches| benches[0]["state"] == "faulted");
    assert_eq!(api.post("/benches/virtual/acknowledge", "").0, 204);
    assert_refuses_starts(&api, "API paused it");
}

#[test]
fn a_job_starts_no_further_run_until_the_pause_ends() {
    let place = workplace();
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    let job = queue(&api, json!({"plans": vec!["brief"; 100]}));
    let path = format!("/jobs/{job}");
    let runs_when_paused = || {
        api.send("PUT", HOLD, b"");
        let started = api.get("/runs?limit=1").1[0]["id"].as_i64().unwrap();
        let job = api.until(&path, |job| job["waiting_for"].is_string());
        assert_eq!(
            [&job["state"], &job["waiting_for"]],
            ["running", "the queue is held, as API paused it"]
        );
        started
    };
    api.until("/runs", |runs| runs[0].is_object());
    let first = runs_when_paused();
    api.send("DELETE", HOLD, b"");
    api.until("/runs", |runs| runs[0]["id"].as_i64() > Some(first));
    let second = runs_when_paused();
    api.send("DELETE", &path, b"");
    assert_eq!(ended(&api, job)["cause"], "cancelled by API");
    assert_eq!(api.get("/runs").1[0]["id"], second);
}

#[test]
fn a_queue_that_a_stop_has_held_refuses_starts_too() {
    let place = workplace();
    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    let [first, _] = ["long", "brief"].map(|plan| queue(&api, json!({"plans": [plan]})));
    api.until("/runs", |runs| runs[0].is_object());
    api.post("/stop", "");
    ended(&api, first);
    assert_refuses_starts(&api, "the bench was stopped");
}

#[test]
fn a_pause_that_release_0_1_stored_is_still_one() {
    let place = Workplace::new();
    let stored = std::fs::read(repository("server/tests/fixtures/0.1/prony.sqlite")).unwrap();
    place.write("data/prony.sqlite", stored);
    let holds = "INSERT INTO holds VALUES ('virtual', 'ada paused it'),
        ('virtual-ideal', 'the bench had a fault: overspeed')";
    let database = rusqlite::Connection::open(place.path("data/prony.sqlite")).unwrap();
    database.execute_batch(&format!("DELETE FROM holds; {holds}")).unwrap();
    drop(database);
    let (_server, host) = place.serve("--bench virtual --bench virtual-ideal");
    let api = Client::new(&host);
    for bench in ["virtual", "virtual-ideal"] {
        assert_eq!(api.post(&format!("/benches/{bench}/acknowledge"), "").0, 204);
    }
    let queues = api.get("/queues").1;
    assert_eq!([&queues[0]["held"], &queues[1]["held"]], [&json!("ada paused it"), &json!(null)]);
}
