//! Doing a run: from a checked plan and a free bench to a stored record.

mod capture;
mod execution;
mod kept;
mod limits;
mod manual;
mod progress;
mod recorder;
mod set_up;
mod steady;
mod steps;
mod trip;

use execution::{Execution, Halt};
pub use kept::{Keeping, keep};
pub use manual::ManualOrders;
pub use progress::RunProgress;
use thiserror::Error;
use tokio::sync::watch;

use crate::bench::{Bench, BenchError, FirmwareChoice, Flashing, Session};
use crate::plan::Program;
use crate::regression::Demands;
use crate::store::{Actor, Entry, Level, RunWriter, Store, StoreError};
use crate::trace::sample_time_s;

/// A plan that is ready to run, with what the record needs to explain it.
pub struct Job {
    pub plan_file: String,
    pub plan_text: String,
    pub program: Program,
    /// Without one, a virtual DUT runs the default and a real one what it has.
    pub firmware: Option<FirmwareChoice>,
    /// The run to hold it against, in place of the pinned one.
    pub baseline: Option<i64>,
    /// Followed after the last step.
    pub manual: Option<ManualOrders>,
    pub started_by: String,
}

#[derive(Debug, Error)]
pub enum StartError {
    #[error(transparent)]
    Bench(#[from] BenchError),
    #[error("the bench was stopped before the run began")]
    Stopped,
    #[error(transparent)]
    Store(#[from] StoreError),
}

enum Hold {
    Ready(Session),
    ToFlash(Flashing, FirmwareChoice),
}

/// A run that holds the bench and has its record, and has not moved anything yet.
pub struct Prepared {
    pub id: i64,
    program: Program,
    manual: Option<ManualOrders>,
    bench: Bench,
    hold: Hold,
    writer: RunWriter,
    demands: Demands,
}

pub async fn prepare(store: &Store, bench: &Bench, job: Job) -> Result<Prepared, StartError> {
    let disk_warning = store.check_room()?;
    let to_flash = bench.to_flash(job.firmware.clone())?;
    let record = set_up::new_run(&job, bench, to_flash.as_ref());
    let described = set_up::describe(&record, job.manual.is_some(), to_flash.is_some());
    let hold = match to_flash {
        Some(choice) => Hold::ToFlash(bench.begin_flashing().await?, choice),
        None => Hold::Ready(bench.begin().await?),
    };
    let mut writer = store.create_run(record).await?;
    if let Some(warning) = disk_warning {
        writer.append([Entry::at_start(Level::Warning, format!("Low disk: {warning}"))]).await?;
    }
    // Every run passes here, whoever starts it, and nothing moves without its entry.
    let action = format!("started run {}, {described}", writer.id);
    store.audit(&[Actor::named(job.started_by).did(&action)]).await?;
    Ok(Prepared {
        id: writer.id,
        demands: Demands::new(store, writer.id, &job.program, job.baseline),
        program: job.program,
        manual: job.manual,
        bench: bench.clone(),
        hold,
        writer,
    })
}

impl Prepared {
    pub fn first_progress(&self) -> RunProgress {
        let label = match &self.hold {
            Hold::Ready(_) => "Starting".into(),
            Hold::ToFlash(_, choice) => format!("Flashing {}", choice.identity()),
        };
        let (plan, steps) = (self.program.name.clone(), self.program.steps.len());
        RunProgress { run_id: self.id, plan, step: 0, steps, label, origin_s: None }
    }

    /// Runs the plan to its ending, and returns when the bench has stopped and all is stored.
    pub async fn run(
        self,
        progress: &watch::Sender<Option<RunProgress>>,
    ) -> Result<(), StoreError> {
        let first = self.first_progress();
        let Self { program, manual, bench, hold, mut writer, demands, .. } = self;
        let (mut session, sha256) = match hold {
            Hold::Ready(session) => (session, None),
            Hold::ToFlash(flashing, choice) => {
                match set_up::flash(flashing, &choice, &mut writer).await? {
                    Ok(session) => (session, choice.identity().sha256),
                    Err((outcome, cause)) => return writer.finish(outcome, Some(&cause)).await,
                }
            }
        };
        // Making the record can take seconds on a slow disk, and they are no part of the plan.
        session.start_now();
        let origin_s = Some(sample_time_s(session.first_sample(), session.period_s()));
        let report = |step, label: &str| {
            progress.send_replace(Some(RunProgress {
                step,
                label: label.into(),
                origin_s,
                ..first.clone()
            }));
        };
        let mut execution = Execution::new(session, writer);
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
        execution.finish(halt, demands).await
    }
}
