//! A serial line that carries bytes at its baud rate, in bench time.

use std::collections::VecDeque;

use crate::TICK_S;
use crate::endpoint::Connection;

/// A start bit, eight data bits and a stop bit.
const BITS_PER_BYTE: f64 = 10.0;
const TRANSMIT_QUEUE_BYTES: usize = 1024;

type Tamper = Box<dyn FnMut(&mut Vec<u8>) + Send>;

pub struct Line {
    bytes_per_tick: f64,
    /// Written by the host, and not yet across.
    from_host: Direction,
    /// Queued by the device, and not yet across.
    from_device: Direction,
    at_device: VecDeque<u8>,
    at_host: Vec<u8>,
    /// While set, bytes in both directions vanish.
    pub cut: bool,
    /// Sees each write of the device, and may damage or empty it.
    pub tamper: Option<Tamper>,
    /// Sees each write of the host, and may damage or empty it.
    pub tamper_with_host: Option<Tamper>,
    /// While set, the device's end takes no bytes, so the host's queue fills.
    pub blocked: bool,
    /// For a device that tells connections apart: one that has just begun.
    pub(crate) new_connection: Option<Connection>,
}

#[derive(Default)]
struct Direction {
    waiting: VecDeque<u8>,
    credit_bytes: f64,
}

impl Direction {
    fn carry(&mut self, bytes_per_tick: f64) -> impl Iterator<Item = u8> {
        self.credit_bytes += bytes_per_tick;
        let count = (self.credit_bytes as usize).min(self.waiting.len());
        // An idle line saves nothing up.
        self.credit_bytes = self.credit_bytes.fract();
        self.waiting.drain(..count)
    }
}

impl Line {
    pub fn new(baud: u32) -> Self {
        Self {
            bytes_per_tick: f64::from(baud) / BITS_PER_BYTE * TICK_S,
            from_host: Direction::default(),
            from_device: Direction::default(),
            at_device: VecDeque::new(),
            at_host: Vec::new(),
            cut: false,
            tamper: None,
            tamper_with_host: None,
            blocked: false,
            new_connection: None,
        }
    }

    pub(crate) fn take_faults_of(&mut self, old: Self) {
        let Self { cut, tamper, tamper_with_host, blocked, .. } = old;
        (self.cut, self.blocked) = (cut, blocked);
        (self.tamper, self.tamper_with_host) = (tamper, tamper_with_host);
    }

    /// What the last connection left on the line is lost with it.
    pub(crate) fn begin_connection(&mut self, connection: Connection) {
        (self.from_host, self.from_device, self.at_device, self.at_host) = Default::default();
        self.new_connection = Some(connection);
    }

    pub fn host_write(&mut self, bytes: &[u8]) {
        match &mut self.tamper_with_host {
            Some(tamper) if !bytes.is_empty() => {
                let mut bytes = bytes.to_vec();
                tamper(&mut bytes);
                self.from_host.waiting.extend(bytes);
            }
            _ => self.from_host.waiting.extend(bytes),
        }
    }

    /// What has reached the host's end since the last call.
    pub fn host_read(&mut self) -> std::vec::Drain<'_, u8> {
        self.at_host.drain(..)
    }

    /// Bytes from the host that the device has yet to see.
    pub(crate) fn host_backlog(&self) -> usize {
        self.from_host.waiting.len() + self.at_device.len()
    }

    pub(crate) fn receive(&mut self) -> Option<u8> {
        self.at_device.pop_front()
    }

    /// For a device that is not listening.
    pub(crate) fn discard_received(&mut self) {
        self.at_device.clear();
    }

    pub(crate) fn transmit_room(&self) -> usize {
        TRANSMIT_QUEUE_BYTES.saturating_sub(self.from_device.waiting.len())
    }

    /// Queues bytes from the device: all of them, or none if the queue has no room.
    pub fn transmit(&mut self, bytes: &[u8]) {
        if bytes.len() > self.transmit_room() {
            return;
        }
        match &mut self.tamper {
            Some(tamper) => {
                let mut bytes = bytes.to_vec();
                tamper(&mut bytes);
                self.from_device.waiting.extend(bytes);
            }
            None => self.from_device.waiting.extend(bytes),
        }
    }

    pub(crate) fn tick(&mut self) {
        let to_device = self.from_host.carry(self.bytes_per_tick);
        let to_host = self.from_device.carry(self.bytes_per_tick);
        if !self.cut {
            self.at_device.extend(to_device);
            self.at_host.extend(to_host);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_carries_a_tenth_of_its_baud_rate_in_bytes() {
        for baud in [9600, 115_200, 921_600] {
            let mut line = Line::new(baud);
            for _ in 0..8000 {
                line.transmit(&[0; 64]);
                line.tick();
            }
            assert!(line.host_read().len().abs_diff(baud as usize / 10) <= 1, "{baud}");
        }
    }
}
