//! A bench whose computer is short of processor time, or has a slow disk, is slow and not broken.

use std::time::Duration;

use prony::lab::PlanSource;
use prony::runner;
use prony::store::{Outcome, Run};
use prony_sim::{Pace, Simulation};
use tokio::sync::watch;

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

/// The bench runs on for a second between being taken and the run's record being there.
async fn run_after_slow_disk(meanwhile: impl FnOnce(&TestBench)) -> Run {
    let bench = TestBench::ready(&virtual_bench(&[]), Pace::Realtime).await;
    let text = "{name: t, steps: [{wait: 100 ms}]}".into();
    let plan = PlanSource { file: "plan.yaml".into(), text };
    let job = plan.into_job(&[], &bench.station.bench.capabilities(), "test".into()).unwrap();
    let prepared = runner::prepare(&bench.store, &bench.station.bench, job).await.unwrap();
    tokio::time::sleep(Duration::from_secs(1)).await;
    meanwhile(&bench);
    tokio::time::sleep(Duration::from_millis(200)).await;
    let id = prepared.id;
    prepared.run(&watch::Sender::new(None)).await.unwrap();
    bench.store.run(id).await.unwrap()
}

#[tokio::test]
async fn the_wait_for_the_record_is_no_part_of_the_run() {
    let run = run_after_slow_disk(|_| {}).await;
    assert_unharmed(&run);
    assert!(run.steps[0].started_s.unwrap() < 0.6, "{:?}", run.steps);
}

#[tokio::test]
async fn a_stop_in_the_wait_for_the_record_ends_the_run_before_its_first_step() {
    let run = run_after_slow_disk(|bench| bench.station.bench.stop("too early")).await;
    assert_eq!((run.result.summary.outcome, run.steps[0].started_s), (Outcome::Aborted, None));
    assert_eq!(run.result.summary.cause.as_deref(), Some("too early"));
}
