//! The keys `receive`, `channels`, `enabled`, `faults` and `reset_at_start`.

use std::ops::RangeInclusive;
use std::time::Duration;

use prony_base::document::{Fields, Node, Together, each};
use prony_base::trace::{Channel, channels};
use prony_base::{Role, Unit};

use super::{Checked, Result, Setting, checksum, counter, milliseconds, names, one_or_more, units};
use crate::devices::mapped::feedback::{Condition, Feedback, Incoming, Reading, WatchedSignal};
use crate::devices::mapped::{Message, Signal, Signs};
use crate::devices::section::{identifier, scaled_channel};

/// As for every other device.
const DEFAULT_TIMEOUT_MS: u64 = 160;
const POLLS_PER_TIMEOUT: u64 = 8;
const MAX_CONDITIONS: usize = 128;
/// The bench takes these for the DUT's, whichever device reports them.
const DUT_CHANNELS: [&str; 8] = {
    use channels::*;
    [SPEED, SPEED_REF, TORQUE, TORQUE_REF, ID, IQ, UD, UQ]
};
const LOAD_CHANNELS: [&str; 2] = [channels::LOAD_SPEED, channels::LOAD_TORQUE];

/// An entry of `receive`.
struct Reception<'a> {
    key: &'a Node,
    name: &'a str,
    /// None if the entry has a mistake.
    incoming: Option<Incoming>,
}

pub struct Reader<'a> {
    setting: Setting<'a>,
    signs: Signs,
    /// Of the messages that nothing has used yet.
    unused: Vec<Reception<'a>>,
    feedback: Feedback,
}

impl<'a> Reader<'a> {
    pub fn new(setting: Setting<'a>, signs: Signs) -> Self {
        Self { setting, signs, unused: Vec::new(), feedback: Feedback::default() }
    }

    pub fn read(&mut self, fields: &Fields<'a>) -> Checked<()> {
        let receptions = fields.get("receive").map_or(Ok(()), |node| self.receive(node));
        let readings = self.channels(fields);
        let enabled = fields.get("enabled").map(|node| self.condition(node)).transpose();
        let mut conditions = |key| fields.get(key).map_or(Ok(Vec::new()), |n| self.conditions(n));
        let (faults, reset_at_start) = (conditions("faults"), conditions("reset_at_start"));
        let feedback = &mut self.feedback;
        ((), feedback.readings, feedback.enabled, feedback.faults, feedback.reset_at_start) =
            (receptions, readings, enabled, faults, reset_at_start).together()?;
        Ok(())
    }

    /// Also says whether all of `receive` was used.
    pub fn finish(self) -> (Feedback, Checked<()>) {
        let unused = self.unused.iter().map(|Reception { key, .. }| {
            Err::<(), _>(key.error("nothing reads this message, or it is here twice"))
        });
        (self.feedback, each(unused).map(drop))
    }

    fn receive(&mut self, section: &'a Node) -> Checked<()> {
        let mut results = Vec::new();
        for (key, node) in section.entries()? {
            results.push(self.add_reception(key, node));
        }
        each(results).map(drop)
    }

    fn add_reception(&mut self, key: &'a Node, node: &Node) -> Checked<()> {
        let message = names::message(self.setting.messages, key)?;
        let (incoming, result) = match self.reception(message, node) {
            Ok(incoming) => (Some(incoming), Ok(())),
            Err(errors) => (None, Err(errors)),
        };
        self.unused.push(Reception { key, name: &message.name, incoming });
        result
    }

    fn reception(&self, message: &Message, node: &Node) -> Checked<Incoming> {
        let keys = ["timeout", "counter", "checksum", "every"];
        node.read_fields(if self.setting.is_polled { &keys } else { &keys[..3] }, |fields| {
            let timeout_ms = match fields.get("timeout") {
                Some(node) => milliseconds(node, 40.0, 60e3),
                None => usual_timeout_ms(message, node),
            };
            let checksum = |node| checksum::read(message, node, fields.get("counter"));
            let (timeout_ms, every_ms, counter, checksum) = (
                timeout_ms,
                fields.get("every").map(|node| milliseconds(node, 2.0, 30e3)).transpose(),
                fields.get("counter").map(|node| counter(message, node)).transpose(),
                fields.get("checksum").map(checksum).transpose(),
            )
                .together()?;
            let mut incoming = incoming(message, timeout_ms);
            if let Some(every_ms) = every_ms {
                if 2 * every_ms > timeout_ms {
                    let cause = "give this message a `timeout` of at least twice this time";
                    return Err(fields.require("every")?.error(cause).into());
                }
                incoming.every = Duration::from_millis(every_ms);
            }
            Ok(Incoming { counter: counter.map(|(signal, _)| signal), checksum, ..incoming })
        })
    }

    fn channels(&mut self, fields: &Fields) -> Checked<Vec<Reading>> {
        let (required, foreign) = match self.setting.role {
            Role::Dut => (&DUT_CHANNELS[..1], LOAD_CHANNELS.to_vec()),
            Role::Load => (&LOAD_CHANNELS[..], DUT_CHANNELS.to_vec()),
            Role::Instrument => (&[][..], [&DUT_CHANNELS[..], &LOAD_CHANNELS].concat()),
        };
        let section = fields.require("channels")?;
        let entries = section.entries()?;
        let is_named =
            |key: &Node, name: &str| key.text().is_ok_and(|key| key.eq_ignore_ascii_case(name));
        let mut readings = Vec::new();
        let mut misnamed = 0;
        for &(key, node) in &entries {
            if foreign.iter().any(|name| is_named(key, name)) {
                let owner = match self.setting.role {
                    Role::Instrument => "a drive's",
                    _ => "the other machine's",
                };
                misnamed += 1;
                readings
                    .push(Err(key.error(format!("this name is {owner}; choose another")).into()));
            } else {
                readings.push(self.reading(key, node, fields.get("enabled").is_some()));
            }
        }
        let missing =
            required.iter().filter(|name| !entries.iter().any(|(key, _)| is_named(key, name)));
        // A name of the other machine's was probably meant to be the one that is missing.
        for name in missing.skip(misnamed) {
            let cause = format!("`{name}` is missing; the bench cannot do without");
            readings.push(Err(section.error(cause).into()));
        }
        if readings.is_empty() {
            return Err(section.error("name at least one channel").into());
        }
        each(readings)
    }

    fn watch(&mut self, node: &Node) -> Result<usize> {
        let (message, signal) = names::path(self.setting.messages, node)?;
        let messages = &mut self.feedback.messages;
        let known = messages.iter().position(|incoming| incoming.message.name == message.name);
        if known.is_none() {
            let place = self.unused.iter().position(|reception| reception.name == message.name);
            messages.push(match place.map(|place| self.unused.remove(place).incoming) {
                Some(given) => given.unwrap_or_else(|| incoming(message, DEFAULT_TIMEOUT_MS)),
                None => incoming(message, usual_timeout_ms(message, node)?),
            });
        }
        let incoming = known.unwrap_or(messages.len() - 1);
        self.feedback.watched.push(WatchedSignal { incoming, signal });
        Ok(self.feedback.watched.len() - 1)
    }

    fn reading(&mut self, key: &Node, node: &Node, has_enabled: bool) -> Checked<Reading> {
        use channels::*;
        let (path, fields) =
            names::source(node, &["scale", "offset", "invalid", "valid", "when_off"])?;
        let source = self.watch(path)?;
        let field = |key| fields.as_ref().and_then(|fields| fields.get(key));
        let signal = self.feedback.signal(source);
        let (channel, scale) = match field("scale") {
            Some(scale) => scaled_channel(key, scale)?,
            None => unscaled_channel(key, signal, node)?,
        };
        let unit = Unit::parse(&channel.unit).unwrap_or(Unit::NONE);
        let when_off = field("when_off").map(|node| match self.setting.role {
            Role::Instrument => Err(node.error("only a drive is switched off")),
            _ if !has_enabled => Err(node
                .error("this needs `enabled`, or it would hide a drive that has not switched off")),
            _ if [SPEED, LOAD_SPEED].contains(&channel.name.as_str()) => {
                Err(node
                    .error("the shaft can turn while the drive is off, so its speed must be read"))
            }
            _ => node.quantity(unit),
        });
        let (offset, invalid, valid, when_off) = (
            field("offset").map_or(Ok(0.0), |node| node.quantity(unit)),
            field("invalid").map_or(Ok(Vec::new()), |node| names::raws(signal, node)),
            field("valid").map_or(Ok(f64::MIN..=f64::MAX), |node| range(node, unit)),
            when_off.transpose(),
        )
            .together()?;
        let sign = match channel.name.as_str() {
            SPEED | SPEED_REF | LOAD_SPEED => self.signs.speed,
            TORQUE | TORQUE_REF | LOAD_TORQUE | IQ | UQ => self.signs.torque,
            _ => 1.0,
        };
        Ok(Reading { channel, source, scale, offset, sign, invalid, valid, when_off })
    }

    fn condition(&mut self, node: &Node) -> Checked<Condition> {
        let (path, fields) = names::source(node, &["is", "is_not"])?;
        let source = self.watch(path)?;
        Ok(Condition { source, values: names::values(self.feedback.signal(source), node, fields)? })
    }

    /// One, or a list.
    pub fn conditions(&mut self, node: &Node) -> Checked<Vec<Condition>> {
        let nodes = if node.is_empty() { &[] } else { one_or_more(node) };
        if let Some(extra) = nodes.get(MAX_CONDITIONS) {
            return Err(extra
                .error(format!("write at most {MAX_CONDITIONS} conditions here"))
                .into());
        }
        each(nodes.iter().map(|node| self.condition(node)))
    }
}

fn incoming(message: &Message, timeout_ms: u64) -> Incoming {
    let every = Duration::from_millis(timeout_ms / POLLS_PER_TIMEOUT);
    Incoming { message: message.clone(), timeout_ms, every, counter: None, checksum: None }
}

/// How long a reading may be trusted is not for the DBC file to say.
fn usual_timeout_ms(message: &Message, user: &Node) -> Result<u64> {
    match message.cycle_ms {
        Some(cycle_ms) if cycle_ms > DEFAULT_TIMEOUT_MS as f64 / 2.0 => Err(user.error(format!(
            "by the DBC file, `{}` comes only every {cycle_ms} ms; give it a `timeout` under \
             `receive`",
            message.name
        ))),
        _ => Ok(DEFAULT_TIMEOUT_MS),
    }
}

/// A channel in the signal's own unit, or in the standard one if its name has one.
fn unscaled_channel(key: &Node, signal: &Signal, node: &Node) -> Result<(Channel, f64)> {
    let name = identifier(key)?.to_lowercase();
    let (unit, scale) = match channels::standard(&name).and_then(|known| Unit::parse(&known.unit)) {
        Some(unit) => (unit.symbol().into(), units::scale_to(signal, unit, node)?),
        None => units::own(signal, node)?,
    };
    Ok((Channel { name, unit }, scale))
}

fn range(node: &Node, unit: Unit) -> Checked<RangeInclusive<f64>> {
    node.read_fields(&["min", "max"], |fields| {
        let end = |key, open| fields.get(key).map_or(Ok(open), |node| node.quantity(unit));
        let (min, max) = (end("min", f64::MIN), end("max", f64::MAX)).together()?;
        if min >= max {
            return Err(node.error("`min` must be below `max`").into());
        }
        Ok(min..=max)
    })
}
