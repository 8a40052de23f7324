//! A shared lab: baselines, suites, queues, schedules, and reports for CI.

mod ci;
mod queues;
mod regressions;
mod schedules;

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
