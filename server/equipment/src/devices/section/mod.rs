//! What the drivers' sections of a bench file share: ports, CAN buses, names and ranges.

mod address;
mod buses;
mod context;
mod framing;
mod simulated;
pub(super) mod text;

pub(super) use buses::CanIdUse;
pub use context::Context;
pub(super) use framing::framing;
use prony_base::document::Node;
use prony_base::trace::{Channel, channels};
use prony_base::{Quantity, SourceError, SourceErrors, Unit};
pub use simulated::{Behind, DeviceSection, SimulatedPort, simulated_port};

pub(super) type Result<T> = std::result::Result<T, SourceError>;
/// For a part that can have several mistakes.
pub(super) type Checked<T> = std::result::Result<T, SourceErrors>;

const MAX_NAME_CHARS: usize = 64;

pub fn within(node: &Node, unit: Unit, min: f64, max: f64) -> Result<f64> {
    let value = node.quantity(unit)?;
    if (min..=max).contains(&value) {
        return Ok(value);
    }
    let [value, min, max] = [value, min, max].map(|value| Quantity::new(value, unit));
    Err(node.error(format!("{value} is out of range; it must be from {min} to {max}")))
}

pub fn whole<T: TryFrom<i64>>(node: &Node, min: i64, max: i64) -> Result<T> {
    let value = node.integer()?;
    match T::try_from(value) {
        Ok(fitting) if (min..=max).contains(&value) => Ok(fitting),
        _ => Err(node.error(format!("{value} is out of range; it must be from {min} to {max}"))),
    }
}

/// A name that is safe as it is in an address, a file name or a spreadsheet's header.
pub fn identifier(node: &Node) -> Result<String> {
    let name = node.text()?;
    let plain = name.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_'));
    if plain && name.starts_with(char::is_alphanumeric) && name.chars().count() <= MAX_NAME_CHARS {
        return Ok(name.into());
    }
    Err(node.error(format!(
        "a name here is up to {MAX_NAME_CHARS} letters, digits, - and _, and starts with a letter or digit"
    )))
}

/// A channel that a user names, and one count of its source in the channel's unit. A standard
/// channel keeps its unit; any other takes that of `scale`.
pub(super) fn scaled_channel(key: &Node, scale: &Node) -> Result<(Channel, f64)> {
    let name = identifier(key)?.to_lowercase();
    let standard = channels::standard(&name).and_then(|channel| Unit::parse(&channel.unit));
    let unit =
        standard.map_or_else(|| scale.quantity_as_written().map(|q| q.unit.standard()), Ok)?;
    match scale.quantity(unit)? {
        0.0 => Err(scale.error("with a scale of zero, the channel would always read zero")),
        scale => Ok((Channel { name, unit: unit.symbol().into() }, scale)),
    }
}
