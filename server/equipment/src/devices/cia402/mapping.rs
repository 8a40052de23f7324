//! Remapping the process data, as a drive's default PDOs seldom carry torque.

use super::CONTROLWORD;
use super::connection::{COMMAND_PDO, Connection, FEEDBACK_PDO, INPUTS_PDO};
use super::sdo::{about, optional};
use crate::devices::DeviceError;
use crate::devices::canopen::{Object, object};

pub const STATUSWORD: Object = object(0x6041, 0);
pub const VELOCITY: Object = object(0x606C, 0);
/// Each with its size in bytes. The torque is last, as a drive without a torque mode has none.
const COMMANDS: [(Object, usize); 3] =
    [(CONTROLWORD, 2), (object(0x60FF, 0), 4), (object(0x6071, 0), 2)];
const FEEDBACK: [(Object, usize); 3] = [(STATUSWORD, 2), (object(0x6077, 0), 2), (VELOCITY, 4)];

const RECEIVE_PDO_1: u16 = 0x1400;
const TRANSMIT_PDO_1: u16 = 0x1800;
/// As many as have identifiers by default.
const DEFAULT_PDOS: u16 = 4;
pub const INVALID: u32 = 1 << 31;
/// A drive that serves no remote requests insists on this bit.
const NO_REMOTE: u32 = 1 << 30;
const ON_SYNC: u8 = 1;
/// Drives take one or both.
const ON_EVENT: [u8; 2] = [255, 254];

impl Connection<'_> {
    pub async fn map_process_data(&mut self) -> Result<(), DeviceError> {
        // Default PDOs would load the bus, or take another device's frames for a controlword.
        for number in 0..DEFAULT_PDOS {
            for index in [RECEIVE_PDO_1 + number, TRANSMIT_PDO_1 + number] {
                if let Some(id) = optional(self.read_number(object(index, 1)).await)?
                    && id & INVALID == 0
                {
                    self.write(object(index, 1), &(id | INVALID).to_le_bytes()).await?;
                }
            }
        }
        let mut inputs = Vec::new();
        for input in &self.driver.inputs {
            let what = format!("input {}", input.channel.name);
            inputs.push((input.object, about(&what, self.size_of(input.object).await)?));
        }
        self.input_bytes = inputs.iter().map(|&(_, size)| size).collect();

        let sent = [(FEEDBACK_PDO, &FEEDBACK[..]), (INPUTS_PDO, &inputs)];
        let sent = (TRANSMIT_PDO_1..).zip(&sent[..1 + usize::from(!inputs.is_empty())]);
        self.synchronous = self.modes.are_cyclic();
        for (index, _) in sent.clone() {
            self.synchronous = self.synchronous || !self.send_by_timer(index).await?;
        }
        // A command that acts on arrival does not wait for the next SYNC.
        let on_event = self.act_on_event(RECEIVE_PDO_1).await?;
        if !on_event {
            self.write(object(RECEIVE_PDO_1, 2), &[ON_SYNC]).await?;
            self.synchronous = true;
        }
        let commands = &COMMANDS[..COMMANDS.len() - usize::from(self.driver.speed_only)];
        self.map(RECEIVE_PDO_1, COMMAND_PDO, commands).await?;
        for (index, &(base_id, objects)) in sent {
            if self.synchronous {
                self.write(object(index, 2), &[ON_SYNC]).await?;
            }
            self.map(index, base_id, objects).await?;
        }
        Ok(())
    }

    async fn act_on_event(&mut self, index: u16) -> Result<bool, DeviceError> {
        for kind in ON_EVENT {
            if optional(self.write(object(index, 2), &[kind]).await)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// False for a drive without the timers, which would send on every change and never at rest.
    async fn send_by_timer(&mut self, index: u16) -> Result<bool, DeviceError> {
        let period_ms = u16::from(self.driver.period_ms);
        let inhibit_100_us = 10 * period_ms;
        Ok(optional(self.set(object(index, 5), &period_ms.to_le_bytes()).await)?.is_some()
            && optional(self.write(object(index, 3), &inhibit_100_us.to_le_bytes()).await)?
                .is_some()
            && self.act_on_event(index).await?)
    }

    /// Fills a PDO that is not valid, in the order that CiA 301 prescribes, and makes it valid.
    async fn map(
        &mut self,
        index: u16,
        base_id: u16,
        objects: &[(Object, usize)],
    ) -> Result<(), DeviceError> {
        let mapping = index + 0x200;
        let filled = async {
            self.write(object(mapping, 0), &[0]).await?;
            for (slot, (mapped, size)) in (1..).zip(objects) {
                let [low, high] = mapped.index.to_le_bytes();
                self.set(object(mapping, slot), &[(8 * size) as u8, mapped.sub, low, high]).await?;
            }
            self.set(object(mapping, 0), &[objects.len() as u8]).await
        };
        let names: Vec<_> = objects.iter().map(|(object, _)| object.to_string()).collect();
        about(&format!("mapping {}", names.join(", ")), filled.await)?;
        let flags = self.read_number(object(index, 1)).await? & NO_REMOTE;
        let id = u32::from(base_id) + u32::from(self.driver.node);
        self.write(object(index, 1), &(id | flags).to_le_bytes()).await
    }
}
