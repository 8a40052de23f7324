//! The part of a run that happens on the bench's clock: from its first sample to its stop's end.

use prony_base::trace::sample_time_s;
use prony_plan::Program;
use prony_plan::run::{Halt, RunState};
use prony_records::store::{Entry, Level, SEED_EVENT};
use prony_rig::bench::{Bench, Session};
use tokio::sync::watch;

use super::execution::Execution;
use super::outcome::Ended;
use super::recorder::Recorder;
use super::{ManualOrders, OperatorLine, RunProgress};

pub(crate) struct PlanRun {
    pub program: Program,
    pub manual: Option<ManualOrders>,
    pub operator: Option<OperatorLine>,
    /// Of the image that was flashed for it.
    pub sha256: Option<String>,
    pub seed: Option<u64>,
    pub first_progress: RunProgress,
    pub progress: watch::Sender<Option<RunProgress>>,
}

impl PlanRun {
    pub async fn run(self, bench: &Bench, mut session: Session, recorder: Recorder) -> Ended {
        let Self { program, manual, operator, sha256, seed, first_progress, progress } = self;
        // Making the record can take seconds on a slow disk, and they are no part of the plan.
        session.start_now();
        let origin_s = Some(sample_time_s(session.first_sample(), session.period_s()));
        let report = |step, label: &str| {
            let label = label.into();
            progress.send_replace(Some(RunProgress {
                step,
                label,
                origin_s,
                ..first_progress.clone()
            }));
        };
        let mut execution = Execution::new(session, recorder, operator, progress.clone());
        if let Some(seed) = seed {
            execution.add_event(Level::Info, format!("{SEED_EVENT}{seed}")).await;
        }
        let work = async {
            execution.set_up(sha256.clone()).await?;
            // An operator is listened to meanwhile, and the bench holds their commands back.
            if manual.is_none() {
                execution.wait_for_supply(sha256).await?;
            }
            run_steps(&program, &mut execution, &report).await?;
            if let Some(orders) = manual {
                report(0, "Following the operator");
                execution.follow(orders).await?;
            }
            Ok(())
        };
        let halt = work.await.err();
        report(program.steps.len(), "Stopping");
        if matches!(halt, Some(Halt::Bench))
            && let Some(fault) = bench.emulation_fault().await
        {
            execution
                .add_event(Level::Error, format!("The emulated image has stopped: {fault}"))
                .await;
        }
        execution.finish(halt).await
    }
}

async fn run_steps(
    program: &Program,
    execution: &mut Execution,
    report: &(dyn Fn(usize, &str) + Sync),
) -> Result<(), Halt> {
    let mut state = RunState::default();
    let mut captures = program.captures().into_iter().peekable();
    for (position, step) in program.steps.iter().enumerate() {
        report(position, &step.label);
        let time_s = execution.time_s(execution.now);
        execution.recorder.add(Entry::StepStarted { position, time_s }).await;
        let capture = captures.next_if(|capture| capture.step == position);
        execution.planned_capture = capture.map(|capture| capture.number);

        let at_line = |why: Halt| why.at(&format!("line {}", step.line));
        step.run(execution, &mut state).await.map_err(at_line)?;
        execution.stop_if_failed(program, position).map_err(at_line)?;
    }
    Ok(())
}
