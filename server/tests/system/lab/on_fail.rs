//! Ending a run at a failed limit.

use serde_json::{Value, json};

use super::BRIEF;
use super::queues::{ended, queue};
use crate::api::Client;
use crate::assert_contains;
use crate::support::edited;
use crate::support::program::{Workplace, measured};

/// Its limit fails at 1 Nm already.
const GATE: &str = "
name: Gate
steps:
  - load: {speed: 500 rpm}
  - for: {t: [1 Nm, 8 Nm]}
    steps:
      - dut: {torque: $t}
      - wait: 50 ms
      - capture: {name: c, after: 20 ms, measure: {current: {metric: max, channel: iq, max: 0.1 A}}}
";
const PLAN_STOPS: (&str, &str) = ("steps:", "on_fail: stop\nsteps:");
const LIMIT_STOPS: (&str, &str) = ("0.1 A", "0.1 A, on_fail: stop");

fn run(place: &Workplace, plan: &str, code: i32) -> Value {
    place.write("p.yaml", plan);
    place.run("run p.yaml --json").expect(code).json().remove(0)
}

#[test]
fn the_nearest_on_fail_decides() {
    let place = Workplace::new();
    let goes_on = ("0.1 A", "0.1 A, on_fail: continue");
    for (edits, points) in
        [(&[][..], 2), (&[PLAN_STOPS], 1), (&[LIMIT_STOPS], 1), (&[PLAN_STOPS, goes_on], 2)]
    {
        let run = run(&place, &edited(GATE, edits), 1);
        assert_eq!([&run["outcome"], &run["verdict"]], ["completed", "fail"]);
        assert_eq!(measured(&run, "current").len(), points, "{edits:?}");
        assert_eq!(run["cause"].is_string(), points == 1);
    }
    for (outer, inner, points) in
        [("stop", "", 1), ("stop", "on_fail: continue", 2), ("continue", "on_fail: stop", 1)]
    {
        place.write("inner.yaml", format!("{GATE}{inner}"));
        let plan = format!("{{name: O, on_fail: {outer}, steps: [{{include: inner.yaml}}]}}");
        assert_eq!(measured(&run(&place, &plan, 1), "current").len(), points, "{outer} {inner}");
    }
    let passed = run(&place, &edited(GATE, &[PLAN_STOPS, ("0.1 A", "10 A")]), 0);
    assert_eq!(measured(&passed, "current").len(), 2);
}

#[test]
fn the_shaft_never_gets_the_next_torque_and_every_report_says_why() {
    let place = Workplace::new();
    place.write("data/plans/gate.yaml", edited(GATE, &[LIMIT_STOPS]));
    place.write("data/plans/brief.yaml", BRIEF);
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    let job = ended(&api, queue(&api, json!({"plans": ["gate", "brief"]})));
    assert_eq!([&job["state"], &job["standing"]], ["completed", "fail"]);
    assert_contains!(job["tasks"][0]["run"]["cause"], "line 9: ended early, as current at t 1 Nm");
    assert_eq!(
        job["tasks"][1]["run"]["verdict"], "pass",
        "the shaft is at rest, and the suite goes on"
    );
    assert_contains!(api.get("/jobs/1/summary?format=markdown").1, "FAIL, and ended early");
    assert_contains!(api.get("/jobs/1/summary?format=junit").1, "ended early");

    place.run("export 1 --format json --capture 0 --output all.json").expect(0);
    let all: Value =
        serde_json::from_slice(&std::fs::read(place.path("all.json")).unwrap()).unwrap();
    let demands = all["columns"].as_array().unwrap().iter().find(|one| one["name"] == "torque_ref");
    let demands_nm =
        demands.unwrap()["values"].as_array().unwrap().iter().filter_map(Value::as_f64);
    assert_eq!(demands_nm.fold(0.0, f64::max), 1.0);

    assert_contains!(place.run("baseline pin 1").expect(2).stderr, "ended early");
    for flags in [String::new(), format!("--server http://{host}")] {
        assert_eq!(place.run(&format!("run gate brief --json {flags}")).expect(1).json().len(), 2);
    }
    assert_contains!(place.run("rehearse gate").expect(1).stdout, "ended early");
}

#[test]
fn what_was_not_reached_is_told_and_is_no_regression() {
    let place = Workplace::new();
    run(&place, GATE, 1);
    place.run("baseline pin 1").expect(0);
    let short = run(&place, &edited(GATE, &[PLAN_STOPS]), 1);
    assert_eq!(short["regressions"], 0);
    let warning = "not judged, as the run ended early: current at t 8 Nm";
    assert_eq!(short["baseline_notes"]["warnings"], json!([warning]));
}

#[test]
fn steady_points_derived_values_and_missing_values_end_a_run_too() {
    let place = Workplace::new();
    let point = "speed: 500 rpm, torque: 2 Nm, over: 0.1 s";
    for steps in [
        format!("{{steady: {{{point}, expect: {{p_loss: {{max: 1 W, on_fail: stop}}}}}}}}"),
        format!(
            "{{for: {{n: [1, 2]}}, steps: [{{steady: {{{point}}}}}]}},
            {{derive: {{what: saving, expect: {{saving: {{min: 90 %, on_fail: stop}}}}}}}}"
        ),
        "{capture: {name: c, after: 5 ms, measure: {never: {
            metric: time_to, channel: speed, level: 99 rpm, max: 1 ms, on_fail: stop}}}}"
            .into(),
    ] {
        let run = run(&place, &format!("{{name: P, steps: [{steps}, {{wait: 1 s}}]}}"), 1);
        assert_contains!(run["cause"], "ended early");
    }
}

#[test]
fn an_on_fail_that_could_never_act_is_refused() {
    let place = Workplace::new();
    for (edit, cause) in [
        (("max: 0.1 A", "on_fail: stop"), "`on_fail` needs a limit"),
        (("steps:", "on_fail: abort\nsteps:"), "p.yaml:3:10: unknown value `abort`"),
    ] {
        place.write("p.yaml", edited(GATE, &[edit]));
        assert_contains!(place.run("check p.yaml").expect(2).stderr, cause);
    }
}
