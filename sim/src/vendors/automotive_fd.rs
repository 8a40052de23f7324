//! The made-up traction inverter on CAN FD: one message each way, each with a 16-bit CRC.

use prony_proto::can::CanFrame;

use super::automotive::{Automotive, COMMAND_DATA_ID, motion};
use super::drive::{Protocol, Sensed};
use crate::can_frame::FdFrame;
use crate::power_stage::Request;
use crate::twin::Role;

// A unit's address is added to each.
const COMMAND: u16 = 0x160;
const REPORT: u16 = 0x161;
const COMMAND_BYTES: usize = 12;
const REPORT_MS: u64 = 5;

/// CCITT-FALSE, low byte first.
fn crc16<'a>(bytes: impl IntoIterator<Item = &'a u8>) -> [u8; 2] {
    let mut register = 0xFFFF_u16;
    for &byte in bytes {
        register ^= u16::from(byte) << 8;
        for _ in 0..8 {
            register = if register & 0x8000 != 0 { register << 1 ^ 0x1021 } else { register << 1 };
        }
    }
    register.to_le_bytes()
}

pub struct AutomotiveFd {
    inverter: Automotive,
    report: Option<FdFrame>,
}

impl Protocol for AutomotiveFd {
    fn powered_up(role: Role) -> Self {
        Self { inverter: Automotive::powered_up(role), report: None }
    }

    fn receive(&mut self, _frame: &CanFrame) -> bool {
        false
    }

    fn receive_fd(&mut self, frame: &FdFrame) -> bool {
        let is_command = !frame.extended && frame.id == u32::from(COMMAND + self.inverter.address);
        if !is_command || frame.data.len() != COMMAND_BYTES {
            return false;
        }
        let (checksum, data) = frame.data.split_at(2);
        checksum == crc16(data.iter().chain(&COMMAND_DATA_ID)) && self.inverter.obey(data)
    }

    fn cycle(&mut self, now: &Sensed, _outbox: &mut Vec<CanFrame>) {
        self.inverter.supervise(now);
        if now.uptime_ms.is_multiple_of(REPORT_MS) {
            let counter = (now.uptime_ms / REPORT_MS % 16) as u8;
            let body = [self.inverter.status(counter, now), motion(now), vec![0; 2]].concat();
            let (id, data) = (REPORT + self.inverter.address, [&crc16(&body), &body[..]].concat());
            self.report = Some(FdFrame { id: id.into(), extended: false, fast: true, data });
        }
    }

    fn take_fd_frame(&mut self) -> Option<FdFrame> {
        self.report.take()
    }

    fn request(&self) -> Request {
        self.inverter.request()
    }

    fn trip(&mut self, error_code: u16) {
        self.inverter.trip(error_code);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn its_checksum_gives_the_published_check_value() {
        assert_eq!(u16::from_le_bytes(super::crc16(b"123456789")), 0x29B1);
    }
}
