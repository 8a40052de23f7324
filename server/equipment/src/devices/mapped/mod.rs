//! A device whose messages the bench file maps, as DUT, load or instrument. The drivers `dbc` and
//! `modbus` are this over two kinds of [`Link`]. The manual is `docs/devices/mapping.md`.
//!
//! `signal`, `message` and `checksum` are the codec. What a bench file maps is in `commands` and
//! `feedback`; `sender` and `listener` keep those going, and `connection` runs the device.

mod checksum;
mod commands;
mod connection;
mod feedback;
mod link;
mod listener;
mod message;
pub(super) mod section;
mod sender;
mod signal;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub(super) use commands::Outgoing;
use commands::{Commands, Mode, Order};
use connection::Connection;
use feedback::{Feedback, Values};
use futures_util::future::LocalBoxFuture;
pub(super) use link::{Frame, Link, Wiring};
pub use message::Message;
use prony_base::trace::Channel;
use prony_base::{Abilities, Firmware, Role, Setpoint, SourceError};
pub use signal::{Branch, Coding, Signal};
use tokio::sync::{mpsc, watch};

use super::{Demand, DeviceError, Driver, Dut, Instrument, Load, Reporter, Serving, Wires};

const LEAVE_PAUSE: Duration = Duration::from_millis(50);

/// What a bench file says of a device, whatever its link.
pub(super) struct Mapping {
    role: Role,
    firmware: Option<Firmware>,
    signs: Signs,
    pub commands: Commands,
    pub feedback: Feedback,
    /// Its own command timeout.
    pub watchdog_s: Option<f64>,
    /// For this long after it is powered up, that timeout does not work.
    watchdog_starts_after_ms: u64,
    confirm_within_ms: u64,
    /// Nothing is sent until it has been heard.
    listen_first: bool,
    speed_needs_enable: bool,
    pub warnings: Vec<SourceError>,
}

pub(super) struct MappedDevice<W> {
    wiring: W,
    mapping: Mapping,
    model: String,
    /// It was not seen to be off, so the next connection says off without listening first.
    may_be_running: AtomicBool,
    /// A connection has failed lately, which may have been for a loss of power.
    was_lost: AtomicBool,
    /// What the bench wants of it, also while it is not connected.
    demand: Mutex<Option<watch::Receiver<Demand>>>,
}

/// Factors between the bench's signs and the device's, either way.
#[derive(Clone, Copy)]
struct Signs {
    speed: f64,
    torque: f64,
}

impl Signs {
    fn new(role: Role, reversed: bool) -> Self {
        let speed = if reversed { -1.0 } else { 1.0 };
        // An inverter's positive torque turns its shaft forward; a load's brakes it.
        Self { speed, torque: if role == Role::Load { -speed } else { speed } }
    }
}

impl Mapping {
    /// `running` is what the drive follows now.
    fn order<'a>(&'a self, setpoint: Setpoint, running: Option<Order>) -> Option<Order<'a>> {
        let Commands { torque, speed, .. } = &self.commands;
        let (mode, value) = match setpoint {
            Setpoint::Off => return None,
            Setpoint::TorqueNm(torque_nm) => (torque, torque_nm * self.signs.torque),
            Setpoint::SpeedRpm(speed_rpm) => (speed, speed_rpm * self.signs.speed),
        };
        Some(Order::new(mode.as_ref()?, value, running))
    }

    fn abilities(&self) -> Abilities {
        let Commands { torque, speed, .. } = &self.commands;
        let one_way = |mode: &Option<Mode>, sign| {
            mode.as_ref().is_some_and(Mode::goes_one_way).then_some(sign)
        };
        Abilities {
            torque: torque.is_some(),
            speed: speed.is_some(),
            motoring: true,
            watchdog_s: self.watchdog_s,
            only_torque_sign: one_way(torque, self.signs.torque),
            only_speed_sign: one_way(speed, self.signs.speed),
        }
    }
}

impl<W: Wiring> MappedDevice<W> {
    pub fn new(wiring: W, mapping: Mapping, model: String) -> Self {
        Self {
            wiring,
            mapping,
            model,
            may_be_running: false.into(),
            was_lost: false.into(),
            demand: Mutex::default(),
        }
    }

    fn demand(&self) -> MutexGuard<'_, Option<watch::Receiver<Demand>>> {
        self.demand.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// One that may be running keeps the watchdog that Prony has set.
    async fn try_to_leave(&self) -> Result<(), DeviceError> {
        if !self.may_be_running.load(Relaxed) {
            return self.wiring.leave().await;
        }
        // It was lost before it got its off. A load that has to hold the shaft is given none.
        let last_setpoint = self.demand().as_ref().map(|demand| demand.borrow().setpoint);
        if last_setpoint == Some(Setpoint::Off) {
            let nobody = Reporter { place: 0, sender: mpsc::unbounded_channel().0 };
            Connection::new(self, self.wiring.open(true).await?, nobody).say_off().await?;
        }
        Ok(())
    }
}

impl<W: Wiring> Driver for MappedDevice<W> {
    fn name(&self) -> &'static str {
        W::DRIVER
    }

    fn link(&self) -> String {
        self.wiring.to_string()
    }

    fn channels(&self) -> Vec<Channel> {
        self.mapping.feedback.readings.iter().map(|reading| reading.channel.clone()).collect()
    }

    fn warnings(&self) -> Vec<SourceError> {
        self.mapping.warnings.clone()
    }

    fn speed_needs_enable(&self) -> bool {
        self.mapping.speed_needs_enable
    }

    fn serve<'a>(&'a self, wires: &'a mut Wires) -> Serving<'a> {
        Box::pin(async {
            *self.demand() = Some(wires.demand.clone());
            let error = match self.wiring.open(self.may_be_running.load(Relaxed)).await {
                Ok(link) => Connection::new(self, link, wires.reports.clone()).serve(wires).await,
                Err(error) => error,
            };
            self.was_lost.store(true, Relaxed);
            Err(error)
        })
    }

    fn leave(&self) -> LocalBoxFuture<'_, ()> {
        Box::pin(async {
            let mut left = self.try_to_leave().await;
            // The port may still have been closing.
            if left.is_err() {
                tokio::time::sleep(LEAVE_PAUSE).await;
                left = self.try_to_leave().await;
            }
            if let Err(error) = left {
                tracing::warn!("the device on {} was not left in order: {error}", self.wiring);
            }
        })
    }

    fn start_over(&self) {
        self.may_be_running.store(false, Relaxed);
        self.was_lost.store(false, Relaxed);
        self.wiring.start_over();
    }
}

impl<W: Wiring> Dut for MappedDevice<W> {
    fn abilities(&self) -> Abilities {
        self.mapping.abilities()
    }
}

impl<W: Wiring> Load for MappedDevice<W> {
    fn abilities(&self) -> Abilities {
        self.mapping.abilities()
    }
}

impl<W: Wiring> Instrument for MappedDevice<W> {}
