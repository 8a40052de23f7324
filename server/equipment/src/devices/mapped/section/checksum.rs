//! The key `checksum` of a message under `send` or `receive`.

use std::ops::RangeInclusive;

use prony_base::document::{Fields, Node, Together, each};

use super::{Checked, Result, names, one_or_more};
use crate::devices::mapped::checksum::{Checksum, KINDS, Kind, Method};
use crate::devices::mapped::{Coding, Message};
use crate::devices::section::whole;

#[rustfmt::skip]
const KEYS: &[&str] = &[
    "signal", "kind", "bytes", "before", "after", "after_by_counter", "start", "polynomial",
    "xor_out", "negate", "add",
];
const MAX_FURTHER_BYTES: usize = 16;

/// `counter` is the message's counter signal, if the bench file names one.
pub fn read(message: &Message, node: &Node, counter: Option<&Node>) -> Checked<Checksum> {
    if !node.is_mapping() {
        return Err(node.error("write a checksum as `{signal: Checksum, kind: sum}`").into());
    }
    node.read_fields(KEYS, |fields| {
        let further =
            |key| fields.get(key).map_or(Ok(Vec::new()), |node| further_bytes(message, node));
        let by_counter = |node| after_by_counter(message, node, counter);
        let (signal, kind, bytes, before, after, after_by_counter, negate, add) = (
            signal(message, fields, counter),
            kind(fields),
            fields.get("bytes").map(|node| byte_range(message, node)).transpose(),
            further("before"),
            further("after"),
            fields.get("after_by_counter").map(by_counter).transpose(),
            fields.get("negate").map_or(Ok(false), Node::boolean),
            fields.get("add").map_or(Ok(0), |node| whole::<i64>(node, -0xFFFF, 0xFFFF)),
        )
            .together()?;
        let signal_bits = message.signals[signal].bits;
        if let Method::Crc { bits, .. } = kind.method
            && bits != signal_bits
        {
            let cause = format!("this CRC has {bits} bits, and its signal has {signal_bits}");
            return Err(fields.require("kind")?.error(cause).into());
        }
        let (bytes, add) = (bytes.unwrap_or(0..=message.bytes - 1), add as u64);
        Ok(Checksum { signal, kind, bytes, before, after, after_by_counter, negate, add })
    })
}

fn signal(message: &Message, fields: &Fields, counter: Option<&Node>) -> Result<usize> {
    let node = fields.require("signal")?;
    let at = names::signal(message, node)?;
    let signal = &message.signals[at];
    let is_counter = counter.is_some_and(|counter| names::signal(message, counter) == Ok(at));
    let is_whole = matches!(signal.coding, Coding::Unsigned | Coding::Signed);
    if !is_whole || signal.branch.is_some() || is_counter {
        return Err(
            node.error("a checksum is a whole number, not multiplexed, and not the counter")
        );
    }
    Ok(at)
}

fn kind(fields: &Fields) -> Checked<Kind> {
    let known = KINDS.iter().map(|(name, _)| *name);
    let usual = KINDS[fields.require("kind")?.one_of("kind", known)?].1;
    let most = match usual.method {
        Method::Crc { bits, .. } => (1 << bits) - 1,
        _ => 0xFFFF,
    };
    let number = |key, usual| fields.get(key).map_or(Ok(usual), |node| whole(node, 0, most));
    let method = match (usual.method, fields.get("polynomial")) {
        (Method::Crc { bits, polynomial, reflected }, _) => number("polynomial", polynomial)
            .map(|polynomial| Method::Crc { bits, polynomial, reflected }),
        (_, Some(node)) => Err(node.error("only a CRC has a polynomial")),
        (method, None) => Ok(method),
    };
    let (method, start, xor_out) =
        (method, number("start", usual.start), number("xor_out", usual.xor_out)).together()?;
    Ok(Kind { method, start, xor_out })
}

fn byte_range(message: &Message, node: &Node) -> Result<RangeInclusive<usize>> {
    let [first, last] = one_or_more(node) else {
        return Err(node.error("write the first and the last byte, counted from 0: `[0, 6]`"));
    };
    let most = message.bytes as i64 - 1;
    let first: usize = whole(first, 0, most)?;
    Ok(first..=whole(last, first as i64, most)?)
}

fn further_bytes(message: &Message, node: &Node) -> Checked<Vec<u8>> {
    let id_bytes = if message.extended { 4 } else { 2 };
    let item = |node: &Node| match node.text()?.starts_with(char::is_alphabetic) {
        true if node.choice(&["id", "length"])? == 0 => {
            Ok(message.id.to_le_bytes()[..id_bytes].to_vec())
        }
        true => Ok(vec![message.bytes as u8]),
        false => whole(node, 0, 0xFF).map(|byte| vec![byte]),
    };
    let bytes = each(one_or_more(node).iter().map(item))?.concat();
    if bytes.len() > MAX_FURTHER_BYTES {
        return Err(node.error(format!("write at most {MAX_FURTHER_BYTES} bytes here")).into());
    }
    Ok(bytes)
}

fn after_by_counter(
    message: &Message,
    node: &Node,
    counter: Option<&Node>,
) -> Checked<(usize, Vec<u8>)> {
    let counter = counter.ok_or_else(|| node.error("name this message's `counter` too"))?;
    let (signal, counts) = super::counter(message, counter)?;
    let bytes = each(node.list()?.iter().map(|node| whole(node, 0, 0xFF)))?;
    if (bytes.len() as u64).checked_sub(1) != Some(*counts.end()) {
        let cause = format!("write a byte for each count from 0 to {}", counts.end());
        return Err(node.error(cause).into());
    }
    Ok((signal, bytes))
}
