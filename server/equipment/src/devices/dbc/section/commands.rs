//! The keys `send` and `commands`.

use std::time::Duration;

use prony_base::{Limits, Role};

use super::{Fields, Node, Result, Unit, counter, milliseconds, names};
use crate::devices::dbc::commands::{Commands, Form, Outgoing, Payload, Template, Value};
use crate::devices::dbc::feedback::Feedback;
use crate::devices::dbc::{Database, Message, Signal};

const MAX_FRAMES: usize = 16;

/// What the commands are checked against.
pub struct Setting<'a> {
    pub database: &'a Database,
    pub feedback: &'a Feedback,
    pub limits: Limits,
    pub role: Role,
    pub watchdog_s: Option<f64>,
}

/// A frame of a command, and where it is written.
type Written<'a> = (&'a Node, Template);

struct Reader<'a> {
    setting: &'a Setting<'a>,
    messages: Vec<Outgoing>,
    /// What a frame of each message has where its command says nothing.
    defaults: Vec<Vec<(usize, Value)>>,
    /// The messages under `send` that no command names. Every command starts with them.
    constant: Vec<Written<'a>>,
}

pub fn read<'a>(fields: &Fields<'a>, setting: &'a Setting<'a>) -> Result<Commands> {
    let (messages, defaults, constant) = Default::default();
    let mut reader = Reader { setting, messages, defaults, constant };
    for (key, node) in fields.get("send").map_or(Ok(Vec::new()), Node::entries)? {
        reader.declare(key, node)?;
    }
    let section = fields.require("commands")?;
    let commands = section.fields(&["off", "torque", "speed", "reset"])?;
    let off = reader.frames(commands.require("off")?, None)?;
    reader.inherit_from(&off);
    let mut command = |key, unit| {
        commands.get(key).map(|node| reader.frames(node, unit).map(|own| (node, own))).transpose()
    };
    let (reset, torque, speed) = (
        command("reset", None)?,
        command("torque", Some(Unit::NM))?,
        command("speed", Some(Unit::RPM))?,
    );
    if torque.is_none() && speed.is_none() {
        return Err(section.error("write a `torque` command, a `speed` command or both"));
    }

    let is_single = |(_, frame): &&Written| reader.messages[frame.outgoing].every.is_none();
    if setting.feedback.enabled.is_none()
        && let Some((key, _)) = off.iter().find(is_single)
    {
        return Err(key.error("without `enabled`, a lost off would go unseen; send this `every`"));
    }
    let reset = reset.map(|(_, reset)| {
        let mut all = off.clone();
        all.retain(|(_, frame)| reset.iter().all(|(_, own)| own.outgoing != frame.outgoing));
        reader.fill(&[all, reset].concat(), 0.0)
    });
    let off = reader.fill(&off, 0.0)?;
    let checked = |command: Option<(&Node, Vec<Written<'a>>)>, limit, unit| {
        command.map(|(node, own)| reader.checked(node, own, &off, (limit, unit))).transpose()
    };
    Ok(Commands {
        torque: checked(torque, setting.limits.torque_nm, Unit::NM)?,
        speed: checked(speed, setting.limits.speed_rpm, Unit::RPM)?,
        reset: reset.transpose()?,
        off,
        messages: reader.messages,
    })
}

impl<'a> Reader<'a> {
    /// The place of the message that this key names.
    fn outgoing(&mut self, key: &Node) -> Result<usize> {
        let message = names::message(self.setting.database, key)?;
        let is_it = |other: &Message| other.name == message.name;
        if self.setting.feedback.messages.iter().any(|incoming| is_it(&incoming.message)) {
            return Err(key.error("this message is read from the inverter, so it cannot be sent"));
        }
        let place = self.messages.iter().position(|outgoing| is_it(&outgoing.message));
        Ok(place.unwrap_or_else(|| {
            self.messages.push(Outgoing { message: message.clone(), every: None, counter: None });
            self.defaults.push(Vec::new());
            self.messages.len() - 1
        }))
    }

    fn declare(&mut self, key: &'a Node, node: &Node) -> Result<()> {
        let (fields, known) =
            (node.fields(&["every", "counter", "constants"])?, self.messages.len());
        let at = self.outgoing(key)?;
        if at < known || known == MAX_FRAMES {
            return Err(key.error(format!("name each message once, and at most {MAX_FRAMES}")));
        }
        let outgoing = &mut self.messages[at];
        let every_ms = fields.get("every").map(|node| milliseconds(node, 2.0, 10e3)).transpose()?;
        outgoing.every = every_ms.map(Duration::from_millis);
        outgoing.counter =
            fields.get("counter").map(|node| counter(&outgoing.message, node)).transpose()?;
        if let Some(node) = fields.get("constants") {
            self.defaults[at] = self.template(at, node, None)?.values;
        }
        self.constant.push((key, Template { outgoing: at, values: self.defaults[at].clone() }));
        Ok(())
    }

    /// Off's values are the safe ones, so a signal keeps its own unless a command names it.
    fn inherit_from(&mut self, off: &[Written]) {
        for (_, Template { outgoing, values }) in off {
            let (signals, defaults) =
                (&self.messages[*outgoing].message.signals, &mut self.defaults[*outgoing]);
            for &(signal, value) in values.iter().filter(|(at, _)| signals[*at].branch.is_none()) {
                defaults.retain(|(at, _)| *at != signal);
                defaults.push((signal, value));
            }
        }
    }

    /// A command's own frames. `unit` is that of its setpoint, if it has one.
    fn frames(&mut self, command: &'a Node, unit: Option<Unit>) -> Result<Vec<Written<'a>>> {
        let mut frames = Vec::new();
        for (key, node) in command.entries()? {
            let at = self.outgoing(key)?;
            self.constant.retain(|(_, frame)| frame.outgoing != at);
            for node in if node.is_list() { node.list()? } else { std::slice::from_ref(node) } {
                if frames.len() == MAX_FRAMES {
                    return Err(key.error(format!("a command has at most {MAX_FRAMES} frames")));
                }
                frames.push((key, self.template(at, node, unit)?));
            }
        }
        match frames.is_empty() {
            true => Err(command.error("name the messages that make up this command")),
            false => Ok(frames),
        }
    }

    fn template(&self, outgoing: usize, node: &Node, unit: Option<Unit>) -> Result<Template> {
        let Outgoing { message, counter, .. } = &self.messages[outgoing];
        let mut values: Vec<(usize, Value)> = Vec::new();
        let has = |values: &[(usize, Value)], signal| values.iter().any(|(at, _)| *at == signal);
        for (key, node) in node.entries()? {
            let signal = names::signal(message, key)?;
            if has(&values, signal) || counter.as_ref().is_some_and(|(at, _)| *at == signal) {
                return Err(key.error("this signal has a value already, or is the counter"));
            }
            values.push((signal, self.value(&message.signals[signal], node, unit)?));
        }
        let mut inherited = self.defaults[outgoing].clone();
        inherited.retain(|(signal, _)| !has(&values, *signal));
        Ok(Template { outgoing, values: [values, inherited].concat() })
    }

    fn value(&self, signal: &Signal, node: &Node, unit: Option<Unit>) -> Result<Value> {
        let fixed = |node: &Node| {
            let value = names::value(signal, node)?;
            signal.raw(value).map(|_| value).map_err(|why| node.error(why))
        };
        if !node.is_mapping() && node.choice(&["setpoint"]).is_err() {
            return fixed(node).map(Value::Fixed);
        }
        let unit = unit.ok_or_else(|| node.error("only `torque` and `speed` have a setpoint"))?;
        let own_scale = || names::own_scale(signal, Some(unit), node).map(|(_, scale)| scale);
        if !node.is_mapping() {
            return Ok(Value::Setpoint { form: Form::Signed, scale: own_scale()? });
        }
        let fields = node.fields(&["setpoint", "scale", "positive", "negative"])?;
        if fields.get("positive").or(fields.get("negative")).is_some() {
            let fields = node.fields(&["positive", "negative"])?;
            let (positive, negative) = (fields.require("positive")?, fields.require("negative")?);
            return Ok(Value::BySign { positive: fixed(positive)?, negative: fixed(negative)? });
        }
        let written = fields.require("setpoint")?;
        let form = [Form::Signed, Form::Magnitude, Form::Positive]
            [written.choice(&["signed", "magnitude", "positive"])?];
        if form == Form::Positive && self.setting.role == Role::Load {
            return Err(written.error("to stop the shaft, a load needs setpoints of either sign"));
        }
        match fields.get("scale").map_or_else(own_scale, |scale| scale.quantity(unit))? {
            0.0 => Err(node.error("a scale cannot be zero")),
            scale => Ok(Value::Setpoint { form, scale }),
        }
    }

    /// The constant frames and these, for a setpoint.
    fn fill(&self, frames: &[Written], setpoint: f64) -> Result<Vec<Payload>> {
        let fill = |(key, frame): &Written| {
            frame.fill(&self.messages, setpoint).map_err(|why| key.error(why))
        };
        self.constant.iter().chain(frames).map(fill).collect()
    }

    /// The whole of a command that has a setpoint, if it is safe up to the bench's limit.
    fn checked(
        &self,
        node: &Node,
        own: Vec<Written<'a>>,
        off: &[Payload],
        (limit, unit): (f64, Unit),
    ) -> Result<Vec<Template>> {
        let mut forms = Vec::new();
        for (key, frame) in &own {
            for (_, value) in &frame.values {
                let Value::Setpoint { form, .. } = value else { continue };
                forms.push(*form);
                self.check_cycle(key, self.messages[frame.outgoing].every)?;
            }
        }
        if forms.is_empty() {
            return Err(node.error("give one of these signals the value `setpoint`"));
        }
        let mut values = own.iter().flat_map(|(_, frame)| &frame.values);
        let tells_sign = values.any(|(_, value)| {
            matches!(value, Value::BySign { positive, negative } if positive != negative)
        });
        if forms.iter().all(|form| *form == Form::Magnitude) && !tells_sign {
            return Err(node.error("a magnitude needs a signal with `positive` and `negative`"));
        }

        let at_limit = |setpoint| {
            self.fill(&own, setpoint).map_err(|mut error| {
                let cause = &error.message;
                error.message = format!("the limit of {limit} {unit} cannot be sent: {cause}");
                error
            })
        };
        self.fill(&own, 0.0)?;
        if !forms.contains(&Form::Positive) {
            at_limit(-limit)?;
        }
        let full = at_limit(limit)?;
        let undoes = |safe: &Payload| {
            !full.contains(safe) && full.iter().any(|frame| frame.outgoing == safe.outgoing)
        };
        if !off.iter().any(undoes) {
            return Err(node.error("`off` changes none of these signals, so it would not stop it"));
        }
        Ok(self.constant.iter().cloned().chain(own).map(|(_, frame)| frame).collect())
    }

    fn check_cycle(&self, key: &Node, every: Option<Duration>) -> Result<()> {
        match (every, self.setting.watchdog_s) {
            (None, _) => {
                Err(key.error("a setpoint can be lost; give this an `every` under `send`"))
            }
            (Some(every), Some(watchdog_s)) if every.as_secs_f64() > watchdog_s / 2.0 => {
                Err(key.error("send this at least twice in the time of the `watchdog`"))
            }
            _ => Ok(()),
        }
    }
}
