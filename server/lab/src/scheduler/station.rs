//! An open bench, with its virtual devices if it has any, and the run that is on it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use prony_records::store::{Store, StoreError};
use prony_rig::bench::{Bench, BenchError, BenchFile, BenchState};
use prony_rig::virtual_bench::{Pace, SimulateError, Simulation};
use tokio::sync::{Mutex, watch};
use tokio::task::JoinHandle;

use crate::runner::{self, Answer, Job, OperatorLine, RunProgress, StartError};

/// Follows "the bench was stopped by".
const NOT_CONFIRMED: &str = "a question that was not confirmed";

pub struct Station {
    pub bench: Bench,
    /// For tests, which look at the plant and inject faults.
    pub simulation: Option<Arc<Simulation>>,
    /// All its devices are virtual, and in this process.
    pub is_simulated: bool,
    pub may_run_unattended: bool,
    pub(super) queue: Arc<super::queue::Queue>,
    /// How often it has been stopped, and why last.
    stops: watch::Sender<(u64, String)>,
    progress: watch::Sender<Option<RunProgress>>,
    pub(super) operator: OperatorLine,
    /// Locked from before a run takes the bench until all of it is stored.
    in_use: Arc<Mutex<()>>,
    closed: Arc<AtomicBool>,
    pub(super) manual: Mutex<Option<super::manual::Manual>>,
}

pub struct Started {
    pub id: i64,
    /// The run goes on if this is dropped.
    pub ended: JoinHandle<Result<(), StoreError>>,
}

impl Station {
    pub fn open(file: BenchFile, pace: Pace) -> Result<Self, SimulateError> {
        let is_simulated = file.real_ports.is_empty();
        let may_run_unattended = is_simulated || file.unattended;
        let (bench, simulation) = prony_rig::virtual_bench::open_at(file, pace)?;
        Ok(Self {
            is_simulated,
            may_run_unattended,
            queue: Default::default(),
            stops: Default::default(),
            bench,
            simulation,
            progress: watch::Sender::new(None),
            operator: OperatorLine::default(),
            in_use: Arc::default(),
            closed: Arc::default(),
            manual: Mutex::default(),
        })
    }

    pub fn progress(&self) -> watch::Receiver<Option<RunProgress>> {
        self.progress.subscribe()
    }

    /// Answers the question of that run and number, and gives its text. None if it is not open.
    #[doc(hidden)]
    pub fn answer(&self, run_id: i64, number: usize, answer: Answer, who: &str) -> Option<String> {
        self.operator.answer(run_id, number, answer, who)
    }

    pub fn name(&self) -> &str {
        &self.bench.file().name
    }

    pub(super) fn is_closed(&self) -> bool {
        self.closed.load(Ordering::SeqCst)
    }

    /// Stops the bench, and whatever was about to start on it.
    pub(super) fn interrupt(&self, cause: &str) {
        // Counted first: a run that takes the bench too late for the stop then sees the count.
        self.stops.send_modify(|stops| *stops = (stops.0 + 1, cause.into()));
        self.bench.stop(cause);
    }

    pub fn stops(&self) -> u64 {
        self.stops.borrow().0
    }

    /// The cause, if it has been stopped since [`Self::stops`] gave this count.
    pub(super) fn stopped_since(&self, count: u64) -> Option<String> {
        let (now, cause) = self.stops.borrow().clone();
        if now == count { None } else { Some(cause) }
    }

    /// Returns once the run has its record.
    pub async fn start(&self, store: &Store, job: Job) -> Result<Started, StartError> {
        self.start_unless_stopped(store, job, self.stops()).await
    }

    /// `stops` is the count from when the run was asked for.
    pub async fn start_unless_stopped(
        &self,
        store: &Store,
        job: Job,
        stops: u64,
    ) -> Result<Started, StartError> {
        // A run that has let go of the bench may still be storing its end.
        let in_use = match self.in_use.clone().try_lock_owned() {
            Err(_) if self.is_taken() => return Err(BenchError::Busy.into()),
            Err(_) => {
                let stored = self.in_use.clone().lock_owned();
                tokio::time::timeout(Duration::from_secs(1), stored)
                    .await
                    .map_err(|_| BenchError::Busy)?
            }
            Ok(in_use) => in_use,
        };
        if self.is_closed() || self.stopped_since(stops).is_some() {
            return Err(StartError::Stopped);
        }
        let mut prepared = runner::prepare(store, &self.bench, job).await?;
        prepared.operator = Some(self.operator.clone());
        // A stop may have come before the run had the bench, and so have missed it.
        if let Some(cause) = self.stopped_since(stops) {
            self.bench.stop(&cause);
        }
        let id = prepared.id;
        let progress = self.progress.clone();
        progress.send_replace(Some(prepared.first_progress()));
        let bench = self.bench.clone();
        let closed = self.closed.clone();
        let (operator, queue) = (self.operator.clone(), self.queue.clone());
        let stop_count = self.stops.clone();
        let ended = tokio::spawn(async move {
            let stored = prepared.run(&progress).await;
            // The guard may be open, so this counts as Stop does: no job that waits starts next.
            if operator.take_not_confirmed() {
                queue.state().stopped = Some(NOT_CONFIRMED.into());
                stop_count.send_modify(|stops| *stops = (stops.0 + 1, NOT_CONFIRMED.into()));
            }
            if let Err(error) = &stored {
                tracing::error!("run {id} could not be stored: {error}");
            }
            if !closed.load(Ordering::SeqCst) {
                bench.end_emulation().await;
            }
            progress.send_replace(None);
            drop(in_use);
            stored
        });
        Ok(Started { id, ended })
    }

    fn is_taken(&self) -> bool {
        matches!(
            self.bench.status().borrow().state,
            BenchState::Flashing | BenchState::Running | BenchState::Stopping
        )
    }

    /// Closes it, and then leaves its devices as they were found. For the end of the program.
    #[doc(hidden)]
    pub async fn leave(&self, cause: &str) {
        self.close(cause).await;
        self.bench.leave(cause).await;
    }

    /// Refuses new runs, stops the bench, and returns when it is at rest and its run is stored.
    pub async fn close(&self, cause: &str) {
        self.closed.store(true, Ordering::SeqCst);
        // Repeated, as a run that was just starting may take the bench after the first stop.
        loop {
            self.interrupt(cause);
            if self.in_use.try_lock().is_ok() && !self.is_taken() {
                return;
            }
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    }
}
