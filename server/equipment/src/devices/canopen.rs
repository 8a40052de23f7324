//! The CANopen messages that a master needs (CiA 301). No I/O.

mod meanings;

pub use meanings::{describe_abort, describe_emergency};
use prony_proto::can::CanFrame;

const SYNC: u16 = 0x080;
pub const EMERGENCY: u16 = 0x080;
pub const SDO_RESPONSE: u16 = 0x580;
const SDO_REQUEST: u16 = 0x600;
pub const HEARTBEAT: u16 = 0x700;
/// The node number under which Prony sends its own heartbeat.
pub const MASTER_NODE: u8 = 127;

pub const NMT_START: u8 = 0x01;
pub const NMT_PRE_OPERATIONAL: u8 = 0x80;
pub(super) const NMT_RESET_COMMUNICATION: u8 = 0x82;
const OPERATIONAL: u8 = 0x05;

/// An entry of an object dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Object {
    pub index: u16,
    pub sub: u8,
}

pub const fn object(index: u16, sub: u8) -> Object {
    Object { index, sub }
}

impl std::fmt::Display for Object {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "0x{:04X}:{}", self.index, self.sub)
    }
}

/// All that a node and its master use by default: a node's PDOs are live until they are remapped.
pub fn identifiers(node: u8) -> impl Iterator<Item = u16> {
    let pdos = (0x180..=0x500).step_by(0x80);
    let own = [EMERGENCY, SDO_RESPONSE, SDO_REQUEST, HEARTBEAT].into_iter().chain(pdos);
    own.map(move |base| base + u16::from(node)).chain([0, SYNC, HEARTBEAT + u16::from(MASTER_NODE)])
}

pub fn network_command(command: u8, node: u8) -> CanFrame {
    CanFrame::standard(0, &[command, node])
}

pub fn master_heartbeat() -> CanFrame {
    CanFrame::standard(HEARTBEAT + u16::from(MASTER_NODE), &[OPERATIONAL])
}

pub fn sync() -> CanFrame {
    CanFrame::standard(SYNC, &[])
}

/// Little-endian bytes as a number.
pub fn number(bytes: &[u8], signed: bool) -> i64 {
    let negative = signed && bytes.last().is_some_and(|&top| top >= 0x80);
    bytes.iter().rev().fold(-i64::from(negative), |value, &byte| value << 8 | i64::from(byte))
}

#[derive(Clone, Copy)]
pub enum SdoRequest<'a> {
    Read(Object),
    /// One to four bytes.
    Write(Object, &'a [u8]),
    Segment {
        toggle: bool,
    },
}

#[derive(Debug, PartialEq)]
pub enum SdoResponse {
    Written,
    /// The whole value, or its last segment.
    Last(Vec<u8>),
    /// More segments follow.
    Part(Vec<u8>),
    Aborted(u32),
}

impl SdoRequest<'_> {
    fn bytes(self) -> [u8; 8] {
        let (command, Object { index, sub }, value) = match self {
            Self::Read(object) => (0x40, object, &[][..]),
            Self::Write(object, value) => (0x23 | (4 - value.len() as u8) << 2, object, value),
            Self::Segment { toggle } => (0x60 | u8::from(toggle) << 4, object(0, 0), &[][..]),
        };
        let [low, high] = index.to_le_bytes();
        let mut bytes = [command, low, high, sub, 0, 0, 0, 0];
        bytes[4..4 + value.len()].copy_from_slice(value);
        bytes
    }

    pub fn frame(self, node: u8) -> CanFrame {
        CanFrame::standard(SDO_REQUEST + u16::from(node), &self.bytes())
    }

    /// What a response means, or `None` if it answers some earlier request.
    pub fn read_response(self, response: [u8; 8]) -> Option<SdoResponse> {
        let header = response[0];
        let same_object = response[1..4] == self.bytes()[1..4];
        let aborted = SdoResponse::Aborted(number(&response[4..], false) as u32);
        match (self, header >> 5) {
            (Self::Segment { toggle }, 0) if (header & 0x10 != 0) == toggle => {
                let data = response[1..8 - usize::from(header >> 1 & 7)].to_vec();
                Some(if header & 1 == 1 {
                    SdoResponse::Last(data)
                } else {
                    SdoResponse::Part(data)
                })
            }
            (Self::Segment { .. }, 4) => Some(aborted),
            _ if !same_object => None,
            (Self::Read(_), 2) if header & 2 == 0 => Some(SdoResponse::Part(Vec::new())),
            (Self::Read(_), 2) => {
                let unused = if header & 1 == 1 { usize::from(header >> 2 & 3) } else { 0 };
                Some(SdoResponse::Last(response[4..8 - unused].to_vec()))
            }
            (Self::Write(..), 3) => Some(SdoResponse::Written),
            (_, 4) => Some(aborted),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn any_bytes_answer_only_the_object_that_they_name(bytes: [u8; 8], toggle: bool) {
            let named = object(u16::from_le_bytes([bytes[1], bytes[2]]), bytes[3]);
            let other = object(named.index ^ 1, named.sub);
            prop_assert_eq!(SdoRequest::Read(other).read_response(bytes), None);
            prop_assert_eq!(SdoRequest::Write(other, &[0]).read_response(bytes), None);
            for request in [SdoRequest::Read(named), SdoRequest::Segment { toggle }] {
                if let Some(SdoResponse::Last(value)) = request.read_response(bytes) {
                    prop_assert!(value.len() <= 7);
                }
            }
            prop_assert_eq!(describe_emergency(&bytes).unwrap().0.to_le_bytes(), &bytes[..2]);
        }
    }

    #[test]
    fn requests_have_the_bytes_of_cia_301() {
        let controlword = object(0x6040, 0);
        assert_eq!(
            SdoRequest::Write(controlword, &[6, 0]).frame(2).to_slcan(),
            b"t60282B40600006000000\r"
        );
        assert_eq!(SdoRequest::Read(controlword).frame(2).to_slcan(), b"t60284040600000000000\r");
    }

    #[test]
    fn a_late_response_to_another_request_is_not_taken() {
        let read = SdoRequest::Read(object(0x6061, 0));
        assert_eq!(
            read.read_response([0x4F, 0x61, 0x60, 0, 3, 0, 0, 0]),
            Some(SdoResponse::Last(vec![3]))
        );
        assert_eq!(read.read_response([0x4F, 0x60, 0x60, 0, 3, 0, 0, 0]), None);
        assert_eq!(read.read_response([0x60, 0x61, 0x60, 0, 0, 0, 0, 0]), None);
    }

    #[test]
    fn numbers_are_little_endian_and_keep_their_sign() {
        assert_eq!((number(&[0xFE, 0xFF], true), number(&[0xFE, 0xFF], false)), (-2, 65534));
    }
}
