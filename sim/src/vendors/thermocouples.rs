//! A made-up module for four thermocouples: in the winding, on the housing, in the air, and one
//! input with nothing on it.

use prony_proto::can::CanFrame;

use super::counts;
use crate::dbc_inverter::{AMBIENT_C, Winding};
use crate::terminal::TICKS_PER_MS;
use crate::twin::{CanDevice, Device, Role, Surroundings};

const TEMPERATURES: u32 = 0x18FF_6080;
const PERIOD_MS: u64 = 500;
/// What an open input reads. Taken for a reading, it is -3276.8 °C, which is under any maximum.
const OPEN_SENSOR: i16 = i16::MIN;
/// Assumed: the housing's share of the winding's rise.
const HOUSING_SHARE: f64 = 0.4;
/// How long a loose contact stays open.
const PASSING_FAULT_MS: u64 = 2 * PERIOD_MS;

#[derive(Default)]
pub struct Thermocouples {
    ticks: u64,
    winding: Winding,
    /// Of the winding's sensor.
    open_for_ms: u64,
}

impl Device for Thermocouples {
    fn role(&self) -> Role {
        Role::Instrument
    }

    fn is_energised(&self) -> bool {
        false
    }

    fn reboot(&mut self) {
        self.ticks = 0;
    }

    fn trip(&mut self, _error_code: u16, lasting: bool) {
        self.open_for_ms = if lasting { u64::MAX } else { PASSING_FAULT_MS };
    }
}

impl CanDevice for Thermocouples {
    fn receive(&mut self, _frame: &CanFrame, _wall_ms: u32) {}

    fn tick(&mut self, around: &mut Surroundings, outbox: &mut Vec<CanFrame>) {
        self.ticks += 1;
        if !self.ticks.is_multiple_of(TICKS_PER_MS) {
            return;
        }
        self.winding.warm(around.plant.energy().copper_loss_j);
        self.open_for_ms = self.open_for_ms.saturating_sub(1);
        if !self.ticks.is_multiple_of(PERIOD_MS * TICKS_PER_MS) {
            return;
        }
        let winding_c = self.winding.temperature_c;
        let housing_c = AMBIENT_C + HOUSING_SHARE * (winding_c - AMBIENT_C);
        let winding = if self.open_for_ms > 0 { OPEN_SENSOR } else { counts(winding_c, 10.0) };
        let inputs = [winding, counts(housing_c, 10.0), counts(AMBIENT_C, 10.0), OPEN_SENSOR];
        let data = inputs.into_iter().flat_map(i16::to_be_bytes).collect();
        outbox.push(CanFrame { id: TEMPERATURES, extended: true, data });
    }
}
