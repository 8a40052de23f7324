//! On the simulated clock, a run is decided by its seed alone.

use std::time::Duration;

use prony::store::{Outcome, Run};
use prony::trace::channels::STEP_TIME;
use prony_sim::Pace;

use crate::support::program::{Running, Workplace, measured};
use crate::support::rig::TestBench;
use crate::support::{edited, read};

/// It has a catch of a turning shaft, a capture, a steady point's trims and a stop.
const PLAN: &str = "
name: Of everything
steps:
  - dut: {speed: 300 rpm, ramp: 1500 rpm/s}
  - dut: {torque: 2 Nm}
  - load: {speed: 200 rpm}
  - capture:
      name: step
      before: 5 ms
      after: 30 ms
      do: [dut: {torque: 5 Nm}]
      measure: {final: {metric: mean, channel: torque, from: 20 ms}}
  - steady: {speed: 200 rpm, torque: 3 Nm, over: 300 ms}
";

fn seeded(bench: &str, seed: u64) -> String {
    let text = read(&format!("test-benches/{bench}.yaml"));
    edited(&text, &[("  sensors:", &format!("  seed: {seed}\n  sensors:"))])
}

/// All that the run has stored, to the last bit, but for the host's own timings.
async fn contents(bench: &TestBench, run: &Run) -> Vec<String> {
    assert_eq!(run.result.summary.outcome, Outcome::Completed, "{:?}", run.events);
    let mut all = Vec::from_iter(run.events.iter().map(|e| format!("{} {}", e.time_s, e.message)));
    all.extend(run.result.measurements.iter().map(|m| format!("{} {:?}", m.name, m.value)));
    for trace in &run.traces {
        let samples = bench.store.samples(run.result.summary.id, trace, trace.range()).await;
        for (channel, values) in trace.channels.iter().zip(samples.unwrap().columns) {
            if channel.name != STEP_TIME {
                all.push(format!("{} {}: {values:?}", trace.name, channel.name));
            }
        }
    }
    all
}

#[tokio::test]
async fn a_seed_repeats_bit_for_bit_whatever_came_before_and_however_busy_the_computer_is() {
    for name in ["virtual", "virtual-can", "virtual-dbc"] {
        let bench = TestBench::ready(&seeded(name, 7), Pace::Max).await;
        let run = bench.run(PLAN, &[]).await;
        assert_eq!(run.seed(), Some(7));
        let first = contents(&bench, &run).await;

        bench.run("{name: t, steps: [{dut: {torque: 3 Nm}}, {wait: 123 ms}]}", &[]).await;
        let mut ticks = 0u32;
        bench.simulation().observe(move |_| {
            ticks += 1;
            // Longer than any watchdog.
            if ticks == 4000 || ticks == 9000 {
                std::thread::sleep(Duration::from_millis(300));
            }
        });
        assert!(first == contents(&bench, &bench.run(PLAN, &[]).await).await, "{name}");

        let other = TestBench::ready(&seeded(name, 8), Pace::Max).await;
        assert!(first != contents(&other, &other.run(PLAN, &[]).await).await, "{name}");
    }
}

#[test]
fn a_run_without_a_seed_draws_one_and_says_how_to_repeat_it() {
    let place = Workplace::new();
    place.write("plan.yaml", PLAN);
    let run = |flags: &str| {
        let mut command = place.command(&format!("run plan.yaml --json {flags}"));
        command.env_remove("PRONY_SEED_SERIES");
        let ended = Running(Some(command.spawn().unwrap())).wait().expect(0);
        (measured(&ended.json()[0], "p_loss"), ended.stderr)
    };
    let ((first, told), (second, _)) = (run(""), run(""));
    assert_ne!(first, second);
    let (_, advice) = told.split_once("Run 1 repeats exactly with ").unwrap();
    assert_eq!(run(advice.lines().next().unwrap()).0, first);

    let refused = place.run("run plan.yaml --seed 1 --pace realtime").expect(2);
    crate::assert_contains!(refused.stderr, "--seed needs --pace max");
}
