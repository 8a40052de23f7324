//! The schema cannot drift from the parser: told an unknown word, the parser lists those it knows.

use std::collections::BTreeSet;

use prony::bench::{BUILT_IN_BENCHES, BenchFile};
use prony::plan::{Capabilities, Known, Plan, Suite, schema};
use serde_json::Value;

const MEASURE: &str = "capture: {name: c, after: 1 s, measure: {m: ";

/// For each definition that lists words, a file or a step with `?` in the place of one.
fn probes() -> Vec<(&'static str, String)> {
    let files = [
        ("plan", "{?: 1}"),
        ("on_fail", "{name: p, on_fail: ?, steps: [{wait: 1 s}]}"),
        ("suite", "{plans: [a], ?: 1}"),
        ("suite_entry", "{name: s, plans: [{?: 1}]}"),
    ];
    let steps = [
        ("step", "?: 1"),
        ("setpoint", "dut: {?: 1}"),
        ("controller", "controller: {?: 1}"),
        ("settle", "settle: {?: 1}"),
        ("channel", "settle: {channel: ?, at: 1}"),
        ("wait_for", "wait: {?: 1}"),
        ("confirm", "confirm: {?: 1}"),
        ("tare", "tare: {?: 1}"),
        ("include", "include: {?: 1}"),
        ("range", "for: {a: {?: 1}}, steps: [{wait: 1 s}]"),
        ("capture", "capture: {?: 1}"),
        ("trigger", "capture: {name: c, after: 1 s, do: [{?: 1}]}"),
        ("band", "capture: {name: c, after: 1 s, band: {id: {?: 1}}}"),
        ("measurement", &format!("{MEASURE}{{?: 1}}}}}}")),
        ("metric", &format!("{MEASURE}{{metric: ?}}}}}}")),
        ("better", &format!("{MEASURE}{{metric: max, channel: id, better: ?}}}}}}")),
        ("steady", "steady: {?: 1}"),
        ("expectation", "steady: {speed: 1 rpm, torque: 1 Nm, expect: {id: {?: 1}}}"),
        ("loss_model", "loss_model: {?: 1}"),
        ("derive", "derive: {?: 1}"),
        ("derivation", "derive: ?"),
    ]
    .map(|(name, step)| (name, format!("{{name: p, steps: [{{{step}}}]}}")));
    files.map(|(name, text)| (name, text.to_owned())).into_iter().chain(steps).collect()
}

fn known_to_parser(probe: &str, bench: &Capabilities) -> BTreeSet<String> {
    let text = probe.replace('?', "zzzzzzzz");
    let refusal = Suite::parse("probe", &text)
        .and_then(|_| Plan::parse("probe", &text)?.compile(&[], bench))
        .unwrap_err();
    let (_, listed) = refusal.message.split_once("expected one of: ").expect(&refusal.message);
    listed.split(", ").map(Into::into).collect()
}

fn known_to_schema(definition: &Value) -> BTreeSet<String> {
    let keys =
        definition["properties"].as_object().into_iter().flat_map(|keys| keys.keys().cloned());
    let forms = definition["anyOf"].as_array().into_iter().flatten();
    keys.chain(forms.filter_map(|form| form["const"].as_str().map(Into::into))).collect()
}

#[test]
fn the_schema_has_the_words_of_the_parser_and_describes_each_key() {
    let bench = BenchFile::parse("virtual", BUILT_IN_BENCHES[0].1).unwrap().capabilities();
    let (schema, probes) = (schema(&bench, &Known::default()), probes());
    let definitions = schema["definitions"].as_object().unwrap();
    for (name, probe) in &probes {
        assert_eq!(known_to_schema(&definitions[*name]), known_to_parser(probe, &bench), "{name}");
    }
    for (name, definition) in definitions {
        let is_probed = probes.iter().any(|(probed, _)| probed == name);
        assert!(is_probed || known_to_schema(definition).is_empty(), "`{name}` needs a probe");
        for (key, value) in definition["properties"].as_object().into_iter().flatten() {
            assert!(value["description"].as_str().unwrap().ends_with('.'), "{name}.{key}");
        }
    }
}
