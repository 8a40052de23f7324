//! A portmapper and a VXI-11 core channel in front of an instrument's twin.
//!
//! It is as awkward as the standards allow: one link, replies in two fragments,
//! answers in pieces, and an unread answer that outlasts its connection.

use std::collections::VecDeque;

use crate::endpoint::Connection;
use crate::line::Line;
use crate::terminal::TICKS_PER_MS;
use crate::twin::{Device, Role, SerialDevice, Surroundings};

const PORTMAPPER: u32 = 100_000;
const CORE: u32 = 395_183;
/// What the portmapper says on a port in memory.
const NOMINAL_CORE_PORT: u16 = 1024;
const MOST_RECEIVED_BYTES: u32 = 1024;
/// Of an answer in one read.
const PIECE_BYTES: usize = 24;
const LONGEST_RECORD_BYTES: usize = 4096;
const INNER_BAUD: u32 = 100_000_000;

// Why a call is not carried out.
const NO_SUCH_PROGRAM: u32 = 1;
const NO_SUCH_PROCEDURE: u32 = 3;
const GARBAGE: u32 = 4;

// The core channel's errors.
const NOT_ACCESSIBLE: u32 = 3;
const INVALID_LINK: u32 = 4;
const OUT_OF_RESOURCES: u32 = 9;
const IO_TIMEOUT: u32 = 15;

/// A read that waits for the instrument's answer.
struct Reading {
    transaction: u32,
    most_bytes: usize,
    ticks_left: u64,
}

pub(crate) struct Vxi11Server {
    instrument: Box<dyn SerialDevice>,
    inner: Line,
    /// None while nobody is connected, or after a record that made no sense.
    connection: Option<Connection>,
    received: Vec<u8>,
    record: Vec<u8>,
    link: Option<u32>,
    links_made: u32,
    output: VecDeque<u8>,
    reading: Option<Reading>,
}

/// The words and byte strings of a call, from the front.
struct Call<'a>(&'a [u8]);

impl<'a> Call<'a> {
    fn words<const N: usize>(&mut self) -> Result<[u32; N], u32> {
        let bytes = self.0.split_off(..4 * N).ok_or(GARBAGE)?;
        Ok(std::array::from_fn(|at| u32::from_be_bytes(bytes.as_chunks().0[at])))
    }

    fn string(&mut self) -> Result<&'a [u8], u32> {
        let length = self.words::<1>()?[0] as usize;
        Ok(&self.0.split_off(..length.div_ceil(4) * 4).ok_or(GARBAGE)?[..length])
    }
}

fn send_reply(line: &mut Line, transaction: u32, status: u32, words: &[u32], data: &[u8]) {
    let header = [transaction, 1, 0, 0, 0, status];
    let mut record: Vec<u8> = header.iter().chain(words).flat_map(|it| it.to_be_bytes()).collect();
    record.extend(data);
    record.resize(record.len().div_ceil(4) * 4, 0);
    let (first, last) = record.split_at(10);
    let marks = [first.len() as u32, 0x8000_0000 + last.len() as u32].map(u32::to_be_bytes);
    line.transmit(&[&marks[0], first, &marks[1], last].concat());
}

impl Vxi11Server {
    pub fn new(instrument: Box<dyn SerialDevice>) -> Self {
        Self {
            instrument,
            inner: Line::new(INNER_BAUD),
            connection: None,
            received: Vec::new(),
            record: Vec::new(),
            link: None,
            links_made: 0,
            output: VecDeque::new(),
            reading: None,
        }
    }

    fn next_record(&mut self) -> Option<Vec<u8>> {
        loop {
            let mark = u32::from_be_bytes(*self.received.first_chunk()?);
            let length = (mark % 0x8000_0000) as usize;
            if self.record.len() + length > LONGEST_RECORD_BYTES {
                self.connection = None;
                return None;
            }
            self.record.extend(self.received.get(4..4 + length)?);
            self.received.drain(..4 + length);
            if mark >= 0x8000_0000 {
                return Some(std::mem::take(&mut self.record));
            }
        }
    }

    /// The words of the result, or none for a read, which is answered later.
    fn serve(&mut self, transaction: u32, mut call: Call) -> Result<Option<Vec<u32>>, u32> {
        let [0, 2, program, version, procedure] = call.words()? else { return Err(GARBAGE) };
        for _credentials_and_verifier in 0..2 {
            call.words::<1>()?;
            call.string()?;
        }
        let core_port = match (self.connection, program, version) {
            (Some(Connection::Core | Connection::Either), CORE, 1) => {
                return self.serve_core(transaction, procedure, call);
            }
            (Some(Connection::Portmapper { core_port }), PORTMAPPER, 2) => core_port,
            (Some(Connection::Either), PORTMAPPER, 2) => NOMINAL_CORE_PORT,
            _ => return Err(NO_SUCH_PROGRAM),
        };
        match procedure {
            0 => Ok(Some(Vec::new())),
            3 if call.words()? == [CORE, 1, 6] => Ok(Some(vec![core_port.into()])),
            3 => Ok(Some(vec![0])),
            _ => Err(NO_SUCH_PROCEDURE),
        }
    }

    fn serve_core(
        &mut self,
        transaction: u32,
        procedure: u32,
        mut call: Call,
    ) -> Result<Option<Vec<u32>>, u32> {
        if procedure == 0 {
            return Ok(Some(Vec::new()));
        }
        let is_linked = self.link == Some(call.words::<1>()?[0]);
        Ok(Some(match procedure {
            10 => {
                call.words::<2>()?;
                self.create_link(call.string()?)
            }
            11 if is_linked => {
                let [_io_timeout, _lock_timeout, flags] = call.words()?;
                let data = call.string()?;
                self.inner.host_write(data);
                if flags & 8 != 0 && !data.ends_with(b"\n") {
                    self.inner.host_write(b"\n");
                }
                vec![0, data.len() as u32]
            }
            12 if is_linked => {
                let [most_bytes, timeout_ms] = call.words()?;
                let (most_bytes, ticks_left) =
                    (most_bytes as usize, u64::from(timeout_ms) * TICKS_PER_MS);
                self.reading = Some(Reading { transaction, most_bytes, ticks_left });
                return Ok(None);
            }
            15 if is_linked => {
                self.output.clear();
                vec![0]
            }
            23 if is_linked => {
                self.link = None;
                vec![0]
            }
            11 => vec![INVALID_LINK, 0],
            12 => vec![INVALID_LINK, 0, 0],
            15 | 23 => vec![INVALID_LINK],
            _ => return Err(NO_SUCH_PROCEDURE),
        }))
    }

    fn create_link(&mut self, device: &[u8]) -> Vec<u32> {
        if !device.eq_ignore_ascii_case(b"inst0") {
            return vec![NOT_ACCESSIBLE, 0, 0, 0];
        }
        if self.link.is_some() {
            return vec![OUT_OF_RESOURCES, 0, 0, 0];
        }
        self.links_made += 1;
        self.link = Some(self.links_made);
        vec![0, self.links_made, 0, MOST_RECEIVED_BYTES]
    }

    fn go_on_reading(&mut self, line: &mut Line) {
        let Some(reading) = &mut self.reading else { return };
        if let Some(end) = self.output.iter().position(|&byte| byte == b'\n') {
            let count = (end + 1).min(PIECE_BYTES).min(reading.most_bytes);
            let piece: Vec<u8> = self.output.drain(..count).collect();
            let reason = 4 * u32::from(count == end + 1) + u32::from(count == reading.most_bytes);
            send_reply(line, reading.transaction, 0, &[0, reason, count as u32], &piece);
        } else if reading.ticks_left == 0 {
            send_reply(line, reading.transaction, 0, &[IO_TIMEOUT, 0, 0], &[]);
        } else {
            reading.ticks_left -= 1;
            return;
        }
        self.reading = None;
    }
}

impl Device for Vxi11Server {
    fn role(&self) -> Role {
        self.instrument.role()
    }

    fn is_energised(&self) -> bool {
        self.instrument.is_energised()
    }

    fn reboot(&mut self) {
        (self.connection, self.link, self.reading) = (None, None, None);
        self.output.clear();
        self.instrument.reboot();
    }

    fn trip(&mut self, error_code: u16, lasting: bool) {
        self.instrument.trip(error_code, lasting);
    }
}

impl SerialDevice for Vxi11Server {
    fn tick(&mut self, line: &mut Line, around: &mut Surroundings) {
        self.inner.tick();
        self.instrument.tick(&mut self.inner, around);
        self.output.extend(self.inner.host_read());

        if let Some(connection) = line.new_connection.take() {
            (self.connection, self.link, self.reading) = (Some(connection), None, None);
            (self.received, self.record) = Default::default();
        }
        if self.connection.is_none() {
            return line.discard_received();
        }
        self.received.extend(std::iter::from_fn(|| line.receive()));
        self.go_on_reading(line);
        if self.reading.is_none()
            && let Some(record) = self.next_record()
            && let Some((transaction, call)) = record.split_first_chunk()
        {
            let transaction = u32::from_be_bytes(*transaction);
            match self.serve(transaction, Call(call)) {
                Ok(Some(words)) => send_reply(line, transaction, 0, &words, &[]),
                Ok(None) => {}
                Err(status) => send_reply(line, transaction, status, &[], &[]),
            }
        }
    }
}
