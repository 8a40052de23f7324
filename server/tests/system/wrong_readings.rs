//! No wrong reading drives the shaft, and no broken limit goes unseen.

use std::sync::{Arc, Mutex};

use prony::bench::BenchState;
use prony::store::{Level, Outcome};
use prony_proto::Setpoint;
use prony_sim::{Pace, Rig, Role};

use crate::assert_contains;
use crate::cia402::simulating;
use crate::support::faults::assert_faulted;
use crate::support::rig::{TestBench, cause};
use crate::support::{UNDER_LOAD, virtual_bench};

/// So many of the load's next reports say this speed.
fn misreport(rig: &mut Rig, speed_rpm: i32, mut reports: u32) {
    let counts: String = (speed_rpm * 100).to_le_bytes().map(|byte| format!("{byte:02X}")).concat();
    rig.line(Role::Load).tamper = Some(Box::new(move |line| {
        if line.starts_with(b"t1828") && reports > 0 {
            reports -= 1;
            line[13..21].copy_from_slice(counts.as_bytes());
        }
    }));
}

#[tokio::test]
async fn a_stop_neither_speeds_the_shaft_up_nor_reverses_it_on_a_wrong_reading() {
    for (speed_rpm, reports, expected) in [
        (6243, 1, "load_speed is 6243.00 rpm"),
        (2900, 50, "the speed sensors disagree"),
        (-2000, u32::MAX, "the speed sensors disagree"),
    ] {
        let bench = TestBench::ready(&virtual_bench(&[]), Pace::Max).await;
        let started = bench.start_until(UNDER_LOAD, 2).await;
        bench.simulation().visit(move |rig| misreport(rig, speed_rpm, reports));
        assert_faulted(&bench.finish(started).await, expected);
        bench.assert_at_rest();
        let witness = bench.witness();
        assert!(witness.fastest_rpm < 1010.0 && witness.lowest_rpm > -5.0, "{witness:?}");
    }
}

#[tokio::test]
async fn a_speed_ramp_does_not_start_from_a_wrong_reading() {
    let bench = TestBench::ready(&virtual_bench(&[]), Pace::Max).await;
    let mut has_lied = false;
    bench.simulation().observe(move |rig| {
        if rig.is_energised(Role::Dut) && !std::mem::replace(&mut has_lied, true) {
            misreport(rig, 2900, 20);
        }
    });
    let plan = "{name: t, steps: [{dut: {torque: 0 Nm}}, {wait: 20 ms}, {load: {speed: 200 rpm}}]}";
    assert_eq!(bench.run(plan, &[]).await.result.summary.outcome, Outcome::Completed);
    assert!(bench.witness().fastest_rpm < 205.0, "{:?}", bench.witness());
}

#[tokio::test]
async fn a_stop_that_breaks_the_torque_limit_is_a_fault_and_eases_its_ramp() {
    let heavy = virtual_bench(&[("dut_inertia: 0.002", "dut_inertia: 0.05")]);
    let bench = TestBench::ready(&heavy, Pace::Max).await;
    let over_s = Arc::new(Mutex::new(0.0));
    let counted = over_s.clone();
    bench.simulation().observe(move |rig| {
        if rig.plant.shaft_torque_nm().abs() > 12.0 {
            *counted.lock().unwrap() += 125e-6;
        }
    });
    let run = bench.run("{name: t, steps: [{load: {speed: 1500 rpm}}, {wait: 100 ms}]}", &[]).await;
    assert_faulted(&run, "while stopping, shaft_torque is ");
    assert_eq!(bench.station.bench.status().borrow().state, BenchState::Faulted);
    let logged =
        |level, part| run.events.iter().any(|e| e.level == level && e.message.contains(part));
    assert!(
        logged(Level::Error, "past the limit of 12 Nm") && logged(Level::Info, "eased to 1500")
    );
    assert_eq!(run.traces.last().unwrap().name, "trip");
    assert!(*over_s.lock().unwrap() < 0.04, "{over_s:?}");
    bench.assert_at_rest();
}

#[tokio::test]
async fn a_noisy_channel_trips_its_interlock_in_time_if_it_is_past_it_and_never_if_not() {
    let plan = "{name: t, steps: [{load: {speed: 2000 rpm}}, {wait: 1 s}, {dut: {torque: 8.4 Nm}}, {wait: 14 s}]}";
    let run_with = async |max: &str| {
        let noisy = virtual_bench(&[("torque_noise: 0.02 Nm", "torque_noise: 0.1 Nm\n  seed: 1")]);
        let text = format!("{noisy}interlocks: [{{channel: p_loss, max: {max}, for: 10 s}}]\n");
        TestBench::ready(&text, Pace::Max).await.run(plan, &[]).await
    };
    let tripped = run_with("190 W").await;
    assert_contains!(cause(&tripped), "interlock: p_loss");
    let fault = tripped.events.iter().find(|event| event.level == Level::Error).unwrap();
    let after_s = fault.time_s - tripped.steps[3].started_s.unwrap();
    assert!((9.9..10.2).contains(&after_s), "{after_s}");
    assert_eq!(run_with("220 W").await.result.summary.outcome, Outcome::Completed);
}

#[tokio::test]
async fn a_load_drops_its_torque_before_it_changes_its_mode_for_the_stop() {
    let bench = TestBench::ready(&simulating("cia402: cyclic", &[]), Pace::Max).await;
    let alone_s = Arc::new(Mutex::new(0.0));
    let counted = alone_s.clone();
    bench.simulation().observe(move |rig| {
        let has_torque = matches!(rig.setpoint(Role::Load), Setpoint::TorqueNm(nm) if nm != 0.0);
        if has_torque && rig.setpoint(Role::Dut) == Setpoint::TorqueNm(0.0) {
            *counted.lock().unwrap() += 125e-6;
        }
    });
    let plan = "{name: t, steps: [{dut: {speed: 20 rpm}}, {load: {torque: 7 Nm}}, {wait: 300 ms}]}";
    assert_eq!(cause(&bench.run(plan, &[]).await), "");
    // Until the next SYNC, 5 ms on at most, and its time on the way.
    assert!(*alone_s.lock().unwrap() < 0.007, "{alone_s:?}");
}

#[tokio::test]
async fn without_the_mismatch_check_a_shaft_that_is_gathering_speed_is_still_caught_at_once() {
    let edits = [
        ("load_inertia: 0.048", "load_inertia: 0.003"),
        ("  torque: 12 Nm", "  torque: 12 Nm\n  speed_mismatch: off"),
    ];
    let bench = TestBench::ready(&virtual_bench(&edits), Pace::Max).await;
    let plan =
        "{name: t, steps: [{dut: {torque: 3 Nm}}, {wait: 100 ms}, {load: {speed: 500 rpm}}]}";
    assert_eq!(cause(&bench.run(plan, &[]).await), "");
    assert!(bench.witness().fastest_rpm < 800.0, "{:?}", bench.witness());
}

#[tokio::test]
async fn a_transducer_that_reads_too_much_trips_and_the_shaft_is_still_braked() {
    let bench = TestBench::ready(&virtual_bench(&[]), Pace::Max).await;
    let started = bench.start_until(UNDER_LOAD, 2).await;
    bench.simulation().visit(|rig| rig.sensor_errors().torque_offset_nm = 15.0);
    assert_faulted(&bench.finish(started).await, "shaft_torque is");
    bench.assert_at_rest();
}
