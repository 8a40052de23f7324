//! The part of a run that happens on the bench's clock: from its first sample to its stop's end.

use prony_base::trace::sample_time_s;
use prony_plan::Program;
use prony_records::store::{Level, SEED_EVENT};
use prony_rig::bench::{Bench, Session};
use tokio::sync::watch;

use super::execution::{Ended, Execution, Halt};
use super::recorder::Recorder;
use super::{ManualOrders, RunProgress};

pub struct Conduct {
    pub program: Program,
    pub manual: Option<ManualOrders>,
    /// Of the image that was flashed for it.
    pub sha256: Option<String>,
    pub seed: Option<u64>,
    pub first_progress: RunProgress,
    pub progress: watch::Sender<Option<RunProgress>>,
}

impl Conduct {
    pub async fn run(self, bench: &Bench, mut session: Session, recorder: Recorder) -> Ended {
        let Self { program, manual, sha256, seed, first_progress, progress } = self;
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
        let mut execution = Execution::new(session, recorder);
        if let Some(seed) = seed {
            execution.log(Level::Info, format!("{SEED_EVENT}{seed}")).await;
        }
        let mut halt = execution.set_up(sha256).await.err();
        for (position, step) in program.steps.iter().enumerate() {
            if halt.is_some() {
                break;
            }
            report(position, &step.label);
            halt = execution
                .step(position, step)
                .await
                .and_then(|()| execution.stop_if_failed(&program, position))
                .err()
                .map(|why| why.at(&format!("line {}", step.line)));
        }
        if let (None, Some(orders)) = (&halt, manual) {
            report(0, "Following the operator");
            halt = execution.follow(orders).await.err();
        }
        report(program.steps.len(), "Stopping");
        if matches!(halt, Some(Halt::Bench))
            && let Some(fault) = bench.emulation_fault().await
        {
            execution.log(Level::Error, format!("The emulated image has stopped: {fault}")).await;
        }
        execution.finish(halt).await
    }
}
