//! A plan's steps as written: keys and numbers are checked, `$names` are not yet filled in.

mod bench_steps;
mod capture;
mod expectation;
mod steady;
mod value;

use std::collections::HashSet;

pub use bench_steps::{Include, Tare, WaitFor};
pub use capture::{Band, Capture, METRIC_KEYS, METRICS, Measure, MetricKind};
pub use expectation::{Expectation, OnFail, on_fail};
use prony_base::Drive;
use prony_base::document::Node;
use prony_base::wording::quoted;
pub use steady::{Derive, Steady};
pub use value::{Term, Value};

use super::Result;
use super::limits::MAX_COORDINATES;

pub const NO_STEPS: &str = "there are no steps; list at least one under `steps`";

#[derive(Clone, Debug)]
pub struct Step {
    pub node: Node,
    pub kind: StepKind,
}

#[derive(Clone, Debug)]
pub enum StepKind {
    For(Vec<Axis>, Vec<Step>),
    Command(Command),
    Controller(Vec<(Node, Value)>),
    Wait(Value),
    WaitFor(Box<WaitFor>),
    Tare(Tare),
    Include(Include),
    Settle(Box<Settle>),
    Capture(Box<Capture>),
    Steady(Box<Steady>),
    Derive(Derive),
    LossModel(Box<Steady>),
}

/// One key of a `for`.
#[derive(Clone, Debug)]
pub struct Axis {
    pub name: String,
    pub key: Node,
    pub values: AxisValues,
}

#[derive(Clone, Debug)]
pub enum AxisValues {
    List(Vec<Value>),
    Range(Box<Range>),
}

#[derive(Clone, Debug)]
pub struct Range {
    pub from: Value,
    pub to: Value,
    pub step: Value,
}

#[derive(Clone, Debug)]
pub struct Command {
    pub node: Node,
    pub drive: Drive,
    pub setpoint: Setpoint,
    pub ramp: Option<Value>,
}

#[derive(Clone, Debug)]
pub enum Setpoint {
    Off,
    Torque(Value),
    Speed(Value),
}

#[derive(Clone, Debug)]
pub struct Settle {
    pub channel: Node,
    pub at: Value,
    pub within: Option<Value>,
    pub hold: Option<Value>,
    pub timeout: Option<Value>,
}

pub fn steps(node: &Node) -> Result<Vec<Step>> {
    match node.list()? {
        [] => Err(node.error(NO_STEPS)),
        items => items.iter().map(step).collect(),
    }
}

fn step(node: &Node) -> Result<Step> {
    const KINDS: [&str; 13] = [
        "dut",
        "load",
        "controller",
        "wait",
        "settle",
        "capture",
        "steady",
        "derive",
        "loss_model",
        "tare",
        "include",
        "for",
        "steps",
    ];
    let fields = node.fields(&KINDS)?;
    if let Some(body) = fields.get("steps").filter(|_| fields.get("for").is_none()) {
        return Err(body.error("`steps` inside a step needs a `for` beside it"));
    }
    let actions: Vec<_> = fields.iter().filter(|(key, _)| *key != "steps").collect();
    let kind = match actions[..] {
        [("dut", body)] => StepKind::Command(command(Drive::Dut, body)?),
        [("load", body)] => StepKind::Command(command(Drive::Load, body)?),
        [("controller", body)] => StepKind::Controller(controller(body)?),
        [("tare", body)] => StepKind::Tare(bench_steps::tare(body)?),
        [("include", body)] => StepKind::Include(bench_steps::include(body)?),
        [("wait", body)] if body.is_mapping() => {
            StepKind::WaitFor(Box::new(bench_steps::wait_for(body)?))
        }
        [("wait", body)] => StepKind::Wait(Value::read(body)?),
        [("settle", body)] => StepKind::Settle(Box::new(settle(body)?)),
        [("capture", body)] => StepKind::Capture(Box::new(capture::read(body)?)),
        [("steady", body)] => StepKind::Steady(steady::steady(body, ["speed", "torque"])?),
        [("derive", body)] => StepKind::Derive(steady::derive(body)?),
        [("loss_model", body)] => {
            StepKind::LossModel(steady::steady(body, ["rated_speed", "rated_torque"])?)
        }
        [("for", body)] => StepKind::For(axes(body)?, steps(fields.require("steps")?)?),
        [(first, _), (second, body), ..] => {
            return Err(body.error(format!(
                "a step does one thing; put `- ` before `{second}` to part it from `{first}`"
            )));
        }
        _ => return Err(node.error("this step is empty; fill it in or remove it")),
    };
    Ok(Step { node: node.clone(), kind })
}

fn command(drive: Drive, node: &Node) -> Result<Command> {
    let forms = || node.error("write one of `{torque: 1 Nm}`, `{speed: 100 rpm}` and `off`");
    if !node.is_mapping() {
        // Tools that follow YAML 1.1 rewrite `off` as `false`.
        node.choice(&["off", "false"]).map_err(|_| forms())?;
        return Ok(Command { node: node.clone(), drive, setpoint: Setpoint::Off, ramp: None });
    }
    let fields = node.fields(&["torque", "speed", "ramp"])?;
    let setpoint = match (fields.get("torque"), fields.get("speed")) {
        (Some(torque), None) => Setpoint::Torque(Value::read(torque)?),
        (None, Some(speed)) => Setpoint::Speed(Value::read(speed)?),
        _ => return Err(forms()),
    };
    Ok(Command { node: node.clone(), drive, setpoint, ramp: Value::optional(&fields, "ramp")? })
}

fn controller(node: &Node) -> Result<Vec<(Node, Value)>> {
    let entries = node.entries()?;
    if entries.is_empty() {
        return Err(node.error("name a parameter to set, as in `controller: {horizon: 2 ms}`"));
    }
    entries.into_iter().map(|(key, value)| Ok((key.clone(), Value::read(value)?))).collect()
}

fn settle(node: &Node) -> Result<Settle> {
    let fields = node.fields(&["channel", "at", "within", "hold", "timeout"])?;
    Ok(Settle {
        channel: fields.require("channel")?.clone(),
        at: Value::read(fields.require("at")?)?,
        within: Value::optional(&fields, "within")?,
        hold: Value::optional(&fields, "hold")?,
        timeout: Value::optional(&fields, "timeout")?,
    })
}

fn axes(node: &Node) -> Result<Vec<Axis>> {
    let entries = variables(node, MAX_COORDINATES)?;
    if entries.is_empty() {
        return Err(node.error("name what to sweep, as in `for: {speed: [0 rpm, 1000 rpm]}`"));
    }
    let axis = |(name, key, values): (String, &Node, &Node)| {
        Ok(Axis { name, key: key.clone(), values: axis_values(values)? })
    };
    entries.into_iter().map(axis).collect()
}

fn axis_values(node: &Node) -> Result<AxisValues> {
    if !node.is_mapping() {
        let values = one_or_more(node)?.iter().map(Value::read);
        return Ok(AxisValues::List(values.collect::<Result<_>>()?));
    }
    let fields = node.fields(&["from", "to", "step"])?;
    let value = |key| Value::read(fields.require(key)?);
    let range = Range { from: value("from")?, to: value("to")?, step: value("step")? };
    Ok(AxisValues::Range(Box::new(range)))
}

/// The items of a list, or a lone value as a list of one.
pub fn one_or_more(node: &Node) -> Result<&[Node]> {
    match node.list() {
        Ok([]) => Err(node.error("give at least one value here")),
        Ok(items) => Ok(items),
        Err(_) => Ok(std::slice::from_ref(node)),
    }
}

/// Name, key and value of each entry of a mapping whose keys may follow a `$`.
pub fn variables(node: &Node, limit: usize) -> Result<Vec<(String, &Node, &Node)>> {
    let mut seen = HashSet::new();
    let mut variables = Vec::new();
    for (key, value) in node.entries()? {
        let name = prony_base::document::title(key)?;
        if !value::is_identifier(&name) {
            let advice = "use letters, digits and `_`, and start with a letter";
            return Err(key.error(format!("{} cannot be a name; {advice}", quoted(&name))));
        }
        if !seen.insert(name.to_ascii_lowercase()) {
            return Err(key.error(format!("duplicate name `{name}`: letter case is ignored")));
        }
        if seen.len() > limit {
            return Err(key.error(format!("too many names here; the limit is {limit}")));
        }
        variables.push((name, key, value));
    }
    Ok(variables)
}
