//! A Magtrol brake controller as the load, and a torque display beside a load drive.

use prony::bench::{BenchError, BenchFile, BenchState};
use prony::store::{Outcome, Run};
use prony_sim::plant::{Inverter, LoadAction};
use prony_sim::{Pace, Rig, Role};

use crate::assert_contains;
use crate::support::faults::{assert_faulted, problem, split_every_byte};
use crate::support::rig::{PATIENCE, TestBench, cause, speed_rpm, value};
use crate::support::{edited, read, virtual_bench};

/// Step 3 is the wait.
pub const BRAKED: &str = "
name: Braked
steps:
  - load: {speed: 300 rpm, ramp: 4000 rpm/s}
  - dut: {torque: 6 Nm}
  - settle: {channel: speed, at: 300 rpm, within: 3 rpm, hold: 100 ms, timeout: 5 s}
  - wait: 30 min
";
const MEASURE: &str = "capture: {name: c, after: 200 ms, measure: {
      torque: {metric: mean, channel: torque}, load_speed: {metric: mean, channel: load_speed},
      load_torque: {metric: mean, channel: load_torque},
      shaft_torque: {metric: mean, channel: shaft_torque}}}";
pub const BRAKE_PORT: &str = "{usb: {vendor: 0x0403, product: 0x6001, serial: A12345}}";

/// The shipped example, on virtual devices.
pub fn brake_bench(edits: &[(&str, &str)]) -> String {
    let ports =
        [("{usb: {vendor: 0x0483, product: 0x5740}}", "simulated"), (BRAKE_PORT, "simulated")];
    let text = edited(&read("test-benches/magtrol-brake.yaml"), &ports);
    edited(&(text + "simulation: {sensors: {torque_noise: 5 mNm}}\n"), edits)
}

async fn measure(bench: &TestBench, plan: &str) -> Run {
    let run = bench.run(&plan.replace("wait: 30 min", MEASURE), &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Completed, "{:?}", run.events);
    bench.assert_at_rest();
    run
}

#[track_caller]
fn assert_near(run: &Run, name: &str, expected: f64, tolerance: f64) {
    let found = value(run, name, 0.0);
    assert!((found - expected).abs() <= tolerance, "{name} is {found}, not {expected}");
}

/// The machine's iron loss and the friction, at 300 rpm and 6 Nm.
const DRAG_NM: f64 = 0.643 + 0.066;

#[tokio::test]
async fn each_model_holds_a_speed_in_either_direction_and_stops_in_order() {
    let dsp7000 =
        [("DSP6001 ", "DSP7000\n  channel: 2 "), ("lb.in", "oz·ft"), ("forward: R", "forward: L")];
    for (edits, sign) in [(&[][..], 1.0), (&dsp7000[..], 1.0), (&[], -1.0)] {
        let bench = TestBench::ready(&brake_bench(edits), Pace::Max).await;
        let plan = BRAKED.replace("300 rpm", &format!("{} rpm", sign * 300.0));
        let run = measure(&bench, &plan.replace("6 Nm", &format!("{} Nm", sign * 6.0))).await;
        assert_near(&run, "load_speed", sign * 300.0, 2.0);
        let shaft_nm = value(&run, "torque", 0.0) - sign * DRAG_NM;
        assert_near(&run, "load_torque", shaft_nm, 0.05);
        assert_near(&run, "shaft_torque", shaft_nm, 0.05);
        let seen = bench.witness();
        let (forward, back) = match sign > 0.0 {
            true => (seen.fastest_rpm, -seen.lowest_rpm),
            false => (-seen.lowest_rpm, seen.fastest_rpm),
        };
        assert!(forward < 340.0 && back < 1.0, "{seen:?}");
    }
}

#[tokio::test]
async fn a_torque_reaches_the_brake_in_its_own_unit_through_a_split_line() {
    let plan = "{name: t, steps: [{dut: {torque: 6 Nm}}, {wait: 200 ms}, {load: {torque: 3 Nm}},
        {wait: 150 ms}]}";
    for model in ["DSP6001", "DSP7000"] {
        let bench = TestBench::ready(&brake_bench(&[("DSP6001", model)]), Pace::Max).await;
        split_every_byte(&bench, Role::Load);
        let (driven, load_torques_nm) = std::sync::mpsc::channel();
        bench.simulation().observe(move |rig| {
            if rig.plant.air_gap_torque_nm() > 5.5 {
                _ = driven.send(rig.plant.load_torque_nm());
            }
        });
        assert_eq!(bench.run(plan, &[]).await.result.summary.outcome, Outcome::Completed);
        let torque_nm = load_torques_nm.try_iter().last().unwrap();
        assert!((torque_nm + 3.0).abs() < 0.01, "{torque_nm}");
        bench.assert_at_rest();
    }
}

#[tokio::test]
async fn a_brake_is_not_asked_to_drive_the_shaft() {
    let bench = TestBench::ready(&brake_bench(&[]), Pace::Max).await;
    // The plan cannot know which way the shaft will turn: here it is backwards.
    let plan = "{name: t, steps: [{dut: {torque: -6 Nm}}, {wait: 200 ms}, {dut: {torque: 0 Nm}},
        {load: {torque: 3 Nm}}, {wait: 1 s}]}";
    assert_faulted(&bench.run(plan, &[]).await, "3 Nm would drive the shaft");
    bench.assert_off_in_order();
}

async fn faulted_by(inject: fn(&mut Rig), expected: &str) -> TestBench {
    let bench = TestBench::ready(&brake_bench(&[]), Pace::Max).await;
    let started = bench.start_until(BRAKED, 3).await;
    bench.simulation().visit(inject);
    assert_faulted(&bench.finish(started).await, expected);
    assert!(!bench.simulation().visit(|rig| rig.is_energised(Role::Dut)));
    bench
}

#[tokio::test]
async fn an_alarm_stops_the_run_and_cannot_be_acknowledged_while_it_lasts() {
    let bench =
        faulted_by(|rig| rig.trip(Role::Load, 0, true), "load: the controller shows an alarm")
            .await;
    assert!(bench.witness().fastest_rpm < 400.0, "{:?}", bench.witness());
    let refusal = bench.station.bench.acknowledge().await;
    assert!(matches!(refusal, Err(BenchError::FaultPersists(_))), "{refusal:?}");
    bench.simulation().visit(|rig| rig.trip(Role::Load, 0, false));
    bench.station.bench.acknowledge().await.unwrap();
    bench.reach(BenchState::Idle).await;
}

#[tokio::test]
async fn a_mute_controller_stops_the_dut_and_is_released_when_it_is_back() {
    let bench = faulted_by(|rig| rig.line(Role::Load).cut = true, "load: no answer to OD").await;
    assert!(bench.simulation().visit(|rig| rig.is_energised(Role::Load)), "it has no watchdog");
    bench.simulation().visit(|rig| rig.line(Role::Load).cut = false);
    bench.until(|rig| !rig.is_energised(Role::Load)).await;
    bench.assert_off_in_order();
    assert!(bench.witness().fastest_rpm < 340.0, "{:?}", bench.witness());
}

#[tokio::test]
async fn a_brake_that_is_found_holding_the_shaft_is_released_only_once_it_is_idle() {
    let bench = faulted_by(|rig| rig.line(Role::Load).cut = true, "load: no answer to OD").await;
    let drive_on = |rig: &mut Rig| {
        rig.plant.step(1e-3, Inverter::Off, 600.0, LoadAction::HoldSpeedRadS(300.0));
        rig.line(Role::Load).cut = false;
    };
    bench.simulation().visit(drive_on);
    bench.station.bench.connected(PATIENCE).await;
    // Its speed loop takes the shaft down to 300 rpm, and then has nothing left to hold.
    bench.until(|rig| !rig.is_energised(Role::Load)).await;
    assert!(bench.simulation().visit(|rig| speed_rpm(rig)) < 300.0);
}

#[tokio::test]
async fn a_controller_that_reboots_stops_the_dut_and_is_not_armed_again() {
    let bench = faulted_by(|rig| rig.reboot(Role::Load), "load: no answer to OD").await;
    bench.station.bench.connected(PATIENCE).await;
    assert!(!bench.simulation().visit(|rig| rig.is_energised(Role::Load)));
    assert_eq!(bench.station.bench.status().borrow().state, BenchState::Faulted);
    assert!(bench.witness().fastest_rpm < 600.0, "{:?}", bench.witness());
}

#[tokio::test]
async fn a_garbled_or_shortened_answer_is_never_a_reading() {
    let garble =
        |rig: &mut Rig| rig.line(Role::Load).tamper = Some(Box::new(|bytes| bytes[4] ^= 0x80));
    let shorten =
        |rig: &mut Rig| rig.line(Role::Load).tamper = Some(Box::new(|bytes| _ = bytes.remove(4)));
    for inject in [garble, shorten] {
        let bench = faulted_by(inject, "is no answer to OD").await;
        assert!(bench.witness().fastest_rpm < 340.0, "{:?}", bench.witness());
    }
}

#[tokio::test]
async fn a_brake_that_gives_no_torque_is_a_fault() {
    let text = brake_bench(&[("  baud: 19200", "  baud: 19200\n  commands: {speed: 'X#'}")]);
    let bench = TestBench::ready(&text, Pace::Max).await;
    let plan = "{name: t, steps: [{load: {speed: 50 rpm}}, {dut: {torque: 3 Nm}}, {wait: 5 s}]}";
    assert_faulted(&bench.run(plan, &[]).await, "the brake gives no torque");
}

#[tokio::test]
async fn a_stop_does_not_wait_behind_a_ramps_setpoints() {
    let bench = TestBench::ready(&brake_bench(&[("baud: 19200", "baud: 9600")]), Pace::Max).await;
    // In bench time, from the tick in which the DUT's torque fell to the brake's release.
    let (ticks, counted) = std::sync::mpsc::channel();
    let mut since_torque = 0u32;
    bench.simulation().observe(move |rig| match rig.plant.air_gap_torque_nm() > 0.2 {
        true => since_torque = 0,
        false if rig.is_energised(Role::Load) => {
            since_torque += 1;
            _ = ticks.send(since_torque);
        }
        false => {}
    });
    // 500 setpoints of 8 bytes, in the time in which the line carries 1920 bytes.
    let plan = "{name: t, steps: [{load: {torque: 8 Nm}}, {dut: {torque: 1 Nm}},
        {load: {torque: 10 Nm, ramp: 1 Nm/s}}]}";
    assert_eq!(cause(&bench.run(plan, &[]).await), "");
    bench.assert_at_rest();
    let longest_s = f64::from(counted.try_iter().max().unwrap()) * 125e-6;
    assert!(longest_s < 0.5, "{longest_s}");
}

#[tokio::test]
async fn a_long_torque_ramp_is_not_taken_for_a_run_that_has_hung() {
    let bench = TestBench::ready(&brake_bench(&[]), Pace::Max).await;
    let plan =
        "{name: t, steps: [{dut: {speed: 300 rpm}}, {load: {torque: 5 Nm, ramp: 0.2 Nm/s}}]}";
    let run = bench.run(plan, &[]).await;
    assert_eq!(cause(&run), "");
    assert!((25.0..26.0).contains(&run.result.summary.duration_s));
}

#[tokio::test]
async fn another_model_is_refused_before_any_command() {
    let bench = TestBench::open(
        &brake_bench(&[("  baud: 19200", "  baud: 19200\n  identity: 7000")]),
        Pace::Max,
    )
    .await;
    assert_contains!(
        problem(&bench, 1).await,
        "`MAGTROL DSP6001 VIRTUAL`, not with a line that has `7000`"
    );
}

#[tokio::test]
async fn a_torque_display_gives_the_shaft_torque_with_the_transducers_errors() {
    let display = "instruments:
  display: {driver: magtrol, model: 3410, port: simulated, baud: 19200, torque_unit: lb.ft}
simulation:";
    let text = virtual_bench(&[
        ("shaft_torque: {object", "raw_torque: {object"),
        ("\nsimulation:", &format!("\n{display}")),
        ("torque_noise: 0.02 Nm", "torque_offset: 0.5 Nm\n    torque_gain_error: 10 %"),
    ]);
    let bench = TestBench::ready(&text, Pace::Max).await;
    let plan = BRAKED.replace("wait: 30 min", &MEASURE.replace("load_speed", "shaft_speed"));
    let run = measure(&bench, &plan).await;
    assert_near(&run, "shaft_speed", 300.0, 1.0);
    assert_near(&run, "shaft_torque", value(&run, "load_torque", 0.0) * 1.1 + 0.5, 0.04);

    let started = bench.start_until(BRAKED, 3).await;
    bench.simulation().visit(|rig| rig.line(Role::Instrument).cut = true);
    assert_faulted(&bench.finish(started).await, "display: no answer to OD");
    assert!(bench.simulation().visit(|rig| speed_rpm(rig)).abs() < 10.0);
}

#[test]
fn a_wrong_section_is_refused_with_its_cause() {
    for (from, to, cause) in [
        ("accept_no_watchdog: true", "accept_no_watchdog: false", "accept_no_watchdog: true"),
        ("lb.in", "lb.yd", "front panel"),
        ("DSP6001 ", "3410 ", "DSP7000"),
        ("forward: R", "channel: 2", "only a DSP7000"),
        ("forward: R", "commands: {speed: N}", "one #"),
        ("forward: R", "commands: {release: \"R\\r\\nQ9\"}", "one line"),
        ("baud: 19200", "baud: 2400", "9600"),
    ] {
        let error = BenchFile::parse("b.yaml", &brake_bench(&[(from, to)])).err().expect(to);
        assert_contains!(error, cause);
    }
}
