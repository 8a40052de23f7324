//! A shared lab: baselines, suites, queues, schedules, and reports for CI.

mod ci;
mod methods;
mod missing_baselines;
mod names;
mod noise;
mod on_fail;
mod pauses;
mod queues;
mod ranking;
mod regressions;
mod schedules;
mod webhook;

use serde_json::Value;

/// A plan that is over at once, and passes.
const BRIEF: &str = "{name: Brief, steps: [{capture: {name: c, after: 5 ms, measure: {
    speed: {metric: mean, channel: speed, max: 100 rpm}}}}]}";

/// Each regression of a `--json` line, as its name and its point's values.
fn regressed(run: &Value) -> Vec<String> {
    let found = run["check"]["regressions"].as_array().expect("it has no baseline").iter();
    let text = |one: &Value| {
        let point = one["point"].as_object().unwrap().values().map(|value| format!(" {value}"));
        one["name"].as_str().unwrap().to_owned() + &point.collect::<String>()
    };
    found.map(text).collect()
}

#[test]
fn the_manuals_examples_of_plans_and_bench_sections_are_accepted() {
    let place = crate::support::program::Workplace::new();
    place.write("cell/warm-map.yaml", crate::support::read("test-plans/efficiency-map.yaml"));
    let pages = ["efficiency", "regression", "nightly"]
        .map(|page| crate::support::read(&format!("docs/{page}.md")));
    let examples: Vec<_> = pages
        .iter()
        .flat_map(|page| page.split("```yaml").skip(1))
        .map(|rest| rest.split("```").next().unwrap())
        .collect();
    assert_eq!(examples.len(), 4);
    for example in examples {
        let is_plan = example.starts_with("\nname:");
        let bench = crate::support::virtual_bench(&[]);
        let sections = &bench[..bench.find("\naccuracy:").unwrap()];
        place.write(
            "example.yaml",
            if is_plan { example.into() } else { format!("{sections}{example}simulation: {{}}") },
        );
        place
            .run(if is_plan { "check example.yaml" } else { "check identify --bench example.yaml" })
            .expect(0);
    }
}
