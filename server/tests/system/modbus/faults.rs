//! The twins' bad habits and broken cables: the plant ends safe, and the cause is named.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use prony::bench::BenchState;
use prony::plan::{Command, Drive, Setpoint};
use prony::store::{Outcome, Verdict};
use prony_sim::{Pace, Rig, Role};

use super::{OVER_TCP, acs880_and_labjack};
use crate::assert_contains;
use crate::support::UNDER_LOAD;
use crate::support::rig::{PATIENCE, TestBench, cause};

const TICKS_PER_MS: u32 = 8;

async fn faulted_by(
    edits: &[(&str, &str)],
    inject: impl FnOnce(&mut Rig) + Send + 'static,
) -> (TestBench, String) {
    let bench = TestBench::ready(&acs880_and_labjack(edits), Pace::Max).await;
    let started = bench.start_until(UNDER_LOAD, 2).await;
    bench.simulation().visit(inject);
    let run = bench.finish(started).await;
    assert_eq!(run.result.summary.outcome, Outcome::Faulted);
    // A load that falls silent is missed after 160 ms, in which the DUT speeds the shaft up.
    assert!(bench.witness().fastest_rpm < 1200.0, "{:?}", bench.witness());
    (bench, cause(&run))
}

/// Waits until a device's problem has this in it.
async fn problem(edits: &[(&str, &str)], part: &str) {
    let bench = TestBench::open(&acs880_and_labjack(edits), Pace::Max).await;
    let mut status = bench.station.bench.status();
    let has_it =
        |problem: &Option<String>| problem.as_ref().is_some_and(|text| text.contains(part));
    let told =
        status.wait_for(|status| status.devices.iter().any(|device| has_it(&device.problem)));
    let is_told = tokio::time::timeout(PATIENCE, told).await.is_ok();
    assert!(is_told, "`{part}` is not in {:?}", status.borrow().devices);
}

/// How long the load stays on once its cable is cut.
async fn watchdog_ms(edits: &[(&str, &str)]) -> u32 {
    let bench = TestBench::ready(&acs880_and_labjack(edits), Pace::Max).await;
    let ticks = Arc::new(AtomicU32::new(0));
    let counted = ticks.clone();
    bench.simulation().observe(move |rig| {
        counted
            .fetch_add((rig.line(Role::Load).cut && rig.is_energised(Role::Load)).into(), Relaxed);
    });
    let started = bench.start_until(UNDER_LOAD, 2).await;
    bench.simulation().visit(|rig| rig.line(Role::Load).cut = true);
    let run = bench.finish(started).await;
    assert_contains!(
        cause(&run),
        "load: no data for 160 ms: `Status` (holding 3 to 5) does not come"
    );
    bench.until(|rig| !rig.is_energised(Role::Load)).await;
    bench.assert_off_in_order();
    ticks.load(Relaxed) / TICKS_PER_MS
}

#[tokio::test]
async fn the_watchdog_is_the_one_that_prony_sets_once_the_drive_has_taken_it_up() {
    for edits in [&[][..], &OVER_TCP] {
        let ms = watchdog_ms(edits).await;
        assert!((240..=300).contains(&ms), "{ms}");
    }
    assert!(watchdog_ms(&[("  apply_setup:\n    Fieldbus: {Refresh: 1}\n", "")]).await > 2900);
}

#[tokio::test]
async fn a_device_that_is_not_as_the_bench_file_says_is_named_and_not_used() {
    let scale = "it is not as `expect` says: SpeedScaling.FullScale is 3000, not 1500";
    problem(&[("FullScale: 3000 rpm", "FullScale: 1500 rpm")], scale).await;
    problem(
        &[("number: 400111", "number: 400112")],
        "it refuses to read `DcLink` (holding 111): exception 2",
    )
    .await;
    problem(
        &[("Action: Fault", "Action: 7")],
        "it refuses to write `LinkLoss` (holding 5813 to 5814): exception 3",
    )
    .await;
    problem(&[("low_first", "high_first")], "`LinkLossTime`").await;
    problem(
        &[("Action: Fault, Mode: Commands}", "Action: Fault}\n    Fieldbus: {Refresh: 1}")],
        "it has not taken its `setup`: Fieldbus.Refresh is 0, not 1",
    )
    .await;
    problem(&[("  reset_at_start:", "  #")], "Code is Communication loss").await;
    problem(&[("      Feature: {Index: TypeK}\n", "")], "it refuses to read `Thermocouple`").await;
}

#[tokio::test]
async fn a_fault_is_named_and_reset_only_when_someone_acknowledges_it() {
    let (bench, cause) = faulted_by(&[], |rig| rig.trip(Role::Load, 0x3210, false)).await;
    assert_contains!(cause, "load: ");
    let mut status = bench.station.bench.status();
    let named = |text: &String| text.contains("DC link overvoltage");
    let told = status.wait_for(|status| status.devices[1].problem.as_ref().is_some_and(named));
    tokio::time::timeout(PATIENCE, told).await.unwrap().unwrap();
    bench.station.bench.acknowledge().await.unwrap();
    bench.reach(BenchState::Idle).await;
    let run = bench.run(&UNDER_LOAD.replace("30 min", "1 ms"), &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Completed, "{:?}", run.result.summary);
}

#[tokio::test]
async fn a_drive_that_was_lost_is_not_switched_on_while_its_watchdog_may_sleep() {
    let edits = [("watchdog_starts_after: 30 s", "watchdog_starts_after: 600 s")];
    let (bench, _) = faulted_by(&edits, |rig| rig.reboot(Role::Load)).await;
    bench.station.bench.connected(PATIENCE).await;
    bench.station.bench.acknowledge().await.unwrap();
    bench.reach(BenchState::Idle).await;
    // A seeded run would start with new twins.
    let session = bench.station.bench.begin().await.unwrap();
    let hold = Command { drive: Drive::Load, setpoint: Setpoint::SpeedRpm(0.0), ramp_per_s: None };
    assert!(session.command(hold).await.is_err());
    bench.reach(BenchState::Faulted).await;
    let status = bench.station.bench.status().borrow().clone();
    assert_contains!(format!("{:?}", status.fault), "it may just have been powered up");
    assert!(!bench.simulation().visit(|rig| rig.is_energised(Role::Load)));
}

#[tokio::test]
async fn an_open_thermocouple_breaks_its_interlock() {
    let (bench, cause) = faulted_by(&[], |rig| rig.trip(Role::Instrument, 0, true)).await;
    assert_contains!(cause, "housing_temp has no value");
    bench.assert_at_rest();
}

/// `Fault` and `DcLink` have one register each, so their answers look alike.
#[tokio::test]
async fn a_damaged_answer_is_asked_for_again_and_a_late_one_is_never_taken_for_another_groups() {
    let plan =
        "{name: t, steps: [{load: {speed: 300 rpm}}, {capture: {name: c, after: 5 s, measure: {
        link: {metric: min, channel: load_dc_link, min: 571 V}}}}]}";
    let patient = [("Status: {every: 10 ms}", "Status: {every: 10 ms, timeout: 260 ms}")];
    for is_late in [false, true] {
        let bench = TestBench::ready(&acs880_and_labjack(&patient), Pace::Max).await;
        let (mut count, mut held) = (0, VecDeque::new());
        let spoil = move |answer: &mut Vec<u8>| {
            let is_short_read = answer.len() == 7;
            count += u32::from(is_short_read);
            if is_short_read && count % 9 == 0 && is_late {
                held.push_back(std::mem::take(answer));
            } else if is_short_read && count % 9 == 0 {
                answer[3] ^= 0x10;
            } else if is_short_read && let Some(late) = held.pop_front() {
                *answer = [late, answer.clone()].concat();
            }
        };
        bench.simulation().visit(move |rig| rig.line(Role::Load).tamper = Some(Box::new(spoil)));
        let run = bench.run(plan, &[]).await;
        if is_late {
            assert_contains!(cause(&run), "answers later than the 50 ms of `answer_within`");
        } else {
            assert_eq!(run.result.summary.verdict, Verdict::Pass, "{}", cause(&run));
        }
    }
}

#[tokio::test]
async fn one_lost_answer_on_tcp_trips_nothing() {
    let bench = TestBench::ready(&acs880_and_labjack(&OVER_TCP), Pace::Max).await;
    let mut count = 0;
    let lose_some = move |answer: &mut Vec<u8>| {
        count += 1;
        if count % 101 == 0 {
            answer.clear();
        }
    };
    bench.simulation().visit(move |rig| rig.line(Role::Load).tamper = Some(Box::new(lose_some)));
    let run = bench.run(&UNDER_LOAD.replace("30 min", "3 s"), &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Completed, "{}", cause(&run));
}
