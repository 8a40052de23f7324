//! What the Plans page asks: durations, last results, parameters as typed, and a run's news.

use serde_json::{Value, json};

use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;

const PLAN: &str = "
name: Push
params: {torque: 1 Nm, speeds: [200 rpm, 400 rpm]}
steps:
  - for: {speed: $speeds}
    steps:
      - load: {speed: $speed, ramp: 500 rpm/s}
      - capture: {name: c, after: 50 ms, do: [dut: {torque: $torque}], measure: {m: {metric: max, channel: iq}}}
";

fn run(api: &Client, params: Value) -> Value {
    let (_, started) = api.post("/runs", &json!({"plan": "push", "params": params}).to_string());
    let run = api.until(&format!("/runs/{}", started["id"]), |run| run["outcome"] != "running");
    api.until("/benches", |benches| benches[0]["run"].is_null());
    run
}

#[test]
fn a_plan_has_its_duration_and_last_run_and_equal_values_share_a_baseline() {
    let place = Workplace::new();
    place.write("data/plans/push.yaml", PLAN);
    place.write("data/plans/copy.yaml", PLAN.replace("1 Nm", "99 Nm"));
    place.write("data/plans/bare.yaml", "{name: S, plans: [{plan: push, params: {torque: 2}}]}");
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    api.until("/benches", |benches| benches[0]["state"] == "idle");
    let standing = |id: &str| api.get(&format!("/plan-standings?plan={id}")).1[0].clone();

    let estimate = standing("push")["duration"].clone();
    let first = run(&api, json!({}));
    let ratio = estimate["duration_s"].as_f64().unwrap() / first["duration_s"].as_f64().unwrap();
    assert!((0.8..1.25).contains(&ratio) && estimate["is_measured"] == false, "{ratio} {estimate}");
    assert_eq!(standing("push")["duration"]["duration_s"], first["duration_s"]);
    assert_eq!(standing("push")["last_run"]["id"], 1);
    assert_eq!(standing("copy")["last_run"], Value::Null, "it only has the same name");
    assert_contains!(standing("copy")["obstacle"], "past the bench's limit");
    assert_contains!(standing("bare")["obstacle"], "`2` has no unit");

    let (_, news) = api.get("/runs/1/news?steps=3&captures=1&measurements=1&events=999");
    assert_eq!(news["started_s"], json!([first["steps"][3]["started_s"]]));
    assert_eq!(news["captures"], json!([first["traces"][2]]));
    assert_eq!(news["measurements"], json!([first["measurements"][1]]));
    assert_eq!(news["events"], json!([]));
    assert_eq!(api.get("/runs/1/timing").1["steps_s"].as_array().unwrap().len(), 4);

    run(&api, json!({"torque": "2000 mNm", "speeds": "0.1 krpm"}));
    api.send("PUT", "/baselines/2", b"");
    assert_eq!(run(&api, json!({"torque": "2", "speeds": "100"}))["check"]["baseline"], 2);

    place.write("data/plans/push.yaml", PLAN.replace("50 ms", "60 ms"));
    assert_eq!(standing("push")["duration"]["is_measured"], false);
    let request = json!({"plan": "push", "params": {"torque": "1,500", "speeds": "9000"}});
    let (_, problem) = api.post("/checks", &request.to_string());
    assert_contains!(problem["fields"][0]["problem"], "ambiguous");
    assert_contains!(problem["fields"][1]["problem"], "9000 rpm is past");
    assert!(!problem.to_string().contains(".yaml"), "{problem}");
}
