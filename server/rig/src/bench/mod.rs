//! A bench: its devices, and the supervisor that alone commands them.
//!
//! The supervisor and the drivers share a thread of their own, so that no amount of storing or
//! serving can delay a stop. Should that thread die, the heartbeats end with it and each drive
//! stops by itself. `docs/safety.md` has the stop contract.

mod absurd;
mod activity;
mod allowed;
mod axis;
mod channel_map;
mod cross_check;
mod excursion;
mod file;
#[doc(hidden)]
pub mod first_spin;
mod flash;
mod flash_command;
mod held_difference;
mod host_clock;
mod leaving;
mod peaks;
mod scope;
mod session;
mod silence;
mod status;
mod stop;
mod supervisor;
mod supply;
mod takeover;
mod thread;
mod trip;
mod watch;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use channel_map::ChannelMap;
pub use file::{BUILT_IN_BENCHES, BenchFile, Device};
pub(crate) use flash::VirtualFlash;
pub use flash::{FirmwareChoice, Flashing};
pub use peaks::{Peak, Peaks};
use prony_base::Capabilities;
use prony_base::trace::Block;
use prony_equipment::devices::Release;
pub use scope::{
    Scope, ScopeEvent, ScopePhase, ScopeState, ScopeTrigger, Shot, Slope, TriggerMode,
};
pub use session::{Ending, Feed, Session, Stopped};
pub use status::{BenchState, BenchStatus, DeviceStatus, StreamRate};
use supervisor::Order;
pub(crate) use takeover::Takeover;
use thiserror::Error;
pub(crate) use thread::{Supervision, Surroundings};
use tokio::sync::watch::Receiver as Watcher;
use tokio::sync::{broadcast, mpsc, oneshot};
pub(crate) use watch::Interlock;

#[derive(Debug, Error, PartialEq)]
pub enum BenchError {
    #[error("the bench is busy with another run")]
    Busy,
    #[error("the bench has a fault that nobody has acknowledged: {0}")]
    Faulted(String),
    #[error("the bench is not ready: {0}")]
    NotReady(String),
    #[error("the fault is still there: {0}")]
    FaultPersists(String),
    #[error("{0}")]
    Unsuitable(String),
    #[error("the bench's supervisor has ended")]
    Gone,
}

/// A handle on a bench. The bench lives until the last handle and session are dropped.
#[derive(Clone)]
pub struct Bench {
    file: Arc<BenchFile>,
    orders: mpsc::UnboundedSender<Order>,
    status: Watcher<BenchStatus>,
    live: broadcast::WeakSender<Arc<Block>>,
    is_leaving: Arc<AtomicBool>,
    pub(crate) virtual_dut: Option<Arc<dyn VirtualFlash>>,
    pub(crate) is_on_simulated_clock: bool,
}

impl Bench {
    pub fn file(&self) -> &BenchFile {
        &self.file
    }

    pub fn capabilities(&self) -> Capabilities {
        self.file.capabilities()
    }

    pub fn status(&self) -> Watcher<BenchStatus> {
        self.status.clone()
    }

    /// The live stream. A reader that falls behind is told how many blocks it missed.
    pub fn live(&self) -> Result<broadcast::Receiver<Arc<Block>>, BenchError> {
        Ok(self.live.upgrade().ok_or(BenchError::Gone)?.subscribe())
    }

    /// Waits until every device answers or waits for the supply, or for `patience`.
    pub async fn connected(&self, patience: Duration) {
        let mut status = self.status();
        let connected = status.wait_for(|status| {
            let is_there = |device: &DeviceStatus| device.connected || device.problem.is_none();
            status.state != BenchState::Connecting && status.devices.iter().all(is_there)
        });
        _ = tokio::time::timeout(patience, connected).await;
    }

    /// Takes the bench for a run. Dropping the session stops the bench.
    pub async fn begin(&self) -> Result<Session, BenchError> {
        self.take(false).await
    }

    async fn take(&self, after_flashing: bool) -> Result<Session, BenchError> {
        let (answer, answered) = oneshot::channel();
        _ = self.orders.send(Order::Begin { after_flashing, answer });
        let grant = answered.await.map_err(|_| BenchError::Gone)??;
        Ok(Session::new(grant, self.orders.clone(), &self.file))
    }

    /// Returns when the DUT's port is closed, which it stays until the result is dropped.
    async fn release_dut(&self) -> oneshot::Sender<()> {
        let (closed, is_closed) = oneshot::channel();
        let (port_is_free, until) = oneshot::channel();
        _ = self.orders.send(Order::ReleaseDut(Release { closed, until }));
        _ = is_closed.await;
        _ = self.status().wait_for(|status| !status.devices[0].connected).await;
        port_is_free
    }

    /// Starts the ordered stop, if anything runs. Never waits, and is safe to repeat.
    pub fn stop(&self, cause: &str) {
        _ = self.orders.send(Order::Stop(Ending::Aborted(cause.into())));
    }

    /// Clears the devices' faults, then the bench's. The drives stay off.
    pub async fn acknowledge(&self) -> Result<(), BenchError> {
        self.acknowledge_of(None).await
    }

    /// With a device's place, it clears no other's fault, and fails if there is one.
    async fn acknowledge_of(&self, only: Option<usize>) -> Result<(), BenchError> {
        let (answer, answered) = oneshot::channel();
        _ = self.orders.send(Order::ClearFaults(only, answer));
        for cleared in answered.await.map_err(|_| BenchError::Gone)?? {
            // Whether it worked shows in the device's state, which the supervisor judges next.
            _ = cleared.await;
        }
        let (answer, answered) = oneshot::channel();
        _ = self.orders.send(Order::Unlatch(answer));
        answered.await.map_err(|_| BenchError::Gone)?
    }
}
