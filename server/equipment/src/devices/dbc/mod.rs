//! The driver for any inverter with a DBC file, as DUT or load. The manual is `docs/devices/dbc.md`.
//!
//! `encoding`, `statements`, `database` and `draft` read the file; `signal` and `message` are the
//! codec. What a bench file maps is in `commands` and `feedback`, and `connection` runs it.

mod commands;
mod connection;
mod database;
mod draft;
mod encoding;
mod feedback;
mod message;
pub(super) mod section;
mod signal;
mod statements;
#[cfg(test)]
mod tests;

use std::sync::atomic::AtomicBool;

use commands::{Commands, Payload, Template};
use connection::Connection;
pub use database::Database;
pub use encoding::decode;
use feedback::Feedback;
pub use message::Message;
use prony_base::trace::Channel;
use prony_base::{Abilities, Firmware, Role, Setpoint};
pub use signal::{Branch, Coding, Signal};

use super::{Driver, Dut, Load, Serving, Wires};
use crate::devices::heartbeat;
use crate::links::CanBus;

struct DbcInverter {
    pub bus: CanBus,
    pub role: Role,
    pub model: String,
    pub firmware: Option<Firmware>,
    pub signs: Signs,
    pub commands: Commands,
    pub feedback: Feedback,
    /// Its own command timeout, on the bench file's word.
    pub watchdog_s: Option<f64>,
    pub confirm_within_ms: u64,
    /// Nothing is sent until it has been heard.
    pub listen_first: bool,
    /// It was not seen to be off, so the next connection says off without listening first.
    pub may_be_running: AtomicBool,
}

/// Factors between the bench's signs and the inverter's, either way.
#[derive(Clone, Copy)]
struct Signs {
    pub speed: f64,
    pub torque: f64,
}

impl Signs {
    pub fn new(role: Role, reversed: bool) -> Self {
        let speed = if reversed { -1.0 } else { 1.0 };
        // An inverter's positive torque turns its shaft forward; a load's brakes it.
        Self { speed, torque: if role == Role::Load { -speed } else { speed } }
    }
}

impl DbcInverter {
    fn command(&self, setpoint: Setpoint) -> Result<Vec<Payload>, String> {
        let Commands { messages, off, torque, speed, .. } = &self.commands;
        let (templates, value) = match setpoint {
            Setpoint::Off => return Ok(off.clone()),
            Setpoint::TorqueNm(torque_nm) => (torque, torque_nm * self.signs.torque),
            Setpoint::SpeedRpm(speed_rpm) => (speed, speed_rpm * self.signs.speed),
        };
        let templates = templates.as_ref().ok_or("the bench file has no such command")?;
        templates.iter().map(|template| template.fill(messages, value)).collect()
    }

    fn modes_and_watchdog(&self) -> Abilities {
        let (torque, speed) = (self.commands.torque.is_some(), self.commands.speed.is_some());
        let one_way = |templates: &Option<Vec<Template>>, sign| {
            templates.iter().flatten().any(Template::goes_one_way).then_some(sign)
        };
        Abilities {
            torque,
            speed,
            motoring: true,
            watchdog_s: self.watchdog_s,
            only_torque_sign: one_way(&self.commands.torque, self.signs.torque),
            only_speed_sign: one_way(&self.commands.speed, self.signs.speed),
        }
    }
}

impl Driver for DbcInverter {
    fn name(&self) -> &'static str {
        "dbc"
    }

    fn link(&self) -> String {
        self.bus.to_string()
    }

    fn channels(&self) -> Vec<Channel> {
        self.feedback.readings.iter().map(|reading| reading.channel.clone()).collect()
    }

    fn serve<'a>(&'a self, wires: &'a mut Wires) -> Serving<'a> {
        Box::pin(async {
            let mut connection = Connection::open(self, wires.reports.clone()).await?;
            connection.greet().await?;
            let failure = heartbeat::follow(&mut connection, wires).await;
            // It may still hear. A load must outlast the DUT's torque, so its off is left to its
            // watchdog and to the next connection.
            if self.role == Role::Dut {
                connection.command_off();
            }
            failure
        })
    }
}

impl Dut for DbcInverter {
    fn abilities(&self) -> Abilities {
        self.modes_and_watchdog()
    }
}

impl Load for DbcInverter {
    fn abilities(&self) -> Abilities {
        self.modes_and_watchdog()
    }
}
