//! The JSON Schema, as another program reads it, and mistakes at their places.

use std::process::Command;

use serde_json::json;

use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::{repository, virtual_bench};

fn texts_in(folder: &str) -> impl Iterator<Item = String> {
    let files = std::fs::read_dir(repository(folder)).unwrap();
    files.filter_map(|file| std::fs::read_to_string(file.unwrap().path()).ok())
}

fn step(step: &str) -> String {
    format!("name: p\nsteps:\n  - {step}\n")
}

fn measuring(keys: &str) -> String {
    step(&format!("capture: {{name: c, after: 1 s, measure: {{m: {{channel: id, {keys}}}}}}}"))
}

#[test]
#[ignore = "needs jsonschema; run scripts/test"]
fn jsonschema_takes_every_plan_of_ours_and_refuses_what_the_parser_does() {
    let place = Workplace::new();
    let sensor = "  inputs:\n    winding_temp: {object: 0x2201, scale: 1 °C}\n";
    place.write("bench.yaml", virtual_bench(&[("  inputs:\n", sensor)]));
    place.write("schema.json", place.run("schema --bench bench.yaml").expect(0).stdout);

    let manual: String = texts_in("docs").collect();
    let examples = manual.split("```yaml\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let is_plan = |text: &&str| {
        text.starts_with("name:") && ["\nsteps:", "\nplans:"].iter().any(|key| text.contains(key))
    };
    let mut good: Vec<String> = examples.filter(is_plan).map(Into::into).collect();
    assert!(good.len() >= 5, "the manual has examples");
    good.extend(texts_in("test-plans"));
    good.push(measuring("metric: mean, better: lower, tolerance: 5 %"));
    good.push(measuring("metric: mean, max: 1 A, on_fail: stop") + "on_fail: continue");
    good.push(step(
        "capture: {name: c, after: 1 s, band: {id: 1 A, iq: {within: 1 A, shift: 1 ms}}}",
    ));
    let bad = [
        step("wiat: 1 s"),
        step("wait: soon"),
        step("{wait: 1 s, dut: off}"),
        step("for: {a: [1, 2]}"),
        step("dut: {torque: 1 Nm, speed: 1 rpm}"),
        step("controller: {horizont: 2 ms}"),
        step("settle: {channel: sped, at: 1 rpm}"),
        step("tare: speed"),
        step("capture: {name: c, after: 1 s, band: {sped: 1 rpm}}"),
        step("steady: {speed: 1 rpm, torque: 1 Nm, expect: {c1: {max: 1}}}"),
        measuring("metric: mean, target: 1 A"),
        measuring("metric: mean, better: faster"),
        measuring("metric: mean, max: 1 A, on_fail: abort"),
        "name: s\nrequire_baseline: maybe\nplans: [timing]".into(),
        "name: p\nsteps: []".into(),
        "name: s\nplans: [{plan: timing, set: 1}]".into(),
    ];

    let mut python = Command::new(std::env::var("PRONY_PYTHON").expect("run scripts/test"));
    python
        .arg("-B")
        .arg(repository("server/tests/peers/validate_plans.py"))
        .arg(place.path("schema.json"));
    for (number, text) in good.iter().chain(&bad).enumerate() {
        place.write(&format!("{number}.yaml"), text);
        python.arg(place.path(&format!("{number}.yaml")));
    }
    let output = python.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let found: Vec<Vec<String>> = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(found.len(), good.len() + bad.len());
    for (number, (text, errors)) in good.iter().chain(&bad).zip(found).enumerate() {
        assert_eq!(errors.is_empty(), number < good.len(), "{text}\n{errors:?}");
        if !errors.is_empty() {
            place.run(&format!("check {number}.yaml --bench bench.yaml")).expect(2);
        }
    }
}

#[test]
fn each_bench_has_its_schema_and_mistakes_come_with_their_place() {
    let place = Workplace::new();
    place.write("data/plans/part.yaml", step("dut: {torque: 99 Nm}"));
    let (_server, host) = place.serve("--bench virtual --bench virtual-dbc");
    let api = Client::new(&host);
    let schema = |bench| api.get(&format!("/plan-schema?bench={bench}")).1.to_string();
    for (word, only_on) in [("winding_temp", "virtual-dbc"), ("loss_weight", "virtual")] {
        for bench in ["virtual", "virtual-dbc"] {
            assert_eq!(schema(bench).contains(word), bench == only_on, "{word} on {bench}");
        }
    }
    assert_contains!(schema("virtual"), "part.yaml");

    let check = |text: &str| {
        api.post("/drafts/check", &json!({"bench": "virtual", "text": text}).to_string()).1
    };
    assert_eq!(check(&step("wait: 1 s")), json!({"mistakes": [], "steps": [1]}));
    for (text, at, message) in [
        (step("settle: {channel: sped, at: 1 rpm}"), [3, 23], "did you mean `speed`?"),
        (step("include: part.yaml"), [3, 14], "part.yaml:3:19: 99 Nm is past"),
        ("name: s\nplans: [timing, part.yaml]".into(), [2, 17], "99 Nm is past"),
        ("name: s\nfirmware: mpc-pq\nplans: [timing]".into(), [2, 1], "did you mean `mpc-"),
        (step("include: ../x.yaml"), [3, 14], "in or below"),
    ] {
        let mistake = &check(&text)["mistakes"][0];
        assert_eq!(
            [&mistake["line"], &mistake["column"]],
            at.map(|at| json!(at)).each_ref(),
            "{mistake}"
        );
        assert_contains!(mistake["message"], message);
    }
}
