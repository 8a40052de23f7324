//! A made-up traction inverter with a car's habits: every frame, in both directions, has a rolling
//! counter and a checksum.

use prony_proto::can::CanFrame;

use super::drive::{Protocol, Sensed};
use super::{counts, eight_bytes, word};
use crate::power_stage::Request;
use crate::twin::Role;

// A unit's address is added to each.
const COMMAND: u16 = 0x140;
const STATUS: u16 = 0x141;
const MOTION: u16 = 0x142;
const LOAD_ADDRESS: u16 = 0x10;
/// These go into a command's checksum, but are not sent.
pub const COMMAND_DATA_ID: [u8; 2] = [0x2A, 0x01];

const COMMAND_TIMEOUT: u8 = 1;
/// Two frames in a row may be lost.
const LONGEST_COUNTER_STEP: u8 = 3;

/// Highest bit first, from all ones, and inverted at the end.
fn crc8<'a>(polynomial: u8, bytes: impl IntoIterator<Item = &'a u8>) -> u8 {
    let mut register = 0xFF_u8;
    for byte in bytes {
        register ^= byte;
        for _ in 0..8 {
            register =
                if register & 0x80 != 0 { register << 1 ^ polynomial } else { register << 1 };
        }
    }
    !register
}

const SAE_J1850: u8 = 0x1D;
const AUTOSAR_8H2F: u8 = 0x2F;

#[derive(Default)]
pub struct Automotive {
    pub address: u16,
    timeout_ms: u32,
    asked: Request,
    was_reset_asked: bool,
    last_counter: Option<u8>,
    /// It has been asked for standby since the start or the last fault.
    is_unlocked: bool,
    fault: u8,
}

impl Automotive {
    /// A frame whose checksum is right. Says whether it counts.
    pub fn obey(&mut self, data: &[u8]) -> bool {
        let (counter, mode, reset) = (data[0] & 0x0F, data[0] >> 4 & 3, data[0] & 0x40 != 0);
        let asked = match mode {
            1 => Request::TorqueNm(word(data, 1) / 100.0),
            2 => Request::SpeedRpm(word(data, 3) / 4.0),
            _ => Request::Standby,
        };
        let step = self.last_counter.replace(counter).map(|last| counter.wrapping_sub(last) & 0x0F);
        if !step.is_some_and(|step| (1..=LONGEST_COUNTER_STEP).contains(&step)) {
            return false;
        }
        if asked == Request::Standby {
            if reset && !self.was_reset_asked {
                self.fault = 0;
            }
            self.is_unlocked = self.fault == 0;
        }
        (self.asked, self.was_reset_asked) = (asked, reset);
        true
    }

    pub fn supervise(&mut self, now: &Sensed) {
        if self.request() != Request::Standby && now.silent_ms >= self.timeout_ms {
            self.trip(COMMAND_TIMEOUT.into());
        }
    }

    fn state(&self) -> u8 {
        match self.request() {
            _ if self.fault != 0 => 7,
            Request::Standby => self.is_unlocked.into(),
            Request::TorqueNm(_) => 2,
            Request::SpeedRpm(_) => 3,
        }
    }

    /// Six bytes: the state and counter, the fault, the DC link and the winding's temperature.
    pub fn status(&self, counter: u8, now: &Sensed) -> Vec<u8> {
        let words = [now.dc_link_v, now.winding_c].map(|value| counts(value, 10.0).to_le_bytes());
        [&[self.state() << 4 | counter, self.fault], words.as_flattened()].concat()
    }
}

/// Six bytes: the speed, the torque and the q current.
pub fn motion(now: &Sensed) -> Vec<u8> {
    let words = [counts(now.speed_rpm, 4.0), counts(now.torque_nm, 100.0), counts(now.iq_a, 100.0)];
    words.into_iter().flat_map(i16::to_le_bytes).collect()
}

impl Protocol for Automotive {
    fn powered_up(role: Role) -> Self {
        let (address, timeout_ms) = if role == Role::Dut { (0, 180) } else { (LOAD_ADDRESS, 220) };
        Self { address, timeout_ms, ..Self::default() }
    }

    /// A frame with a wrong checksum or counter is dropped without a word.
    fn receive(&mut self, frame: &CanFrame) -> bool {
        let Some([checksum, data @ ..]) = eight_bytes(frame, COMMAND + self.address) else {
            return false;
        };
        checksum == crc8(SAE_J1850, COMMAND_DATA_ID.iter().chain(&data)) && self.obey(&data)
    }

    fn cycle(&mut self, now: &Sensed, outbox: &mut Vec<CanFrame>) {
        self.supervise(now);
        if now.uptime_ms % 10 == 1 {
            let mut data = self.status((now.uptime_ms / 10 % 16) as u8, now);
            data.push(0);
            data.push(data.iter().fold(128, |sum: u8, byte| sum.wrapping_add(*byte)));
            outbox.push(CanFrame::standard(STATUS + self.address, &data));
        }
        if now.uptime_ms.is_multiple_of(5) {
            let mut data = motion(now);
            data.push((now.uptime_ms / 5 % 16) as u8);
            data.push(crc8(AUTOSAR_8H2F, &data));
            outbox.push(CanFrame::standard(MOTION + self.address, &data));
        }
    }

    fn request(&self) -> Request {
        if self.is_unlocked { self.asked } else { Request::Standby }
    }

    /// The first fault stands.
    fn trip(&mut self, error_code: u16) {
        if self.fault == 0 {
            self.fault = error_code.clamp(1, 255) as u8;
        }
        self.is_unlocked = false;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn its_checksums_give_the_published_check_values() {
        assert_eq!(crc8(SAE_J1850, b"123456789"), 0x4B);
        assert_eq!(crc8(AUTOSAR_8H2F, b"123456789"), 0xDF);
    }
}
