//! The tasks that a server runs beside its requests: the queues, schedules, webhook and retention.

use std::sync::Arc;
use std::time::{Duration, Instant};

use chrono::Utc;
use prony_records::store::StoreError;

use super::Lab;
use super::worker::TICK;

const UPKEEP_PERIOD: Duration = Duration::from_secs(3600);

/// A failing disk must not end a task for good, nor flood the log.
async fn repeat(task: &str, mut once: impl AsyncFnMut() -> Result<bool, StoreError>) {
    let mut last_error = None;
    loop {
        match once().await {
            Ok(false) => return,
            Ok(true) => last_error = None,
            Err(error) => {
                let error = error.to_string();
                if last_error.as_ref() != Some(&error) {
                    tracing::error!("{task}: {error}");
                }
                last_error = Some(error);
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
                self.run_next_job(station).await?;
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
                if let Some(seconds) = job.lapse_after_s
                    && silence.as_secs() >= u64::from(seconds)
                {
                    self.cancel(job, &format!("{} went silent for {seconds} s", job.queued_by))
                        .await?;
                }
            }
        }
        Ok(())
    }
}
