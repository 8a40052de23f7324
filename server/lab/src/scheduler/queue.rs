//! A bench's queue: what may join it, and what holds it. `worker` empties it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use chrono::{TimeDelta, Utc};
use prony_records::store::{JobRecord, JobState, NewJob, Reservation, StoreError};
use prony_rig::bench::BenchState;
use tokio::sync::Notify;

use super::{Lab, Station};
use crate::LabError;
use crate::library::{JobRequest, Work};

const MAX_OPEN_JOBS: usize = 100;
const MAX_LAPSE_S: u32 = 86_400;
const MAX_RESERVATION: TimeDelta = TimeDelta::days(7);
const MAX_NOTE_CHARS: usize = 200;

#[derive(Default)]
pub struct Queue {
    pub(super) wake: Notify,
    /// Keeps a hold from being set and lifted at once, and from being set while a run starts.
    pub(super) holding: tokio::sync::Mutex<()>,
    state: Mutex<QueueState>,
}

#[derive(Default)]
pub(super) struct QueueState {
    /// The job that has the bench, also between its runs.
    pub current: Option<i64>,
    /// The cause of a stop that the worker has yet to hold the queue for.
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
    /// The ordered stop, and an end to the job on the bench. Jobs that wait are held.
    pub fn stop(&self, cause: &str) {
        let mut state = self.queue.state();
        state.stopped = Some(cause.into());
        self.interrupt(cause);
        self.queue.wake.notify_one();
    }

    pub(super) fn check_unattended(&self) -> Result<(), LabError> {
        self.may_run_unattended.then_some(()).ok_or_else(|| {
            LabError::Refused(format!(
                "the bench {} runs only with somebody at it, as its file does not say `unattended: true`",
                self.name()
            ))
        })
    }

    fn unreadiness(&self) -> Option<String> {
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

pub(super) fn held(cause: &str) -> String {
    format!("the queue is held, as {cause}")
}

fn reserved(reservation: &Reservation) -> String {
    format!(
        "{} has reserved the bench until {} UTC",
        reservation.holder,
        reservation.until.format("%Y-%m-%d %H:%M")
    )
}

impl Lab {
    pub async fn enqueue(
        self: &Arc<Self>,
        request: JobRequest,
        caller: &str,
    ) -> Result<i64, LabError> {
        let (station, attended, lapse_after_s) =
            (self.find(request.bench.as_deref())?, request.attended, request.lapse_after_s);
        if lapse_after_s.is_some_and(|seconds| !(1..=MAX_LAPSE_S).contains(&seconds)) {
            return Err(LabError::Invalid(format!(
                "`lapse_after_s` must be from 1 to {MAX_LAPSE_S}"
            )));
        }
        let stops = station.stops();
        let Work { title, tasks, .. } = self.work(request).await?;
        // The worker must not find the job before it is known to be attended.
        let _holding = station.queue.holding.lock().await;
        let open = self.store.open_jobs(station.name()).await?;
        if open.len() >= MAX_OPEN_JOBS {
            return Err(LabError::Refused(format!(
                "{MAX_OPEN_JOBS} jobs are waiting for this bench, the limit"
            )));
        }
        if !attended {
            station.check_unattended()?;
        } else if !station.may_run_unattended {
            let ahead = open.first().map(|job| format!("job {} has the bench", job.id));
            if let Some(why) = ahead.or(self.obstacle(station, caller).await?) {
                return Err(LabError::Refused(format!(
                    "an attended job has to start at once, and {why}"
                )));
            }
        }
        let tasks = match station.stopped_since(stops) {
            Some(cause) => Err((JobState::Aborted, cause)),
            None => Ok(tasks),
        };
        let (bench, queued_by) = (station.name().into(), caller.into());
        let job = NewJob {
            bench,
            title,
            queued_by,
            queued_at: Utc::now(),
            schedule: None,
            lapse_after_s,
            tasks,
        };
        let id = self.store.add_job(job).await?;
        station.queue.state().attended = attended.then_some(id);
        station.queue.wake.notify_one();
        Ok(id)
    }

    /// Why a job of this caller cannot start now.
    pub(super) async fn obstacle(
        &self,
        station: &Station,
        caller: &str,
    ) -> Result<Option<String>, StoreError> {
        let held = self.store.hold(station.name()).await?.as_deref().map(held);
        let reservation = self.store.reservation(station.name()).await?;
        let reserved =
            reservation.filter(|reservation| reservation.holder != caller).as_ref().map(reserved);
        Ok(held.or(reserved).or_else(|| station.unreadiness()))
    }

    /// For a run or manual control that does not go through the queue.
    pub async fn check_free_for(&self, station: &Station, caller: &str) -> Result<(), LabError> {
        let reservation = self.store.reservation(station.name()).await?;
        let reserved =
            reservation.filter(|reservation| reservation.holder != caller).as_ref().map(reserved);
        let taken = station.queue.state().current.map(|id| format!("job {id} has the bench"));
        if let Some(why) = reserved.or(taken) {
            return Err(LabError::Refused(why));
        }
        // Whatever held the queue, somebody may be at the rig because of it.
        let Some(cause) = self.store.hold(station.name()).await? else { return Ok(()) };
        let advice = match station.bench.status().borrow().state {
            BenchState::Faulted => "acknowledge the fault first",
            _ => "nothing starts until somebody resumes it on the Queue page",
        };
        Err(LabError::Refused(format!("{}; {advice}", held(&cause))))
    }

    /// As [`Self::check_free_for`]. No pause comes into force while the guard is kept, so keep it
    /// until the run has the bench.
    pub async fn permit_start<'a>(
        &self,
        station: &'a Station,
        caller: &str,
    ) -> Result<tokio::sync::MutexGuard<'a, ()>, LabError> {
        let holding = station.queue.holding.lock().await;
        self.hold_if_need_be(station).await?;
        self.check_free_for(station, caller).await?;
        Ok(holding)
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
        if let Some(station) = self.station(Some(&job.bench)).filter(|_| job.ended_at.is_none()) {
            station.queue.state().heard.insert(job.id, Instant::now());
        }
    }

    /// Clears a latched fault. A pause stays, and jobs that wait go on only when the queue is
    /// resumed too.
    pub async fn acknowledge(&self, station: &Station) -> Result<(), LabError> {
        let _holding = station.queue.holding.lock().await;
        self.hold_if_need_be(station).await?;
        station.bench.acknowledge().await.map_err(crate::library::WorkError::from)?;
        let open = self.store.open_jobs(station.name()).await?;
        let is_waiting = open.iter().any(|job| job.state == JobState::Queued);
        if !is_waiting && self.store.pause_cause(station.name()).await?.is_none() {
            self.store.set_hold(station.name(), None).await?;
        }
        Ok(())
    }

    /// With a cause it pauses the queue, and without one it resumes it.
    pub async fn set_hold(&self, station: &Station, cause: Option<&str>) -> Result<(), LabError> {
        let _holding = station.queue.holding.lock().await;
        self.hold_if_need_be(station).await?;
        if cause.is_none() && station.bench.status().borrow().state == BenchState::Faulted {
            return Err(LabError::Refused("acknowledge the bench's fault first".into()));
        }
        match cause {
            Some(cause) => self.store.pause(station.name(), cause).await?,
            None => self.store.set_hold(station.name(), None).await?,
        }
        station.queue.wake.notify_one();
        Ok(())
    }

    /// After a stop with jobs waiting, and after any fault, as a latch does not outlast the server.
    /// The caller has `holding`.
    pub(super) async fn hold_if_need_be(&self, station: &Station) -> Result<(), StoreError> {
        let stopped = station.queue.state().stopped.clone();
        let fault = station.bench.status().borrow().fault.clone();
        if stopped.is_none() && fault.is_none() {
            return Ok(());
        }
        let is_waiting = self
            .store
            .open_jobs(station.name())
            .await?
            .iter()
            .any(|job| job.state == JobState::Queued);
        let stop = stopped
            .as_ref()
            .filter(|_| is_waiting)
            .map(|cause| format!("the bench was stopped by {cause}"));
        let cause = fault.map(|fault| format!("the bench had a fault: {fault}")).or(stop);
        if cause.is_some() && cause != self.store.hold(station.name()).await? {
            self.store.set_hold(station.name(), cause.as_deref()).await?;
        }
        station.queue.state().stopped.take_if(|cause| Some(&*cause) == stopped.as_ref());
        Ok(())
    }

    /// A job that has started runs to its end.
    pub async fn reserve(
        &self,
        station: &Station,
        holder: &str,
        note: &str,
        seconds: u32,
    ) -> Result<(), LabError> {
        let duration = TimeDelta::seconds(seconds.into());
        if seconds == 0 || duration > MAX_RESERVATION || note.chars().count() > MAX_NOTE_CHARS {
            let days = MAX_RESERVATION.num_days();
            return Err(LabError::Invalid(format!(
                "a reservation lasts up to {days} days, and its note has up to {MAX_NOTE_CHARS} characters"
            )));
        }
        let wanted = Reservation {
            holder: holder.into(),
            note: note.trim().into(),
            until: Utc::now() + duration,
        };
        if !self.store.reserve(station.name(), &wanted).await? {
            let other = self.store.reservation(station.name()).await?;
            return Err(LabError::Refused(other.as_ref().map_or("try again".into(), reserved)));
        }
        Ok(())
    }
}
