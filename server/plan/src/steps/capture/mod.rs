//! `capture` steps.

mod band;
mod measure;

use band::WrittenBand;
pub use measure::Measure;
use measure::WrittenMeasure;
use prony_base::document::{Node, Together, each, keep, title};
use prony_base::trace::channels::{EFFICIENCY, P_LOSS, P_MECH};
use prony_base::units::tidy;
use prony_base::{Command, Drive, SourceError, Unit};
use serde_json::json;

use super::command::{self, WrittenCommand};
use super::{Action, Behaviour, Compile, StepKind};
use crate::analysis::drawing::Drawn;
use crate::analysis::{self, Recording};
use crate::compile::{Compiler, Effects};
use crate::keys::{self, Form, Key};
use crate::limits::{MAX_CAPTURE_S, MAX_COORDINATES};
use crate::method::Reviewer;
use crate::run::{Pending, RunState, Runner};
use crate::schema::{Json, Schema, mapping, with};
use crate::syntax::{Value, variables};
use crate::timing::{Forecast, StepTime};
use crate::{Checked, Result, Step, TraceBand};

pub(super) const KIND: StepKind = StepKind {
    key: Key::optional(
        "capture",
        "Records every channel, and measures.",
        Form::Mapping("capture", KEYS),
    ),
    read,
    effects: Effects { steady_points: false, ..Effects::ALL },
    metrics: &[],
};

const KEYS: &[Key] = &[
    Key::required("name", "Identifies the capture, together with its point.", Form::Name),
    Key::optional(
        "point",
        "Values to add to the point. They command nothing.",
        Form::Custom(point_schema),
    ),
    Key::optional("before", "Time recorded before t = 0. Default: none.", Form::Like("5 ms")),
    Key::required("after", "Time recorded from t = 0.", Form::Like("30 ms")),
    Key::optional(
        "do",
        "Commands for t = 0: at most one for each drive.",
        Form::Custom(commands_schema),
    ),
    Key::optional("measure", "Measurements, by name.", Form::Custom(measure::schema)),
    Key::optional(
        "band",
        "By channel: how far the trace may be from the baseline's.",
        Form::Custom(band::schema),
    ),
];
const COMMAND_KEYS: &[Key] = &[
    Key::optional("dut", "Takes effect exactly at t = 0, and has no `ramp`.", command::FORM),
    Key::optional("load", "Is sent at t = 0, and arrives some milliseconds later.", command::FORM),
];

fn point_schema(schema: &mut Schema) -> Json {
    with(mapping(schema.of(Form::Quantity)), json!({"maxProperties": MAX_COORDINATES}))
}

fn commands_schema(schema: &mut Schema) -> Json {
    json!({"type": ["array", "null"], "items": schema.of(Form::Mapping("trigger", COMMAND_KEYS))})
}

#[derive(Debug)]
struct Written {
    name: String,
    point: Vec<(String, Value)>,
    before: Option<Value>,
    after: Value,
    /// The DUT's first, as that is the order in which they take effect.
    commands: Vec<WrittenCommand>,
    measurements: Vec<WrittenMeasure>,
    bands: Vec<WrittenBand>,
    /// Of the measurements that are left out.
    unread: Vec<SourceError>,
}

fn read(node: &Node) -> Checked<Box<dyn Compile>> {
    let (mut measurements, mut unread) = (Vec::new(), Vec::new());
    let read = keys::read(node, KEYS, |fields| {
        let entries = |key| fields.get(key).map_or(Ok(Vec::new()), Node::entries);
        for entry in keep(entries("measure"), &mut unread).unwrap_or_default() {
            measurements.extend(keep(WrittenMeasure::read(entry), &mut unread));
        }
        let bands = entries("band").map_err(Into::into);
        (
            fields.require("name").and_then(title),
            fields.get("point").map_or(Ok(Vec::new()), point),
            Value::optional(fields, "before"),
            Value::required(fields, "after"),
            fields.get("do").map_or(Ok(Vec::new()), commands),
            bands.and_then(|bands| each(bands.into_iter().map(WrittenBand::read))),
        )
            .together()
    });
    match read {
        Ok((name, point, before, after, commands, bands)) => Ok(Box::new(Written {
            name,
            point,
            before,
            after,
            commands,
            measurements,
            bands,
            unread,
        })),
        Err(mistakes) => Err(mistakes.and(unread)),
    }
}

fn point(node: &Node) -> Checked<Vec<(String, Value)>> {
    variables(node, MAX_COORDINATES, |name, _, value| Ok((name, Value::read(value)?)))
}

fn commands(node: &Node) -> Checked<Vec<WrittenCommand>> {
    let mut drives = Vec::new();
    let mut command = |(key, body): (&str, &Node)| -> Checked<WrittenCommand> {
        let drive = if key == "dut" { Drive::Dut } else { Drive::Load };
        if drives.contains(&drive) {
            let message = format!("all of `do` happens at once, so `{key}` takes one command");
            return Err(body.error(message).into());
        }
        drives.push(drive);
        let command = WrittenCommand::read(drive, body)?;
        if let (Drive::Dut, Some(ramp)) = (drive, &command.ramp) {
            return Err(ramp
                .node
                .error("the DUT steps at once in a capture; remove `ramp`")
                .into());
        }
        Ok(command)
    };
    let items = node.list()?.iter();
    let items = items
        .map(|item| keys::read(item, COMMAND_KEYS, |fields| each(fields.iter().map(&mut command))));
    let mut commands: Vec<_> = each(items)?.into_iter().flatten().collect();
    commands.sort_by_key(|command| command.drive != Drive::Dut);
    Ok(commands)
}

impl Written {
    /// Gives the capture and its measurements their names at the present point.
    fn register(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        each(self.point.iter().map(|(name, value)| -> Result<()> {
            compiler.extend_point(name, compiler.scope.quantity(value)?, &value.node)
        }))?;
        compiler.register_capture(&self.name, node)?;
        each(self.measurements.iter().map(|measure| measure.register(compiler))).map(drop)
    }

    /// The time before and after t = 0.
    fn span_s(&self, compiler: &Compiler) -> Checked<[f64; 2]> {
        let (before_s, after_s) = (
            compiler.duration_or_s(&self.before, 0.0),
            compiler.positive(&self.after, Unit::SECOND),
        )
            .together()?;
        if tidy(before_s + after_s) > MAX_CAPTURE_S {
            let longer = match &self.before {
                Some(before) if before_s > after_s => before,
                _ => &self.after,
            };
            let cause = format!(
                "makes the capture too long; `before` and `after` together are at most {} min",
                MAX_CAPTURE_S / 60.0
            );
            return Err(compiler.refuse(longer, &cause).into());
        }
        Ok([before_s, after_s])
    }

    fn check_commands(&self, compiler: &mut Compiler) -> Checked<Vec<Command>> {
        let mut commands = Vec::new();
        for written in &self.commands {
            let command = written.check(compiler);
            compiler.unknown.dut |= command.is_err() && written.drive == Drive::Dut;
            commands.push(command);
        }
        each(commands)
    }
}

impl Compile for Written {
    fn unread_parts(&self) -> Vec<SourceError> {
        self.unread.clone()
    }

    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let span_s = self.span_s(compiler);
        let ((), [before_s, after_s], commands, measurements, bands) = (
            self.register(compiler, node),
            span_s.clone(),
            self.check_commands(compiler),
            each(self.measurements.iter().map(|measure| measure.compile(compiler, &span_s))),
            each(self.bands.iter().map(|band| band.compile(compiler))),
        )
            .together()?;
        compiler.least_duration_s += before_s + after_s;
        let name = self.name.clone();
        let label = format!("Capture {name}");
        let capture = Capture { name, before_s, after_s, commands, measurements, bands };
        compiler.add(node, label, Action::Capture(capture))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Capture {
    pub name: String,
    pub before_s: f64,
    pub after_s: f64,
    /// What happens at t = 0: at most one for each drive, the DUT's first and without a ramp.
    pub commands: Vec<Command>,
    pub measurements: Vec<Measure>,
    pub bands: Vec<TraceBand>,
}

impl Behaviour for Capture {
    fn run<'a>(
        &'a self,
        step: &'a Step,
        runner: &'a mut dyn Runner,
        _state: &'a mut RunState,
    ) -> Pending<'a, ()> {
        Box::pin(async move {
            let acquired = runner.acquire(self.before_s, self.after_s, &self.commands).await?;
            let measured = runner.with_recording(&acquired.samples, |recording| {
                self.measurements.iter().map(|measure| measure.take(recording)).collect()
            });
            let mut place = String::new();
            if !step.point.is_empty() {
                place = format!(" at {}", runner.point_text(&step.point));
            }
            let rate_hz = (1.0 / acquired.samples.period_s).round();
            runner.log(format!("Captured {}{place}, sampled at {rate_hz} Hz", self.name)).await?;
            runner.store_capture(&self.name, &step.point, acquired, measured).await
        })
    }

    fn time(&self, forecast: &mut Forecast) -> StepTime {
        let window_s = self.before_s + self.after_s;
        let mut expected_s = window_s + forecast.upload_s(window_s);
        for command in &self.commands {
            expected_s = expected_s.max(forecast.command_s(command));
        }
        StepTime::about(expected_s)
    }

    fn capture(&self) -> Option<&[TraceBand]> {
        Some(&self.bands)
    }

    fn draw(&self, name: &str, recording: &Recording) -> Option<Drawn> {
        let measure = self.measurements.iter().find(|measure| measure.name == name)?;
        Some(analysis::draw(measure, recording.signal(recording.column(&measure.channel)?)))
    }

    fn rehearsed(
        &self,
        imitates: &dyn Fn(&str) -> bool,
        caveats: &mut Vec<String>,
    ) -> Option<Action> {
        let mut capture = self.clone();
        for lost in capture.measurements.extract_if(.., |measure| !imitates(&measure.channel)) {
            let Measure { name, channel, .. } = lost;
            caveats.push(format!(
                "`{name}` is not measured or judged, as nothing imitates `{channel}`."
            ));
        }
        Some(Action::Capture(capture))
    }

    fn review(&self, step: &Step, reviewer: &mut Reviewer) {
        let Self { name: _, before_s, after_s: _, commands, measurements, bands: _ } = self;
        for measure in measurements {
            let channel = &measure.channel;
            let uses_transducer = reviewer.tared.contains(channel)
                || [P_MECH, P_LOSS, EFFICIENCY].contains(&channel.as_str());
            let mut method = measure.method(reviewer.unit_of(channel), *before_s);
            method.extend(reviewer.setpoints());
            reviewer.add_method(step, &measure.name, method, uses_transducer);
        }
        for command in commands {
            reviewer.add_order(step, command.to_string());
            reviewer.apply(command);
        }
    }
}
