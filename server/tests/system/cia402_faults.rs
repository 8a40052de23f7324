//! A CiA 402 load or its adapter goes wrong under load: the plant ends safe, with the true cause.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use prony::bench::{BenchError, BenchState};
use prony::store::{Outcome, Run, Verdict};
use prony_sim::{Pace, Rig, Role};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::assert_contains;
use crate::cia402::{epos4, ipos, simulating};
use crate::support::rig::{PATIENCE, TestBench, cause};
use crate::support::{UNDER_LOAD, edited, virtual_bench};

async fn faulted_by(text: &str, inject: fn(&mut Rig)) -> (TestBench, Run) {
    let bench = TestBench::ready(text, Pace::Max).await;
    let started = bench.start_until(UNDER_LOAD, 2).await;
    bench.simulation().visit(inject);
    let run = bench.finish(started).await;
    let summary = &run.result.summary;
    assert_eq!((summary.outcome, summary.verdict), (Outcome::Faulted, Verdict::None));
    (bench, run)
}

/// Once the load is off, mends the fault. The load must reconnect, stay off, and then work again.
async fn assert_recovers(bench: &TestBench, mend: fn(&mut Rig)) {
    bench.until(|rig| !rig.is_energised(Role::Load)).await;
    let restarted = Arc::new(AtomicBool::new(false));
    let seen = restarted.clone();
    bench
        .simulation()
        .observe(move |rig| _ = seen.fetch_or(rig.is_energised(Role::Load), Ordering::Relaxed));
    bench.simulation().visit(mend);
    bench.station.bench.connected(PATIENCE).await;
    bench.station.bench.acknowledge().await.unwrap();
    assert!(!restarted.load(Ordering::Relaxed), "the load was enabled unasked");
    bench.assert_off_in_order();
    let again = bench.run("{name: t, steps: [{load: {torque: 0 Nm}}]}", &[]).await;
    assert_eq!(again.result.summary.outcome, Outcome::Completed, "{}", cause(&again));
}

fn set_off_the_bus(rig: &mut Rig, off: bool) {
    rig.can_bus(Role::Load).unwrap().adapter.off_the_bus = off;
}

#[tokio::test]
async fn a_pulled_can_cable_trips_the_bench_and_the_load_stays_off_when_it_is_back() {
    for (text, why) in [
        (virtual_bench(&[]), "load: the CAN adapter's transmit queue is full"),
        (simulating("cia402: cyclic\nslcan: canable", &[]), "load: no data"),
    ] {
        let (bench, run) = faulted_by(&text, |rig| set_off_the_bus(rig, true)).await;
        assert_contains!(cause(&run), why);
        assert_recovers(&bench, |rig| set_off_the_bus(rig, false)).await;
    }
}

#[tokio::test]
async fn an_adapter_that_stops_taking_frames_is_noticed_before_the_load_lets_go() {
    for (text, why) in [
        (virtual_bench(&[]), "load: the CAN adapter takes no more frames"),
        (simulating("slcan: canable", &[]), "load: it sends, but has not heard the host"),
    ] {
        let (bench, run) = faulted_by(&text, |rig| rig.line(Role::Load).blocked = true).await;
        assert_contains!(cause(&run), why);
        assert_recovers(&bench, |rig| rig.line(Role::Load).blocked = false).await;
    }
}

#[tokio::test]
async fn an_epos4_that_lost_the_heartbeat_recovers_when_acknowledged_and_has_its_watchdog_again() {
    let (bench, run) = faulted_by(&epos4(""), |rig| rig.line(Role::Load).cut = true).await;
    assert_contains!(cause(&run), "load: no data");
    assert_recovers(&bench, |rig| rig.line(Role::Load).cut = false).await;

    // The same at rest, where no run starts the virtual drive over.
    let mut status = bench.station.bench.status();
    for _ in 0..2 {
        bench.simulation().visit(|rig| rig.line(Role::Load).cut = true);
        let mut until = async |condition: fn(&str) -> bool| {
            let met = status.wait_for(|s| s.devices[1].problem.as_deref().is_some_and(condition));
            tokio::time::timeout(PATIENCE, met).await.unwrap().map(drop).unwrap();
        };
        until(|problem| problem.contains("does not answer")).await;
        bench.simulation().visit(|rig| rig.line(Role::Load).cut = false);
        until(|problem| problem == "drive fault (error code 0x8130)").await;
        bench.station.bench.connected(PATIENCE).await;
        bench.station.bench.acknowledge().await.unwrap();
        bench.reach(BenchState::Idle).await;
        bench.assert_off_in_order();
    }
}

#[tokio::test]
async fn an_epos4_that_goes_pre_operational_on_a_bus_error_is_named_at_once_and_recovers() {
    let (bench, run) = faulted_by(&epos4(""), |rig| rig.trip(Role::Load, 0x8120, false)).await;
    assert_eq!(cause(&run), "load: drive fault (error code 0x8120)");
    // Its process data stay out, so the driver connects anew.
    let acknowledged = async {
        while bench.station.bench.acknowledge().await.is_err() {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    };
    tokio::time::timeout(PATIENCE, acknowledged).await.unwrap();
    bench.station.bench.connected(PATIENCE).await;
    bench.station.bench.acknowledge().await.unwrap();
    bench.reach(BenchState::Idle).await;
    assert!(!bench.simulation().visit(|rig| rig.is_energised(Role::Load)));
}

#[tokio::test]
async fn cyclic_modes_ride_out_the_hosts_jitter_unless_the_drive_is_told_the_bare_period() {
    let bare = ("  node: 2\n", "  node: 2\n  setup: [{object: 0x60C2, sub: 1, value: 5}]\n");
    let plan = "{name: t, steps: [{dut: {speed: 100 rpm}}, {load: {torque: 1 Nm}}, {wait: 2 s}]}";
    for (seed, text, why) in [
        (1, epos4("slcan: canable"), ""),
        (2, simulating("cia402: cyclic", &[]), ""),
        (3, edited(&epos4(""), &[bare]), "load: drive fault (error code 0x8250)"),
    ] {
        let bench = TestBench::ready(&text, Pace::Max).await;
        let (mut random, mut ticks_left) = (SmallRng::seed_from_u64(seed), 0);
        // The host's bytes are held up for 1 to 50 ms, with as long in between.
        bench.simulation().observe(move |rig| {
            let is_on = rig.is_energised(Role::Load);
            let line = rig.line(Role::Load);
            if ticks_left == 0 {
                (line.blocked, ticks_left) = (is_on && !line.blocked, random.random_range(8..400));
            }
            ticks_left -= 1;
        });
        assert_eq!(cause(&bench.run(plan, &[]).await), why);
    }
}

#[tokio::test]
async fn a_drive_without_a_watchdog_runs_on_until_it_is_reached_and_passes_through_quick_stop() {
    let (bench, run) = faulted_by(&ipos(), |rig| rig.line(Role::Load).cut = true).await;
    assert_contains!(cause(&run), "load: no data");
    tokio::time::sleep(Duration::from_millis(300)).await;
    assert!(bench.simulation().visit(|rig| rig.is_energised(Role::Load)));
    bench.simulation().visit(|rig| rig.line(Role::Load).cut = false);
    assert_recovers(&bench, |_| ()).await;
}

#[tokio::test]
async fn a_load_that_reboots_is_named_and_set_up_anew() {
    let (bench, run) = faulted_by(&epos4(""), |rig| rig.reboot(Role::Load)).await;
    assert_eq!(cause(&run), "load: it has rebooted");
    bench.station.bench.connected(PATIENCE).await;
    bench.station.bench.acknowledge().await.unwrap();
    assert!(bench.witness().fastest_rpm < 1100.0, "{:?}", bench.witness());
    let again = bench.run("{name: t, steps: [{load: {torque: 0 Nm}}]}", &[]).await;
    assert_eq!(again.result.summary.outcome, Outcome::Completed, "{}", cause(&again));
}

#[tokio::test]
async fn a_fault_that_comes_back_after_its_reset_cannot_be_acknowledged() {
    let trip = |rig: &mut Rig| rig.trip(Role::Load, 0x3210, true);
    let (bench, run) = faulted_by(&virtual_bench(&[]), trip).await;
    assert_eq!(cause(&run), "load: drive fault (error code 0x3210)");
    let logged = "load: emergency message 0x3210: DC link overvoltage";
    assert!(run.events.iter().any(|event| event.message == logged), "{:?}", run.events);
    let acknowledged = bench.station.bench.acknowledge().await;
    assert!(matches!(acknowledged, Err(BenchError::FaultPersists(_))), "{acknowledged:?}");
    bench.simulation().visit(|rig| rig.trip(Role::Load, 0x3210, false));
    bench.station.bench.acknowledge().await.unwrap();
}

#[tokio::test]
async fn a_line_that_garbles_some_frames_is_ridden_out_and_one_that_garbles_all_is_a_fault() {
    fn garble(rig: &mut Rig, one_in: usize) {
        let mut writes = 0;
        rig.line(Role::Load).tamper = Some(Box::new(move |bytes| {
            writes += 1;
            let at = writes / one_in % bytes.len();
            bytes[at] |= if writes % one_in == 0 { 0x80 } else { 0 };
        }));
    }
    let bench = TestBench::ready(&virtual_bench(&[]), Pace::Max).await;
    bench.simulation().observe(|rig| {
        if rig.line(Role::Load).tamper.is_none() && rig.is_energised(Role::Load) {
            garble(rig, 13);
        }
    });
    let run = bench.run(&UNDER_LOAD.replace("30 min", "300 ms"), &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Completed, "{}", cause(&run));
    bench.assert_at_rest();

    let (bench, run) = faulted_by(&virtual_bench(&[]), |rig| garble(rig, 1)).await;
    assert_contains!(cause(&run), "load: no data");
    assert_recovers(&bench, |rig| rig.line(Role::Load).tamper = None).await;
}
