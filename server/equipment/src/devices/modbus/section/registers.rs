//! The keys `registers` and `word_order`: what a DBC file would say of a CAN device.

use prony_base::document::{Fields, Node, Together, each};
use prony_base::{Quantity, Unit};

use crate::devices::mapped::{Coding, Message, Signal};
use crate::devices::modbus::block::{Block, Table};
use crate::devices::section::{Checked, Result, identifier, whole};

const MAX_GROUPS: usize = 64;
const MAX_SIGNALS: usize = 256;
/// The most that one request can write.
const MAX_REGISTERS: u32 = 123;
const TABLES: [(&str, Table); 4] = [
    ("holding", Table::Holding),
    ("input", Table::Input),
    ("coil", Table::Coil),
    ("discrete", Table::Discrete),
];
/// With the number of registers.
const TYPES: [(&str, Coding, u32); 8] = [
    ("u16", Coding::Unsigned, 1),
    ("i16", Coding::Signed, 1),
    ("u32", Coding::Unsigned, 2),
    ("i32", Coding::Signed, 2),
    ("f32", Coding::Float, 2),
    ("u64", Coding::Unsigned, 4),
    ("i64", Coding::Signed, 4),
    ("f64", Coding::Double, 4),
];

/// A message for each block, whose identifier is its place.
pub struct Groups {
    pub blocks: Vec<Block>,
    pub messages: Vec<Message>,
    /// For each block, an address in it that no signal has.
    holes: Vec<Option<u32>>,
}

/// A signal, but for its place in its group.
struct Placed<'a> {
    key: &'a Node,
    table: Table,
    address: u32,
    registers: u32,
    /// Its least significant bit, among those of its registers.
    low_bit: usize,
    signal: Signal,
}

pub fn read(fields: &Fields) -> Checked<Groups> {
    let order = fields.get("word_order").map(|node| node.choice(&["high_first", "low_first"]));
    let low_word_first = order == Some(Ok(1));
    let entries = fields.require("registers")?.entries()?;
    if let Some((extra, _)) = entries.get(MAX_GROUPS) {
        return Err(extra.error(format!("a device has at most {MAX_GROUPS} groups")).into());
    }
    let read = |(id, &(key, node))| group(id, key, node, low_word_first);
    let (groups, _) = (each((0..).zip(&entries).map(read)), order.transpose()).together()?;
    let (blocks, messages, holes) = groups.into_iter().collect();
    Ok(Groups { blocks, messages, holes })
}

impl Groups {
    /// A refusal is at the group's key under `registers`.
    pub fn check_writable(&self, message: &Message, registers: &Node) -> Result<()> {
        let place = message.id as usize;
        let cause = match self.holes[place] {
            _ if !self.blocks[place].table.is_writable() => {
                "only holding registers and coils can be".into()
            }
            Some(hole) => {
                format!("no signal has address {hole}, which would be overwritten; split it")
            }
            None => return Ok(()),
        };
        Err(registers.entries()?[place].0.error(format!("this group is written, and {cause}")))
    }
}

fn group(
    id: u32,
    key: &Node,
    node: &Node,
    low_word_first: bool,
) -> Checked<(Block, Message, Option<u32>)> {
    let entries = node.entries()?;
    if !(1..=MAX_SIGNALS).contains(&entries.len()) {
        return Err(key.error(format!("a group has 1 to {MAX_SIGNALS} signals")).into());
    }
    let (name, signals) = (identifier(key), each(entries.into_iter().map(placed))).together()?;
    let table = signals[0].table;
    if let Some(other) = signals.iter().find(|other| other.table != table) {
        return Err(other
            .key
            .error("a group is one request, so it has one kind of register")
            .into());
    }
    let first = signals.iter().map(|signal| signal.address).min().unwrap_or(0);
    let end = signals.iter().map(|signal| signal.address + signal.registers).max().unwrap_or(0);
    if end - first > MAX_REGISTERS || end > 1 << 16 {
        return Err(key
            .error(format!(
                "a group is one request, of up to {MAX_REGISTERS} addresses below 65536, and this \
             reaches from {first} to {}; split it",
                end - 1
            ))
            .into());
    }
    let has = |at: &u32| {
        signals.iter().any(|one| (one.address..one.address + one.registers).contains(at))
    };
    let hole = (first..end).find(|at| !has(at));
    let (address, count) = (first as u16, (end - first) as u16);
    let block = Block { name: name.clone(), table, address, count, low_word_first };
    let signals = signals.into_iter().map(|signal| signal.within(&block)).collect();
    let bytes = block.bytes();
    Ok((
        block,
        Message { name, id, extended: false, bytes, cycle_ms: None, signals, flaw: None },
        hole,
    ))
}

impl Placed<'_> {
    fn within(self, block: &Block) -> Signal {
        let first_byte = 2 * (self.address - u32::from(block.address)) as usize;
        let high_bit = self.low_bit + self.signal.bits - 1;
        let high_byte = first_byte + 2 * self.registers as usize - 1 - high_bit / 8;
        let start_bit = match block.low_word_first {
            true => 8 * first_byte + self.low_bit,
            false => 8 * high_byte + high_bit % 8,
        };
        Signal { start_bit, big_endian: !block.low_word_first, ..self.signal }
    }
}

fn placed<'a>((key, node): (&'a Node, &Node)) -> Checked<Placed<'a>> {
    if !node.is_mapping() {
        let advice = "write a signal as `{number: 400001}` or `{holding: 0}`, inside a named group";
        return Err(node.error(advice).into());
    }
    let keys = [
        "number", "holding", "input", "coil", "discrete", "type", "bit", "bits", "scale", "offset",
        "values",
    ];
    node.read_fields(&keys, |fields| {
        let kind = fields
            .get("type")
            .map_or(Ok(0), |node| node.one_of("type", TYPES.iter().map(|kind| kind.0)));
        let (name, (table, address), kind, (scale, offset), labels) = (
            identifier(key),
            address(fields, node),
            kind,
            scaling(fields),
            fields.get("values").map_or(Ok(Vec::new()), labels),
        )
            .together()?;
        let (_, coding, registers) = TYPES[kind];
        let (low_bit, bits) = bit_field(fields, table, coding, 16 * registers as usize)?;
        let signal = Signal {
            name,
            start_bit: 0,
            bits,
            big_endian: true,
            coding,
            factor: scale.value,
            offset,
            range: None,
            unit: scale.unit.symbol().into(),
            labels,
            branch: None,
        };
        Ok(Placed { key, table, address, registers, low_bit, signal })
    })
}

fn address(fields: &Fields, signal: &Node) -> Result<(Table, u32)> {
    let given: Vec<_> =
        TABLES.iter().filter_map(|(key, table)| Some((*table, fields.get(key)?))).collect();
    match (fields.get("number"), &given[..]) {
        (Some(number), []) => numbered(number),
        (None, [(table, node)]) => Ok((
            *table,
            whole(node, 0, u16::MAX.into()).map_err(|error| match node.integer() {
                Ok(300_001..) => node.error("this is a register's number; write it under `number`"),
                _ => error,
            })?,
        )),
        _ => Err(signal.error("give one of `number`, `holding`, `input`, `coil` and `discrete`")),
    }
}

/// The first digit names the table, and the others count from 1.
fn numbered(node: &Node) -> Result<(Table, u32)> {
    let text = node.text()?;
    let (first, rest) = text.split_at_checked(1).unwrap_or_default();
    let tables =
        [("0", Table::Coil), ("1", Table::Discrete), ("3", Table::Input), ("4", Table::Holding)];
    let table = tables.into_iter().find(|(digit, _)| *digit == first);
    match (table, rest.len(), rest.parse::<u32>()) {
        (Some((_, table)), 4 | 5, Ok(count @ 1..=0x10000)) => Ok((table, count - 1)),
        _ => Err(node.error(
            "a number has five or six digits, and starts at 400001 for holding registers, 300001 \
             for input registers, 100001 for discrete inputs or 000001 for coils; for any other, \
             write the address on the wire, as in `holding: 49999`",
        )),
    }
}

/// One count, and the value of zero counts in its unit.
fn scaling(fields: &Fields) -> Result<(Quantity, f64)> {
    let scale = fields
        .get("scale")
        .map_or(Ok(Quantity::new(1.0, Unit::NONE)), Node::quantity_as_written)?;
    if !scale.value.is_normal() {
        return Err(fields.require("scale")?.error("a scale cannot be zero"));
    }
    Ok((scale, fields.get("offset").map_or(Ok(0.0), |node| node.quantity(scale.unit))?))
}

/// The lowest bit, and how many there are.
fn bit_field(
    fields: &Fields,
    table: Table,
    coding: Coding,
    all_bits: usize,
) -> Result<(usize, usize)> {
    let part = fields.get("bit").or(fields.get("bits"));
    if table.has_bits() {
        return match part.or(fields.get("type")) {
            Some(node) => Err(node.error("a coil or a discrete input is one bit; remove this key")),
            None => Ok((0, 1)),
        };
    }
    let Some(node) = part else { return Ok((0, all_bits)) };
    let most = all_bits as i64 - 1;
    match (fields.get("bit"), fields.get("bits").map(Node::list)) {
        _ if matches!(coding, Coding::Float | Coding::Double) => {
            Err(node.error("a float has no parts"))
        }
        (Some(bit), None) => Ok((whole(bit, 0, most)?, 1)),
        (None, Some(Ok([low, high]))) => {
            let low: usize = whole(low, 0, most)?;
            Ok((low, whole::<usize>(high, low as i64, most)? + 1 - low))
        }
        _ => Err(node.error("write `bit: 3`, or the lowest and the highest as `bits: [4, 7]`")),
    }
}

fn labels(node: &Node) -> Checked<Vec<(i64, String)>> {
    let label = |(count, name): (&Node, &Node)| {
        Result::Ok((count.integer()?, prony_base::document::title(name)?))
    };
    each(node.entries()?.into_iter().map(label))
}
