//! The lines of SLCAN, in the spellings of different adapters.

use prony_proto::can::CanFrame;

use crate::links::can_frame::LENGTHS;
use crate::links::{BusFrame, FrameFormat};

pub const BELL: u8 = 0x07;
/// A CANdapter's answer to a command or a frame.
pub const ACK: u8 = 0x06;
/// An extended frame with 64 bytes, and a timestamp.
const MAX_LINE: usize = 142;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Dialect {
    #[default]
    Lawicel,
    /// Takes `T` for a standard frame, and `X` for an extended one.
    Candapter,
}

/// All that an adapter can say.
#[derive(Clone, Debug, PartialEq)]
pub enum Said {
    Frame(BusFrame),
    Taken,
    Done,
    Refused,
    Acknowledged,
    NotUnderstood(Vec<u8>),
}

/// Reads an adapter's bytes however they are split.
#[derive(Default)]
pub struct LineReader {
    line: Vec<u8>,
}

impl LineReader {
    pub fn push(&mut self, byte: u8) -> Option<Said> {
        let said = match (byte, &self.line[..]) {
            (BELL, []) => Some(Said::Refused),
            (ACK, []) => Some(Said::Acknowledged),
            (b'\r', []) => Some(Said::Done),
            (b'\n', []) => None,
            (b'\r' | b'\n', b"z" | b"Z") => Some(Said::Taken),
            (b'\r' | b'\n', line) if is_remote_frame(line) => None,
            (b'\r' | b'\n', line) => {
                Some(read_frame(line).map_or_else(|| Said::NotUnderstood(line.into()), Said::Frame))
            }
            (BELL, line) => Some(Said::NotUnderstood(line.into())),
            (_, line) => {
                // Lines that never end must be named too. This one stays too long to be a frame.
                let is_overlong = line.len() == 2 * MAX_LINE;
                let said = is_overlong.then(|| Said::NotUnderstood(line.into()));
                self.line.truncate(if is_overlong { MAX_LINE } else { usize::MAX });
                self.line.push(byte);
                return said;
            }
        };
        self.line.clear();
        said
    }
}

fn hex(digits: &[u8]) -> Option<u32> {
    digits
        .iter()
        .try_fold(0, |value: u32, &digit| Some(value << 4 | char::from(digit).to_digit(16)?))
}

fn is_remote_frame(line: &[u8]) -> bool {
    matches!((line[0], line.len()), (b'r', 5 | 9) | (b'R', 10 | 14)) && hex(&line[1..]).is_some()
}

fn read_frame(line: &[u8]) -> Option<BusFrame> {
    let (&letter, rest) = line.split_first()?;
    let (format, extended) = match letter {
        b't' | b'T' => (FrameFormat::Classic, letter == b'T'),
        b'x' | b'X' => (FrameFormat::Classic, true),
        b'd' | b'D' => (FrameFormat::Fd, letter == b'D'),
        b'b' | b'B' => (FrameFormat::FdFast, letter == b'B'),
        _ => return None,
    };
    let (id_digits, max_id) = if extended { (8, 0x1FFF_FFFF) } else { (3, 0x7FF) };
    let (id, rest) = rest.split_at_checked(id_digits)?;
    let (code, rest) = rest.split_at_checked(1)?;
    let length = LENGTHS[hex(code)? as usize];
    let (data, timestamp) = rest.split_at_checked(2 * length)?;
    if length > format.max_bytes() || !matches!(timestamp.len(), 0 | 4) || hex(timestamp).is_none()
    {
        return None;
    }
    let data = data.chunks(2).map(|pair| Some(hex(pair)? as u8)).collect::<Option<_>>()?;
    Some(BusFrame { id: hex(id).filter(|&id| id <= max_id)?, extended, data, format })
}

/// The line that sends a padded frame, with its CR.
pub fn line_for(frame: &BusFrame, dialect: Dialect) -> String {
    let [standard, extended] = match (frame.format, dialect) {
        (FrameFormat::Classic, Dialect::Lawicel) => ['t', 'T'],
        (FrameFormat::Classic, Dialect::Candapter) => ['T', 'X'],
        (FrameFormat::Fd, _) => ['d', 'D'],
        (FrameFormat::FdFast, _) => ['b', 'B'],
    };
    let header = match frame.extended {
        true => format!("{extended}{:08X}", frame.id),
        false => format!("{standard}{:03X}", frame.id & 0xFFF),
    };
    let data: String = frame.data.iter().map(|byte| format!("{byte:02X}")).collect();
    format!("{header}{:X}{data}\r", frame.length_code())
}

/// One thing that an adapter has said.
#[derive(Clone, Debug, PartialEq)]
pub enum SlcanEvent {
    Frame(CanFrame),
    /// `z` or `Z`: it has taken a frame.
    Taken,
    /// An empty line: it has done a command.
    Done,
    /// BEL: it has refused a command or a frame.
    Refused,
}

/// Reads an adapter's bytes however they are split, and skips CAN FD frames and lines that make no
/// sense.
#[derive(Default)]
pub struct SlcanDecoder(LineReader);

impl SlcanDecoder {
    pub fn push(&mut self, byte: u8) -> Option<SlcanEvent> {
        match self.0.push(byte)? {
            Said::Frame(frame) => frame.classic().map(SlcanEvent::Frame),
            Said::Taken => Some(SlcanEvent::Taken),
            Said::Done | Said::Acknowledged => Some(SlcanEvent::Done),
            Said::Refused => Some(SlcanEvent::Refused),
            Said::NotUnderstood(_) => None,
        }
    }
}
