//! The driver for a CiA 402 load drive on CANopen. The manual is `docs/devices/cia402.md`.

mod connection;
mod control;
mod leaving;
mod mapping;
mod scales;
mod sdo;
pub(super) mod section;
mod setup;
mod status;

use std::convert::Infallible;

use connection::Connection;
use futures_util::future::LocalBoxFuture;
use leaving::AsFound;
use prony_base::Abilities;
use prony_base::trace::{Channel, channels};

use super::canopen::{MASTER_NODE, Object, object};
use super::{DeviceError, Driver, Load, Reporter, Serving, Wires};
use crate::devices::heartbeat;
use crate::links::CanBus;

const CONTROLWORD: Object = object(0x6040, 0);

pub struct Cia402 {
    pub bus: CanBus,
    pub node: u8,
    /// One count of objects 0x60FF and 0x606C.
    pub velocity_unit_rpm: f64,
    pub rated_torque: RatedTorque,
    /// The bench's torque limit, against which the rated torque has to be plausible.
    pub bench_torque_nm: f64,
    /// For the drive's own limit, which is left as it is without this.
    pub max_torque_nm: Option<f64>,
    /// The drive counts forward as the DUT's reverse, as machines that face each other do.
    pub reversed: bool,
    pub inputs: Vec<AnalogueInput>,
    /// How often the drive reports.
    pub period_ms: u8,
    /// It has no torque mode, or is not to use it.
    pub speed_only: bool,
    pub accept_no_watchdog: bool,
    pub settings: Vec<DriveSetting>,
}

/// What 1000 counts of the torque objects stand for.
#[derive(Clone, Copy)]
pub enum RatedTorque {
    /// Object 0x6076, of which one count is this.
    FromDrive {
        unit_nm: f64,
    },
    Nm(f64),
}

/// A value that the bench file has written to the drive on each connection.
pub struct DriveSetting {
    pub object: Object,
    pub value: i64,
}

/// A signed object of the drive that is read as a channel, such as a torque transducer's input.
pub struct AnalogueInput {
    pub channel: Channel,
    pub object: Object,
    /// One count, in the channel's unit.
    pub scale: f64,
}

impl Cia402 {
    /// Two 32-bit objects fill the one PDO that carries them.
    pub const MAX_INPUTS: usize = 2;
    pub const MAX_NODE: u8 = MASTER_NODE - 1;
    /// The controlword, the mode, the two targets and the watchdog's reaction are the driver's.
    pub const OWN_OBJECTS: [u16; 5] = [0x6040, 0x6060, 0x6071, 0x60FF, 0x6007];

    async fn serve_with(
        &self,
        as_found: &AsFound,
        wires: &mut Wires,
    ) -> Result<Infallible, DeviceError> {
        let mut connection = Connection::open(self, as_found, wires.reports.clone()).await?;
        let Err(error) = match connection.set_up().await {
            Ok(()) => heartbeat::follow(&mut connection, wires).await,
            Err(error) => Err(error),
        };
        Err(connection.give_up(error))
    }

    async fn leave_with(&self, as_found: &AsFound) {
        let nobody = Reporter { place: 0, sender: tokio::sync::mpsc::unbounded_channel().0 };
        let left = async { Connection::open(self, as_found, nobody).await?.leave().await };
        if let Err(error) = left.await {
            tracing::warn!("the load was not left as it was found: {error}");
        }
    }
}

/// The driver as a bench file gives it. A [`Cia402`] alone has no memory, and on leaving only takes
/// the watchdog back.
struct Restoring {
    drive: Cia402,
    as_found: AsFound,
}

impl Driver for Cia402 {
    fn name(&self) -> &'static str {
        "cia402"
    }

    fn link(&self) -> String {
        format!("{}, node {}", self.bus, self.node)
    }

    fn channels(&self) -> Vec<Channel> {
        let own = [channels::LOAD_SPEED, channels::LOAD_TORQUE].map(channels::standard);
        let inputs = self.inputs.iter().map(|input| input.channel.clone());
        own.into_iter().flatten().chain(inputs).collect()
    }

    fn serve<'a>(&'a self, wires: &'a mut Wires) -> Serving<'a> {
        Box::pin(async { self.serve_with(&AsFound::default(), wires).await })
    }

    fn leave(&self) -> LocalBoxFuture<'_, ()> {
        Box::pin(async { self.leave_with(&AsFound::default()).await })
    }
}

impl Driver for Restoring {
    fn name(&self) -> &'static str {
        self.drive.name()
    }

    fn link(&self) -> String {
        self.drive.link()
    }

    fn channels(&self) -> Vec<Channel> {
        self.drive.channels()
    }

    fn serve<'a>(&'a self, wires: &'a mut Wires) -> Serving<'a> {
        Box::pin(self.drive.serve_with(&self.as_found, wires))
    }

    fn leave(&self) -> LocalBoxFuture<'_, ()> {
        Box::pin(async {
            if !self.as_found.is_empty() {
                self.drive.leave_with(&self.as_found).await;
            }
        })
    }

    fn start_over(&self) {
        self.as_found.forget();
    }
}

impl Load for Restoring {
    fn max_torque_nm(&self) -> Option<f64> {
        self.drive.max_torque_nm()
    }

    fn abilities(&self) -> Abilities {
        self.drive.abilities()
    }
}

impl Load for Cia402 {
    fn max_torque_nm(&self) -> Option<f64> {
        self.max_torque_nm
    }

    fn abilities(&self) -> Abilities {
        let watchdog_s = f64::from(setup::WATCHDOG_MS) / 1e3;
        Abilities {
            torque: !self.speed_only,
            watchdog_s: (!self.accept_no_watchdog).then_some(watchdog_s),
            ..Abilities::full(watchdog_s)
        }
    }
}
