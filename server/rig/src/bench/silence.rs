//! Falling silent toward one drive, as a dead host would, to try its watchdog.
//!
//! The driver's task is simply not run, so no driver has to know of this.

use std::time::Duration;

use prony_equipment::devices::Demand;
use tokio::sync::{mpsc, oneshot, watch};

pub struct Silence {
    pub longest: Duration,
    /// Answered when it is over. Dropping the receiver ends it.
    pub over: oneshot::Sender<()>,
}

/// The silences for one driver, each with the serial of the demand that was in force.
pub struct Silences {
    pub asked: mpsc::UnboundedReceiver<(u64, Silence)>,
    pub demand: watch::Receiver<Demand>,
}

impl Silences {
    /// Runs a driver's task, except during a silence. Any new demand ends one, and so a stop does.
    pub async fn interrupt(mut self, driver: impl Future<Output = ()>) {
        let mut driver = std::pin::pin!(driver);
        loop {
            let (serial, Silence { longest, mut over }) = tokio::select! {
                biased;
                Some(asked) = self.asked.recv() => asked,
                () = &mut driver => return,
            };
            tokio::select! {
                biased;
                _ = self.demand.wait_for(|demand| demand.serial != serial) => {}
                () = over.closed() => {}
                () = tokio::time::sleep(longest) => {}
            }
            _ = over.send(());
        }
    }
}
