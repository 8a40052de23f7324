//! Doing a run: from a checked plan and a free bench to a stored record.

mod capture;
pub(crate) mod conduct;
pub(crate) mod execution;
mod kept;
mod limits;
mod manual;
mod progress;
pub(crate) mod recorder;
pub(crate) mod set_up;
mod steady;
mod steps;
mod trip;

use conduct::Conduct;
pub use kept::{Keeping, keep};
pub use manual::ManualOrders;
pub use progress::RunProgress;
use prony_plan::Program;
use prony_records::regression::Demands;
use prony_records::store::{Actor, Entry, Level, RunWriter, Store, StoreError};
use prony_rig::bench::{Bench, BenchError, FirmwareChoice, Flashing, Session};
use recorder::Recorder;
use thiserror::Error;
use tokio::sync::watch;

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
        let first_progress = self.first_progress();
        let Self { program, manual, bench, hold, mut writer, demands, .. } = self;
        let (session, sha256) = match hold {
            Hold::Ready(session) => (session, None),
            Hold::ToFlash(flashing, choice) => {
                match set_up::flash(flashing, &choice, &mut writer).await? {
                    Ok(session) => (session, choice.identity().sha256),
                    Err((outcome, cause)) => return writer.finish(outcome, Some(&cause)).await,
                }
            }
        };
        // An operator needs the bench in real time.
        let seed = if manual.is_some() { None } else { bench.next_seed(writer.id) };
        let progress = progress.clone();
        let conduct = Conduct { program, manual, sha256, seed, first_progress, progress };
        let (queue, storing) = recorder::start_storing(writer);
        let recorder = Recorder::new(queue, seed.is_some());
        let ended = match seed {
            None => conduct.run(&bench, session, recorder).await,
            Some(seed) => {
                let (number, same_bench) = (session.number(), bench.clone());
                let work = async move || conduct.run(&same_bench, session, recorder).await;
                bench.on_simulated_clock(seed, Some(number), work).await.unwrap_or_default()
            }
        };
        ended.store(storing, demands).await
    }
}
