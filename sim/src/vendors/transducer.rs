//! A made-up torque transducer between the two machines. It measures only while it is asked to.

use prony_proto::can::CanFrame;

use super::counts;
use crate::RAD_S_PER_RPM;
use crate::terminal::TICKS_PER_MS;
use crate::twin::{CanDevice, Device, Role, Surroundings};

const CONTROL: u32 = 0x320;
const MEASUREMENT: u16 = 0x321;
const PERIOD_MS: u64 = 4;
/// It falls silent this long after the last request to measure.
const AWAKE_MS: u32 = 1000;
const RANGE_NM: f64 = 50.0;
/// How long a fault stays whose cause has gone.
const PASSING_FAULT_MS: u32 = 500;

#[derive(Default)]
pub struct Transducer {
    ticks: u64,
    asked_ms: Option<u32>,
    torque_nm: f64,
    /// While the rotor's signal is lost, the last torque is repeated.
    rotor_lost_for_ms: u32,
}

impl Device for Transducer {
    fn role(&self) -> Role {
        Role::Instrument
    }

    fn is_energised(&self) -> bool {
        false
    }

    fn reboot(&mut self) {
        (self.ticks, self.asked_ms) = (0, None);
    }

    fn trip(&mut self, _error_code: u16, lasting: bool) {
        self.rotor_lost_for_ms = if lasting { u32::MAX } else { PASSING_FAULT_MS };
    }
}

impl CanDevice for Transducer {
    fn receive(&mut self, frame: &CanFrame, wall_ms: u32) {
        if let (CONTROL, false, [control]) = (frame.id, frame.extended, &frame.data[..]) {
            self.asked_ms = (control & 1 != 0).then_some(wall_ms);
        }
    }

    fn tick(&mut self, around: &mut Surroundings, outbox: &mut Vec<CanFrame>) {
        self.ticks += 1;
        if !self.ticks.is_multiple_of(PERIOD_MS * TICKS_PER_MS) {
            return;
        }
        self.rotor_lost_for_ms = self.rotor_lost_for_ms.saturating_sub(PERIOD_MS as u32);
        if self.asked_ms.is_none_or(|asked_ms| around.wall_ms.wrapping_sub(asked_ms) >= AWAKE_MS) {
            return;
        }
        let is_rotor_lost = self.rotor_lost_for_ms > 0;
        if !is_rotor_lost {
            self.torque_nm = around.sensors.shaft_torque_nm(around.plant);
        }
        let torque = (self.torque_nm.clamp(-RANGE_NM, RANGE_NM) * 1e3).round() as i32;
        let speed = counts(around.plant.speed_rad_s() / RAD_S_PER_RPM, 4.0);
        let flags = u8::from(is_rotor_lost) | u8::from(self.torque_nm.abs() > RANGE_NM) << 1;
        let counter = (self.ticks / (PERIOD_MS * TICKS_PER_MS)) as u8;
        let data = [&torque.to_le_bytes()[..], &speed.to_le_bytes(), &[flags, counter]].concat();
        outbox.push(CanFrame::standard(MEASUREMENT, &data));
    }
}
