//! `wait` steps: for a time, or until a channel is below or above a value.

use prony_base::Quantity;
use prony_base::document::{Node, Together};

use super::{Action, Behaviour, Compile, Settle, Side, StepKind, settle};
use crate::compile::{Compiler, Effects};
use crate::keys::{self, Form, Key};
use crate::run::{Pending, RunState, Runner};
use crate::schema::{Json, Schema, exactly_one, with};
use crate::syntax::Value;
use crate::timing::{Forecast, StepTime};
use crate::{Checked, Step};

pub(super) const KIND: StepKind = StepKind {
    key: Key::optional(
        "wait",
        "Waits for a time, or until a channel is below or above a value.",
        Form::Either(&[Form::Like("100 ms"), Form::Custom(for_channel_schema)]),
    ),
    read,
    effects: Effects::NONE,
    metrics: &[],
};

const KEYS: &[Key] = &[
    settle::CHANNEL,
    Key::optional("below", "Wait until it is below this.", Form::Quantity),
    Key::optional("above", "Wait until it is above this.", Form::Quantity),
    Key::optional("hold", "How long it must stay there. Default: no time.", Form::Like("100 ms")),
    Key::optional(
        "timeout",
        "When to give up, and end the run as faulted. Default: 1 h.",
        Form::Like("20 s"),
    ),
];

/// A machine takes long to warm up or cool down.
const DEFAULT_TIMEOUT_S: f64 = 3600.0;

fn for_channel_schema(schema: &mut Schema) -> Json {
    let object = with(schema.object(KEYS), exactly_one(&["below", "above"]));
    schema.define("wait_for", object)
}

#[derive(Debug)]
struct ForTime {
    duration: Value,
}

#[derive(Debug)]
struct ForChannel {
    channel: Node,
    side: Side,
    level: Value,
    dwell: Option<Value>,
    timeout: Option<Value>,
}

fn read(node: &Node) -> Checked<Box<dyn Compile>> {
    if !node.is_mapping() {
        return Ok(Box::new(ForTime { duration: Value::read(node)? }));
    }
    keys::read(node, KEYS, |fields| {
        let level = match (fields.get("below"), fields.get("above")) {
            (Some(level), None) => Value::read(level).map(|level| (Side::Below, level)),
            (None, Some(level)) => Value::read(level).map(|level| (Side::Above, level)),
            _ => Err(node.error("give either `below` or `above`; `settle` waits for a band")),
        };
        let ((side, level), channel, dwell, timeout) = (
            level,
            fields.require("channel").cloned(),
            Value::optional(fields, "hold"),
            Value::optional(fields, "timeout"),
        )
            .together()?;
        Ok(Box::new(ForChannel { channel, side, level, dwell, timeout }) as _)
    })
}

impl Compile for ForTime {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let duration_s = compiler.duration_s(&self.duration)?;
        compiler.least_duration_s += duration_s;
        let label = format!("Wait {}", compiler.scope.quantity(&self.duration)?);
        compiler.add(node, label, Action::Wait { duration_s })
    }
}

impl Compile for ForChannel {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let channel = compiler.channel(&self.channel);
        let at = channel.clone().and_then(|(_, unit)| compiler.scope.number(&self.level, *unit));
        let dwell_s = compiler.duration_or_s(&self.dwell, 0.0);
        let least_s = dwell_s.clone().unwrap_or(0.0);
        let timeout_s = compiler.timeout_s(&self.timeout, DEFAULT_TIMEOUT_S, "hold", least_s);
        let (&(ref channel, unit), at, dwell_s, timeout_s) =
            (channel, at, dwell_s, timeout_s).together()?;
        compiler.least_duration_s += dwell_s;
        let word = if self.side == Side::Below { "below" } else { "above" };
        let label = format!("Wait for {channel} {word} {}", Quantity::new(at, unit));
        let settle = Settle {
            channel: channel.clone(),
            at,
            within: 0.0,
            side: self.side,
            hold_s: dwell_s,
            timeout_s,
        };
        compiler.add(node, label, Action::Settle(settle))
    }
}

pub(super) struct Wait {
    pub duration_s: f64,
}

impl Behaviour for Wait {
    fn run<'a>(
        &'a self,
        _step: &'a Step,
        runner: &'a mut dyn Runner,
        _state: &'a mut RunState,
    ) -> Pending<'a, ()> {
        runner.wait(self.duration_s)
    }

    fn time(&self, _: &mut Forecast) -> StepTime {
        StepTime::about(self.duration_s)
    }

    fn keeps_steady_point(&self) -> bool {
        true
    }
}
