//! The keys `send` and `commands`, as they are written.

use std::time::Duration;

use prony_base::document::{Fields, Node, Together, each};
use prony_base::{Role, Unit};

use super::{
    Checked, Result, Setting, checksum, counter, feedback, milliseconds, names, one_or_more, units,
};
use crate::devices::mapped::commands::{Form, Outgoing, Template, Value};
use crate::devices::mapped::feedback::Condition;
use crate::devices::mapped::{Coding, Message, Signal};

const MAX_FRAMES: usize = 16;
const MAX_STAGES: usize = 8;

/// A frame of a command: the values that it names, and the key that names its message.
#[derive(Clone)]
pub struct WrittenFrame<'a> {
    pub key: &'a Node,
    pub named: Template,
    /// It is a frame of `off`, from which the others take their values.
    pub is_off: bool,
}

pub struct WrittenCommand<'a> {
    pub node: &'a Node,
    pub frames: Vec<WrittenFrame<'a>>,
}

pub struct WrittenStage<'a> {
    pub node: &'a Node,
    pub frames: Vec<WrittenFrame<'a>>,
    pub until: Vec<Condition>,
    pub least_ms: u64,
    pub most_ms: Option<u64>,
}

#[derive(Default)]
pub struct Written<'a> {
    pub messages: Vec<Outgoing>,
    /// For each message: where it is first named, and its `constants`.
    pub constants: Vec<WrittenFrame<'a>>,
    /// How many of the messages are under `send`. They come first.
    pub declared: usize,
    pub off: Vec<WrittenFrame<'a>>,
    pub reset: Option<WrittenCommand<'a>>,
    pub torque: Option<WrittenCommand<'a>>,
    pub speed: Option<WrittenCommand<'a>>,
    pub switch_on: Vec<WrittenStage<'a>>,
    pub switch_off: Vec<WrittenStage<'a>>,
}

impl<'a> Written<'a> {
    /// The frames of all commands and stages.
    pub fn frames(&self) -> impl Iterator<Item = &WrittenFrame<'a>> {
        let commands = [&self.reset, &self.torque, &self.speed].into_iter().flatten();
        let stages = self.switch_on.iter().chain(&self.switch_off);
        (self.off.iter())
            .chain(commands.flat_map(|command| &command.frames))
            .chain(stages.flat_map(|stage| &stage.frames))
    }
}

impl WrittenFrame<'_> {
    pub fn has_setpoint(&self) -> bool {
        self.named.values.iter().any(|(_, value)| matches!(value, Value::Setpoint { .. }))
    }
}

struct Reader<'a, 'r> {
    setting: Setting<'a>,
    feedback: &'r mut feedback::Reader<'a>,
    written: Written<'a>,
}

pub fn read<'a>(
    fields: &Fields<'a>,
    setting: Setting<'a>,
    feedback: &mut feedback::Reader<'a>,
) -> Checked<Written<'a>> {
    let mut reader = Reader { setting, feedback, written: Written::default() };
    let mut results = Vec::new();
    for (key, node) in fields.get("send").map_or(Ok(Vec::new()), Node::entries)? {
        results.push(reader.declare(key, node));
    }
    reader.written.declared = reader.written.messages.len();
    if setting.role != Role::Instrument {
        results.push(reader.commands(fields));
    }
    each(results).map(|_| reader.written)
}

impl<'a> Reader<'a, '_> {
    /// The place of the message that this key names.
    fn outgoing(&mut self, key: &'a Node) -> Result<usize> {
        let message = names::message(self.setting.messages, key)?;
        let Written { messages, constants, .. } = &mut self.written;
        if let Some(place) = messages.iter().position(|other| other.message.name == message.name) {
            return Ok(place);
        }
        let (message, outgoing) = (message.clone(), messages.len());
        messages.push(Outgoing { message, every: None, counter: None, checksum: None });
        constants.push(WrittenFrame {
            key,
            named: Template { outgoing, values: Vec::new() },
            is_off: false,
        });
        Ok(outgoing)
    }

    fn declare(&mut self, key: &'a Node, node: &Node) -> Checked<()> {
        let known = self.written.messages.len();
        let (at, fields) =
            (self.outgoing(key), node.fields(&["every", "counter", "checksum", "constants"]))
                .together()?;
        if at < known || known == MAX_FRAMES {
            return Err(key
                .error(format!("name each message once, and at most {MAX_FRAMES}"))
                .into());
        }
        let outgoing = &mut self.written.messages[at];
        let checksum = |node| checksum::read(&outgoing.message, node, fields.get("counter"));
        let settings = (
            fields.get("every").map(|node| milliseconds(node, 2.0, 10e3)).transpose(),
            fields.get("counter").map(|node| counter(&outgoing.message, node)).transpose(),
            fields.get("checksum").map(checksum).transpose(),
        );
        let settled = settings.together().map(|(every_ms, counter, checksum)| {
            outgoing.every = every_ms.map(Duration::from_millis);
            (outgoing.counter, outgoing.checksum) = (counter, checksum);
        });
        let constants = fields.get("constants").map(|node| self.template(at, node, None));
        if let ((), Some(constants)) = (settled, constants.transpose()).together()? {
            self.written.constants[at].named = constants;
        }
        Ok(())
    }

    fn commands(&mut self, fields: &Fields<'a>) -> Checked<()> {
        let section = fields.require("commands")?;
        section.read_fields(
            &["off", "torque", "speed", "reset", "switch_on", "switch_off"],
            |fields| {
                let off = fields
                    .require("off")
                    .map_err(Into::into)
                    .and_then(|node| self.frames(node, None));
                let mut command = |key, unit| {
                    let read = |node| {
                        Checked::Ok(WrittenCommand { node, frames: self.frames(node, unit)? })
                    };
                    fields.get(key).map(read).transpose()
                };
                let (reset, torque, speed) = (
                    command("reset", None),
                    command("torque", Some(Unit::NM)),
                    command("speed", Some(Unit::RPM)),
                );
                let mut stages =
                    |key| fields.get(key).map_or(Ok(Vec::new()), |node| self.stages(node));
                let (switch_on, switch_off) = (stages("switch_on"), stages("switch_off"));
                let has_mode = match fields.get("torque").or(fields.get("speed")) {
                    Some(_) => Ok(()),
                    None => {
                        Err(section.error("write a `torque` command, a `speed` command or both"))
                    }
                };
                let all = &mut self.written;
                (all.off, all.reset, all.torque, all.speed, all.switch_on, all.switch_off, ()) =
                    (off, reset, torque, speed, switch_on, switch_off, has_mode).together()?;
                for frame in &mut all.off {
                    frame.is_off = true;
                }
                Ok(())
            },
        )
    }

    fn stages(&mut self, node: &'a Node) -> Checked<Vec<WrittenStage<'a>>> {
        let stages = node.list()?;
        if let Some(extra) = stages.get(MAX_STAGES) {
            return Err(extra.error(format!("write at most {MAX_STAGES} stages")).into());
        }
        each(stages.iter().map(|node| self.stage(node)))
    }

    fn stage(&mut self, node: &'a Node) -> Checked<WrittenStage<'a>> {
        node.read_fields(&["send", "until", "for", "within"], |fields| {
            let time_ms =
                |key| fields.get(key).map(|node| milliseconds(node, 1.0, 60e3)).transpose();
            let (frames, until, least_ms, most_ms) = (
                fields.get("send").map_or(Ok(Vec::new()), |node| self.frames(node, None)),
                fields.get("until").map_or(Ok(Vec::new()), |node| self.feedback.conditions(node)),
                time_ms("for"),
                time_ms("within"),
            )
                .together()?;
            if until.is_empty() && least_ms.is_none() {
                let advice =
                    "say what ends this stage: a condition with `until`, or a time with `for`";
                return Err(node.error(advice).into());
            }
            if most_ms.is_some() && most_ms <= least_ms {
                return Err(fields
                    .require("within")?
                    .error("this must be longer than `for`")
                    .into());
            }
            Ok(WrittenStage { node, frames, until, least_ms: least_ms.unwrap_or(0), most_ms })
        })
    }

    /// A command's own frames. `unit` is that of its setpoint, if it has one.
    fn frames(&mut self, command: &'a Node, unit: Option<Unit>) -> Checked<Vec<WrittenFrame<'a>>> {
        let mut frames = Vec::new();
        for (key, node) in command.entries()? {
            if node.is_list() && self.setting.is_polled {
                let advice = "registers take one set of values; use `switch_on` for a sequence";
                frames.push(Err(node.error(advice).into()));
                continue;
            }
            for node in one_or_more(node) {
                if frames.len() == MAX_FRAMES {
                    return Err(key
                        .error(format!("a command has at most {MAX_FRAMES} frames"))
                        .into());
                }
                frames.push(self.frame(key, node, unit));
            }
        }
        if frames.is_empty() {
            return Err(command.error("name the messages that make up this command").into());
        }
        each(frames)
    }

    fn frame(
        &mut self,
        key: &'a Node,
        node: &Node,
        unit: Option<Unit>,
    ) -> Checked<WrittenFrame<'a>> {
        let outgoing = self.outgoing(key)?;
        Ok(WrittenFrame { key, named: self.template(outgoing, node, unit)?, is_off: false })
    }

    fn template(&self, outgoing: usize, node: &Node, unit: Option<Unit>) -> Checked<Template> {
        let Outgoing { message, counter, checksum, .. } = &self.written.messages[outgoing];
        let mut taken: Vec<_> = counter.iter().map(|(signal, _)| *signal).collect();
        taken.extend(checksum.iter().map(|checksum| checksum.signal));
        let mut values = Vec::new();
        for (key, node) in node.entries()? {
            values.push(
                free_signal(message, key, &mut taken).map_err(Into::into).and_then(|at| {
                    Checked::Ok((at, self.value(&message.signals[at], node, unit)?))
                }),
            );
        }
        Ok(Template { outgoing, values: each(values)? })
    }

    fn value(&self, signal: &Signal, node: &Node, unit: Option<Unit>) -> Checked<Value> {
        if !node.is_mapping() && node.choice(&["setpoint"]).is_err() {
            return Ok(Value::Fixed(names::fitting_value(signal, node)?));
        }
        let unit = unit.ok_or_else(|| node.error("only `torque` and `speed` have a setpoint"))?;
        let own_scale = || units::scale_to(signal, unit, node);
        if !node.is_mapping() {
            return Ok(Value::Setpoint { form: Form::Signed, scale: own_scale()? });
        }
        let fields = node.fields(&["setpoint", "scale", "positive", "negative", "while_on"])?;
        if fields.get("positive").or(fields.get("negative")).is_some() {
            return by_sign(signal, node, self.setting.role);
        }
        let fields = node.fields(&["setpoint", "scale"])?;
        let written = fields.require("setpoint")?;
        let form = [Form::Signed, Form::Magnitude, Form::Positive]
            [written.choice(&["signed", "magnitude", "positive"])?];
        if form == Form::Positive && self.setting.role == Role::Load {
            let cause = "to stop the shaft, a load needs setpoints of either sign";
            return Err(written.error(cause).into());
        }
        match fields.get("scale").map_or_else(own_scale, |scale| scale.quantity(unit))? {
            0.0 => Err(node.error("a scale cannot be zero").into()),
            scale => Ok(Value::Setpoint { form, scale }),
        }
    }
}

/// The signal that a key names, which it adds to those that are `taken`.
fn free_signal(message: &Message, key: &Node, taken: &mut Vec<usize>) -> Result<usize> {
    let signal = names::signal(message, key)?;
    if taken.contains(&signal) {
        return Err(key.error("this signal has a value already, or is the counter or the checksum"));
    }
    taken.push(signal);
    Ok(signal)
}

fn by_sign(signal: &Signal, node: &Node, role: Role) -> Checked<Value> {
    node.read_fields(&["positive", "negative", "while_on"], |fields| {
        let value = |key| names::fitting_value(signal, fields.require(key)?);
        // A speed to aim for, say, is no switch that could lock the drive out.
        let is_quantity = matches!(signal.coding, Coding::Float | Coding::Double)
            || (signal.bits > 8 && !signal.unit.is_empty())
            || units::of(signal).is_some_and(|unit| unit != Unit::NONE);
        let while_on = match (fields.get("while_on"), role) {
            (Some(node), Role::Load) if !node.boolean()? => Err(node.error(
                "a load must not let go of the shaft to reverse; give it signed setpoints, in one direction",
            )),
            (Some(node), _) => node.boolean(),
            (None, _) => Ok(is_quantity || role == Role::Load),
        };
        let (positive, negative, while_on) =
            (value("positive"), value("negative"), while_on).together()?;
        Ok(Value::BySign { positive, negative, while_on })
    })
}
