//! Plans on the ACS880's and the LabJack's twins.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use prony::bench::BenchState;
use prony::store::{Outcome, Verdict};
use prony_proto::Setpoint;
use prony_sim::{Pace, Role};

use super::{OVER_TCP, acs880_and_labjack, acs880_as_dut};
use crate::support::rig::{TestBench, cause, speed_rpm, value};

/// Friction and iron losses take 0.8 Nm of the DUT's 5 Nm.
const BOTH_MODES: &str = "
name: t
steps:
  - load: {speed: -600 rpm, ramp: 4000 rpm/s}
  - dut: {torque: -5 Nm}
  - wait: 300 ms
  - capture:
      name: c
      after: 100 ms
      measure:
        speed: {metric: mean, channel: speed, min: -601 rpm, max: -599 rpm}
        load_speed: {metric: mean, channel: load_speed, min: -601 rpm, max: -599 rpm}
        load_torque: {metric: mean, channel: load_torque, min: -4.3 Nm, max: -4.1 Nm}
        shaft_torque: {metric: mean, channel: shaft_torque, min: -4.3 Nm, max: -4.1 Nm}
        link: {metric: mean, channel: load_dc_link, min: 571 V, max: 572 V}
        housing: {metric: mean, channel: housing_temp, min: 25 °C, max: 26 °C}
  - dut: {torque: 0 Nm}
  - load: {torque: 0 Nm}
  - dut: {speed: -600 rpm}
  - load: {torque: -2 Nm}
  - wait: 300 ms
  - capture:
      name: d
      after: 50 ms
      measure:
        braking: {metric: mean, channel: shaft_torque, min: -2.1 Nm, max: -1.9 Nm}
";

#[tokio::test]
async fn the_drive_is_a_load_in_both_modes_over_rtu_and_tcp() {
    for edits in [&[][..], &OVER_TCP, &[("115200", "19200")]] {
        let bench = TestBench::ready(&acs880_and_labjack(edits), Pace::Max).await;
        let run = bench.run(BOTH_MODES, &[]).await;
        assert_eq!(run.result.summary.verdict, Verdict::Pass, "{edits:?}: {:?}", run.result);
        bench.assert_at_rest();
    }
}

#[tokio::test]
async fn the_drive_is_a_dut_whose_off_coasts() {
    let plan =
        "{name: t, steps: [{dut: {speed: 500 rpm, ramp: 1000 rpm/s}}, {wait: 300 ms}, {dut: off},
        {capture: {name: c, after: 300 ms, measure: {left: {metric: min, channel: speed}}}}]}";
    let bench = TestBench::ready(&acs880_as_dut(&[]), Pace::Max).await;
    let run = bench.run(plan, &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Completed, "{}", cause(&run));
    assert!((400.0..501.0).contains(&value(&run, "left", 0.0)));
    assert!(!bench.simulation().visit(|rig| rig.is_energised(Role::Dut)));

    // The control word with which the manual starts the drive does not let the shaft go.
    let bench = TestBench::ready(
        &acs880_as_dut(&[("ControlWord: 0x047C", "ControlWord: 0x047E")]),
        Pace::Max,
    )
    .await;
    bench.run(plan, &[]).await;
    assert!(bench.simulation().visit(|rig| speed_rpm(rig)) < 400.0);
}

#[tokio::test]
async fn a_seed_repeats_a_run() {
    let bench = TestBench::ready(&acs880_and_labjack(&[]), Pace::Max).await;
    let (first, second) = (bench.run(BOTH_MODES, &[]).await, bench.run(BOTH_MODES, &[]).await);
    for name in ["load_torque", "shaft_torque", "braking"] {
        assert_eq!(value(&first, name, 0.0), value(&second, name, 0.0));
    }
}

/// In bench time, with a stop at every other millisecond of the 40 ms cycle.
#[tokio::test]
async fn a_stop_waits_only_for_the_request_that_is_on_the_line() {
    for (edits, most_ms) in [(&OVER_TCP[..], 6.0), (&[], 13.0), (&[("115200", "19200")], 32.0)] {
        let bench = TestBench::ready(&acs880_as_dut(edits), Pace::Max).await;
        let (status, worst_ticks) = (bench.station.bench.status(), Arc::new(AtomicU32::new(0)));
        let (worst, mut ticks) = (worst_ticks.clone(), 0);
        bench.simulation().observe(move |rig| {
            let is_stopping = status.borrow().state == BenchState::Stopping;
            let has_torque = matches!(rig.setpoint(Role::Dut), Setpoint::TorqueNm(nm) if nm > 0.0);
            ticks = if is_stopping && has_torque { ticks + 1 } else { 0 };
            worst.fetch_max(ticks, Relaxed);
        });
        let plan = "{name: t, params: {t: 1 ms}, steps: [{dut: {torque: 0.1 Nm}}, {wait: $t}]}";
        for wait_ms in (2..=40).step_by(2) {
            bench.run(plan, &[("t", &format!("{wait_ms} ms"))]).await;
        }
        let worst_ms = f64::from(worst_ticks.load(Relaxed) * prony_sim::TICK_NS) / 1e6;
        println!("{edits:?}: {worst_ms} ms");
        assert!((0.5..=most_ms).contains(&worst_ms), "{edits:?}: {worst_ms} ms");
    }
}
