//! What the drivers of drives share: their wall-time heartbeat, and the loop that follows demands.

use std::convert::Infallible;
use std::time::Duration;

use tokio::time::{Interval, MissedTickBehavior};

use super::{Answer, Demand, DeviceError, Report, Request, Wires};

const BEAT_MS: u32 = 20;
/// A device that has sent no data for this long counts as lost. Shorter than any watchdog, so that
/// the DUT's torque is gone before a load whose cable was pulled lets go.
const STALE_MS: u32 = 160;

/// Paces heartbeats and counts silence. Time in which the host itself was not scheduled counts as
/// one beat, because the device's data may be waiting unread.
pub struct Heartbeat {
    interval: Interval,
    now_ms: u64,
    heard_ms: u64,
}

impl Heartbeat {
    pub fn new() -> Self {
        let mut interval = tokio::time::interval(Duration::from_millis(BEAT_MS.into()));
        interval.set_missed_tick_behavior(MissedTickBehavior::Delay);
        Self { interval, now_ms: 0, heard_ms: 0 }
    }

    pub async fn beat(&mut self) {
        self.interval.tick().await;
        self.now_ms += u64::from(BEAT_MS);
    }

    pub fn now_ms(&self) -> u64 {
        self.now_ms
    }

    pub fn heard(&mut self) {
        self.heard_ms = self.now_ms;
    }

    pub fn check_fresh(&self) -> Result<(), DeviceError> {
        if self.now_ms - self.heard_ms >= STALE_MS.into() {
            return Err(DeviceError::Lost(format!("no data for {STALE_MS} ms")));
        }
        Ok(())
    }
}

/// A live connection to a drive. Every method may be cancelled at any await.
pub trait DriveConnection {
    /// Handles one thing that the link or the heartbeat brings.
    async fn pump(&mut self) -> Result<(), DeviceError>;

    /// Drops what is still waiting for the link, as a stop follows.
    fn withdraw_unsent(&mut self) {}

    /// Returns once the drive has confirmed the demand.
    async fn apply(&mut self, demand: Demand) -> Result<(), DeviceError>;

    async fn handle(&mut self, request: Request) -> Result<(), DeviceError>;
}

/// Follows demands and serves requests until the connection fails.
pub async fn follow(
    drive: &mut impl DriveConnection,
    wires: &mut Wires,
) -> Result<Infallible, DeviceError> {
    let Wires { demand: demands, requests, reports, .. } = wires;
    // What was demanded of an earlier connection must not start this one.
    let mut stops = demands.borrow_and_update().stops;
    let mut pending: Option<Demand> = None;
    loop {
        let work = async {
            if let Some(demand) = pending {
                match drive.apply(demand).await {
                    Ok(()) => reports.send(Report::Applied(demand.serial)),
                    Err(DeviceError::Refused(cause)) => reports.send(Report::Refused(cause)),
                    Err(error) => return Err(error),
                }
            }
            loop {
                tokio::select! {
                    biased;
                    Some(request) = requests.recv() => drive.handle(request).await?,
                    result = drive.pump() => result?,
                }
            }
        };
        tokio::select! {
            biased;
            Ok(()) = demands.changed() => {}
            failed = work => return failed,
        }
        let demand = *pending.insert(*demands.borrow_and_update());
        if std::mem::replace(&mut stops, demand.stops) != demand.stops {
            drive.withdraw_unsent();
            // What the run asked before the stop, such as a capture's step, must not follow it.
            while let Ok(request) = requests.try_recv() {
                if matches!(request, Request::WatchEdge(_)) {
                    drive.handle(request).await?;
                }
            }
        }
    }
}

/// Gives a result or a refusal to whoever asked; any other error ends the connection.
pub fn reply<T>(answer: Answer<T>, result: Result<T, DeviceError>) -> Result<(), DeviceError> {
    match result {
        Ok(_) | Err(DeviceError::Refused(_)) => _ = answer.send(result),
        Err(error) => return Err(error),
    }
    Ok(())
}
