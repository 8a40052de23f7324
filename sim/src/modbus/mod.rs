//! Modbus devices: the framing of RTU and TCP, and the functions for holding registers. It shares
//! no code with the host's library.

mod acs880;
mod labjack;

use acs880::Acs880;
use labjack::LabJack;
use prony_proto::Setpoint;

use crate::TICK_S;
use crate::line::Line;
use crate::rig::RigConfig;
use crate::terminal::TICKS_PER_MS;
use crate::twin::{Device, Role, SerialDevice, Surroundings};

const ILLEGAL_FUNCTION: u8 = 1;
const ILLEGAL_ADDRESS: u8 = 2;
const ILLEGAL_VALUE: u8 = 3;
const DEVICE_FAILURE: u8 = 4;
const THINKING_TICKS: u64 = TICKS_PER_MS;
/// After a power cycle it is deaf for this long.
const BOOT_TICKS: u64 = 500 * TICKS_PER_MS;
/// Stands for the end of a TCP connection, which a line does not have.
const TCP_IDLE_TICKS: u64 = 20 * TICKS_PER_MS;
const MAX_INPUT_BYTES: usize = 1024;

/// An error is an exception's code.
trait Registers: Device {
    fn read(&mut self, address: u16, count: u16, around: &mut Surroundings)
    -> Result<Vec<u16>, u8>;

    fn write(&mut self, address: u16, words: &[u16], around: &Surroundings) -> Result<(), u8>;

    fn tick(&mut self, _around: &mut Surroundings) {}
}

pub(crate) struct ModbusServer {
    device: Box<dyn Registers>,
    unit: u8,
    /// The silence that ends an RTU frame. None for TCP.
    rtu_pause_ticks: Option<u64>,
    now: u64,
    deaf_until: u64,
    input: Vec<u8>,
    last_byte: u64,
    /// With the tick at which it is ready.
    answer: Option<(u64, Vec<u8>)>,
}

impl ModbusServer {
    /// A drive is an ABB ACS880, and an instrument a LabJack T7.
    pub fn new(role: Role, unit: u8, rtu_baud: Option<u32>, config: &RigConfig) -> Self {
        let pause_ticks = |baud| ((35.0 / f64::from(baud)).max(1.75e-3) / TICK_S) as u64;
        Self {
            device: match role {
                Role::Instrument => Box::new(LabJack::default()),
                _ => Box::new(Acs880::new(role, config)),
            },
            unit,
            rtu_pause_ticks: rtu_baud.map(pause_ticks),
            now: 0,
            deaf_until: 0,
            input: Vec::new(),
            last_byte: 0,
            answer: None,
        }
    }

    /// A frame that is damaged, or for another unit, gets no answer.
    fn serve_rtu(&mut self, around: &mut Surroundings) -> Option<Vec<u8>> {
        let frame = std::mem::take(&mut self.input);
        let (body, sent_crc) = frame.split_last_chunk::<2>()?;
        let (&unit, request) = body.split_first()?;
        if unit != self.unit || *sent_crc != crc(body) {
            return None;
        }
        let mut answer = [vec![unit], self.obey(request, around)?].concat();
        answer.extend(crc(&answer));
        Some(answer)
    }

    fn serve_tcp(&mut self, around: &mut Surroundings) -> Option<Vec<u8>> {
        let header = *self.input.first_chunk::<7>()?;
        let end = 6 + usize::from(u16::from_be_bytes([header[4], header[5]]));
        if header[2..4] != [0, 0] || end < 8 || self.input.len() < end {
            return None;
        }
        let frame: Vec<_> = self.input.drain(..end).collect();
        let answer = self.obey(&frame[7..], around)?;
        let length = (answer.len() as u16 + 1).to_be_bytes();
        Some([&header[..4], &length, &header[6..], &answer].concat())
    }

    fn obey(&mut self, request: &[u8], around: &mut Surroundings) -> Option<Vec<u8>> {
        let (&function, data) = request.split_first()?;
        let words = |bytes: &[u8]| -> Vec<u16> {
            bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect()
        };
        let answer = match (function, &words(data)[..]) {
            (3, &[address, count @ 1..=125]) => {
                self.device.read(address, count, around).map(|words| {
                    let bytes = words.into_iter().flat_map(u16::to_be_bytes);
                    [2 * count as u8].into_iter().chain(bytes).collect()
                })
            }
            (6, &[address, word]) => {
                self.device.write(address, &[word], around).map(|()| data.to_vec())
            }
            (16, &[address, count @ 1..=123, ..]) if data.len() == 5 + 2 * usize::from(count) => {
                self.device.write(address, &words(&data[5..]), around).map(|()| data[..4].to_vec())
            }
            (3 | 6 | 16, _) => Err(ILLEGAL_VALUE),
            _ => Err(ILLEGAL_FUNCTION),
        };
        Some(match answer {
            Ok(data) => [vec![function], data].concat(),
            Err(exception) => vec![function | 0x80, exception],
        })
    }
}

fn crc(bytes: &[u8]) -> [u8; 2] {
    let mut crc = 0xFFFF_u16;
    for &byte in bytes {
        crc ^= u16::from(byte);
        for _ in 0..8 {
            crc = (crc >> 1) ^ if crc & 1 == 1 { 0xA001 } else { 0 };
        }
    }
    crc.to_le_bytes()
}

impl Device for ModbusServer {
    fn role(&self) -> Role {
        self.device.role()
    }

    fn is_energised(&self) -> bool {
        self.device.is_energised()
    }

    fn setpoint(&self) -> Setpoint {
        self.device.setpoint()
    }

    fn reboot(&mut self) {
        (self.deaf_until, self.answer) = (self.now + BOOT_TICKS, None);
        self.input.clear();
        self.device.reboot();
    }

    fn trip(&mut self, error_code: u16, lasting: bool) {
        self.device.trip(error_code, lasting);
    }
}

impl SerialDevice for ModbusServer {
    fn tick(&mut self, line: &mut Line, around: &mut Surroundings) {
        self.now += 1;
        // A two-wire line carries one way at a time.
        if self.now < self.deaf_until || (self.answer.is_some() && self.rtu_pause_ticks.is_some()) {
            line.discard_received();
        }
        while let Some(byte) = line.receive() {
            self.input.extend((self.input.len() < MAX_INPUT_BYTES).then_some(byte));
            self.last_byte = self.now;
        }
        let silent_ticks = self.now - self.last_byte;
        if let Some((_, answer)) = self.answer.take_if(|(ready, _)| *ready <= self.now) {
            line.transmit(&answer);
        }
        if self.answer.is_none() && !self.input.is_empty() {
            let answer = match self.rtu_pause_ticks {
                Some(pause_ticks) if silent_ticks < pause_ticks => None,
                Some(_) => self.serve_rtu(around),
                None if silent_ticks < TCP_IDLE_TICKS => self.serve_tcp(around),
                None => {
                    self.input.clear();
                    None
                }
            };
            self.answer = answer.map(|answer| (self.now + THINKING_TICKS, answer));
        }
        self.device.tick(around);
    }
}
