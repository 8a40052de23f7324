//! `driver: scpi`, an instrument whose commands and channels the bench file sets.

use std::time::Duration;

use prony_base::document::{Fields, Node, Together, each};
use prony_base::trace::{Channel, absurd, channels};
use prony_base::{Quantity, Unit};

use super::conversion::{Conversion, Invalid};
use super::{Described, Endpoint, Fresh, Item, Scpi};
use crate::devices::Instrument;
use crate::devices::section::{Checked, Context, Result, identifier, text, whole, within};
use crate::devices::table::Entry;

pub const INSTRUMENT: Entry<dyn Instrument> = Entry { name: "scpi", keys: KEYS, read };

const KEYS: &[&str] = &[
    "port",
    "baud",
    "parity",
    "stop_bits",
    "data_bits",
    "line_end",
    "identity",
    "setup",
    "error_query",
    "query",
    "fresh",
    "rate",
    "timeout",
    "no_reading_for",
    "invalid",
    "channels",
];
const MAX_INVALID_VALUES: usize = 32;
const MAX_POSITION: i64 = 255;
const MAX_UNIT_CHARS: usize = 16;

fn read(fields: &Fields, context: &mut Context) -> Checked<Box<dyn Instrument>> {
    let (endpoint, setup, error_query, query, fresh, rate_hz, no_reading_s, invalid, items) = (
        Endpoint::read(fields, context),
        text::commands(fields.get("setup")),
        fields.get("error_query").map(text::query).transpose(),
        fields.require("query").and_then(text::query),
        fields.get("fresh").map(fresh).transpose(),
        fields.require("rate").and_then(|node| within(node, Unit::HERTZ, 0.01, 100.0)),
        fields.get("no_reading_for").map_or(Ok(1.0), |node| within(node, Unit::SECOND, 0.0, 60.0)),
        invalid(fields),
        items(fields),
    )
        .together()?;
    let (items, mut conversions): (_, Vec<_>) = items.into_iter().unzip();
    for conversion in &mut conversions {
        conversion.invalid.extend_from_slice(&invalid);
    }
    let Endpoint { port, framing, line_end, identity, timeout } = endpoint;
    let scpi = Scpi {
        port,
        line_end,
        identity,
        setup,
        error_query,
        query,
        fresh,
        period: Duration::from_secs_f64(1.0 / rate_hz),
        timeout,
        no_reading_for: Duration::from_secs_f64(no_reading_s),
        items,
    };
    Ok(Box::new(Described { scpi, framing, conversions }))
}

fn fresh(node: &Node) -> Checked<Fresh> {
    let fields = node.fields(&["query", "bit"])?;
    let (query, bit) = (
        fields.require("query").and_then(text::query),
        fields.require("bit").and_then(|node| whole(node, 0, 31)),
    )
        .together()?;
    Ok(Fresh { query, bit })
}

fn invalid(fields: &Fields) -> Checked<Vec<Invalid>> {
    let nodes = fields.get("invalid").map_or(&[][..], text::one_or_more);
    if let Some(extra) = nodes.get(MAX_INVALID_VALUES) {
        return Err(extra.error(format!("name at most {MAX_INVALID_VALUES} values here")).into());
    }
    each(nodes.iter().map(|node| {
        let unsigned = node.text()?.trim_start_matches(['+', '-', '\u{2212}', '.']);
        match unsigned.starts_with(|c: char| c.is_ascii_digit()) {
            true => node.quantity(Unit::NONE).map(Invalid::Number),
            false => text::line(node).map(Invalid::Word),
        }
    }))
}

fn items(fields: &Fields) -> Checked<Vec<(Item, Conversion)>> {
    let channels = fields.require("channels")?;
    let items = each(channels.entries()?.into_iter().map(item))?;
    if items.is_empty() {
        return Err(channels.error("name at least one channel").into());
    }
    Ok(items)
}

fn item((key, node): (&Node, &Node)) -> Checked<(Item, Conversion)> {
    let fields = node.fields(&["position", "unit", "scale", "optional", "invalid"])?;
    let ((channel, unit, size), position, scale, optional, invalid) = (
        channel(key, node, &fields),
        fields.require("position").and_then(position),
        scale(&fields),
        fields.get("optional").map_or(Ok(false), Node::boolean),
        invalid(&fields),
    )
        .together()?;
    let absurd_from = absurd::threshold(&channel.unit);
    let item = Item { channel, position, scale: scale * size, optional };
    Ok((item, Conversion { unit, scale, size, absurd_from, invalid }))
}

/// From 0.
pub(crate) fn position(node: &Node) -> Result<usize> {
    Ok(whole::<usize>(node, 1, MAX_POSITION)? - 1)
}

pub(crate) fn scale(fields: &Fields) -> Result<f64> {
    let Some(node) = fields.get("scale") else { return Ok(1.0) };
    match within(node, Unit::NONE, -1e12, 1e12)? {
        0.0 => Err(node.error("with a scale of zero, the channel would always read zero")),
        scale => Ok(scale),
    }
}

/// With the unit as it is written, and its size in the channel's.
fn channel(key: &Node, node: &Node, fields: &Fields) -> Result<(Channel, String, f64)> {
    let name = identifier(key)?.to_lowercase();
    let written = fields.get("unit").map_or(Ok(""), Node::text)?;
    let standard = channels::standard(&name).and_then(|channel| Unit::parse(&channel.unit));
    let (unit, size) = match (Unit::parse(written), standard) {
        (Some(unit), _) if standard.is_none_or(|standard| unit.converts_to(standard)) => {
            let stored = standard.unwrap_or(unit.standard());
            let size = Quantity::new(1.0, unit).to(stored);
            (stored.symbol(), size.map_err(|cause| node.error(cause.to_string()))?)
        }
        (_, Some(standard)) => {
            let measures = standard.measures();
            return Err(
                node.error(format!("`{name}` is {measures}: write a `unit` like {standard}"))
            );
        }
        _ if is_label(written) => (written, 1.0),
        _ => {
            return Err(node.error(format!(
                "a unit is up to {MAX_UNIT_CHARS} letters, digits, / and °, and starts with a letter or °"
            )));
        }
    };
    Ok((Channel { name, unit: unit.into() }, written.into(), size))
}

/// A unit that Prony cannot convert, such as VA, and that is safe in a spreadsheet's header.
fn is_label(unit: &str) -> bool {
    let starts = |c: char| c.is_alphabetic() || c == '°';
    let plain = unit.chars().all(|c| starts(c) || c.is_numeric() || c == '/');
    plain && unit.starts_with(starts) && unit.chars().count() <= MAX_UNIT_CHARS
}
