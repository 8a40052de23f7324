//! Faults of the virtual inverter: the plant ends safe, and the run has its true cause.

use prony::bench::{BenchError, BenchState};
use prony::store::{Outcome, Verdict};
use prony_sim::{Pace, Rig, Role};

use super::back_to_back;
use crate::assert_contains;
use crate::support::UNDER_LOAD;
use crate::support::rig::{PATIENCE, TestBench, cause};

/// Gives the stored cause.
async fn faulted_by(inject: impl FnOnce(&mut Rig) + Send + 'static) -> (TestBench, String) {
    let bench = TestBench::ready(&back_to_back(&[]), Pace::Max).await;
    let started = bench.start_until(UNDER_LOAD, 2).await;
    bench.simulation().visit(inject);
    let run = bench.finish(started).await;
    let summary = &run.result.summary;
    assert_eq!((summary.outcome, summary.verdict), (Outcome::Faulted, Verdict::None));
    assert_eq!(bench.station.bench.status().borrow().state, BenchState::Faulted);
    assert!(bench.witness().fastest_rpm < 1100.0, "{:?}", bench.witness());
    (bench, cause(&run))
}

/// Changes every SLCAN line to the host that starts like this.
fn tamper(
    rig: &mut Rig,
    start: &'static str,
    mut change: impl FnMut(&mut Vec<u8>) + Send + 'static,
) {
    rig.line(Role::Dut).tamper = Some(Box::new(move |line| {
        if line.starts_with(start.as_bytes()) {
            change(line);
        }
    }));
}

async fn assert_runs_again(bench: &TestBench) {
    bench.station.bench.connected(PATIENCE).await;
    assert!(!bench.simulation().visit(|rig| rig.is_energised(Role::Dut)));
    bench.station.bench.acknowledge().await.unwrap();
    bench.reach(BenchState::Idle).await;
    let run = bench.run(&UNDER_LOAD.replace("30 min", "1 ms"), &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Completed, "{}", cause(&run));
    bench.assert_at_rest();
}

#[tokio::test]
async fn a_fault_is_named_by_the_value_table_and_reset_only_once_its_cause_is_gone() {
    let (bench, cause) = faulted_by(|rig| rig.trip(Role::Dut, 4, true)).await;
    assert_eq!(cause, "DUT: FaultCode is Winding too hot (4)");
    bench.assert_at_rest();
    assert!(matches!(bench.station.bench.acknowledge().await, Err(BenchError::FaultPersists(_))));
    bench.simulation().visit(|rig| rig.trip(Role::Dut, 4, false));
    assert_runs_again(&bench).await;
}

#[tokio::test]
async fn a_load_fault_takes_the_dut_torque_away() {
    let (bench, cause) = faulted_by(|rig| rig.trip(Role::Load, 77, false)).await;
    assert_eq!(cause, "load: FaultCode is 77");
    assert!(!bench.simulation().visit(|rig| rig.is_energised(Role::Dut)));
}

#[tokio::test]
async fn an_inverter_that_reboots_is_not_started_again() {
    let (bench, cause) = faulted_by(|rig| rig.reboot(Role::Dut)).await;
    assert_eq!(cause, "DUT: it left the enabled state by itself: State is Locked (0)");
    bench.assert_at_rest();
    assert_runs_again(&bench).await;
}

#[tokio::test]
async fn with_the_bus_cut_the_dut_stops_by_itself_before_the_load_and_neither_rearms() {
    let (bench, cause) = faulted_by(|rig| rig.line(Role::Dut).cut = true).await;
    assert_contains!(cause, "no data for 160 ms");
    bench.until(|rig| !rig.is_energised(Role::Load)).await;
    bench.assert_off_in_order();
    bench.simulation().visit(|rig| rig.line(Role::Dut).cut = false);
    let mut status = bench.station.bench.status();
    let timed_out = Some("FaultCode is Command timeout (1)");
    let both = status.wait_for(|s| s.devices.iter().all(|d| d.problem.as_deref() == timed_out));
    tokio::time::timeout(PATIENCE, both).await.unwrap().unwrap();
    bench.assert_off_in_order();
    assert_runs_again(&bench).await;
}

async fn assert_stale(start: &'static str, change: fn(&mut Vec<u8>), expected: &str) {
    let (bench, cause) = faulted_by(move |rig| tamper(rig, start, change)).await;
    assert_eq!(cause, expected);
    bench.assert_at_rest();
}

#[tokio::test]
async fn one_message_that_ceases_is_stale_data() {
    let cause = "DUT: no data for 160 ms: `Electrical` (0x112) does not come";
    assert_stale("t112", Vec::clear, cause).await;
}

#[tokio::test]
async fn a_frozen_counter_is_stale_data() {
    let cause = "DUT: no data for 160 ms: the counter of `Status` stands still";
    assert_stale("t111", |line| line[5] = b'3', cause).await;
}

#[tokio::test]
async fn a_multiplexer_branch_that_ceases_is_stale_data() {
    let cause = "DUT: no data for 500 ms: `Health` comes without `WindingTemperature`";
    assert_stale("t113", |line| line[6] = b'1', cause).await;
}

#[tokio::test]
async fn a_frame_that_is_too_short_is_stale_data() {
    let cause = "DUT: no data for 160 ms: `Electrical` comes with 2 bytes, not 8";
    assert_stale("t112", |line| *line = b"t11220000\r".into(), cause).await;
}

#[tokio::test]
async fn a_speed_that_is_no_number_stops_the_bench() {
    let not_a_number = |line: &mut Vec<u8>| line[10..18].copy_from_slice(b"0000C07F");
    assert_stale("T18FF5010", not_a_number, "speed has no value").await;
}

#[tokio::test]
async fn a_mute_load_holds_the_shaft_until_the_dut_torque_is_gone() {
    let (bench, cause) = faulted_by(|rig| tamper(rig, "T18FF5020", Vec::clear)).await;
    assert_eq!(cause, "load: no data for 160 ms: `LoadMotion` (0x18FF5020) does not come");
    bench.until(|rig| !rig.is_energised(Role::Load)).await;
    bench.assert_off_in_order();
}

#[tokio::test]
async fn corrupt_lines_and_wrapping_counters_do_not_disturb_a_run() {
    let bench = TestBench::ready(&back_to_back(&[]), Pace::Max).await;
    // One line in seven, at random: a fixed rhythm could hit the same message every time.
    let mut random = 4u32;
    let corrupt = move |line: &mut Vec<u8>| {
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let at = (random >> 8) as usize % line.len();
        line[at] |= if random < u32::MAX / 7 { 0x80 } else { 0 };
    };
    bench.simulation().visit(move |rig| tamper(rig, "", corrupt));
    // The slowest counter wraps after 1.024 s.
    let run = bench.run(&UNDER_LOAD.replace("30 min", "1.1 s"), &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Completed, "{}", cause(&run));
    bench.assert_at_rest();
}
