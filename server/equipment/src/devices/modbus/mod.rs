//! The driver for any Modbus device, over RTU or TCP. The manual is `docs/devices/modbus.md`.
//!
//! Each group of registers is a message of [`super::mapped`], and one request. `poller` makes the
//! requests, `outbox` holds the writes that wait for it, `schedule` chooses the reads, and `setup`
//! has the device's settings.

mod block;
mod link;
mod outbox;
mod poller;
mod schedule;
pub(super) mod section;
mod setup;

use std::sync::Arc;
use std::time::Duration;

use block::Block;
use link::Registers;
use setup::Setup;

use super::DeviceError;
use super::mapped::Wiring;
use crate::links::ModbusLine;

/// One device on a line.
struct Station {
    line: Arc<ModbusLine>,
    unit: u8,
    /// The place of a group is its message's identifier.
    blocks: Vec<Block>,
    /// The places of the groups that are read, and how often each is.
    polls: Vec<(usize, Duration)>,
    /// Beyond the time that request and answer take on the line.
    answer_within: Duration,
    /// Also one register or coil is written with the function for several.
    always_writes_several: bool,
    setup: Setup,
}

struct ModbusWiring(Arc<Station>);

impl std::fmt::Display for ModbusWiring {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, unit {}", self.0.line, self.0.unit)
    }
}

impl Wiring for ModbusWiring {
    const DRIVER: &'static str = "modbus";

    type Link = Registers;

    async fn open(&self, may_be_running: bool) -> Result<Registers, DeviceError> {
        let mut registers = Registers::open(self.0.clone());
        // On another device, the registers of `off` could mean anything.
        if !may_be_running {
            self.0.setup.check(&mut registers).await?;
        }
        Ok(registers)
    }

    async fn leave(&self) -> Result<(), DeviceError> {
        self.0.setup.undo(&mut Registers::open(self.0.clone())).await
    }

    fn start_over(&self) {
        poller::lock(&self.0.setup.found).clear();
    }
}
