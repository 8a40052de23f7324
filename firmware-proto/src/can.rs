//! Classic CAN frames, and their spelling in the SLCAN adapter protocol.

use heapless::Vec;

/// The bit rates of the SLCAN commands `S0` to `S8`. `S7` is 750 kbit/s on some adapters.
pub const SLCAN_BITRATES: [u32; 9] =
    [10_000, 20_000, 50_000, 100_000, 125_000, 250_000, 500_000, 800_000, 1_000_000];
/// An extended frame with eight bytes, a timestamp and its CR.
pub const SLCAN_MAX_LINE: usize = 31;

/// A data frame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CanFrame {
    pub id: u32,
    /// True for a 29-bit identifier.
    pub extended: bool,
    pub data: Vec<u8, 8>,
}

impl CanFrame {
    /// A frame with an 11-bit identifier and the first eight bytes of `data`.
    pub fn standard(id: u16, data: &[u8]) -> Self {
        let data = data.iter().take(8).copied().collect();
        Self { id: u32::from(id) & 0x7FF, extended: false, data }
    }

    /// The line that sends this frame, with its CR.
    pub fn to_slcan(&self) -> Vec<u8, SLCAN_MAX_LINE> {
        fn hex(value: u32, digits: u32) -> impl Iterator<Item = u8> {
            (0..digits).rev().map(move |at| b"0123456789ABCDEF"[(value >> (4 * at)) as usize & 15])
        }
        let (kind, id_digits) = if self.extended { (b'T', 8) } else { (b't', 3) };
        let header = hex(self.id, id_digits).chain(hex(self.data.len() as u32, 1));
        let data = self.data.iter().flat_map(|&byte| hex(byte.into(), 2));
        [kind].into_iter().chain(header).chain(data).chain([b'\r']).collect()
    }

    /// Reads a line without its CR. Anything but a whole data frame, with or without a timestamp,
    /// is `None`.
    pub fn from_slcan(line: &[u8]) -> Option<Self> {
        fn hex(digits: &[u8]) -> Option<u32> {
            let add = |value: u32, &digit| Some(value << 4 | char::from(digit).to_digit(16)?);
            digits.iter().try_fold(0, add)
        }
        let (extended, id_digits, max_id) = match line.first()? {
            b't' => (false, 3, 0x7FF),
            b'T' => (true, 8, 0x1FFF_FFFF),
            _ => return None,
        };
        let (id, rest) = line[1..].split_at_checked(id_digits)?;
        let (length, rest) = rest.split_at_checked(1)?;
        let length = hex(length).filter(|&length| length <= 8)? as usize;
        let (data, timestamp) = rest.split_at_checked(2 * length)?;
        if !matches!(timestamp.len(), 0 | 4) || hex(timestamp).is_none() {
            return None;
        }
        let data = data.chunks(2).map(|pair| hex(pair).map(|byte| byte as u8));
        let id = hex(id).filter(|&id| id <= max_id)?;
        Some(Self { id, extended, data: data.collect::<Option<_>>()? })
    }
}
