//! Drivers: one for each kind of device, behind a trait for each role.
//!
//! A driver runs as a task. It follows the newest [`Demand`] only, so a stop overtakes whatever was
//! queued before it, and it tells the bench what it sees in [`Report`]s.

pub mod canopen;
mod cia402;
mod contract;
pub mod dbc;
mod heartbeat;
pub mod magtrol;
mod mapped;
mod modbus;
mod prony_dut;
pub mod scpi;
pub mod section;
pub mod supply;
pub mod table;

use std::any::Any;
use std::convert::Infallible;
use std::panic::AssertUnwindSafe;
use std::time::Duration;

pub use cia402::{AnalogueInput, Cia402, DriveSetting, RatedTorque};
pub use contract::*;
use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use prony_base::trace::Channel;
use prony_base::{Abilities, ParameterSpec, SourceError};
pub use prony_dut::{CanRoute, PronyDut, Route};
use tokio::sync::mpsc;

use crate::links::CanLink;

const RECONNECT_PAUSE: Duration = Duration::from_millis(250);

pub trait Driver: Send + Sync {
    /// As a bench file names it.
    fn name(&self) -> &'static str;

    /// The port and its settings, for people.
    fn link(&self) -> String;

    /// The channels that it reports, in the order of their values.
    fn channels(&self) -> Vec<Channel>;

    /// What its section of the bench file may say, but is unlikely to mean.
    fn warnings(&self) -> Vec<SourceError> {
        Vec::new()
    }

    /// Its speed reads zero until it has once been switched on.
    fn speed_needs_enable(&self) -> bool {
        false
    }

    /// Connects, switches the device off, and serves it until the connection fails or its data
    /// goes stale. It reports its state and first readings before [`Report::Connected`].
    fn serve<'a>(&'a self, wires: &'a mut Wires) -> Serving<'a>;

    /// Leaves the device as it was found, so that the host's silence does not fault it. Called on
    /// an orderly exit only, with the bench at rest, after [`Self::serve`] has been dropped.
    fn leave(&self) -> LocalBoxFuture<'_, ()> {
        Box::pin(async {})
    }

    /// Forgets what earlier connections have learnt, as virtual devices start afresh for a run.
    #[doc(hidden)]
    fn start_over(&self) {}
}

pub type Serving<'a> = LocalBoxFuture<'a, Result<Infallible, DeviceError>>;

/// The drive under test. It has a `speed` channel.
pub trait Dut: Driver {
    fn abilities(&self) -> Abilities;

    /// With a clock, it reports [`Report::Samples`], whose numbers are the bench's time, and takes
    /// captures. Without one, it reports [`Report::Readings`], and the host's clock serves.
    fn has_clock(&self) -> bool {
        false
    }

    /// What plans and bench files may set.
    fn controller_parameters(&self) -> Vec<ParameterSpec> {
        Vec::new()
    }
}

/// The machine that loads the DUT. It reports [`Report::Readings`], `load_speed` among them.
pub trait Load: Driver {
    fn abilities(&self) -> Abilities;

    /// The most that it gives, if the bench file says.
    fn max_torque_nm(&self) -> Option<f64> {
        None
    }
}

/// A device that only measures. It reports [`Report::Readings`], and gets no demands.
pub trait Instrument: Driver {}

/// Serves a device for ever. After a reconnection it is off, and stays so until a new demand.
/// A panic in the driver counts as a lost connection, so the bench stops in order.
pub async fn keep_connected(
    driver: &dyn Driver,
    mut wires: Wires,
    mut releases: mpsc::UnboundedReceiver<Release>,
) {
    loop {
        let connection = async {
            let served = AssertUnwindSafe(async { driver.serve(&mut wires).await });
            let cause = match served.catch_unwind().await {
                Ok(Err(error)) => error.to_string(),
                Err(panic) => format!("its driver has crashed: {}", panic_message(&*panic)),
            };
            wires.reports.send(Report::Disconnected(cause));
            tokio::time::sleep(RECONNECT_PAUSE).await;
        };
        let release = tokio::select! {
            biased;
            Some(release) = releases.recv() => Some(release),
            () = connection => None,
        };
        if let Some(Release { closed, until }) = release {
            wires.reports.send(Report::Disconnected("being flashed".into()));
            _ = closed.send(());
            _ = until.await;
        }
        while wires.requests.try_recv().is_ok() {}
    }
}

impl DeviceError {
    /// Adds to the loss of a device what its CAN bus knows of the silence.
    fn with_advice_of(self, bus: &CanLink) -> Self {
        match self {
            Self::Lost(cause) => Self::Lost(cause + &bus.silence_advice()),
            other => other,
        }
    }
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("see the program's log")
}
