//! The load drive's CANopen object dictionary.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use super::LoadModel;

/// An index and a sub-index.
pub type Object = (u16, u8);

pub const ERROR_REGISTER: Object = (0x1001, 0);
pub const CONSUMER_HEARTBEAT: Object = (0x1016, 1);
pub const PRODUCER_HEARTBEAT: Object = (0x1017, 0);
/// The vendor's analogue input, which has the torque transducer on it.
pub const TRANSDUCER: Object = (0x2200, 0);
pub const ABORT_CONNECTION_OPTION: Object = (0x6007, 0);
pub const ERROR_CODE: Object = (0x603F, 0);
pub const CONTROLWORD: Object = (0x6040, 0);
pub const STATUSWORD: Object = (0x6041, 0);
pub const QUICK_STOP_OPTION: Object = (0x605A, 0);
pub const MODE: Object = (0x6060, 0);
pub const MODE_DISPLAY: Object = (0x6061, 0);
pub const VELOCITY: Object = (0x606C, 0);
pub const TARGET_TORQUE: Object = (0x6071, 0);
pub const MAX_TORQUE: Object = (0x6072, 0);
pub const RATED_TORQUE: Object = (0x6076, 0);
pub const TORQUE: Object = (0x6077, 0);
pub const PROFILE_ACCELERATION: Object = (0x6083, 0);
pub const QUICK_STOP_DECELERATION: Object = (0x6085, 0);
pub const TORQUE_OFFSET: Object = (0x60B2, 0);
/// In milliseconds.
pub const INTERPOLATION_PERIOD: Object = (0x60C2, 1);
pub const TARGET_VELOCITY: Object = (0x60FF, 0);

pub const PROFILE_VELOCITY: i64 = 3;
pub const PROFILE_TORQUE: i64 = 4;
pub const CYCLIC_VELOCITY: i64 = 9;
pub const CYCLIC_TORQUE: i64 = 10;

pub const RECEIVE_PDO: u16 = 0x1400;
pub const TRANSMIT_PDO: u16 = 0x1800;
/// A PDO's mapping lies this far above its communication parameters.
pub const MAPPING_OFFSET: u16 = 0x200;
pub const PDO_COUNT: u16 = 4;
pub const PDO_INVALID: i64 = 1 << 31;
pub const PDO_NO_REMOTE: i64 = 1 << 30;
/// The transmission type of a PDO that goes out, or takes effect, with each SYNC.
pub const ON_SYNC: i64 = 1;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
}

pub struct Entry {
    pub bytes: Vec<u8>,
    pub writable: bool,
    signed: bool,
}

/// The drive looks up some twenty objects in each millisecond, so the hash is a cheap one.
pub struct Dictionary(HashMap<Object, Entry, BuildHasherDefault<ObjectHasher>>);

#[derive(Default)]
struct ObjectHasher(u64);

impl Hasher for ObjectHasher {
    fn write(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0 = self.0 << 8 | u64::from(byte);
        }
    }

    fn finish(&self) -> u64 {
        self.0.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(26)
    }
}

impl Dictionary {
    /// As it leaves the factory: no watchdog, and PDOs that carry only the two 402 words.
    pub fn factory(node_id: u8, model: LoadModel) -> Self {
        use Kind::*;
        let mut dictionary = Self(HashMap::default());
        let supported_modes = model.modes().iter().map(|mode| 1 << (mode - 1)).sum();
        let read_only = [
            ((0x1000, 0), U32, 0x0002_0192),
            (ERROR_REGISTER, U8, 0),
            ((0x1016, 0), U8, 1),
            ((0x1018, 0), U8, 4),
            ((0x1018, 1), U32, 0),
            ((0x1018, 2), U32, 402),
            ((0x1018, 3), U32, 1),
            ((0x1018, 4), U32, 2),
            (TRANSDUCER, I32, 0),
            (ERROR_CODE, U16, 0),
            (STATUSWORD, U16, 0x0250),
            (MODE_DISPLAY, I8, 0),
            (VELOCITY, I32, 0),
            (RATED_TORQUE, U32, (super::RATED_TORQUE_NM * 1e3) as i64),
            (TORQUE, I16, 0),
            ((0x6502, 0), U32, supported_modes),
        ];
        let writable = [
            (CONSUMER_HEARTBEAT, U32, 0),
            (PRODUCER_HEARTBEAT, U16, 0),
            (ABORT_CONNECTION_OPTION, I16, 0),
            (CONTROLWORD, U16, 0),
            (QUICK_STOP_OPTION, I16, 2),
            (MODE, I8, 0),
            (MAX_TORQUE, U16, super::PEAK_TORQUE_COUNTS),
            (TORQUE_OFFSET, I16, 0),
            (TARGET_TORQUE, I16, 0),
            (PROFILE_ACCELERATION, U32, 6000),
            (QUICK_STOP_DECELERATION, U32, 3000),
            (TARGET_VELOCITY, I32, 0),
        ];
        read_only.into_iter().for_each(|entry| dictionary.add(entry, false));
        writable.into_iter().for_each(|entry| dictionary.add(entry, true));
        let name = Entry { bytes: b"Prony virtual load".into(), writable: false, signed: false };
        dictionary.0.insert((0x1008, 0), name);

        for (base, first_id, word) in
            [(RECEIVE_PDO, 0x200, 0x6040_0010), (TRANSMIT_PDO, 0x180, 0x6041_0010)]
        {
            for number in 0..PDO_COUNT {
                let (index, used) = (base + number, number == 0);
                let id = first_id + 0x100 * i64::from(number) + i64::from(node_id);
                let id = if used { id } else { id | PDO_INVALID };
                dictionary.add(((index, 0), U8, 5), false);
                for entry in [((index, 1), U32, id), ((index, 2), U8, 255)] {
                    dictionary.add(entry, true);
                }
                for inhibit_or_timer in [3, 5] {
                    dictionary.add(((index, inhibit_or_timer), U16, 0), true);
                }
                let mapping = index + MAPPING_OFFSET;
                dictionary.add(((mapping, 0), U8, used.into()), true);
                for slot in 1..=8 {
                    let mapped = if used && slot == 1 { word } else { 0 };
                    dictionary.add(((mapping, slot), U32, mapped), true);
                }
            }
        }
        model.adapt(&mut dictionary);
        dictionary
    }

    /// Takes the objects from 0x2000 on, which a reset of the communication leaves alone.
    pub fn take_application_of(&mut self, old: Self) {
        self.0.extend(old.0.into_iter().filter(|((index, _), _)| *index >= 0x2000));
    }

    pub fn remove(&mut self, object: Object) {
        self.0.remove(&object);
    }

    pub fn add(&mut self, (object, kind, value): (Object, Kind, i64), writable: bool) {
        let size = match kind {
            Kind::U8 | Kind::I8 => 1,
            Kind::U16 | Kind::I16 => 2,
            Kind::U32 | Kind::I32 => 4,
        };
        let signed = matches!(kind, Kind::I8 | Kind::I16 | Kind::I32);
        let bytes = value.to_le_bytes()[..size].into();
        self.0.insert(object, Entry { bytes, writable, signed });
    }

    pub fn entry(&self, object: Object) -> Option<&Entry> {
        self.0.get(&object)
    }

    pub fn has_index(&self, index: u16) -> bool {
        self.0.contains_key(&(index, 0))
    }

    /// The value of a numeric object; 0 for one that does not exist.
    pub fn get(&self, object: Object) -> i64 {
        self.entry(object).map_or(0, |entry| entry.value_of(&entry.bytes))
    }

    pub fn set(&mut self, object: Object, value: i64) {
        if let Some(entry) = self.0.get_mut(&object) {
            entry.bytes.iter_mut().zip(value.to_le_bytes()).for_each(|(old, new)| *old = new);
        }
    }
}

impl Entry {
    /// The number that these bytes stand for in this entry's type.
    pub fn value_of(&self, bytes: &[u8]) -> i64 {
        let negative = self.signed && bytes.last().is_some_and(|&top| top >= 0x80);
        bytes.iter().rev().fold(-i64::from(negative), |value, &byte| value << 8 | i64::from(byte))
    }
}
