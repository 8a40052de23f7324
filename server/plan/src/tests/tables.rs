//! What every line of the tables of steps and metrics has to keep to.

use std::collections::{BTreeMap, BTreeSet};

use super::*;

#[test]
fn no_two_steps_or_metrics_share_a_name() {
    let mut keys = BTreeSet::from(["for", "steps"]);
    let mut names = Vec::from_iter(metrics::KINDS.iter().map(|kind| kind.name));
    for kind in steps::KINDS {
        assert!(keys.insert(kind.key.name), "{}", kind.key.name);
        names.extend(kind.metrics.iter().map(|(name, _)| *name));
    }
    assert_eq!(BTreeSet::from_iter(&names).len(), names.len(), "{names:?}");
}

/// The editor shows one help text for a key, whatever the metric.
#[test]
fn metrics_that_share_a_key_share_its_help() {
    let mut helps = BTreeMap::new();
    for key in metrics::KINDS.iter().flat_map(|kind| kind.keys) {
        assert_eq!(*helps.entry(key.name).or_insert(key.help), key.help);
    }
}

#[test]
fn every_key_in_the_schema_has_help() {
    let schema = schema(&bench(), &Known::default());
    for (name, definition) in schema["definitions"].as_object().unwrap() {
        for (key, value) in definition["properties"].as_object().into_iter().flatten() {
            assert!(value["description"].is_string(), "{name}.{key}");
        }
    }
}

#[test]
fn stored_names_have_their_properties() {
    let of = MetricProperties::of;
    assert!(of("overshoot").is_clipped_at_zero && !of("mean").is_clipped_at_zero);
    assert!(of("steady").resolution_is_off_target && of("steady").origin == Origin::SteadyPoint);
    assert_eq!(of("saving").least_tolerance_percent, 0.0);
    assert_eq!(of("machine").origin, Origin::MachineData);
    assert_eq!(of("loss_model").origin, Origin::LossModel);
    assert_eq!(of("from a later release"), of("mean"));
}

#[test]
fn steady_points_are_numbered_among_the_captures() {
    let mut bench = bench();
    bench.channels.extend([("p_elec".into(), Unit::WATT), ("p_mech".into(), Unit::WATT)]);
    let text = plan(&[
        "steady: {speed: 100 rpm, torque: 1 Nm}",
        "wait: 1 s",
        "capture: {name: c, after: 1 s, band: {torque: 1 Nm}}",
    ]);
    let captures = Plan::parse("f", &text).unwrap().compile(&[], &bench).unwrap().captures();
    let found = Vec::from_iter(captures.iter().map(|one| (one.number, one.step, one.bands.len())));
    assert_eq!(found, [(1, 0, 0), (2, 2, 1)]);
}
