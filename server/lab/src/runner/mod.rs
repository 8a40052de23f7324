//! Doing a run: from a checked plan and a free bench to a stored record.

mod acquire;
mod execution;
mod manual;
mod operator;
pub(crate) mod outcome;
pub(crate) mod plan_run;
mod primitives;
mod progress;
mod question;
pub(crate) mod recorder;
mod results;
mod scope_capture;
pub(crate) mod set_up;
mod trip;

pub use manual::ManualOrders;
pub(crate) use operator::OperatorLine;
pub use operator::{Answer, Question};
use plan_run::PlanRun;
pub use progress::RunProgress;
use prony_plan::Program;
use prony_records::regression::BaselineCheck;
use prony_records::store::{Actor, Entry, Level, RunWriter, Store, StoreError};
use prony_rig::bench::{Bench, BenchError, FirmwareChoice, Flashing, Session};
use recorder::Recorder;
pub use scope_capture::{ScopeCapture, keep};
use thiserror::Error;
use tokio::sync::watch;

/// A plan that is ready to run, with what the record needs to explain it.
pub struct Job {
    pub plan_file: String,
    pub plan_text: String,
    pub program: Program,
    /// Without one, a virtual DUT runs the default and a real one what it has.
    pub firmware: Option<FirmwareChoice>,
    /// The run to compare it with, in place of the pinned one.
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

/// The bench, reserved for this run.
enum BenchAccess {
    Ready(Session),
    ToFlash(Flashing, FirmwareChoice),
}

/// A run that has the bench and its record, and has not moved anything yet.
pub struct Prepared {
    pub id: i64,
    program: Program,
    manual: Option<ManualOrders>,
    /// Without one, a question ends the run.
    pub(crate) operator: Option<OperatorLine>,
    bench: Bench,
    access: BenchAccess,
    writer: RunWriter,
    baseline_check: BaselineCheck,
}

pub async fn prepare(store: &Store, bench: &Bench, job: Job) -> Result<Prepared, StartError> {
    let disk_warning = store.check_room()?;
    let to_flash = bench.to_flash(job.firmware.clone())?;
    let record = set_up::new_run(&job, bench, to_flash.as_ref());
    let described = set_up::describe(&record, job.manual.is_some(), to_flash.is_some());
    let access = match to_flash {
        Some(choice) => BenchAccess::ToFlash(bench.begin_flashing().await?, choice),
        None => BenchAccess::Ready(bench.begin().await?),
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
        baseline_check: BaselineCheck::new(store, writer.id, &job.program, job.baseline),
        program: job.program,
        manual: job.manual,
        operator: None,
        bench: bench.clone(),
        access,
        writer,
    })
}

impl Prepared {
    pub fn first_progress(&self) -> RunProgress {
        let label = match &self.access {
            BenchAccess::Ready(_) => "Starting".into(),
            BenchAccess::ToFlash(_, choice) => format!("Flashing {}", choice.identity()),
        };
        RunProgress {
            run_id: self.id,
            plan: self.program.name.clone(),
            step: 0,
            steps: self.program.steps.len(),
            label,
            origin_s: None,
            question: None,
        }
    }

    /// Runs the plan to its ending, and returns when the bench has stopped and all is stored.
    pub async fn run(
        self,
        progress: &watch::Sender<Option<RunProgress>>,
    ) -> Result<(), StoreError> {
        let first_progress = self.first_progress();
        let Self { program, manual, operator, bench, access, mut writer, baseline_check, .. } =
            self;
        let (session, sha256) = match access {
            BenchAccess::Ready(session) => (session, None),
            BenchAccess::ToFlash(flashing, choice) => {
                match set_up::flash(flashing, &choice, &mut writer).await? {
                    Ok(session) => (session, choice.identity().sha256),
                    Err((outcome, cause)) => return writer.finish(outcome, Some(&cause)).await,
                }
            }
        };
        // An operator needs the bench in real time.
        let seed = if manual.is_some() { None } else { bench.next_seed(writer.id) };
        let progress = progress.clone();
        let plan_run =
            PlanRun { program, manual, operator, sha256, seed, first_progress, progress };
        let (queue, storing) = recorder::start_storing(writer);
        let recorder = Recorder::new(queue, seed.is_some());
        let ended = match seed {
            None => plan_run.run(&bench, session, recorder).await,
            Some(seed) => {
                let number = session.number();
                let same_bench = bench.clone();
                let work = async move || plan_run.run(&same_bench, session, recorder).await;
                bench.on_simulated_clock(seed, Some(number), work).await.unwrap_or_default()
            }
        };
        ended.store(storing, baseline_check).await
    }
}
