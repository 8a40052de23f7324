//! The frames on a virtual bus, and how its adapter spells those of CAN FD.

use prony_proto::can::CanFrame;

/// What the length codes 9 to F stand for.
const LONG_LENGTHS: [usize; 7] = [12, 16, 20, 24, 32, 48, 64];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FdFrame {
    pub id: u32,
    pub extended: bool,
    /// Its data cross at the data bit rate.
    pub fast: bool,
    /// Up to 64 bytes. Zeros fill it up to the next length that CAN FD has.
    pub data: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Frame {
    Classic(CanFrame),
    Fd(FdFrame),
}

fn lengths() -> impl Iterator<Item = usize> {
    (0..=8).chain(LONG_LENGTHS)
}

impl FdFrame {
    /// Its length code, and the bytes that stands for.
    fn length(&self) -> (usize, usize) {
        lengths().enumerate().find(|(_, bytes)| *bytes >= self.data.len()).unwrap_or((15, 64))
    }

    fn to_slcan(&self) -> String {
        let (letter, (code, bytes)) = (if self.fast { 'b' } else { 'd' }, self.length());
        let mut line = match self.extended {
            true => format!("{}{:08X}{code:X}", letter.to_ascii_uppercase(), self.id),
            false => format!("{letter}{:03X}{code:X}", self.id),
        };
        for at in 0..bytes {
            line += &format!("{:02X}", self.data.get(at).unwrap_or(&0));
        }
        line + "\r"
    }

    fn from_slcan(line: &str) -> Option<Self> {
        let letter = line.chars().next().filter(|letter| "dDbB".contains(*letter))?;
        let extended = letter.is_ascii_uppercase();
        let data_at = if extended { 10 } else { 5 };
        let number = |from: usize, to: usize| u32::from_str_radix(line.get(from..to)?, 16).ok();
        let bytes = lengths().nth(number(data_at - 1, data_at)? as usize)?;
        if line.len() != data_at + 2 * bytes {
            return None;
        }
        let data = (data_at..line.len()).step_by(2).map(|at| Some(number(at, at + 2)? as u8));
        let (id, fast) = (number(1, data_at - 1)?, matches!(letter, 'b' | 'B'));
        Some(Self { id, extended, fast, data: data.collect::<Option<_>>()? })
    }
}

impl Frame {
    /// The identifier, and whether it is extended.
    pub fn id(&self) -> (u32, bool) {
        match self {
            Self::Classic(frame) => (frame.id, frame.extended),
            Self::Fd(frame) => (frame.id, frame.extended),
        }
    }

    /// With its CR.
    pub fn to_slcan(&self) -> Vec<u8> {
        match self {
            Self::Classic(frame) => frame.to_slcan().to_vec(),
            Self::Fd(frame) => frame.to_slcan().into(),
        }
    }

    pub fn from_slcan(line: &[u8]) -> Option<Self> {
        let fd = || FdFrame::from_slcan(str::from_utf8(line).ok()?);
        CanFrame::from_slcan(line).map(Self::Classic).or_else(|| fd().map(Self::Fd))
    }

    /// Its time in bits of the bus's own rate, with as many stuff bits as it can have and the gap
    /// after it. `speed_up` is the data bit rate over that rate.
    pub fn bits(&self, speed_up: f64) -> f64 {
        const UNSTUFFED_BITS: usize = 13;
        let stuffed = |bits: usize| bits + (bits - 1) / 4;
        match self {
            Self::Classic(frame) => {
                let header = if frame.extended { 54 } else { 34 };
                (stuffed(header + 8 * frame.data.len()) + UNSTUFFED_BITS) as f64
            }
            Self::Fd(frame) => {
                let (_, bytes) = frame.length();
                let slow = stuffed(if frame.extended { 36 } else { 17 }) + UNSTUFFED_BITS;
                let data = stuffed(5 + 8 * bytes) + if bytes > 16 { 32 } else { 27 };
                slow as f64 + data as f64 / if frame.fast { speed_up } else { 1.0 }
            }
        }
    }
}
