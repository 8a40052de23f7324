//! `driver: scpi`, an instrument whose commands and channels the bench file sets.

use std::time::Duration;

use prony_base::document::{Fields, Node};
use prony_base::trace::{Channel, channels};
use prony_base::{Quantity, Unit};

use crate::devices::Instrument;
use crate::devices::scpi::{Fresh, Item, Scpi};
use crate::devices::section::{Checked, Context, Result, identifier, text, whole, within};
use crate::devices::table::Entry;

pub const INSTRUMENT: Entry<dyn Instrument> = Entry { name: "scpi", keys: KEYS, read };

const KEYS: &[&str] = &[
    "port",
    "baud",
    "line_end",
    "identity",
    "setup",
    "error_query",
    "query",
    "fresh",
    "rate",
    "timeout",
    "no_reading_for",
    "channels",
];
const MAX_SETUP_COMMANDS: usize = 256;
const MAX_POSITION: i64 = 255;
const MAX_UNIT_CHARS: usize = 16;

fn read(fields: &Fields, context: &mut Context) -> Checked<Box<dyn Instrument>> {
    let time = |key, least_s| {
        let seconds = fields.get(key).map_or(Ok(1.0), |n| within(n, Unit::SECOND, least_s, 60.0));
        seconds.map(Duration::from_secs_f64)
    };
    let setup = fields.get("setup").map_or(Ok(&[][..]), Node::list)?;
    if let Some(extra) = setup.get(MAX_SETUP_COMMANDS) {
        return Err(extra
            .error(format!("`setup` has at most {MAX_SETUP_COMMANDS} commands"))
            .into());
    }
    let line_end =
        fields.get("line_end").map_or(Ok(0), |node| node.choice(&["LF", "CRLF", "CR"]))?;
    let rate_hz = within(fields.require("rate")?, Unit::HERTZ, 0.01, 100.0)?;
    let channels = fields.require("channels")?;
    let items: Vec<_> = channels.entries()?.into_iter().map(item).collect::<Result<_>>()?;
    if items.is_empty() {
        return Err(channels.error("name at least one channel").into());
    }
    Ok(Box::new(Scpi {
        port: context.instrument_port(fields)?,
        line_end: ["\n", "\r\n", "\r"][line_end],
        identity: text::line(fields.require("identity")?)?,
        setup: setup.iter().map(text::command).collect::<Result<_>>()?,
        error_query: fields.get("error_query").map(text::query).transpose()?,
        query: text::query(fields.require("query")?)?,
        fresh: fields.get("fresh").map(fresh).transpose()?,
        period: Duration::from_secs_f64(1.0 / rate_hz),
        timeout: time("timeout", 0.05)?,
        no_reading_for: time("no_reading_for", 0.0)?,
        items,
    }))
}

fn fresh(node: &Node) -> Result<Fresh> {
    let fields = node.fields(&["query", "bit"])?;
    let query = text::query(fields.require("query")?)?;
    Ok(Fresh { query, bit: whole(fields.require("bit")?, 0, 31)? })
}

fn item((key, node): (&Node, &Node)) -> Result<Item> {
    let fields = node.fields(&["position", "unit", "scale", "optional"])?;
    let scale = fields.get("scale").map_or(Ok(1.0), |n| within(n, Unit::NONE, -1e12, 1e12))?;
    if scale == 0.0 {
        return Err(node.error("with a scale of zero, the channel would always read zero"));
    }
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
    Ok(Item {
        channel: Channel { name, unit: unit.into() },
        position: whole::<usize>(fields.require("position")?, 1, MAX_POSITION)? - 1,
        scale: scale * size,
        optional: fields.get("optional").map_or(Ok(false), Node::boolean)?,
    })
}

/// A unit that Prony cannot convert, such as VA, and that is safe in a spreadsheet's header.
fn is_label(unit: &str) -> bool {
    let starts = |c: char| c.is_alphabetic() || c == '°';
    let plain = unit.chars().all(|c| starts(c) || c.is_numeric() || c == '/');
    plain && unit.starts_with(starts) && unit.chars().count() <= MAX_UNIT_CHARS
}
