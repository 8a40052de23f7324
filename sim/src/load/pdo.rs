//! Process data objects: what the dictionary maps into them, and the rules for remapping.

use prony_proto::can::CanFrame;

use super::dictionary::{
    Dictionary, MAPPING_OFFSET, Object, PDO_COUNT, PDO_INVALID, RECEIVE_PDO, TRANSMIT_PDO,
};

/// The CAN identifier of the PDO at this index, if it is in use.
pub fn identifier(dictionary: &Dictionary, index: u16) -> Option<u16> {
    let id = dictionary.get((index, 1));
    (id & PDO_INVALID == 0).then_some(id as u16 & 0x7FF)
}

fn slots(
    dictionary: &Dictionary,
    mapping: u16,
    count: i64,
) -> impl Iterator<Item = (Object, usize)> {
    (1..=count as u8).map(move |slot| {
        let mapped = dictionary.get((mapping, slot));
        (((mapped >> 16) as u16, (mapped >> 8) as u8), (mapped & 0xFF) as usize / 8)
    })
}

fn mapped(dictionary: &Dictionary, index: u16) -> impl Iterator<Item = (Object, usize)> {
    let mapping = index + MAPPING_OFFSET;
    slots(dictionary, mapping, dictionary.get((mapping, 0)))
}

/// The transmit PDO at this index, if it is in use.
pub fn frame(dictionary: &Dictionary, index: u16) -> Option<CanFrame> {
    let id = identifier(dictionary, index)?.into();
    let mut frame = CanFrame { id, extended: false, data: Default::default() };
    for (object, _) in mapped(dictionary, index) {
        frame.data.extend_from_slice(&dictionary.entry(object)?.bytes).ok()?;
    }
    Some(frame)
}

/// Stores a received PDO. One that is too short is ignored whole.
pub fn unpack(dictionary: &mut Dictionary, index: u16, mut data: &[u8]) -> Option<()> {
    let mut values = [None; 8];
    for (value, (object, size)) in values.iter_mut().zip(mapped(dictionary, index)) {
        *value = Some((object, dictionary.entry(object)?.value_of(data.split_off(..size)?)));
    }
    values.into_iter().flatten().for_each(|(object, value)| dictionary.set(object, value));
    Some(())
}

/// Refuses, with an SDO abort code, a write that breaks the order of remapping.
pub fn check_write(dictionary: &Dictionary, (index, sub): Object, value: i64) -> Result<(), u32> {
    const WRONG_STATE: u32 = 0x0800_0022;
    const NOT_MAPPABLE: u32 = 0x0604_0041;
    const TOO_LONG: u32 = 0x0604_0042;
    const BAD_VALUE: u32 = 0x0609_0030;
    let is_pdo =
        [RECEIVE_PDO, TRANSMIT_PDO].iter().any(|&base| (base..base + PDO_COUNT).contains(&index));
    if is_pdo && let Some(id) = identifier(dictionary, index) {
        // While a PDO is valid, its identifier and its inhibit time are fixed.
        let changes = (sub == 1 && value & 0x7FF != i64::from(id)) || sub == 3;
        return if changes { Err(BAD_VALUE) } else { Ok(()) };
    }
    let is_mapping_of = |base| (0..PDO_COUNT).any(|number| base + number + MAPPING_OFFSET == index);
    let receiving = is_mapping_of(RECEIVE_PDO);
    if !receiving && !is_mapping_of(TRANSMIT_PDO) {
        return Ok(());
    }
    let in_use = identifier(dictionary, index - MAPPING_OFFSET).is_some();
    if in_use || (sub > 0 && dictionary.get((index, 0)) > 0) {
        return Err(WRONG_STATE);
    }
    let mut total_bytes = 0;
    for (object, size) in slots(dictionary, index, if sub == 0 { value } else { 0 }) {
        let entry = dictionary.entry(object).ok_or(NOT_MAPPABLE)?;
        if entry.bytes.len() != size || object.0 < 0x2000 || (receiving && !entry.writable) {
            return Err(NOT_MAPPABLE);
        }
        total_bytes += size;
    }
    if total_bytes > 8 { Err(TOO_LONG) } else { Ok(()) }
}
