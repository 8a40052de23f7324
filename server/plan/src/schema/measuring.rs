//! The schema of the steps that measure.

use serde_json::{Value, json};

use super::{Definitions, Key, either, mapping, object, of, quantity, with, words};
use crate::Derivation;
use crate::limits::MAX_COORDINATES;
use crate::steady::{ResultTable, STEADY_RESULTS};
use crate::syntax::{METRIC_KEYS, METRICS, MetricKind};

pub fn all() -> Definitions {
    let bands = mapping(either([of("quantity"), of("band")]));
    let capture = vec![
        ("name", "Identifies the capture, together with its point.", of("name")),
        ("before", "Time recorded before t = 0. Default: none.", quantity("5 ms")),
        ("after", "Time recorded from t = 0.", quantity("30 ms")),
        (
            "do",
            "Commands for t = 0: at most one for each drive.",
            json!({"type": ["array", "null"], "items": of("trigger")}),
        ),
        (
            "point",
            "Values to add to the point. They command nothing.",
            with(mapping(of("quantity")), json!({"maxProperties": MAX_COORDINATES})),
        ),
        ("measure", "Measurements, by name.", mapping(of("measurement"))),
        (
            "band",
            "By channel: how far the trace may be from the baseline's.",
            with(bands, json!({"propertyNames": of("channel")})),
        ),
    ];
    let trigger = vec![
        ("dut", "Takes effect exactly at t = 0, and has no `ramp`.", of("command")),
        ("load", "Is sent at t = 0, and arrives some milliseconds later.", of("command")),
    ];
    let band = vec![
        ("within", "The allowed distance from the baseline's trace.", of("quantity")),
        ("shift", "How much earlier or later the trace may be.", quantity("1 ms")),
    ];
    let derive = vec![
        ("what", "What to work out.", of("derivation")),
        expect(&[Derivation::Saving.results(), Derivation::Machine.results()]),
    ];
    let loss_model = Derivation::LossModel { rated_rpm: 0.0, rated_nm: 0.0 }.results();
    let derivations = [
        (Derivation::Saving.name(), "The losses saved between pairs of steady points."),
        (Derivation::Machine.name(), "Resistance, inductances, flux and iron loss."),
    ];
    let ways = [
        ("lower", "A rise is a regression."),
        ("higher", "A fall is a regression."),
        ("neither", "No direction is an improvement."),
    ];
    let on_fail = [
        ("stop", "End the run there, with the ordered stop and the verdict `fail`."),
        ("continue", "Go on with the next step."),
    ];
    vec![
        ("on_fail", words(on_fail)),
        ("capture", object(&["name", "after"], capture)),
        ("trigger", object(&[], trigger)),
        ("band", object(&["within"], band)),
        ("measurement", measurement()),
        ("metric", words(METRICS.map(|(name, kind, _)| (name, meaning(kind))))),
        ("expectation", object(&[], expectation())),
        ("better", words(ways)),
        ("steady", steady(["speed", "torque"], STEADY_RESULTS)),
        ("loss_model", steady(["rated_speed", "rated_torque"], loss_model)),
        ("derive", object(&["what"], derive)),
        ("derivation", words(derivations)),
    ]
}

fn meaning(metric: MetricKind) -> &'static str {
    match metric {
        MetricKind::Mean => "The mean of the window's samples.",
        MetricKind::Min => "The lowest sample.",
        MetricKind::Max => "The highest sample.",
        MetricKind::Rms => "The root of the mean square, the mean included.",
        MetricKind::PeakToPeak => "The highest sample less the lowest.",
        MetricKind::TimeTo => "From t = 0 to the first sample at or past `level`.",
        MetricKind::RiseTime => "From 10 % to 90 % of the step to `target`.",
        MetricKind::SettlingTime => {
            "From t = 0 until all samples stay `within` a distance of `target`."
        }
        MetricKind::Overshoot => "The furthest excursion past `target`, in % of the step.",
        MetricKind::SteadyError => "The distance of the mean from `target`, in % of it.",
    }
}

fn expectation() -> Vec<Key<'static>> {
    vec![
        ("min", "The lowest value that passes.", of("quantity")),
        ("max", "The highest value that passes.", of("quantity")),
        ("better", "Which way is an improvement, for comparisons and regressions.", of("better")),
        (
            "tolerance",
            "How much worse than the baseline it may be, in its unit or in %.",
            quantity("5 %"),
        ),
        (
            "on_fail",
            "What the run does if `min` or `max` fails. Default: as the plan says.",
            of("on_fail"),
        ),
    ]
}

fn measurement() -> Value {
    let mut keys = vec![
        ("metric", "What to work out from the samples.", of("metric")),
        ("channel", "What to measure on.", of("channel")),
        ("from", "The start of the window. Default: t = 0.", quantity("0 ms")),
        ("to", "The end of the window. Default: that of the capture.", of("quantity")),
        ("target", "Where the step goes.", of("quantity")),
        ("initial", "Where the step starts. Default: the mean before t = 0.", of("quantity")),
        (
            "level",
            "In % of the step, with `target`; or alone, in the channel's unit.",
            quantity("90 %"),
        ),
        (
            "within",
            "The band around `target`, in % of the step or the channel's unit. Default: 2 %.",
            quantity("2 %"),
        ),
    ];
    keys.extend(expectation());
    let own_keys_only = METRICS.map(|(name, _, taken)| {
        let foreign = Vec::from_iter(METRIC_KEYS.iter().filter(|key| !taken.contains(*key)));
        json!({
            "if": {"properties": {"metric": {"const": name}}, "required": ["metric"]},
            "then": {"propertyNames": {"not": {"enum": foreign}}},
        })
    });
    with(object(&["metric", "channel"], keys), json!({"allOf": own_keys_only}))
}

fn expect(tables: &[ResultTable]) -> Key<'static> {
    let names = Vec::from_iter(tables.iter().copied().flatten().map(|result| result.0));
    let results = with(mapping(of("expectation")), json!({"propertyNames": {"enum": names}}));
    ("expect", "Limits on its results, by name.", results)
}

fn steady([speed, torque]: [&'static str; 2], results: ResultTable) -> Value {
    let keys = vec![
        (speed, "The speed, which one machine holds.", quantity("1000 rpm")),
        (torque, "The shaft's torque, for which the other machine is trimmed.", of("quantity")),
        ("over", "How long to average: 0.1 s to 10 min. Default: 1 s.", quantity("1 s")),
        ("within", "How near the mean torque must be. Default: 1 %.", of("quantity")),
        ("settle", "From the last trim to the average. Default: 0.3 s.", quantity("0.3 s")),
        ("timeout", "For the trimming. Default: `settle` + 30 s.", quantity("30 s")),
        ("name", "Of the capture that is stored. Default: steady.", of("name")),
        expect(&[results]),
    ];
    object(&[speed, torque], keys)
}
