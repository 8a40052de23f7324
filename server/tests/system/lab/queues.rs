//! Queues, holds, reservations and locks, against the real program.

use serde_json::{Value, json};

use super::BRIEF;
use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::{UNDER_LOAD, virtual_bench};

pub fn workplace() -> Workplace {
    let place = Workplace::new();
    place.write("data/plans/brief.yaml", BRIEF);
    place.write("data/plans/long.yaml", UNDER_LOAD.replace("1000 rpm", "100 rpm"));
    place
}

pub fn queue(api: &Client, request: Value) -> i64 {
    let (status, job) = api.post("/jobs", &request.to_string());
    assert_eq!(status, 201, "{job}");
    job["id"].as_i64().unwrap()
}

pub fn ended(api: &Client, job: i64) -> Value {
    api.until(&format!("/jobs/{job}"), |job| job["ended_at"].is_string())
}

fn until_under_load(api: &Client, job: i64) {
    api.until(&format!("/jobs/{job}"), |job| job["progress"]["step"] == 2);
}

/// Longer than the worker's tick, so a job that could start has started.
fn assert_waits(api: &Client, job: i64, why: &str) {
    std::thread::sleep(std::time::Duration::from_millis(700));
    let (_, job) = api.get(&format!("/jobs/{job}"));
    assert_eq!(job["state"], "queued", "{job}");
    assert_contains!(job["waiting_for"], why);
}

#[test]
fn a_stop_ends_the_whole_job_and_holds_the_queue_over_a_restart() {
    let place = workplace();
    let (server, host) = place.serve("");
    let api = Client::new(&host);
    let [first, second] = [json!(["long", "brief"]), json!(["brief"])]
        .map(|plans| queue(&api, json!({"plans": plans})));
    until_under_load(&api, first);
    assert_contains!(api.post("/runs", r#"{"plan": "brief"}"#).1["message"], "job 1 has the bench");
    api.post("/stop", "");
    let job = ended(&api, first);
    assert_eq!(
        [&job["state"], &job["standing"], &job["tasks"][1]["run"]],
        [&json!("aborted"), &json!("error"), &Value::Null]
    );
    assert_waits(&api, second, "the bench was stopped");

    drop(server);
    std::fs::remove_file(place.path("data/plans/brief.yaml")).unwrap();
    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    assert_waits(&api, second, "the bench was stopped");
    assert_eq!(api.send("DELETE", "/benches/virtual/hold", b"").0, 204);
    assert_eq!(ended(&api, second)["standing"], "pass", "it runs the plan as it was queued");

    api.post("/stop", "");
    api.until("/queues", |queues| queues[0]["held"].is_null());
}

#[test]
fn a_stop_at_any_moment_of_a_job_lets_no_further_run_begin() {
    let place = workplace();
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    for delay_ms in (0..240).step_by(20) {
        let job = queue(&api, json!({"plans": vec!["brief"; 40]}));
        std::thread::sleep(std::time::Duration::from_millis(delay_ms));
        api.post("/benches/virtual/stop", "");
        let stopped_at = chrono::Utc::now();
        api.until("/queues", |queues| {
            queues[0]["held"].is_string() || queues[0]["jobs"] == json!([])
        });
        api.send("DELETE", &format!("/jobs/{job}"), b"");
        let job = ended(&api, job);
        assert_eq!(job["state"], "aborted", "{job}");
        for run in job["tasks"]
            .as_array()
            .unwrap()
            .iter()
            .map(|task| &task["run"])
            .filter(|run| run["outcome"] == "completed")
        {
            assert!(
                run["started_at"]
                    .as_str()
                    .unwrap()
                    .parse::<chrono::DateTime<chrono::Utc>>()
                    .unwrap()
                    < stopped_at,
                "{run}"
            );
        }
        api.send("DELETE", "/benches/virtual/hold", b"");
    }
}

#[test]
fn a_killed_server_leaves_its_job_aborted_and_the_next_one_runs_after_it() {
    let place = workplace();
    let (server, host) = place.serve("");
    let api = Client::new(&host);
    let [first, second] = ["long", "brief"].map(|plan| queue(&api, json!({"plans": [plan]})));
    until_under_load(&api, first);
    drop(server);
    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    assert_eq!(ended(&api, second)["standing"], "pass");
    let first = ended(&api, first);
    assert_eq!([&first["state"], &first["tasks"][0]["run"]["outcome"]], ["aborted", "interrupted"]);
}

#[test]
fn a_latched_fault_holds_the_queue_until_it_is_acknowledged_and_resumed() {
    let place = workplace();
    place.write(
        "b.yaml",
        virtual_bench(&[("\ndut:", "\ninterlocks: [{channel: torque, max: 5 Nm}]\ndut:")]),
    );
    let (_server, host) = place.serve("--bench b.yaml");
    let api = Client::new(&host);
    api.send("PUT", "/benches/virtual/hold", b"");
    let [first, second] = ["long", "brief"].map(|plan| queue(&api, json!({"plans": [plan]})));
    api.send("DELETE", "/benches/virtual/hold", b"");
    let job = ended(&api, first);
    assert_eq!([&job["state"], &job["standing"]], ["faulted", "error"]);
    assert_eq!(api.send("DELETE", "/benches/virtual/hold", b"").0, 409);
    assert_eq!(api.post("/benches/virtual/acknowledge", "").0, 204);
    assert_waits(&api, second, "the bench had a fault: interlock");
    api.send("DELETE", "/benches/virtual/hold", b"");
    assert_eq!(ended(&api, second)["standing"], "pass");
}

#[test]
fn a_job_that_is_cancelled_or_forgotten_frees_its_bench_and_other_benches_go_on() {
    let place = workplace();
    let (_server, host) = place.serve("--bench virtual --bench virtual-ideal");
    let api = Client::new(&host);
    assert_contains!(
        api.post("/jobs", r#"{"plans": ["brief"]}"#).1["message"],
        "virtual, virtual-ideal"
    );
    let on = |bench: &str, plan: &str| queue(&api, json!({"bench": bench, "plans": [plan]}));
    let [long, beside, next] =
        [on("virtual", "long"), on("virtual-ideal", "long"), on("virtual", "brief")];
    [long, beside].into_iter().for_each(|job| until_under_load(&api, job));
    assert_eq!(api.send("DELETE", &format!("/jobs/{long}"), b"").0, 202);
    assert_eq!(
        [&ended(&api, long)["cause"], &ended(&api, next)["standing"]],
        ["cancelled by API", "pass"]
    );

    let forgotten = queue(&api, json!({"bench": "virtual", "plans": ["long"], "lapse_after_s": 1}));
    ended(&api, on("virtual", "brief"));
    assert_contains!(ended(&api, forgotten)["cause"], "went silent for 1 s");
    assert_eq!(api.get(&format!("/jobs/{beside}")).1["state"], "running");
}

#[test]
fn a_reservation_keeps_others_off_until_it_expires() {
    let place = workplace();
    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    // Without accounts, the browser is one user and other programs are another.
    let reserve = ureq::put(format!("http://{host}/api/v1/benches/virtual/reservation"))
        .config()
        .proxy(None)
        .build();
    reserve
        .header("Origin", format!("http://{host}"))
        .send_json(json!({"duration_s": 4, "note": "tuning"}))
        .unwrap();
    let job = queue(&api, json!({"plans": ["brief"]}));
    for (status, problem) in [
        api.post("/runs", r#"{"plan": "brief"}"#),
        api.post("/benches/virtual/manual", "{}"),
        api.send("PUT", "/benches/virtual/reservation", br#"{"duration_s": 60}"#),
    ] {
        assert_eq!(status, 409);
        assert_contains!(problem["message"], "browser has reserved the bench until");
    }
    assert_waits(&api, job, "has reserved");
    assert_eq!(ended(&api, job)["standing"], "pass");
    assert_eq!(
        api.send("PUT", "/benches/virtual/reservation", br#"{"duration_s": 9999999}"#).0,
        422
    );
}

#[test]
fn a_bench_with_real_ports_needs_leave_to_run_unattended_and_has_one_driver() {
    let place = workplace();
    let _devices = place.sim("");
    let (server, host) = place.serve("--bench sim.yaml");
    let (api, remote) = (Client::new(&host), format!("run brief --server http://{host}"));
    let schedule = json!({"name": "n", "cron": "0 2 * * *", "time_zone": "UTC", "bench": "virtual", "plan": "brief", "enabled": true}).to_string();
    assert_contains!(api.post("/schedules", &schedule).1["message"], "`unattended: true`");
    assert_contains!(place.run(&remote).expect(3).stderr, "pass --attended");
    place.run(&format!("{remote} --attended")).expect(0);
    api.send("PUT", "/benches/virtual/hold", b"");
    assert_contains!(
        place.run(&format!("{remote} --attended")).expect(3).stderr,
        "has to start at once"
    );

    for second in
        ["run timing --data elsewhere", "doctor", "serve --listen 127.0.0.1:0 --data elsewhere"]
    {
        let refusal = place.run(&format!("{second} --bench sim.yaml")).expect(3).stderr;
        assert_contains!(refusal, format!("`prony run --server http://{host} --bench virtual`"));
    }
    assert_contains!(
        place.run("serve --listen 127.0.0.1:0").expect(3).stderr,
        "in this data folder"
    );

    drop(server);
    place.write(
        "sim.yaml",
        std::fs::read_to_string(place.path("sim.yaml")).unwrap() + "unattended: true\n",
    );
    let (_server, host) = place.serve("--bench sim.yaml");
    assert_eq!(Client::new(&host).post("/schedules", &schedule).0, 201);
}

#[cfg(unix)]
#[test]
fn a_client_sends_its_own_files_and_cancels_its_job_on_a_signal() {
    let (lab, desk) = (workplace(), Workplace::new());
    let (_server, host) = lab.serve("");
    desk.write("t/suite.yaml", "{name: S, plans: [outer.yaml]}");
    desk.write("t/outer.yaml", "{name: Outer, steps: [{include: parts/inner.yaml}]}");
    desk.write("t/parts/inner.yaml", BRIEF.replace("max:", "min:"));
    let run = desk
        .run(&format!("run t/suite.yaml brief --server http://{host}/ --json"))
        .expect(1)
        .json();
    assert_eq!(
        [&run[0]["plan"], &run[0]["verdict"], &run[1]["verdict"]],
        ["Outer", "fail", "pass"]
    );
    assert!(!desk.path("data").exists());
    assert_contains!(
        desk.run(&format!("run breif --server http://{host}")).expect(2).stderr,
        "did you mean `brief`"
    );

    // What is sent cannot reach the server's own files.
    let request = json!({"plans": ["data/plans/p.yaml"], "files": {"data/plans/p.yaml": "{name: t, steps: [{include: brief.yaml}]}"}});
    assert_contains!(
        Client::new(&host).post("/jobs", &request.to_string()).1["message"],
        "not among the files"
    );

    let mut client = desk.spawn(&format!("run long --server http://{host}"));
    client.stderr_until("Wait");
    client.signal(rustix::process::Signal::TERM);
    assert_contains!(
        client.wait().expect(3).stdout,
        "cancelled by API with a signal to the command line"
    );
    assert_eq!(Client::new(&host).get("/benches").1[0]["state"], "idle");
}
