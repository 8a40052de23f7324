//! Pausing and resuming a bench's queue. While it is paused, nothing starts on the bench.
//!
//! An operator can pause it. The server also pauses it by itself, after a fault, and after a stop
//! while jobs are waiting.

use prony_records::store::{JobState, StoreError};
use prony_rig::bench::BenchState;

use super::{Lab, Station};
use crate::LabError;
use crate::library::WorkError;

/// It says "held" because clients of release 0.1 look for this text.
pub(super) fn paused_text(cause: &str) -> String {
    format!("the queue is held, as {cause}")
}

impl Lab {
    /// An operator's pause, which only [`Self::resume`] ends.
    #[doc(hidden)]
    pub async fn pause(&self, station: &Station, cause: &str) -> Result<(), LabError> {
        let _pause_lock = station.queue.pause_lock.lock().await;
        self.pause_after_stop_or_fault(station).await?;
        self.store.pause_by_operator(station.name(), cause).await?;
        station.queue.wake.notify_one();
        Ok(())
    }

    #[doc(hidden)]
    pub async fn resume(&self, station: &Station) -> Result<(), LabError> {
        let _pause_lock = station.queue.pause_lock.lock().await;
        self.pause_after_stop_or_fault(station).await?;
        if station.bench.status().borrow().state == BenchState::Faulted {
            return Err(LabError::Refused("acknowledge the bench's fault first".into()));
        }
        self.store.resume(station.name()).await?;
        station.queue.wake.notify_one();
        Ok(())
    }

    /// With a cause it pauses the queue, and without one it resumes it. Release 0.1's name.
    #[doc(hidden)]
    pub async fn set_hold(&self, station: &Station, cause: Option<&str>) -> Result<(), LabError> {
        match cause {
            Some(cause) => self.pause(station, cause).await,
            None => self.resume(station).await,
        }
    }

    /// Clears a latched fault. An operator's pause stays, and jobs that wait go on only when the
    /// queue is resumed too.
    pub async fn acknowledge(&self, station: &Station) -> Result<(), LabError> {
        let _pause_lock = station.queue.pause_lock.lock().await;
        self.pause_after_stop_or_fault(station).await?;
        station.bench.acknowledge().await.map_err(WorkError::from)?;
        let is_waiting = self.has_waiting_jobs(station).await?;
        if !is_waiting && self.store.operator_pause(station.name()).await?.is_none() {
            self.store.resume(station.name()).await?;
        }
        Ok(())
    }

    /// Pauses after a stop with jobs waiting, and after any fault, as a latch does not outlast the
    /// server. The caller has locked `pause_lock`.
    pub(super) async fn pause_after_stop_or_fault(
        &self,
        station: &Station,
    ) -> Result<(), StoreError> {
        let stopped = station.queue.state().stopped.clone();
        let fault = station.bench.status().borrow().fault.clone();
        if stopped.is_none() && fault.is_none() {
            return Ok(());
        }
        let is_waiting = self.has_waiting_jobs(station).await?;
        let cause = match (&fault, &stopped) {
            (Some(fault), _) => Some(format!("the bench had a fault: {fault}")),
            (None, Some(stop)) if is_waiting => Some(format!("the bench was stopped by {stop}")),
            (None, _) => None,
        };
        if let Some(cause) = cause
            && self.store.why_paused(station.name()).await?.as_ref() != Some(&cause)
        {
            self.store.pause_automatically(station.name(), &cause).await?;
        }
        // A stop with another cause that came meanwhile is left for the next call.
        let mut state = station.queue.state();
        if state.stopped == stopped {
            state.stopped = None;
        }
        Ok(())
    }

    async fn has_waiting_jobs(&self, station: &Station) -> Result<bool, StoreError> {
        let open = self.store.open_jobs(station.name()).await?;
        Ok(open.iter().any(|job| job.state == JobState::Queued))
    }
}
