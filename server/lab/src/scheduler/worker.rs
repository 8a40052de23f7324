//! A bench's worker: it takes jobs from the queue, and runs them one after the other.

use std::time::Duration;

use prony_records::store::{JobRecord, JobState, Outcome, StoreError};
use prony_rig::bench::BenchError;
use tokio::sync::MutexGuard;

use super::pauses::paused_text;
use super::{Lab, Station};
use crate::library::job_of;
use crate::runner::StartError;

pub(super) const TICK: Duration = Duration::from_millis(500);
/// For the DUT to come back between two runs.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);

impl Lab {
    /// Runs the next job that may start, or waits a little.
    pub(super) async fn run_next_job(&self, station: &Station) -> Result<(), StoreError> {
        let stops = station.stops();
        let Some((job, is_attended)) = self.next_job(station).await? else {
            _ = tokio::time::timeout(TICK, station.queue.wake.notified()).await;
            return Ok(());
        };
        station.queue.state().current = Some(job.id);
        let ran = async {
            if self.store.move_job(job.id, JobState::Queued, JobState::Running, None).await? {
                let (state, cause) = self.run_job(station, &job, is_attended, stops).await?;
                // Before the job is seen to have ended, so that whoever waits for it finds the pause.
                let pause_lock = station.queue.pause_lock.lock().await;
                self.pause_after_stop_or_fault(station).await?;
                drop(pause_lock);
                station.queue.state().current = None;
                self.store.move_job(job.id, JobState::Running, state, cause.as_deref()).await?;
            }
            Ok(())
        };
        let ran = ran.await;
        station.queue.state().current = None;
        ran
    }

    /// With whether somebody at the bench has asked for it just now.
    async fn next_job(&self, station: &Station) -> Result<Option<(JobRecord, bool)>, StoreError> {
        let _pause_lock = station.queue.pause_lock.lock().await;
        self.pause_after_stop_or_fault(station).await?;
        let attended = station.queue.state().attended.take();
        for job in self.store.open_jobs(station.name()).await? {
            if job.state == JobState::Running {
                // Nobody saw how that left the rig.
                let cause = format!("the server ended, or could not store, during job {}", job.id);
                if !station.is_simulated {
                    self.store.pause_automatically(station.name(), &cause).await?;
                }
                self.store.move_job(job.id, job.state, JobState::Aborted, Some(&cause)).await?;
                continue;
            }
            let is_free =
                !station.is_closed() && self.why_blocked(station, &job.queued_by).await?.is_none();
            let is_attended = attended == Some(job.id);
            if is_free && (station.may_run_unattended || is_attended) {
                return Ok(Some((job, is_attended)));
            }
            if !station.may_run_unattended {
                let cause = "it could not start at once, and this bench does not run unattended";
                self.store.move_job(job.id, job.state, JobState::Aborted, Some(cause)).await?;
            }
        }
        Ok(None)
    }

    /// Waits out a pause, or says why the job ends here. No pause comes into force while the guard
    /// is kept. A job that has had to wait is no longer attended.
    async fn permit_next_run<'a>(
        &self,
        station: &'a Station,
        job: &JobRecord,
        stops: u64,
        is_attended: &mut bool,
        needs_operator: Option<String>,
    ) -> Result<Result<MutexGuard<'a, ()>, String>, StoreError> {
        loop {
            let pause_lock = station.queue.pause_lock.lock().await;
            let cancelled = self.store.cancel_cause(job.id).await?;
            if let Some(cause) = cancelled.or(station.stopped_since(stops)) {
                return Ok(Err(cause));
            }
            // It was to start at once, but another run, a pause or a restart came in between.
            if !*is_attended && let Some(why) = &needs_operator {
                return Ok(Err(format!("{why}, and the job had to wait")));
            }
            let Some(pause) = self.store.operator_pause(station.name()).await? else {
                return Ok(Ok(pause_lock));
            };
            // Whoever asked for the job need not be there when the pause ends.
            if !station.may_run_unattended {
                return Ok(Err(paused_text(&pause)));
            }
            *is_attended = false;
            drop(pause_lock);
            _ = tokio::time::timeout(TICK, station.queue.wake.notified()).await;
        }
    }

    /// `stops` is the count from before the job was chosen. No run starts after a later stop.
    async fn run_job(
        &self,
        station: &Station,
        job: &JobRecord,
        mut is_attended: bool,
        stops: u64,
    ) -> Result<(JobState, Option<String>), StoreError> {
        for (position, (task, _)) in self.store.tasks(job.id).await?.into_iter().enumerate() {
            let plan = task.plan.clone();
            let ready = match job_of(task, &self.store, &station.bench, job.queued_by.clone()).await
            {
                Ok(ready) => ready,
                Err(error) => return Ok((JobState::Faulted, Some(format!("{plan}: {error}")))),
            };
            station.bench.connected(CONNECT_TIMEOUT).await;
            let needs_operator = ready.program.needs_operator();
            let permit =
                self.permit_next_run(station, job, stops, &mut is_attended, needs_operator);
            let permit = match permit.await? {
                Ok(permit) => permit,
                Err(cause) => return Ok((JobState::Aborted, Some(cause))),
            };
            let started = station.start_unless_stopped(&self.store, ready, stops).await;
            drop(permit);
            let started = match started {
                Ok(started) => started,
                // Somebody's own run came in just before.
                Err(StartError::Bench(BenchError::Busy))
                    if position == 0 && station.stopped_since(stops).is_none() =>
                {
                    return Ok((JobState::Queued, None));
                }
                Err(error) => {
                    return Ok(match station.stopped_since(stops) {
                        Some(cause) => (JobState::Aborted, Some(cause)),
                        None => (JobState::Faulted, Some(format!("{plan}: {error}"))),
                    });
                }
            };
            if let Err(error) = self.store.set_task_run(job.id, position, started.id).await {
                station.interrupt("the job cannot be stored");
                return Err(error);
            }
            if let Err(error) = started.ended.await.map_err(std::io::Error::from)? {
                return Ok((JobState::Faulted, Some(format!("{plan}: {error}"))));
            }
            let run = self.store.summary(started.id).await?;
            match run.outcome {
                Outcome::Completed => {}
                Outcome::Aborted => return Ok((JobState::Aborted, run.cause)),
                _ => {
                    return Ok((
                        JobState::Faulted,
                        run.cause.map(|cause| format!("{plan}: {cause}")),
                    ));
                }
            }
        }
        Ok((JobState::Completed, None))
    }
}
