//! Rehearsals: plans on a virtual bench that is set up like another, to see what they would do.
//!
//! Each has its own thread, devices and scratch store, and is result nothing of the real bench but
//! its file. So it cannot move that bench, join its queue, or show among its runs.

mod controller;
mod report;
mod worker;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chrono::Utc;
use prony_rig::bench::BenchFile;
use prony_rig::virtual_bench::StandIn;
pub use report::{RehearsalReport, RehearsedRun};
use tokio::sync::watch;
use worker::Worker;

use super::LabError;
use crate::library::Work;

const MAX_AT_ONCE: usize = 2;
const MAX_KEPT: usize = 20;

/// A handle on one. It is cancelled when the last is dropped.
#[derive(Clone)]
pub struct Rehearsal {
    report: watch::Receiver<RehearsalReport>,
    cancel: Arc<watch::Sender<Option<String>>>,
}

impl Rehearsal {
    /// `work` has been checked against `bench`.
    pub fn start(
        id: i64,
        bench: &BenchFile,
        work: Work,
        started_by: &str,
    ) -> Result<Self, LabError> {
        let unable = |cause: String| {
            LabError::Invalid(format!("cannot rehearse on {}: {cause}", bench.name))
        };
        let stand_in = StandIn::of(bench).map_err(|error| unable(error.message))?;
        let (reports, report) = watch::channel(RehearsalReport {
            id,
            title: work.title,
            bench: bench.name.clone(),
            started_by: started_by.into(),
            standing: None,
            progress: None,
            runs: Vec::new(),
            not_run: work.tasks.iter().map(|task| task.plan.clone()).collect(),
            cause: None,
            caveats: stand_in.caveats.clone(),
        });
        let (cancel, cancelled) = watch::channel(None);
        let worker = Worker { stand_in, real: bench.capabilities(), reports, cancelled };
        let thread = std::thread::Builder::new().name("rehearsal".into());
        thread.spawn(move || worker.run(work.tasks)).map_err(|error| unable(error.to_string()))?;
        Ok(Self { report, cancel: cancel.into() })
    }

    pub fn report(&self) -> RehearsalReport {
        self.report.borrow().clone()
    }

    pub fn watch(&self) -> watch::Receiver<RehearsalReport> {
        self.report.clone()
    }

    pub fn cancel(&self, cause: &str) {
        self.cancel.send_replace(Some(cause.into()));
    }

    /// Returns when its devices and its scratch store are gone.
    pub async fn ended(&self) -> RehearsalReport {
        _ = self.watch().wait_for(|report| report.standing.is_some()).await;
        self.report()
    }

    fn is_running(&self) -> bool {
        self.report.borrow().standing.is_none()
    }
}

/// Those of a server, oldest first. None outlasts it.
#[derive(Default)]
pub struct Rehearsals(Mutex<VecDeque<Rehearsal>>);

impl Rehearsals {
    fn all(&self) -> MutexGuard<'_, VecDeque<Rehearsal>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn start(
        &self,
        bench: &BenchFile,
        work: Work,
        started_by: &str,
    ) -> Result<Rehearsal, LabError> {
        let mut all = self.all();
        if all.iter().filter(|one| one.is_running()).count() >= MAX_AT_ONCE {
            return Err(LabError::Refused(format!(
                "{MAX_AT_ONCE} rehearsals are under way, which is the limit; try again when one has ended"
            )));
        }
        // From the clock, so that a page that outlives a restart never finds another's.
        let last = all.back().map(|last| last.report.borrow().id);
        let id = last.unwrap_or_else(|| Utc::now().timestamp_millis()) + 1;
        let rehearsal = Rehearsal::start(id, bench, work, started_by)?;
        all.push_back(rehearsal.clone());
        if all.len() > MAX_KEPT
            && let Some(oldest) = all.iter().position(|one| !one.is_running())
        {
            all.remove(oldest);
        }
        Ok(rehearsal)
    }

    pub fn find(&self, id: i64) -> Result<Rehearsal, LabError> {
        let found = self.all().iter().find(|one| one.report.borrow().id == id).cloned();
        found.ok_or_else(|| {
            LabError::Unknown(format!(
                "there is no rehearsal {id}; the server keeps the last {MAX_KEPT} until it ends"
            ))
        })
    }

    pub async fn close(&self, cause: &str) {
        let all = self.all().clone();
        for one in &all {
            one.cancel(cause);
        }
        for one in all {
            one.ended().await;
        }
    }
}
