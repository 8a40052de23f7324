//! A signal that is computed from the rest of its message.

use std::ops::RangeInclusive;

use super::Message;

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Sum,
    NibbleSum,
    Xor,
    NibbleXor,
    Crc { bits: usize, polynomial: u64, reflected: bool },
}

/// A method, with its first value and what its result is XORed with.
#[derive(Clone, Copy)]
pub struct Kind {
    pub method: Method,
    pub start: u64,
    pub xor_out: u64,
}

const fn plain(method: Method) -> Kind {
    Kind { method, start: 0, xor_out: 0 }
}

const fn crc(bits: usize, polynomial: u64, reflected: bool, start: u64, xor_out: u64) -> Kind {
    Kind { method: Method::Crc { bits, polynomial, reflected }, start, xor_out }
}

pub const KINDS: &[(&str, Kind)] = &[
    ("sum", plain(Method::Sum)),
    ("nibble_sum", plain(Method::NibbleSum)),
    ("xor", plain(Method::Xor)),
    ("nibble_xor", plain(Method::NibbleXor)),
    ("crc8", crc(8, 0x07, false, 0, 0)),
    ("crc8_sae_j1850", crc(8, 0x1D, false, 0xFF, 0xFF)),
    ("crc8_sae_j1850_zero", crc(8, 0x1D, false, 0, 0)),
    ("crc8_autosar", crc(8, 0x2F, false, 0xFF, 0xFF)),
    ("crc8_maxim", crc(8, 0x31, true, 0, 0)),
    ("crc16_ccitt_false", crc(16, 0x1021, false, 0xFFFF, 0)),
    ("crc16_xmodem", crc(16, 0x1021, false, 0, 0)),
    ("crc16_kermit", crc(16, 0x1021, true, 0, 0)),
    ("crc16_modbus", crc(16, 0x8005, true, 0xFFFF, 0)),
    ("crc16_arc", crc(16, 0x8005, true, 0, 0)),
];

pub struct Checksum {
    pub signal: usize,
    pub kind: Kind,
    /// The bytes of the message that count, but for those that the checksum fills.
    pub bytes: RangeInclusive<usize>,
    /// Further bytes that count, and are not sent.
    pub before: Vec<u8>,
    pub after: Vec<u8>,
    /// A counter signal, and the last byte for each of its values.
    pub after_by_counter: Option<(usize, Vec<u8>)>,
    pub negate: bool,
    pub add: u64,
}

impl Kind {
    fn of(self, bytes: impl Iterator<Item = u8>) -> u64 {
        let step = |state: u64, byte: u8| match self.method {
            Method::Sum => state + u64::from(byte),
            Method::NibbleSum => state + u64::from((byte >> 4) + (byte & 15)),
            Method::Xor => state ^ u64::from(byte),
            Method::NibbleXor => state ^ u64::from((byte >> 4) ^ (byte & 15)),
            Method::Crc { bits, polynomial, reflected } => {
                let byte = if reflected { byte.reverse_bits() } else { byte };
                let shift = |state: u64, _| match state >> (bits - 1) & 1 {
                    1 => state << 1 ^ polynomial,
                    _ => state << 1,
                };
                (0..8).fold(state ^ u64::from(byte) << (bits - 8), shift)
            }
        };
        let state = bytes.fold(self.start, step);
        self.xor_out
            ^ match self.method {
                Method::Crc { bits, reflected: true, .. } => state.reverse_bits() >> (64 - bits),
                _ => state,
            }
    }
}

impl Checksum {
    /// The raw value that goes with these bytes, which must be all of the message's.
    pub fn of(&self, message: &Message, data: &[u8]) -> u64 {
        let signal = &message.signals[self.signal];
        let mut own_bits = vec![0; message.bytes];
        signal.insert(u64::MAX, &mut own_bits);
        let covered = self.bytes.clone().filter(|&at| own_bits[at] != u8::MAX);
        let last = self.after_by_counter.as_ref().and_then(|(counter, bytes)| {
            bytes.get(message.read(*counter, data)? as usize).copied()
        });
        let bytes = (self.before.iter().copied())
            .chain(covered.map(|at| data[at] & !own_bits[at]))
            .chain(self.after.iter().copied())
            .chain(last);
        let value = self.kind.of(bytes);
        let value = if self.negate { value.wrapping_neg() } else { value };
        value.wrapping_add(self.add) & u64::MAX >> (64 - signal.bits)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn the_crcs_are_those_of_the_crc_crates_catalogue(data in prop::collection::vec(any::<u8>(), 0..64)) {
            let short = |algorithm| u64::from(crc::Crc::<u8>::new(algorithm).checksum(&data));
            let long = |algorithm| u64::from(crc::Crc::<u16>::new(algorithm).checksum(&data));
            let theirs = [
                short(&crc::CRC_8_SMBUS),
                short(&crc::CRC_8_SAE_J1850),
                short(&crc::CRC_8_GSM_A),
                short(&crc::CRC_8_AUTOSAR),
                short(&crc::CRC_8_MAXIM_DOW),
                long(&crc::CRC_16_IBM_3740),
                long(&crc::CRC_16_XMODEM),
                long(&crc::CRC_16_KERMIT),
                long(&crc::CRC_16_MODBUS),
                long(&crc::CRC_16_ARC),
            ];
            let ours = KINDS.iter().filter_map(|(_, kind)| match kind.method {
                Method::Crc { bits, .. } => Some(kind.of(data.iter().copied()) % (1 << bits)),
                _ => None,
            });
            prop_assert_eq!(ours.collect::<Vec<_>>(), theirs);
        }
    }
}
