//! A virtual bench that gets too little of the processor is slow, not broken.

use std::time::Duration;

use prony::store::{Outcome, Run};
use prony_sim::{Pace, Simulation};

use crate::support::rig::TestBench;
use crate::support::virtual_bench;

/// Both drives are on, and their watchdogs armed, when `hinder` is called.
async fn hindered_run(pace: Pace, hinder: impl FnOnce(&Simulation)) -> Run {
    let bench = TestBench::ready(&virtual_bench(&[]), pace).await;
    let plan = "{name: t, steps: [{load: {speed: 0 rpm}}, {dut: {torque: 0 Nm}}, {wait: 300 ms}]}";
    let started = bench.start_until(plan, 2).await;
    hinder(bench.simulation());
    bench.finish(started).await
}

#[track_caller]
fn assert_unharmed(run: &Run) {
    let ending = (run.result.summary.outcome, run.traces[0].lost_samples);
    assert_eq!(ending, (Outcome::Completed, 0), "{:?}", run.events);
}

#[tokio::test]
async fn a_simulation_that_is_kept_waiting_is_not_a_silent_device() {
    let stall =
        |devices: &Simulation| devices.visit(|_| std::thread::sleep(Duration::from_millis(600)));
    assert_unharmed(&hindered_run(Pace::Realtime, stall).await);
}

#[tokio::test]
async fn a_simulation_that_crawls_like_a_starved_emulator_trips_neither_side() {
    let crawl = |devices: &Simulation| {
        let mut slow_ticks = 0..200;
        devices.observe(move |_| {
            if slow_ticks.next().is_some() {
                std::thread::sleep(Duration::from_millis(10));
            }
        });
    };
    assert_unharmed(&hindered_run(Pace::Realtime, crawl).await);
}
