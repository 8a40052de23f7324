//! A torque transducer and a thermocouple module on the load's bus.

use prony::store::Outcome;
use prony_sim::{Pace, Role};

use super::plans::{faulted_by, interrupted};
use super::{History, assert_near, completed, means, ready, simulated};
use crate::assert_contains;
use crate::support::edited;
use crate::support::rig::{PATIENCE, TestBench, value};

const BENCH: &str = "can-instruments";

/// So that the thermocouple module is the rig's first instrument.
async fn without_transducer(edits: &[(&str, &str)]) -> TestBench {
    let text = simulated(BENCH, edits);
    let transducer = text.find("  transducer:").unwrap()..text.find("  thermocouples:").unwrap();
    TestBench::ready(&edited(&text, &[(&text[transducer], "")]), Pace::Max).await
}

#[tokio::test]
async fn both_read_the_plant() {
    let bench = ready(BENCH, &[]).await;
    let history = History::of(&bench);
    let measure = means(&["shaft_torque", "stator_temp", "housing_temp", "air_temp"]);
    let steps = ["load: {speed: -500 rpm}", "dut: {torque: -9 Nm}", "wait: 2 s", &measure];
    let run = completed(&bench, &steps).await;
    history.assert_stays_at(|at| -at.load_nm, &[(-500.0, value(&run, "shaft_torque", 0.0))]);
    assert!(value(&run, "shaft_torque", 0.0) < -8.0);
    // 50 W into 100 J/K for 2 s, and a reading is up to 0.5 s old.
    assert_near("stator_temp", value(&run, "stator_temp", 0.0), 25.9, 0.21);
    assert_near("housing_temp", value(&run, "housing_temp", 0.0), 25.35, 0.11);
    assert_near("air_temp", value(&run, "air_temp", 0.0), 25.0, 1e-6);
    bench.assert_at_rest();
}

#[tokio::test]
async fn a_transducer_that_loses_its_rotor_stops_the_bench() {
    let bench = ready(BENCH, &[]).await;
    let cause = faulted_by(&bench, |rig| rig.trip(Role::Instrument, 1, true)).await;
    assert_contains!(cause, "RotorSignalLost");
    bench.assert_at_rest();
}

#[tokio::test]
async fn a_transducer_is_silent_unless_it_is_asked_and_asked_again() {
    let text = simulated(BENCH, &[("    listen_first: false", "")]);
    let bench = TestBench::open(&text, Pace::Max).await;
    let mut status = bench.station.bench.status();
    let is_missed = |problem: &String| problem.contains("`Measurement`");
    let told = status.wait_for(|s| s.devices.iter().any(|d| d.problem.iter().any(is_missed)));
    tokio::time::timeout(PATIENCE, told).await.unwrap().unwrap();

    let bench = ready(BENCH, &[]).await;
    let deafen = |rig: &mut prony_sim::Rig| {
        let bus = rig.can_bus(Role::Instrument).unwrap();
        bus.tamper = Some(Box::new(|frame| usize::from(frame.id != 0x320)));
    };
    assert_contains!(faulted_by(&bench, deafen).await, "`Measurement` (0x321) does not come");
    bench.assert_at_rest();
}

#[tokio::test]
async fn a_thermocouple_that_breaks_opens_its_interlock() {
    let bench = without_transducer(&[]).await;
    let open =
        |bench: &TestBench| bench.simulation().visit(|rig| rig.trip(Role::Instrument, 1, true));
    let (outcome, cause) = interrupted(&bench, open).await;
    assert_eq!(outcome, Outcome::Faulted);
    assert_contains!(cause, "stator_temp has no value");
    bench.assert_at_rest();
}

#[tokio::test]
async fn an_open_input_passes_for_a_temperature_unless_its_code_is_named() {
    let steps = ["wait: 600 ms", &means(&["air_temp"])];
    let bench = without_transducer(&[("Input3, invalid: Open", "Input4")]).await;
    assert_near(
        "air_temp",
        value(&completed(&bench, &steps).await, "air_temp", 0.0),
        -3276.8,
        0.01,
    );

    let bench = without_transducer(&[("Input3", "Input4")]).await;
    let run = bench.run(&super::plan(&steps), &[]).await;
    assert_eq!(run.result.measurements[0].value, None);
}

#[tokio::test]
async fn a_slow_module_needs_a_timeout_longer_than_its_cycle() {
    let text = simulated(BENCH, &[("{timeout: 1.2 s}", "{}")]);
    let refusal = prony::bench::BenchFile::parse("bench.yaml", &text).err().unwrap();
    assert_contains!(refusal, "only every 500 ms");

    let bench = without_transducer(&[]).await;
    let mute = |rig: &mut prony_sim::Rig| {
        let bus = rig.can_bus(Role::Instrument).unwrap();
        bus.tamper = Some(Box::new(|frame| usize::from(!frame.extended)));
    };
    assert_contains!(faulted_by(&bench, mute).await, "no data for 1200 ms");
    bench.assert_at_rest();
}
