//! A `capture` step and its measurements, as written.

use prony_base::Drive;
use prony_base::document::{Node, title};

use super::{Command, Expectation, Value, command, expectation, variables};
use crate::Result;
use crate::limits::MAX_COORDINATES;

#[derive(Clone, Debug)]
pub struct Capture {
    pub name: String,
    pub point: Vec<(String, Value)>,
    pub before: Option<Value>,
    pub after: Value,
    /// The DUT's first, as that is the order in which they take effect.
    pub commands: Vec<Command>,
    pub measurements: Vec<Measure>,
    pub bands: Vec<Band>,
}

#[derive(Clone, Debug)]
pub struct Band {
    pub channel: Node,
    pub within: Value,
    pub shift: Option<Value>,
}

#[derive(Clone, Debug)]
pub struct Measure {
    pub name: String,
    pub key: Node,
    pub metric: MetricKind,
    pub channel: Node,
    pub target: Option<Value>,
    pub initial: Option<Value>,
    pub level: Option<Value>,
    pub within: Option<Value>,
    pub from: Option<Value>,
    pub to: Option<Value>,
    pub expected: Expectation,
}

#[derive(Clone, Copy, Debug)]
pub enum MetricKind {
    Mean,
    Min,
    Max,
    Rms,
    PeakToPeak,
    TimeTo,
    RiseTime,
    SettlingTime,
    Overshoot,
    SteadyError,
}

const COMMON_KEYS: [&str; 4] = ["metric", "channel", "from", "to"];
pub const METRIC_KEYS: [&str; 4] = ["target", "initial", "level", "within"];

/// Each metric with those of [`METRIC_KEYS`] that it takes.
pub const METRICS: [(&str, MetricKind, &[&str]); 10] = [
    ("mean", MetricKind::Mean, &[]),
    ("min", MetricKind::Min, &[]),
    ("max", MetricKind::Max, &[]),
    ("rms", MetricKind::Rms, &[]),
    ("peak_to_peak", MetricKind::PeakToPeak, &[]),
    ("time_to", MetricKind::TimeTo, &["target", "initial", "level"]),
    ("rise_time", MetricKind::RiseTime, &["target", "initial"]),
    ("settling_time", MetricKind::SettlingTime, &["target", "initial", "within"]),
    ("overshoot", MetricKind::Overshoot, &["target", "initial"]),
    ("steady_error", MetricKind::SteadyError, &["target", "initial"]),
];

pub fn read(node: &Node) -> Result<Capture> {
    let fields = node.fields(&["name", "point", "before", "after", "do", "measure", "band"])?;
    let bands = fields.get("band").map_or(Ok(Vec::new()), Node::entries)?;
    let measurements = fields.get("measure").map_or(Ok(Vec::new()), Node::entries)?;
    Ok(Capture {
        name: title(fields.require("name")?)?,
        point: fields.get("point").map_or(Ok(Vec::new()), point)?,
        before: Value::optional(&fields, "before")?,
        after: Value::read(fields.require("after")?)?,
        commands: fields.get("do").map_or(Ok(Vec::new()), commands)?,
        measurements: measurements.into_iter().map(measure).collect::<Result<_>>()?,
        bands: bands.into_iter().map(band).collect::<Result<_>>()?,
    })
}

fn band((key, node): (&Node, &Node)) -> Result<Band> {
    if !node.is_mapping() {
        return Ok(Band { channel: key.clone(), within: Value::read(node)?, shift: None });
    }
    let fields = node.fields(&["within", "shift"])?;
    let (within, shift) =
        (Value::read(fields.require("within")?)?, Value::optional(&fields, "shift")?);
    Ok(Band { channel: key.clone(), within, shift })
}

fn point(node: &Node) -> Result<Vec<(String, Value)>> {
    let entries = variables(node, MAX_COORDINATES)?.into_iter();
    entries.map(|(name, _, value)| Ok((name, Value::read(value)?))).collect()
}

fn commands(node: &Node) -> Result<Vec<Command>> {
    let mut commands: Vec<Command> = Vec::new();
    for item in node.list()? {
        for (key, body) in item.fields(&["dut", "load"])?.iter() {
            let drive = if key == "dut" { Drive::Dut } else { Drive::Load };
            if commands.iter().any(|earlier| earlier.drive == drive) {
                let message = format!("all of `do` happens at once, so `{key}` takes one command");
                return Err(body.error(message));
            }
            let command = command(drive, body)?;
            if let (Drive::Dut, Some(ramp)) = (drive, &command.ramp) {
                return Err(ramp.node.error("the DUT steps at once in a capture; remove `ramp`"));
            }
            commands.push(command);
        }
    }
    commands.sort_by_key(|command| command.drive != Drive::Dut);
    Ok(commands)
}

fn measure((key, node): (&Node, &Node)) -> Result<Measure> {
    let fields = node.fields(&[&COMMON_KEYS[..], &expectation::KEYS, &METRIC_KEYS].concat())?;
    let index = fields.require("metric")?.one_of("metric", METRICS.iter().map(|row| row.0))?;
    let (metric_name, metric, taken) = METRICS[index];
    let is_foreign = |key: &str| METRIC_KEYS.contains(&key) && !taken.contains(&key);
    if let Some((key, value)) = fields.iter().find(|(key, _)| is_foreign(key)) {
        return Err(value.error(format!("the metric `{metric_name}` takes no `{key}`; remove it")));
    }
    let value = |key| Value::optional(&fields, key);
    Ok(Measure {
        name: title(key)?,
        key: key.clone(),
        metric,
        channel: fields.require("channel")?.clone(),
        target: value("target")?,
        initial: value("initial")?,
        level: value("level")?,
        within: value("within")?,
        from: value("from")?,
        to: value("to")?,
        expected: expectation::read(&fields)?,
    })
}
