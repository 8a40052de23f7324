//! A value that is measured in another way is not judged against the baseline's.

use serde_json::{Value, json};

use super::regressed;
use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::{edited, repository};

const PLAN: &str = "
name: Methods
params: {level: 90 %}
steps:
  - wait: 1 ms
  - dut: {torque: 0 Nm}
  - capture:
      name: step
      before: 2 ms
      after: 10 ms
      do: [{dut: {torque: 4 Nm}}]
      measure:
        response: {metric: time_to, channel: torque, level: $level, target: 4 Nm, to: 9 ms}
        settling: {metric: settling_time, channel: torque_ref, target: 4 Nm, initial: 0 Nm, to: 9 ms}
        error: {metric: steady_error, channel: iq, target: 3 A, initial: 0 A}
        shaft: {metric: mean, channel: shaft_torque, from: 5 ms, to: 8 ms}
  - include: part.yaml
";
const PART: &str = "{name: Part, steps: [{capture: {name: late, after: 5 ms, measure: {
    peak: {metric: max, channel: torque, from: 1 ms}}}}]}";

fn run(place: &Workplace, plan: &str, code: i32) -> Value {
    place.write("p.yaml", plan);
    place.run("run p.yaml --bench virtual-ideal --json").expect(code).json().remove(0)
}

fn pinned(plan: &str) -> Workplace {
    let place = Workplace::new();
    place.write("part.yaml", PART);
    run(&place, plan, 0);
    place.run("baseline pin 1").expect(0);
    place
}

#[track_caller]
fn assert_redefined(run: &Value, names: &[&str], how: &str) {
    assert_eq!(regressed(run), names, "{how}");
    let message = format!("is not measured as in the baseline: {how}");
    assert_contains!(run["check"]["regressions"][0]["message"], message);
}

#[test]
fn every_option_of_a_capture_and_its_metrics_is_caught_and_named() {
    let place = pinned(PLAN);
    let all = &["response", "settling", "error", "shaft"][..];
    for (from, to, names, how) in [
        ("90 %", "20 %", &["response"][..], "`level` is 20 %, and was 90 %"),
        ("$level, target: 4 Nm", "1 Nm", &["response"], "`level` is 1 Nm, and was 90 %"),
        ("$level, target: 4 Nm", "$level, target: 2 Nm", &["response"], "`target` is 2 Nm"),
        ("before: 2 ms", "before: 1 ms", &["response"], "`before` is 1 ms, and was 2 ms"),
        ("initial: 0 Nm", "initial: -1 Nm", &["settling"], "`initial` is -1 Nm"),
        ("initial: 0 Nm", "initial: 0 Nm, within: 20 %", &["settling"], "`within` is 20 %"),
        ("after: 10 ms", "after: 20 ms", &["error"], "`to` is 20 ms, and was 10 ms"),
        ("initial: 0 A", "initial: 0 A, from: 0 ms", &["error"], "`from` is 0 ms, and was the"),
        ("initial: 0 A", "initial: 0 A, max: 9 A", &["error"], "`unit` is A, and was %"),
        ("from: 5 ms", "from: 6 ms", &["shaft"], "`from` is 6 ms"),
        ("to: 8 ms", "to: 7 ms", &["shaft"], "`to` is 7 ms"),
        ("metric: mean", "metric: rms", &["shaft"], "`metric` is rms"),
        ("wait: 1 ms", "tare: shaft_torque", &["shaft"], "`tare` is shaft_torque, and was none"),
        ("after: 10 ms", "after: 400 ms", all, "the sample period is 0.25 ms, and was 0.125 ms"),
    ] {
        assert_redefined(&run(&place, &edited(PLAN, &[(from, to)]), 1), names, how);
    }
    place.write("part.yaml", edited(PART, &[("1 ms", "2 ms")]));
    assert_redefined(&run(&place, PLAN, 1), &["peak"], "`from` is 2 ms");

    let compared = place.run("compare 1 2").expect(0).stdout;
    assert_contains!(compared, "than level 90 % (run 1). For response, `level` is 20 %");
    let (_server, host) = place.serve("");
    let trend = Client::new(&host).get("/runs/2/trend?measurement=response").1;
    let point = &trend["points"][0];
    assert_eq!([&point["values"][1], &point["regressed"][1]], [&Value::Null, &json!(true)]);
}

#[test]
fn another_spelling_or_limit_is_the_same_method_and_other_changes_are_told() {
    let place = pinned(PLAN);
    let respelt = [
        ("$level, target: 4 Nm", "90 %, from: 0 s, target: 4000 mNm, max: 5 ms, tolerance: 50 %"),
        ("initial: 0 Nm", "within: 2 %, initial: 0 Nm"),
        ("name: step", "name: renamed  # and a comment"),
    ];
    let same = run(&place, &edited(PLAN, &respelt), 0);
    assert_eq!(same["baseline_notes"]["warnings"], json!([]));

    let more = [
        ("wait: 1 ms", "wait: 2 ms"),
        ("measure:", "measure:\n        low: {metric: min, channel: id}"),
    ];
    assert_eq!(
        run(&place, &edited(PLAN, &more), 0)["baseline_notes"]["warnings"],
        json!([
            "not judged, as the baseline has no value: low",
            "the plan's steps differ from the baseline's: line 5 has “Wait 2 ms” for “Wait 1 ms”"
        ])
    );
}

#[test]
fn the_options_of_a_steady_point_count_for_it_and_for_what_is_derived() {
    let plan = "{name: Saving, steps: [
        {for: {pass: [1]}, steps: [{steady: {speed: 500 rpm, torque: 2 Nm, over: 0.2 s}}]},
        {steady: {speed: 500 rpm, torque: 2 Nm, over: 0.1 s}},
        {derive: {what: saving, expect: {saving: {better: neither},
            saved_power: {better: neither}, efficiency_gain: {better: neither}}}}]}";
    let place = pinned(plan);
    for (to, key) in [
        ("over: 0.3 s", "`over`"),
        ("over: 0.2 s, settle: 0.1 s", "`settle`"),
        ("over: 0.2 s, within: 1 Nm", "`within`"),
    ] {
        let changed = run(&place, &edited(plan, &[("over: 0.2 s", to)]), 1);
        let names = regressed(&changed);
        for (name, has) in [("saving", true), ("p_loss 1 500 2", true), ("p_loss 500 2", false)] {
            assert_eq!(names.contains(&name.into()), has, "{name} in {names:?}");
        }
        assert_contains!(changed["check"], key);
    }
    run(&place, &edited(plan, &[("over: 0.2 s", "over: 200 ms, timeout: 9 s")]), 0);
}

#[test]
fn a_baseline_of_release_0_1_knows_how_it_was_measured() {
    let (place, fixture) = (Workplace::new(), repository("server/tests/fixtures/0.1"));
    for name in ["prony.sqlite", "bench.yaml", "suite.yaml"] {
        place.write(name, std::fs::read(fixture.join(name)).unwrap());
    }
    let plan = std::fs::read_to_string(fixture.join("plan.yaml")).unwrap();
    let run = |edit, code| {
        place.write("plan.yaml", edited(&plan, &[edit]));
        place.run("run suite.yaml --bench bench.yaml --data . --json").expect(code).json().remove(0)
    };
    assert_eq!(run(("max: 2 ms", "max: 3 ms"), 0)["regressions"], 0);
    assert_redefined(&run(("90 %", "20 %"), 1), &["response 100"], "`level` is 20 %");
}

#[test]
fn a_capture_that_is_moved_to_another_operating_point_is_caught() {
    let capture =
        "{capture: {name: c, after: 5 ms, measure: {current: {metric: mean, channel: iq}}}}";
    let plan = |steps: [&str; 2]| {
        format!("{{name: t, steps: [{{dut: {{torque: 1 Nm}}}}, {}]}}", steps.join(", "))
    };
    let place = pinned(&plan([capture, "{dut: {torque: 2 Nm}}"]));
    let moved = run(&place, &plan(["{dut: {torque: 2 Nm}}", capture]), 1);
    assert_redefined(&moved, &["current"], "`dut` is 2 Nm, and was 1 Nm");
}
