//! The shipped bench files for other makers' CAN devices, on their twins, judged by the plant.

mod frames;
mod habits;
mod instruments;
mod plans;

use std::sync::{Arc, Mutex};

use prony::bench::BenchState;
use prony::store::{Outcome, Run};
use prony_sim::{Pace, Role};

use crate::support::rig::{PATIENCE, TestBench, cause, speed_rpm};
use crate::support::{edited, read};

/// A shipped bench file, changed as its first lines say, and then by these edits.
fn simulated(name: &str, edits: &[(&str, &str)]) -> String {
    let text = read(&format!("test-benches/{name}.yaml")) + "simulation: {}\n";
    edited(&text.replace("/dev/ttyACM0", "simulated").replace("/dev/ttyUSB0", "simulated"), edits)
}

async fn ready(name: &str, edits: &[(&str, &str)]) -> TestBench {
    TestBench::ready(&simulated(name, edits), Pace::Max).await
}

fn plan(steps: &[&str]) -> String {
    format!("name: t\nsteps:\n  - {}\n", steps.join("\n  - "))
}

/// A step that measures the mean of each channel, under the channel's name.
fn means(channels: &[&str]) -> String {
    let means = channels.iter().map(|name| format!("{name}: {{metric: mean, channel: {name}}}"));
    format!("capture: {{name: c, after: 60 ms, measure: {{{}}}}}", Vec::from_iter(means).join(", "))
}

async fn completed(bench: &TestBench, steps: &[&str]) -> Run {
    let run = bench.run(&plan(steps), &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Completed, "{}", cause(&run));
    run
}

/// Gives the cause.
async fn faulted(bench: &TestBench, steps: &[&str]) -> String {
    let run = bench.run(&plan(steps), &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Faulted, "{}", cause(&run));
    cause(&run)
}

/// Waits until the bench's first device has a problem with these words in it.
async fn problem(bench: &TestBench, words: &str) {
    let mut status = bench.station.bench.status();
    let has_it =
        status.wait_for(|s| s.devices[0].problem.as_ref().is_some_and(|p| p.contains(words)));
    let is_shown = tokio::time::timeout(PATIENCE, has_it).await.is_ok();
    assert!(is_shown, "no `{words}`: {:?}", status.borrow().devices);
}

/// Nothing has started by itself, and once the trip is acknowledged, a plan runs.
async fn assert_recovers(bench: &TestBench) {
    bench.station.bench.connected(PATIENCE).await;
    assert!(!bench.simulation().visit(|rig| rig.is_energised(Role::Dut)));
    bench.station.bench.acknowledge().await.unwrap();
    bench.reach(BenchState::Idle).await;
    completed(bench, &["dut: {torque: 1 Nm}", "wait: 20 ms"]).await;
    assert_near("the speed", bench.simulation().visit(|rig| speed_rpm(rig)), 0.0, 10.0);
}

#[derive(Clone, Copy, Debug)]
struct Instant {
    speed_rpm: f64,
    dut_nm: f64,
    /// Positive turns the shaft forward.
    load_nm: f64,
}

/// The plant, once a millisecond.
struct History(Arc<Mutex<Vec<Instant>>>);

impl History {
    fn of(bench: &TestBench) -> Self {
        let (instants, mut ticks) = (Arc::<Mutex<Vec<Instant>>>::default(), 0_u64);
        let shared = instants.clone();
        bench.simulation().observe(move |rig| {
            ticks += 1;
            if ticks.is_multiple_of(u64::from(1_000_000 / prony_sim::TICK_NS)) {
                shared.lock().unwrap().push(Instant {
                    speed_rpm: speed_rpm(rig),
                    dut_nm: rig.plant.air_gap_torque_nm(),
                    load_nm: rig.plant.load_torque_nm(),
                });
            }
        });
        Self(instants)
    }

    async fn reach_ms(&self, milliseconds: usize) {
        let reached = async {
            while self.0.lock().unwrap().len() < milliseconds {
                tokio::time::sleep(std::time::Duration::from_millis(2)).await;
            }
        };
        tokio::time::timeout(PATIENCE, reached).await.expect("the plant runs on");
    }

    fn most(&self, quantity: fn(&Instant) -> f64) -> f64 {
        self.0.lock().unwrap().iter().map(quantity).fold(f64::MIN, f64::max)
    }

    /// The plant has stayed for 50 ms at each speed and torque, in this order.
    fn assert_stays_at(&self, torque_nm: fn(&Instant) -> f64, points: &[(f64, f64)]) {
        let instants = self.0.lock().unwrap();
        let mut windows = instants.windows(50);
        for &(rpm, nm) in points {
            let is_there =
                |at: &Instant| (at.speed_rpm - rpm).abs() < 5.0 && (torque_nm(at) - nm).abs() < 0.1;
            let has_stayed = windows.any(|window| window.iter().all(is_there));
            let story = Vec::from_iter(instants.iter().step_by(100).take(60));
            assert!(has_stayed, "never at {rpm} rpm and {nm} Nm: {story:.1?}");
        }
    }
}

fn assert_near(name: &str, value: f64, expected: f64, within: f64) {
    assert!((value - expected).abs() <= within, "{name} is {value}, not {expected}");
}

#[test]
fn init_writes_every_example_for_real_equipment() {
    let folder = tempfile::tempdir().unwrap();
    let mut init = crate::support::seeded(env!("CARGO_BIN_EXE_prony"));
    assert!(init.arg("init").arg(folder.path()).output().unwrap().status.success());
    for entry in std::fs::read_dir(crate::support::repository("test-benches")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let is_built_in_bench = name.starts_with("virtual") && name.ends_with(".yaml");
        assert!(
            is_built_in_bench || folder.path().join("equipment").join(&name).exists(),
            "{name}"
        );
    }
}
