//! The driver of a programmable DC supply, whose SCPI commands the bench file gives.
//!
//! Unlike a drive, a supply is never switched off because a connection begins or ends: a machine
//! that turns would charge the open link. Only the bench knows when the shaft is at rest.

mod answers;
mod connection;
mod dialect;
mod effects;
mod held;
mod section;
mod trouble;

use std::time::Duration;

use dialect::Dialect;
use futures_util::future::LocalBoxFuture;
use prony_base::trace::Channel;
use prony_base::trace::channels::{I_SUPPLY, U_SUPPLY};
pub use section::read;
use tokio::sync::watch;

use super::scpi::endpoint::Endpoint;
use super::{Driver, Instrument, Serving, Wires};

/// As the bench's status names the driver.
pub const DRIVER: &str = "scpi-supply";
/// In place of `i_supply`, for a current that is not the DUT's alone. It gives no DC power.
const I_SUPPLY_TOTAL: &str = "i_supply_total";

/// What the supply should do now.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Output {
    /// Withdraws a demand that has not gone out yet.
    AsItIs,
    On {
        voltage_v: f64,
    },
    /// An output that is off stays off.
    Voltage {
        voltage_v: f64,
    },
    Off,
}

/// What the DUT does while its DC link is off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DutWhenOff {
    Ready,
    Faulted,
    /// It may also have a fault when it wakes.
    Silent,
}

/// What the bench needs to know of its supply, and its way of commanding it.
pub struct Supply {
    /// At the start of each run.
    pub voltage_v: f64,
    /// How near its setpoint a voltage counts as reached. None for a share of the setpoint.
    pub within_v: Option<f64>,
    pub reach_timeout_s: f64,
    /// The longest that the shaft turns without a drive.
    pub coast_down_s: f64,
    pub watchdog_s: Option<f64>,
    pub dut_when_off: DutWhenOff,
    pub feeds_load: bool,
    /// Each with a serial number, which [`Report::Applied`](super::Report::Applied) repeats.
    pub demand: watch::Sender<(u64, Output)>,
}

/// To a bench's list of devices, it is an instrument.
struct ScpiSupply {
    endpoint: Endpoint,
    dialect: Dialect,
    /// Between two readings.
    period: Duration,
    /// The bench's limits.
    range_v: [f64; 2],
    feeds_load: bool,
    demand: watch::Receiver<(u64, Output)>,
}

impl Driver for ScpiSupply {
    fn name(&self) -> &'static str {
        DRIVER
    }

    fn link(&self) -> String {
        self.endpoint.to_string()
    }

    fn channels(&self) -> Vec<Channel> {
        let current = if self.feeds_load { I_SUPPLY_TOTAL } else { I_SUPPLY };
        let channel = |(name, unit): (&str, &str)| Channel { name: name.into(), unit: unit.into() };
        [(U_SUPPLY, "V"), (current, "A")].map(channel).into()
    }

    fn serve<'a>(&'a self, wires: &'a mut Wires) -> Serving<'a> {
        Box::pin(self.serve_until_off(wires))
    }

    fn leave(&self) -> LocalBoxFuture<'_, ()> {
        Box::pin(self.leave_or_warn())
    }
}

impl Instrument for ScpiSupply {}
