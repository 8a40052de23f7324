//! Looking up what a bench file says among a device's messages, signals and values.

use prony_base::Unit;
use prony_base::document::{Fields, Node, suggest};
use prony_base::wording::position;

use super::{Checked, Result, one_or_more, units};
use crate::devices::mapped::{Message, Signal, Values};

/// Past this, a whole number would be rounded on its way to the signal.
const LARGEST_EXACT: u64 = 1 << 53;

fn message_named<'a>(messages: &'a [Message], name: &str, node: &Node) -> Result<&'a Message> {
    let names = messages.iter().map(|message| message.name.as_str());
    let unknown = || node.error(format!("unknown message; {}", suggest(name, names.clone())));
    let message = &messages[position(name, names.clone()).ok_or_else(unknown)?];
    message.flaw.clone().map_or(Ok(message), Err)
}

pub fn message<'a>(messages: &'a [Message], node: &Node) -> Result<&'a Message> {
    message_named(messages, node.text()?, node)
}

fn signal_names(message: &Message) -> impl Iterator<Item = &str> + Clone {
    message.signals.iter().map(|signal| signal.name.as_str())
}

pub fn signal(message: &Message, node: &Node) -> Result<usize> {
    node.one_of("signal", signal_names(message))
}

/// Reads `Message.Signal`.
pub fn path<'a>(messages: &'a [Message], node: &Node) -> Result<(&'a Message, usize)> {
    let text = node.text()?;
    let Some((message, signal)) = text.split_once('.') else {
        let known = messages.iter().find_map(|message| {
            let signal = &message.signals[position(text, signal_names(message))?];
            Some(format!("{}.{}", message.name, signal.name))
        });
        let example = known.unwrap_or("Message.Signal".into());
        return Err(node.error(format!("name the message and the signal, as in `{example}`")));
    };
    let (message, signal) = (message_named(messages, message.trim(), node)?, signal.trim());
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
        written => match units::of(signal).filter(|unit| unit.converts_to(written)) {
            Some(unit) => node.quantity(unit),
            None => Err(node.error(format!("{}; write a plain number", units::in_words(signal)))),
        },
    }
}

/// As [`value`], for one that is to be sent.
pub fn fitting_value(signal: &Signal, node: &Node) -> Result<f64> {
    let value = value(signal, node)?;
    signal.raw(value).map(|_| value).map_err(|why| node.error(why))
}

/// The raw values of one value or a list. Each must be one that the signal can have.
pub fn raws(signal: &Signal, node: &Node) -> Result<Vec<u64>> {
    let nodes = one_or_more(node);
    if nodes.is_empty() {
        return Err(node.error("name at least one value"));
    }
    let raw = |node| signal.raw_in_any_range(value(signal, node)?).map_err(|why| node.error(why));
    nodes.iter().map(raw).collect()
}

/// Reads `Message.Signal`, or a mapping with that under `signal`, and with `other` keys.
pub fn source<'a>(node: &'a Node, other: &[&str]) -> Checked<(&'a Node, Option<Fields<'a>>)> {
    if !node.is_mapping() {
        return Ok((node, None));
    }
    let fields = node.fields(&[&["signal"], other].concat())?;
    Ok((fields.require("signal")?, Some(fields)))
}

/// The keys `is` and `is_not` of a condition. A signal alone is true while it is not zero.
pub fn values(signal: &Signal, condition: &Node, fields: Option<Fields>) -> Result<Values> {
    let field = |key| fields.as_ref().and_then(|fields| fields.get(key));
    match (field("is"), field("is_not")) {
        (Some(_), Some(both)) => Err(both.error("write `is` or `is_not`, not both")),
        (Some(values), None) => Ok(Values { raws: raws(signal, values)?, negated: false }),
        (None, Some(values)) => Ok(Values { raws: raws(signal, values)?, negated: true }),
        (None, None) => {
            let zero = signal.raw_in_any_range(0.0).map_err(|why| condition.error(why))?;
            Ok(Values { raws: vec![zero], negated: true })
        }
    }
}
