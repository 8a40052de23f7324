//! The drivers for Magtrol's DSP6001 and DSP7000 brake controllers, and its 3410 torque display.

mod brake;
mod meter;
mod protocol;
pub(super) mod section;

use meter::Meter;
use prony_base::trace::{Channel, channels};
use prony_base::{Abilities, Role};
pub use protocol::{Commands, Letter, Model, OutputData, parse_output_data};
pub use section::torque_unit_nm;

use super::{DeviceError, Driver, Instrument, Load, Report, Serving, Wires};
use crate::devices::heartbeat;
use crate::links::Port;

const NAME: &str = "magtrol";

pub struct Magtrol {
    pub port: Port,
    pub model: Model,
    /// A part of its answer to `*IDN?`.
    pub identity: String,
    /// The unit that its front panel shows.
    pub torque_unit_nm: f64,
    /// What it answers while the DUT drives forward.
    pub forward: Letter,
    /// The letter is the sign of the torque alone, and the shaft is taken to turn forward.
    pub letter_is_of_torque: bool,
}

pub struct Brake {
    pub device: Magtrol,
    pub commands: Commands,
    /// False where a transducer gives that channel.
    pub gives_shaft_torque: bool,
    /// The bench's limit, by which a torque is judged to be next to none.
    pub torque_limit_nm: f64,
}

pub struct TorqueDisplay {
    pub device: Magtrol,
    pub speed_channel: Channel,
}

impl Driver for Brake {
    fn name(&self) -> &'static str {
        NAME
    }

    fn link(&self) -> String {
        self.device.port.to_string()
    }

    fn channels(&self) -> Vec<Channel> {
        let shaft_torque = self.gives_shaft_torque.then_some(channels::SHAFT_TORQUE);
        let names = [channels::LOAD_SPEED, channels::LOAD_TORQUE].into_iter().chain(shaft_torque);
        names.filter_map(channels::standard).collect()
    }

    fn serve<'a>(&'a self, wires: &'a mut Wires) -> Serving<'a> {
        Box::pin(async {
            let mut connection = brake::Connection::open(self, wires.reports.clone()).await?;
            heartbeat::follow(&mut connection, wires).await
        })
    }
}

impl Load for Brake {
    fn abilities(&self) -> Abilities {
        Abilities { torque: true, speed: true, ..Abilities::default() }
    }
}

impl Driver for TorqueDisplay {
    fn name(&self) -> &'static str {
        NAME
    }

    fn link(&self) -> String {
        self.device.port.to_string()
    }

    fn channels(&self) -> Vec<Channel> {
        let torque = channels::standard(channels::SHAFT_TORQUE);
        torque.into_iter().chain([self.speed_channel.clone()]).collect()
    }

    fn serve<'a>(&'a self, wires: &'a mut Wires) -> Serving<'a> {
        Box::pin(async {
            let mut meter = Meter::open(&self.device).await?;
            let mut connected = Some(meter.connected(Role::Instrument));
            loop {
                let reading = meter.newest;
                if reading.alarm {
                    return Err(DeviceError::Lost("it shows an alarm; see its front panel".into()));
                }
                let values = vec![reading.torque_nm as f32, reading.speed_rpm as f32];
                wires.reports.send(Report::Readings(values));
                if let Some(connected) = connected.take() {
                    wires.reports.send(connected);
                }
                meter.poll().await?;
            }
        })
    }
}

impl Instrument for TorqueDisplay {}
