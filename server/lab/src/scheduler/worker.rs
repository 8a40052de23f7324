//! The tasks that a server runs beside its requests: a worker a bench, and the clock for the rest.

use std::sync::Arc;
use std::time::{Duration, Instant};

use chrono::Utc;
use prony_records::store::{JobRecord, JobState, Outcome, StoreError};
use prony_rig::bench::BenchError;
use tokio::sync::MutexGuard;

use super::queue::held;
use super::{Lab, Station};
use crate::library::job_of;
use crate::runner::StartError;

const TICK: Duration = Duration::from_millis(500);
const UPKEEP_PERIOD: Duration = Duration::from_secs(3600);
/// For the DUT to come back between two runs.
const CONNECT_PATIENCE: Duration = Duration::from_secs(4);

/// A failing disk must not end a duty for good, nor flood the log.
async fn repeat(duty: &str, mut once: impl AsyncFnMut() -> Result<bool, StoreError>) {
    let mut last_error = None;
    loop {
        match once().await {
            Ok(false) => return,
            Ok(true) => last_error = None,
            Err(error) => {
                if last_error.replace(error.to_string()) != Some(error.to_string()) {
                    tracing::error!("{duty}: {error}");
                }
                tokio::time::sleep(TICK).await;
            }
        }
    }
}

impl Lab {
    /// Returns once every bench is closed and its job is stored.
    pub async fn work_on(self: &Arc<Self>) {
        let queues = self.stations.iter().map(|station| {
            repeat("the queue", async move || {
                self.take_turn(station).await?;
                Ok(!station.is_closed())
            })
        });
        let clock = repeat("the schedules", async || {
            self.follow_schedules(Utc::now()).await?;
            self.cancel_abandoned().await?;
            tokio::time::sleep(TICK).await;
            Ok(true)
        });
        let webhook = repeat("the webhook", async || {
            self.announce().await?;
            tokio::time::sleep(TICK).await;
            Ok(true)
        });
        let upkeep = repeat("retention", async || {
            if let Some(retention) = self.retention {
                retention.apply(&self.store, "the retention rule".into()).await?;
            }
            if let Some(warning) = self.store.disk_space()?.warning {
                tracing::warn!("{warning}");
            }
            tokio::time::sleep(UPKEEP_PERIOD).await;
            Ok(true)
        });
        tokio::select! {
            () = upkeep => {}
            _ = futures_util::future::join_all(queues) => {}
            () = clock => {}
            () = webhook => {}
        }
    }

    /// Those whose caller has gone silent, or has been removed.
    async fn cancel_abandoned(&self) -> Result<(), StoreError> {
        for station in &self.stations {
            let open = self.store.open_jobs(station.name()).await?;
            station.queue.state().heard.retain(|id, _| open.iter().any(|job| job.id == *id));
            for job in &open {
                if let Some(cause) = self.store.cancel_cause(job.id).await? {
                    self.cancel(job, &cause).await?;
                }
                let silence = station
                    .queue
                    .state()
                    .heard
                    .entry(job.id)
                    .or_insert_with(Instant::now)
                    .elapsed();
                if let Some(seconds) =
                    job.lapse_after_s.filter(|&seconds| silence.as_secs() >= seconds.into())
                {
                    self.cancel(job, &format!("{} went silent for {seconds} s", job.queued_by))
                        .await?;
                }
            }
        }
        Ok(())
    }

    /// Runs the next job that may start, or waits a little.
    async fn take_turn(&self, station: &Station) -> Result<(), StoreError> {
        let stops = station.stops();
        let Some(job) = self.next_job(station).await? else {
            _ = tokio::time::timeout(TICK, station.queue.wake.notified()).await;
            return Ok(());
        };
        station.queue.state().current = Some(job.id);
        let ran = async {
            if self.store.move_job(job.id, JobState::Queued, JobState::Running, None).await? {
                let (state, cause) = self.run_job(station, &job, stops).await?;
                // Before the job is seen to have ended, so that whoever waits for it finds the hold.
                self.hold_if_need_be_locked(station).await?;
                station.queue.state().current = None;
                self.store.move_job(job.id, JobState::Running, state, cause.as_deref()).await?;
            }
            Ok(())
        };
        let ran = ran.await;
        station.queue.state().current = None;
        ran
    }

    async fn hold_if_need_be_locked(&self, station: &Station) -> Result<(), StoreError> {
        let _holding = station.queue.holding.lock().await;
        self.hold_if_need_be(station).await
    }

    async fn next_job(&self, station: &Station) -> Result<Option<JobRecord>, StoreError> {
        let _holding = station.queue.holding.lock().await;
        self.hold_if_need_be(station).await?;
        let attended = station.queue.state().attended.take();
        for job in self.store.open_jobs(station.name()).await? {
            if job.state == JobState::Running {
                // Nobody saw how that left the rig.
                let cause = format!("the server ended, or could not store, during job {}", job.id);
                if !station.is_simulated {
                    self.store.set_hold(station.name(), Some(&cause)).await?;
                }
                self.store.move_job(job.id, job.state, JobState::Aborted, Some(&cause)).await?;
                continue;
            }
            let is_free =
                !station.is_closed() && self.obstacle(station, &job.queued_by).await?.is_none();
            if is_free && (station.may_run_unattended || attended == Some(job.id)) {
                return Ok(Some(job));
            }
            if !station.may_run_unattended {
                let cause = "it could not start at once, and this bench does not run unattended";
                self.store.move_job(job.id, job.state, JobState::Aborted, Some(cause)).await?;
            }
        }
        Ok(None)
    }

    /// Waits out a pause, or says why the job ends here. No pause comes into force while the guard
    /// is kept.
    async fn permit_next_run<'a>(
        &self,
        station: &'a Station,
        job: &JobRecord,
        stops: u64,
    ) -> Result<Result<MutexGuard<'a, ()>, String>, StoreError> {
        loop {
            let holding = station.queue.holding.lock().await;
            let cancelled = self.store.cancel_cause(job.id).await?;
            if let Some(cause) = cancelled.or(station.stopped_since(stops)) {
                return Ok(Err(cause));
            }
            let Some(pause) = self.store.pause_cause(station.name()).await? else {
                return Ok(Ok(holding));
            };
            // Whoever asked for the job need not be there when the pause ends.
            if !station.may_run_unattended {
                return Ok(Err(held(&pause)));
            }
            drop(holding);
            _ = tokio::time::timeout(TICK, station.queue.wake.notified()).await;
        }
    }

    /// `stops` is the count from before the job was chosen. No run starts after a later stop.
    async fn run_job(
        &self,
        station: &Station,
        job: &JobRecord,
        stops: u64,
    ) -> Result<(JobState, Option<String>), StoreError> {
        for (position, (task, _)) in self.store.tasks(job.id).await?.into_iter().enumerate() {
            let plan = task.plan.clone();
            let ready = match job_of(task, &self.store, &station.bench, job.queued_by.clone()).await
            {
                Ok(ready) => ready,
                Err(error) => return Ok((JobState::Faulted, Some(format!("{plan}: {error}")))),
            };
            station.bench.connected(CONNECT_PATIENCE).await;
            let permit = match self.permit_next_run(station, job, stops).await? {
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
            let noted = self.store.set_task_run(job.id, position, started.id).await;
            noted.inspect_err(|_| station.interrupt("the job cannot be stored"))?;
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
