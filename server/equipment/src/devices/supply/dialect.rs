//! One make's commands and queries, from the keys `setup`, `confirm`, `commands`, `queries` and
//! `watchdog`.

use prony_base::Unit;
use prony_base::document::{Fields, Node, Together, each};

use super::effects;
use crate::devices::scpi::conversion::Conversion;
use crate::devices::scpi::section::{position, scale};
use crate::devices::section::{Checked, Result, text, whole, within};

pub const VOLTS: &str = "{volts}";
const SECONDS: &str = "{seconds}";
const MAX_CONFIRMATIONS: usize = 32;

pub struct Dialect {
    pub setup: Vec<String>,
    /// Queries, each with the answer that it must have.
    pub confirm: Vec<(String, String)>,
    pub commands: Commands,
    pub queries: Queries,
    pub watchdog: Option<Watchdog>,
}

pub struct Commands {
    /// With [`VOLTS`] in it.
    pub voltage: Vec<String>,
    pub on: Vec<String>,
    pub off: Vec<String>,
    pub reset: Vec<String>,
    pub leave: Vec<String>,
}

pub struct Queries {
    pub output: String,
    pub setpoint: Quantity,
    pub voltage: Quantity,
    pub current: Quantity,
    pub error: Option<String>,
    /// A register, and those of its bits that say that a protection has shut the output down.
    pub protection: Option<(String, u64)>,
}

/// A number in an answer.
pub struct Quantity {
    pub query: String,
    /// From 0. None for the only value of its answer.
    pub position: Option<usize>,
    pub conversion: Conversion,
}

pub struct Watchdog {
    pub time_s: f64,
    pub set: Vec<String>,
    pub read_back: Quantity,
    /// Answered with ON or 1.
    pub armed: String,
}

impl Dialect {
    pub fn read(fields: &Fields) -> Checked<Self> {
        let (setup, confirm, commands, queries, watchdog, ()) = (
            text::commands(fields.get("setup")),
            confirm(fields.get("confirm")),
            commands(fields),
            queries(fields),
            watchdog(fields),
            effects::check(fields),
        )
            .together()?;
        Ok(Self { setup, confirm, commands, queries, watchdog })
    }
}

fn confirm(node: Option<&Node>) -> Checked<Vec<(String, String)>> {
    let entries = node.map_or(Ok(Vec::new()), Node::entries)?;
    if let Some((extra, _)) = entries.get(MAX_CONFIRMATIONS) {
        return Err(extra.error(format!("confirm at most {MAX_CONFIRMATIONS} answers")).into());
    }
    each(
        entries
            .into_iter()
            .map(|(query, answer)| (text::query(query), text::line(answer)).together()),
    )
}

/// At least one command. One of them has the placeholder, if there is one.
fn required(fields: &Fields, key: &str, placeholder: Option<&str>) -> Checked<Vec<String>> {
    let node = fields.require(key)?;
    if let Some(placeholder) = placeholder
        && !text::one_or_more(node)
            .iter()
            .any(|it| it.text().is_ok_and(|it| it.contains(placeholder)))
    {
        let advice = format!("put {placeholder} where the number goes, and the command in quotes");
        return Err(node.error(advice).into());
    }
    match text::commands(Some(node))? {
        none if none.is_empty() => Err(node.error("name at least one command").into()),
        commands => Ok(commands),
    }
}

fn commands(section: &Fields) -> Checked<Commands> {
    let fields =
        section.require("commands")?.fields(&["voltage", "on", "off", "reset", "leave"])?;
    let (voltage, on, off, reset, leave) = (
        required(&fields, "voltage", Some(VOLTS)),
        required(&fields, "on", None),
        required(&fields, "off", None),
        text::commands(fields.get("reset")),
        text::commands(fields.get("leave")),
    )
        .together()?;
    Ok(Commands { voltage, on, off, reset, leave })
}

fn queries(section: &Fields) -> Checked<Queries> {
    let keys = ["output", "setpoint", "voltage", "current", "error", "protection"];
    let fields = section.require("queries")?.fields(&keys)?;
    let (output, setpoint, voltage, current, error, protection) = (
        fields.require("output").and_then(text::query),
        quantity(&fields, "setpoint", "V"),
        quantity(&fields, "voltage", "V"),
        quantity(&fields, "current", "A"),
        fields.get("error").map(text::query).transpose(),
        fields.get("protection").map(protection).transpose(),
    )
        .together()?;
    Ok(Queries { output, setpoint, voltage, current, error, protection })
}

fn quantity(fields: &Fields, key: &str, unit: &str) -> Checked<Quantity> {
    let node = fields.require(key)?;
    let (query, position, scale) = if node.is_mapping() {
        let fields = node.fields(&["query", "position", "scale"])?;
        let query = fields.require("query").and_then(text::query);
        (query, fields.get("position").map(position).transpose(), scale(&fields)).together()?
    } else {
        (text::query(node)?, None, 1.0)
    };
    Ok(Quantity { query, position, conversion: Conversion::new(unit, scale) })
}

fn protection(node: &Node) -> Checked<(String, u64)> {
    let fields = node.fields(&["query", "mask"])?;
    let mask = fields.require("mask").and_then(|node| whole(node, 1, u32::MAX.into()));
    (fields.require("query").and_then(text::query), mask).together()
}

fn watchdog(section: &Fields) -> Checked<Option<Watchdog>> {
    let node = section.require("watchdog")?;
    if !node.is_mapping() {
        let advice = "give its `time`, `set`, `query` and `armed`, or write `none`";
        node.choice(&["none"]).map_err(|_| node.error(advice))?;
        return Ok(None);
    }
    let fields = node.fields(&["time", "set", "query", "armed"])?;
    let (time_s, set, read_back, armed) = (
        fields.require("time").and_then(watchdog_time_s),
        required(&fields, "set", Some(SECONDS)),
        quantity(&fields, "query", "s"),
        fields.require("armed").and_then(text::query),
    )
        .together()?;
    let set = set.iter().map(|command| command.replace(SECONDS, &time_s.to_string())).collect();
    Ok(Some(Watchdog { time_s, set, read_back, armed }))
}

pub fn watchdog_time_s(node: &Node) -> Result<f64> {
    let time_s = within(node, Unit::SECOND, 2.0, 36_000.0)?;
    if time_s.fract() == 0.0 { Ok(time_s) } else { Err(node.error("give whole seconds")) }
}
