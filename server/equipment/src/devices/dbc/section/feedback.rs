//! The keys `receive`, `channels`, `enabled` and `faults`.

use prony_base::Role;
use prony_base::trace::{Channel, channels};

use super::{Fields, Node, Result, Unit, counter, milliseconds, names};
use crate::devices::dbc::feedback::{Condition, Feedback, Incoming, Reading, WatchedSignal};
use crate::devices::dbc::{Database, Message, Signs};
use crate::devices::section::{identifier, scaled_channel};

/// As for every other device.
const DEFAULT_TIMEOUT_MS: u64 = 160;
const MAX_FAULTS: usize = 128;
/// The bench takes these for the DUT's, whichever device reports them.
const DUT_CHANNELS: [&str; 8] = {
    use channels::*;
    [SPEED, SPEED_REF, TORQUE, TORQUE_REF, ID, IQ, UD, UQ]
};
const LOAD_CHANNELS: [&str; 2] = [channels::LOAD_SPEED, channels::LOAD_TORQUE];

struct Reader<'a> {
    database: &'a Database,
    /// What `receive` says of messages that nothing has used yet.
    settings: Vec<(&'a Node, &'a Message, Fields<'a>)>,
    feedback: Feedback,
}

pub fn read(fields: &Fields, database: &Database, role: Role, signs: Signs) -> Result<Feedback> {
    let mut settings = Vec::new();
    for (key, node) in fields.get("receive").map_or(Ok(Vec::new()), Node::entries)? {
        settings.push((key, names::message(database, key)?, node.fields(&["timeout", "counter"])?));
    }
    let mut reader = Reader { database, settings, feedback: Feedback::default() };

    let (required, foreign) = match role {
        Role::Load => (&LOAD_CHANNELS[..], &DUT_CHANNELS[..]),
        _ => (&DUT_CHANNELS[..1], &LOAD_CHANNELS[..]),
    };
    let section = fields.require("channels")?;
    for (key, node) in section.entries()? {
        let reading = reader.reading(key, node, signs)?;
        if foreign.contains(&reading.channel.name.as_str()) {
            return Err(key.error("this name is the other machine's; choose another"));
        }
        reader.feedback.readings.push(reading);
    }
    let is_mapped = |name: &str| reader.feedback.readings.iter().any(|r| r.channel.name == name);
    if let Some(missing) = required.iter().find(|name| !is_mapped(name)) {
        return Err(section.error(format!("`{missing}` is missing; the bench cannot do without")));
    }

    reader.feedback.enabled =
        fields.get("enabled").map(|node| reader.condition(node)).transpose()?;
    for node in fields.get("faults").map_or(Ok(&[][..]), Node::list)? {
        if reader.feedback.faults.len() == MAX_FAULTS {
            return Err(node.error(format!("an inverter has at most {MAX_FAULTS} fault signals")));
        }
        let fault = reader.condition(node)?;
        reader.feedback.faults.push(fault);
    }
    match reader.settings.first() {
        Some((key, ..)) => Err(key.error("nothing reads this message, or it is here twice")),
        None => Ok(reader.feedback),
    }
}

impl Reader<'_> {
    fn watch(&mut self, node: &Node) -> Result<usize> {
        let (message, signal) = names::path(self.database, node)?;
        let mut known = self.feedback.messages.iter();
        let incoming = match known.position(|incoming| incoming.message.name == message.name) {
            Some(place) => place,
            None => self.listen_to(message, node)?,
        };
        self.feedback.watched.push(WatchedSignal { incoming, signal });
        Ok(self.feedback.watched.len() - 1)
    }

    fn listen_to(&mut self, message: &Message, user: &Node) -> Result<usize> {
        let place = self.settings.iter().position(|(_, other, _)| other.name == message.name);
        let settings = place.map(|place| self.settings.remove(place).2);
        let setting = |key| settings.as_ref().and_then(|settings| settings.get(key));
        let timeout_ms = match (setting("timeout"), message.cycle_ms) {
            (Some(node), _) => milliseconds(node, 40.0, 60e3)?,
            // How long a reading may be trusted is not for the DBC file to say.
            (None, Some(cycle_ms)) if cycle_ms > DEFAULT_TIMEOUT_MS as f64 / 2.0 => {
                return Err(user.error(format!(
                    "by the DBC file, `{}` comes only every {cycle_ms} ms; give it a `timeout` \
                     under `receive`",
                    message.name
                )));
            }
            (None, _) => DEFAULT_TIMEOUT_MS,
        };
        let counter = setting("counter").map(|node| counter(message, node)).transpose()?;
        let (message, counter) = (message.clone(), counter.map(|(signal, _)| signal));
        self.feedback.messages.push(Incoming { message, timeout_ms, counter });
        Ok(self.feedback.messages.len() - 1)
    }

    /// Reads `Message.Signal`, or a mapping with that under `signal`, and with `other` keys.
    fn source<'n>(
        &mut self,
        node: &'n Node,
        other: &[&str],
    ) -> Result<(usize, Option<Fields<'n>>)> {
        if !node.is_mapping() {
            return Ok((self.watch(node)?, None));
        }
        let fields = node.fields(&[&["signal"], other].concat())?;
        Ok((self.watch(fields.require("signal")?)?, Some(fields)))
    }

    fn reading(&mut self, key: &Node, node: &Node, signs: Signs) -> Result<Reading> {
        use channels::*;
        let (source, fields) = self.source(node, &["scale", "offset", "invalid"])?;
        let field = |key| fields.as_ref().and_then(|fields| fields.get(key));
        let signal = self.feedback.signal(source);
        let (channel, scale) = match field("scale") {
            Some(scale) => scaled_channel(key, scale)?,
            None => {
                let name = identifier(key)?.to_lowercase();
                let wanted = standard(&name).and_then(|channel| Unit::parse(&channel.unit));
                let (unit, scale) = names::own_scale(signal, wanted, node)?;
                (Channel { name, unit: unit.symbol().into() }, scale)
            }
        };
        let unit = Unit::parse(&channel.unit).unwrap_or(Unit::NONE);
        let offset = field("offset").map_or(Ok(0.0), |node| node.quantity(unit))?;
        let invalid = field("invalid").map_or(Ok(Vec::new()), |node| names::raws(signal, node))?;
        let sign = match channel.name.as_str() {
            SPEED | SPEED_REF | LOAD_SPEED => signs.speed,
            TORQUE | TORQUE_REF | LOAD_TORQUE | IQ | UQ => signs.torque,
            _ => 1.0,
        };
        Ok(Reading { channel, source, scale: scale * sign, offset: offset * sign, invalid })
    }

    /// A signal alone is true while it is not zero.
    fn condition(&mut self, node: &Node) -> Result<Condition> {
        let (source, fields) = self.source(node, &["is", "is_not"])?;
        let field = |key| fields.as_ref().and_then(|fields| fields.get(key));
        let signal = self.feedback.signal(source);
        let (raws, negated) = match (field("is"), field("is_not")) {
            (Some(_), Some(both)) => return Err(both.error("write `is` or `is_not`, not both")),
            (Some(values), None) => (names::raws(signal, values)?, false),
            (None, Some(values)) => (names::raws(signal, values)?, true),
            (None, None) => {
                (vec![signal.raw_in_any_range(0.0).map_err(|why| node.error(why))?], true)
            }
        };
        Ok(Condition { source, raws, negated })
    }
}
