//! A LabJack T7, with the shaft's torque transducer on AIN0 and a thermocouple on AIN2.

use super::{DEVICE_FAILURE, ILLEGAL_ADDRESS, Registers};
use crate::twin::{Device, Role, Surroundings};

const TORQUE: u16 = 0;
const THERMOCOUPLE_VOLTS: u16 = 4;
const TEMPERATURE: u16 = 7004;
const FEATURE: u16 = 9004;
const TEMPERATURE_UNIT: u16 = 9304;
const PRODUCT_ID: u16 = 60_000;

const NM_PER_VOLT: f64 = 2.0;
const TYPE_K: u32 = 22;
const CELSIUS: u32 = 1;
const OPEN_THERMOCOUPLE: f32 = -9999.0;
const AMBIENT_C: f64 = 25.0;
/// An assumed thermal mass, without cooling.
const HEAT_CAPACITY_J_PER_K: f64 = 400.0;

/// It starts with no thermocouple set up, and then in kelvin.
#[derive(Default)]
pub struct LabJack {
    feature: u32,
    temperature_unit: u32,
    is_thermocouple_open: bool,
}

impl LabJack {
    fn value(&self, address: u16, around: &mut Surroundings) -> Result<u32, u8> {
        let rise_k = around.plant.energy().copper_loss_j / HEAT_CAPACITY_J_PER_K;
        let value = match address {
            FEATURE => return Ok(self.feature),
            TEMPERATURE_UNIT => return Ok(self.temperature_unit),
            TORQUE => (around.sensors.shaft_torque_nm(around.plant) / NM_PER_VOLT) as f32,
            THERMOCOUPLE_VOLTS => (rise_k * 41e-6) as f32,
            // The other inputs are not wired.
            2..28 if address.is_multiple_of(2) => 0.0,
            TEMPERATURE if self.feature != TYPE_K => return Err(DEVICE_FAILURE),
            TEMPERATURE if self.is_thermocouple_open => OPEN_THERMOCOUPLE,
            TEMPERATURE if self.temperature_unit == CELSIUS => (AMBIENT_C + rise_k) as f32,
            TEMPERATURE => (273.15 + AMBIENT_C + rise_k) as f32,
            PRODUCT_ID => 7.0,
            _ => return Err(ILLEGAL_ADDRESS),
        };
        Ok(value.to_bits())
    }
}

/// Every value has two registers, the high word first, and cannot be had by halves.
impl Registers for LabJack {
    fn read(
        &mut self,
        address: u16,
        count: u16,
        around: &mut Surroundings,
    ) -> Result<Vec<u16>, u8> {
        if !count.is_multiple_of(2) {
            return Err(ILLEGAL_ADDRESS);
        }
        let mut words = Vec::new();
        for at in (0..count).step_by(2) {
            let value = self.value(address.wrapping_add(at), around)?;
            words.extend([(value >> 16) as u16, value as u16]);
        }
        Ok(words)
    }

    fn write(&mut self, address: u16, words: &[u16], _: &Surroundings) -> Result<(), u8> {
        let &[high, low] = words else { return Err(ILLEGAL_ADDRESS) };
        let value = u32::from(high) << 16 | u32::from(low);
        match address {
            // Choosing a feature resets its settings.
            FEATURE => (self.feature, self.temperature_unit) = (value, 0),
            TEMPERATURE_UNIT => self.temperature_unit = value,
            _ => return Err(ILLEGAL_ADDRESS),
        }
        Ok(())
    }
}

impl Device for LabJack {
    fn role(&self) -> Role {
        Role::Instrument
    }

    fn is_energised(&self) -> bool {
        false
    }

    fn reboot(&mut self) {
        *self = Self::default();
    }

    /// The thermocouple breaks.
    fn trip(&mut self, _error_code: u16, _lasting: bool) {
        self.is_thermocouple_open = true;
    }
}
