//! A bench's queue: what may join it, and what may start. `worker` empties it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use chrono::Utc;
use prony_records::store::{JobRecord, JobState, NewJob, Schedule, StoreError};
use prony_rig::bench::BenchState;
use tokio::sync::Notify;

use super::pauses::paused_text;
use super::{Lab, Station};
use crate::LabError;
use crate::library::{JobRequest, Work};

const MAX_OPEN_JOBS: usize = 100;
const MAX_LAPSE_S: u32 = 86_400;

#[derive(Default)]
pub(super) struct Queue {
    pub(super) wake: Notify,
    /// Keeps the queue from being paused and resumed at once, and from being paused as a run starts.
    pub(super) pause_lock: tokio::sync::Mutex<()>,
    state: Mutex<QueueState>,
}

#[derive(Default)]
pub(super) struct QueueState {
    /// The job that has the bench, also between its runs.
    pub current: Option<i64>,
    /// The cause of a stop that the worker has yet to pause the queue for.
    pub stopped: Option<String>,
    /// When each job's caller last asked after it.
    pub heard: HashMap<i64, Instant>,
    /// The job that somebody at the bench has asked for just now.
    pub attended: Option<i64>,
}

impl Queue {
    pub(super) fn state(&self) -> MutexGuard<'_, QueueState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Station {
    /// The ordered stop, and an end to the job on the bench. If jobs wait, the queue pauses.
    pub fn stop(&self, cause: &str) {
        let mut state = self.queue.state();
        state.stopped = Some(cause.into());
        self.interrupt(cause);
        self.queue.wake.notify_one();
    }

    pub(super) fn check_unattended(&self) -> Result<(), LabError> {
        if self.may_run_unattended {
            return Ok(());
        }
        Err(LabError::Refused(format!(
            "the bench {} runs only with somebody at it, as its file does not say `unattended: true`",
            self.name()
        )))
    }

    fn why_not_ready(&self) -> Option<String> {
        let status = self.bench.status().borrow().clone();
        let absent = status
            .devices
            .iter()
            .find_map(|device| Some(format!("{}: {}", device.name, device.problem.as_ref()?)));
        match (status.state, self.progress().borrow().as_ref()) {
            (BenchState::Faulted, _) => {
                Some(format!("the bench has a fault: {}", status.fault.unwrap_or_default()))
            }
            (_, Some(run)) => Some(format!("run {} has the bench", run.run_id)),
            (BenchState::Idle, None) => status.interlock,
            _ => Some(absent.unwrap_or("the bench is busy".into())),
        }
    }
}

impl Lab {
    pub async fn enqueue(
        self: &Arc<Self>,
        request: JobRequest,
        caller: &str,
    ) -> Result<i64, LabError> {
        self.enqueue_from(None, request, caller).await
    }

    /// Given a schedule, the job has its name and counts among its jobs.
    pub(super) async fn enqueue_from(
        self: &Arc<Self>,
        schedule: Option<&Schedule>,
        request: JobRequest,
        caller: &str,
    ) -> Result<i64, LabError> {
        let station = self.find(request.bench.as_deref())?;
        let attended = request.attended;
        let lapse_after_s = request.lapse_after_s;
        if lapse_after_s.is_some_and(|seconds| !(1..=MAX_LAPSE_S).contains(&seconds)) {
            return Err(LabError::Invalid(format!(
                "`lapse_after_s` must be from 1 to {MAX_LAPSE_S}"
            )));
        }
        let stops = station.stops();
        let Work { title, tasks, needs_operator, .. } = self.work_to_queue(request).await?;
        // The worker must not find the job before it is known to be attended.
        let _pause_lock = station.queue.pause_lock.lock().await;
        let open = self.store.open_jobs(station.name()).await?;
        if open.len() >= MAX_OPEN_JOBS {
            return Err(LabError::Refused(format!(
                "{MAX_OPEN_JOBS} jobs are waiting for this bench, the limit"
            )));
        }
        if let Some(schedule) = schedule
            && let Some(earlier) = open.iter().find(|job| job.schedule == Some(schedule.id))
        {
            return Err(LabError::Refused(format!(
                "job {} of this schedule has not ended",
                earlier.id
            )));
        }
        if !attended {
            station.check_unattended()?;
        } else if !station.may_run_unattended || needs_operator.is_some() {
            let ahead = open.first().map(|job| format!("job {} has the bench", job.id));
            if let Some(why) = ahead.or(self.why_blocked(station, caller).await?) {
                let reason = needs_operator.map(|reason| reason + "; ").unwrap_or_default();
                return Err(LabError::Refused(format!(
                    "{reason}an attended job has to start at once, and {why}"
                )));
            }
        }
        let tasks = match station.stopped_since(stops) {
            Some(cause) => Err((JobState::Aborted, cause)),
            None => Ok(tasks),
        };
        let bench = station.name().into();
        let queued_by = caller.into();
        let job = NewJob {
            bench,
            title: schedule.map_or(title, |schedule| schedule.spec.name.clone()),
            queued_by,
            queued_at: Utc::now(),
            schedule: schedule.map(|schedule| schedule.id),
            lapse_after_s,
            tasks,
        };
        let id = self.store.add_job(job).await?;
        station.queue.state().attended = attended.then_some(id);
        station.queue.wake.notify_one();
        Ok(id)
    }

    /// Why a job of this caller cannot start now.
    pub(super) async fn why_blocked(
        &self,
        station: &Station,
        caller: &str,
    ) -> Result<Option<String>, StoreError> {
        let paused = self.store.why_paused(station.name()).await?.as_deref().map(paused_text);
        let reserved = self.reserved_by_another(station, caller).await?;
        Ok(paused.or(reserved).or_else(|| station.why_not_ready()))
    }

    /// For a run or manual control that does not go through the queue.
    pub async fn check_free_for(&self, station: &Station, caller: &str) -> Result<(), LabError> {
        let reserved = self.reserved_by_another(station, caller).await?;
        let taken = station.queue.state().current.map(|id| format!("job {id} has the bench"));
        if let Some(why) = reserved.or(taken) {
            return Err(LabError::Refused(why));
        }
        // Whatever paused the queue, somebody may be at the rig because of it.
        let Some(cause) = self.store.why_paused(station.name()).await? else { return Ok(()) };
        let advice = match station.bench.status().borrow().state {
            BenchState::Faulted => "acknowledge the fault first",
            _ => "nothing starts until somebody resumes it on the Queue page",
        };
        Err(LabError::Refused(format!("{}; {advice}", paused_text(&cause))))
    }

    /// As [`Self::check_free_for`]. No pause comes into force while the guard is kept, so keep it
    /// until the run has the bench.
    #[doc(hidden)]
    pub async fn permit_start<'a>(
        &self,
        station: &'a Station,
        caller: &str,
    ) -> Result<tokio::sync::MutexGuard<'a, ()>, LabError> {
        let pause_lock = station.queue.pause_lock.lock().await;
        self.pause_after_stop_or_fault(station).await?;
        self.check_free_for(station, caller).await?;
        Ok(pause_lock)
    }

    /// Takes a job out of the queue, or stops it. The jobs behind it go on.
    pub async fn cancel(&self, job: &JobRecord, cause: &str) -> Result<(), StoreError> {
        self.store.move_job(job.id, JobState::Queued, JobState::Aborted, Some(cause)).await?;
        if let Some(station) = self.station(Some(&job.bench)) {
            // Under the lock, so that the stop cannot hit what comes after the job.
            let state = station.queue.state();
            if state.current == Some(job.id) {
                station.interrupt(cause);
                station.queue.wake.notify_one();
            }
        }
        Ok(())
    }

    /// Keeps a job from lapsing.
    pub fn asked_after(&self, job: &JobRecord) {
        if job.ended_at.is_none()
            && let Some(station) = self.station(Some(&job.bench))
        {
            station.queue.state().heard.insert(job.id, Instant::now());
        }
    }
}
