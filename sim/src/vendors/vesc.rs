//! A VESC. It has no state to switch, and its status frames tell of neither state nor faults.

use prony_proto::can::CanFrame;

use super::counts;
use super::drive::{POLE_PAIRS, Protocol, Sensed, TORQUE_CONSTANT_NM_PER_A};
use crate::power_stage::Request;
use crate::twin::Role;

const VESC_ID: u32 = 1;
// The second byte of a 29-bit identifier. The first is the VESC's.
const SET_CURRENT: u32 = 1;
const SET_RPM: u32 = 3;
const STATUS_1: u32 = 9;
const STATUS_4: u32 = 16;
const STATUS_5: u32 = 27;

const TIMEOUT_MS: u32 = 180;
/// A smaller current releases the motor.
const LEAST_CURRENT_A: f64 = 0.05;
/// After a fault it ignores commands for this long, and then follows them again unasked.
const FAULT_STOP_MS: u32 = 500;
const FET_TEMPERATURE_C: f64 = 30.0;

#[derive(Default)]
pub struct Vesc {
    request: Request,
    fault_left_ms: u32,
    /// Six to an electrical turn.
    tachometer: f64,
}

/// All values have their high byte first.
fn status(packet: u32, first: [u8; 4], rest: [i16; 2]) -> CanFrame {
    let data = first.into_iter().chain(rest.into_iter().flat_map(i16::to_be_bytes)).collect();
    CanFrame { id: packet << 8 | VESC_ID, extended: true, data }
}

impl Protocol for Vesc {
    /// Assumed: it measures its current sensors' offsets first.
    const BOOT_MS: u64 = 500;

    fn powered_up(_role: Role) -> Self {
        Self::default()
    }

    /// The newest frame sets the mode.
    fn receive(&mut self, frame: &CanFrame) -> bool {
        let Some(bytes) = frame.data.first_chunk() else { return false };
        if !frame.extended || frame.id & 0xFF != VESC_ID {
            return false;
        }
        let value = f64::from(i32::from_be_bytes(*bytes));
        let request = match frame.id >> 8 {
            SET_CURRENT if (value / 1e3).abs() < LEAST_CURRENT_A => Request::Standby,
            SET_CURRENT => Request::TorqueNm(value / 1e3 * TORQUE_CONSTANT_NM_PER_A),
            SET_RPM => Request::SpeedRpm(value / POLE_PAIRS),
            _ => return false,
        };
        if self.fault_left_ms == 0 {
            self.request = request;
        }
        true
    }

    fn cycle(&mut self, now: &Sensed, outbox: &mut Vec<CanFrame>) {
        self.fault_left_ms = self.fault_left_ms.saturating_sub(1);
        // Nothing is latched: the next command starts it again.
        if now.silent_ms >= TIMEOUT_MS {
            self.request = Request::Standby;
        }
        let erpm = now.speed_rpm * POLE_PAIRS;
        self.tachometer += 6.0 * erpm / 60e3;
        let link_v = now.dc_link_v.max(1.0);
        match now.uptime_ms % 10 {
            0 => {
                // The current has the sign of the power, not of the torque.
                let current_a = now.id_a.hypot(now.iq_a).copysign(now.uq_v * now.iq_a);
                let duty = now.uq_v * 3f64.sqrt() / link_v;
                let rest = [counts(current_a, 10.0), counts(duty, 1e3)];
                outbox.push(status(STATUS_1, (erpm as i32).to_be_bytes(), rest));
            }
            3 => {
                let [fet, motor] =
                    [FET_TEMPERATURE_C, now.winding_c].map(|c| counts(c, 10.0).to_be_bytes());
                let input_a = 1.5 * now.uq_v * now.iq_a / link_v;
                let temperatures = [fet[0], fet[1], motor[0], motor[1]];
                outbox.push(status(STATUS_4, temperatures, [counts(input_a, 10.0), 0]));
            }
            6 => {
                let tachometer = (self.tachometer as i32).to_be_bytes();
                outbox.push(status(STATUS_5, tachometer, [counts(now.dc_link_v, 10.0), 0]));
            }
            _ => {}
        }
    }

    fn request(&self) -> Request {
        self.request
    }

    fn trip(&mut self, _error_code: u16) {
        (self.request, self.fault_left_ms) = (Request::Standby, FAULT_STOP_MS);
    }
}
