//! Looking up what a bench file says in a DBC file: messages, signals, values and units.

use prony_base::document::suggest;
use prony_base::wording::position;
use prony_base::{Quantity, Unit};

use super::{Node, Result};
use crate::devices::dbc::{Database, Message, Signal};

const CLASSIC_CAN_BYTES: usize = 8;
/// Past this, a whole number would be rounded on its way to the signal.
const LARGEST_EXACT: u64 = 1 << 53;

fn message_named<'a>(database: &'a Database, name: &str, node: &Node) -> Result<&'a Message> {
    let names = database.messages.iter().map(|message| message.name.as_str());
    let unknown = || node.error(format!("unknown message; {}", suggest(name, names.clone())));
    let message = &database.messages[position(name, names.clone()).ok_or_else(unknown)?];
    match (&message.flaw, message.bytes) {
        (Some(flaw), _) => Err(flaw.clone()),
        (None, ..=CLASSIC_CAN_BYTES) => Ok(message),
        (None, bytes) => Err(node.error(format!(
            "`{}` has {bytes} bytes, and Prony speaks classic CAN only, with up to 8",
            message.name
        ))),
    }
}

pub fn message<'a>(database: &'a Database, node: &Node) -> Result<&'a Message> {
    message_named(database, node.text()?, node)
}

fn signal_names(message: &Message) -> impl Iterator<Item = &str> + Clone {
    message.signals.iter().map(|signal| signal.name.as_str())
}

pub fn signal(message: &Message, node: &Node) -> Result<usize> {
    node.one_of("signal", signal_names(message))
}

/// Reads `Message.Signal`.
pub fn path<'a>(database: &'a Database, node: &Node) -> Result<(&'a Message, usize)> {
    let text = node.text()?;
    let Some((message, signal)) = text.split_once('.') else {
        let mut messages = database.messages.iter();
        let known = messages.find_map(|message| {
            let signal = &message.signals[position(text, signal_names(message))?];
            Some(format!("{}.{}", message.name, signal.name))
        });
        let example = known.unwrap_or("Message.Signal".into());
        return Err(node.error(format!("name the message and the signal, as in `{example}`")));
    };
    let (message, signal) = (message_named(database, message.trim(), node)?, signal.trim());
    let at = position(signal, signal_names(message)).ok_or_else(|| {
        let hint = suggest(signal, signal_names(message));
        node.error(format!("`{}` has no such signal; {hint}", message.name))
    })?;
    Ok((message, at))
}

/// A name from the signal's value table, a number in the signal's unit, or a quantity.
pub fn value(signal: &Signal, node: &Node) -> Result<f64> {
    let (text, labels) = (node.text()?, signal.labels.iter().map(|(_, label)| label.as_str()));
    let whole = node.integer().ok();
    if whole.is_some_and(|whole| whole.unsigned_abs() > LARGEST_EXACT) {
        return Err(node.error("a value has at most 53 bits"));
    }
    if let Some(whole) = whole {
        return Ok(whole as f64);
    }
    if let Some(at) = position(text, labels.clone()) {
        let (unscaled, label) = &signal.labels[at];
        if signal.labels.iter().any(|other| other.1 == *label && other.0 != *unscaled) {
            return Err(node.error("several values have this name; write the number"));
        }
        return Ok(signal.scaled(*unscaled as f64));
    }
    if text.starts_with(char::is_alphabetic) {
        return Err(node.error(match signal.labels.is_empty() {
            true => format!("`{}` has no value table; write a number", signal.name),
            false => format!("`{}` has no such value; {}", signal.name, suggest(text, labels)),
        }));
    }
    let quantity = node.quantity_as_written()?;
    match quantity.unit {
        Unit::NONE => Ok(quantity.value),
        written => match unit(signal).filter(|unit| unit.converts_to(written)) {
            Some(unit) => node.quantity(unit),
            None => Err(node.error(format!("{}; write a plain number", unit_in_words(signal)))),
        },
    }
}

/// The raw values of one value or a list. Each must be one that the signal can have.
pub fn raws(signal: &Signal, node: &Node) -> Result<Vec<u64>> {
    let nodes = if node.is_list() { node.list()? } else { std::slice::from_ref(node) };
    if nodes.is_empty() {
        return Err(node.error("name at least one value"));
    }
    let raw = |node| signal.raw_in_any_range(value(signal, node)?).map_err(|why| node.error(why));
    nodes.iter().map(raw).collect()
}

pub fn unit(signal: &Signal) -> Option<Unit> {
    Unit::parse(&signal.unit)
}

fn unit_in_words(signal: &Signal) -> String {
    match signal.unit.as_str() {
        "" => format!("the DBC file gives `{}` no unit", signal.name),
        unit => format!("the DBC file has `{}` in \"{}\"", signal.name, unit.escape_debug()),
    }
}

/// What 1 of the signal's value is in `wanted`, by the DBC file's unit. Refusals are at `node`.
pub fn own_scale(signal: &Signal, wanted: Option<Unit>, node: &Node) -> Result<(Unit, f64)> {
    let converted = unit(signal).and_then(|own| {
        let wanted = wanted.unwrap_or(own.standard());
        Some((wanted, Quantity::new(1.0, own).to(wanted).ok()?))
    });
    converted.ok_or_else(|| {
        let example = wanted.map_or("`scale: 1 A`, or `scale: 1` for no unit".into(), |unit| {
            format!("`scale: {}`", Quantity::new(1.0, unit))
        });
        let own = unit_in_words(signal);
        node.error(format!("{own}; say what 1 of it stands for, as in {example}"))
    })
}
