//! One scenario from start to finish, and what its runs have left in the store.

use std::sync::{Arc, Mutex};

use prony_base::trace::{Block, channels as names};
use prony_plan::{Plan, Program};
use prony_records::regression::BaselineCheck;
use prony_records::store::{Outcome, Run, Store, Verdict};
use prony_rig::bench::{Bench, BenchFile};
use prony_sim::Pace;

use super::benches::LoadKind;
use super::harness::{Harness, RunSeen};
use super::scenario::Scenario;
use super::truth::Truth;
use super::{faulty_driver, plans};
use crate::runner::{Job, recorder, set_up};

pub struct TrialReport {
    pub story: Vec<String>,
    pub violations: Vec<String>,
    /// Of each run.
    pub endings: Vec<String>,
    pub bench_s: f64,
}

fn job(scenario: &Scenario, bench: &Bench) -> Job {
    let plan_text = plans::text(&scenario.moves);
    let program = Plan::parse("plan", &plan_text)
        .and_then(|plan| plan.compile(&[], &bench.capabilities()))
        .unwrap_or_else(|error| panic!("{error}\n{scenario}"));

    Job {
        plan_file: "plan".into(),
        plan_text,
        program,
        firmware: None,
        baseline: None,
        manual: None,
        started_by: "campaign".into(),
    }
}

pub async fn play(scenario: &Scenario, store: &Store) -> TrialReport {
    let file = BenchFile::parse("bench", &scenario.bench.text());
    let (file, injectors) =
        faulty_driver::fit_injectors(file.unwrap_or_else(|error| panic!("{error}\n{scenario}")));
    let (bench, simulation) = prony_rig::virtual_bench::open_at(file, Pace::Max).unwrap();
    let job = job(scenario, &bench);

    // The records come first, as the store is not on the bench's clock.
    let mut queues = Vec::new();
    let mut records = Vec::new();
    for _ in 0..scenario.most_runs() {
        let writer = store.create_run(set_up::new_run(&job, &bench, None)).await.unwrap();
        let id = writer.id;
        let (queue, storing) = recorder::start_storing(writer);
        queues.push(queue);
        records.push((id, storing));
    }
    let truth = Arc::new(Mutex::new(Truth::new(scenario, bench.status(), &injectors)));
    let harness = Harness {
        scenario: scenario.clone(),
        program: job.program,
        bench: bench.clone(),
        simulation: simulation.unwrap(),
        injectors,
        truth: truth.clone(),
    };
    let played = bench.on_simulated_clock(scenario.seed, None, async || harness.play(queues).await);
    let played = played.await;

    let mut runs = Vec::new();
    let is_whole = played.is_some();
    let (seen, live) = played.unwrap_or_default();
    for ((id, storing), (ended, seen)) in records.into_iter().zip(seen) {
        ended
            .store(storing, BaselineCheck::new(store, id, &Program::default(), None))
            .await
            .unwrap();
        let run = store.run(id).await.unwrap();
        let stream = store.samples(id, &run.traces[0], run.traces[0].range()).await.unwrap();
        runs.push((run, stream, seen));
    }

    let mut truth = truth.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    if !is_whole {
        truth.violate("the supervisor or the run has crashed".into());
    }
    let mut endings = Vec::new();
    for (place, (run, stream, seen)) in runs.iter().enumerate() {
        judge_run(scenario, place, run, seen, &mut truth);
        if !seen.disk_was_full {
            check_samples(run, stream, seen, &live, &mut truth);
            let log = run.events.iter().map(|e| format!("  {:7.3} s  {}", e.time_s, e.message));
            truth.story.extend(log);
        }
        let summary = &run.result.summary;
        truth.story.push(format!("run {place}: {:?}, {:?}", summary.outcome, summary.cause));
        endings.push(format!("{:?}", summary.outcome));
    }

    TrialReport {
        story: truth.story.clone(),
        violations: truth.violations.clone(),
        endings,
        bench_s: truth.now_ms as f64 / 1e3,
    }
}

fn judge_run(scenario: &Scenario, place: usize, run: &Run, seen: &RunSeen, truth: &mut Truth) {
    let summary = &run.result.summary;
    let has_succeeded = summary.outcome == Outcome::Completed || summary.verdict == Verdict::Pass;
    let why_not = truth.must_not_pass[place].clone();
    if let Some(why) = why_not.or(seen.disk_was_full.then(|| "the disk was full".into()))
        && has_succeeded
    {
        truth.violate(format!("run {place} has succeeded, though {why}"));
    }
    if scenario.is_sound()
        && (summary.outcome == Outcome::Faulted || run.traces[0].lost_samples > 0)
    {
        truth.violate(format!(
            "a run without faults has lost samples or tripped: {:?}",
            summary.cause
        ));
    }
    let says_at_rest = run.events.iter().any(|event| event.message == "Stop: the shaft is at rest");
    let must_rest = scenario.is_sound() && scenario.bench.brakes_a_free_shaft();
    let can_tell = scenario.bench.load != LoadKind::None && !seen.was_misled;
    if (must_rest || (says_at_rest && can_tell && !seen.disk_was_full))
        && seen.last_speed_rpm.abs() > 50.0
    {
        truth.violate(format!("run {place} has left the shaft at {:.0} rpm", seen.last_speed_rpm));
    }
}

/// Each sample that reached the bench in the run is stored, and each other one is counted as lost.
fn check_samples(
    run: &Run,
    stream: &Block,
    seen: &RunSeen,
    live: &[Arc<Block>],
    truth: &mut Truth,
) {
    let trace = &run.traces[0];
    let Some(column) = names::position(&trace.channels, names::SPEED) else { return };
    let mut expected = Block::blank(0, trace.period_s, 1, trace.samples as usize);
    let mut received = 0;
    for block in live {
        let first = block.first_sample - seen.first_sample;
        expected.fill(0, first, &block.columns[column]);
        if (0..trace.samples).contains(&first) {
            received += block.len() as i64;
        }
    }
    let bits = |values: &[f32]| {
        Vec::from_iter(values.iter().map(|v| (!v.is_nan()).then_some(v.to_bits())))
    };
    if seen.first_sample + trace.samples < seen.end_sample_at_least {
        truth.violate(format!("the stream ends at sample {}, before its run", trace.samples));
    } else if trace.samples > 0 && bits(&expected.columns[0]) != bits(&stream.columns[column]) {
        truth.violate("the stored speeds are not those that the bench has received".into());
    } else if received + trace.lost_samples != trace.samples {
        truth.violate(format!(
            "of {} samples, {received} came and {} count as lost",
            trace.samples, trace.lost_samples
        ));
    }
}
