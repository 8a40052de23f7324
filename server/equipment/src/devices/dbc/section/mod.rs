//! `driver: dbc`, any inverter with a DBC file, as DUT or load.

mod commands;
mod feedback;
mod names;

use std::ops::RangeInclusive;

use prony_base::document::{Fields, Node};
use prony_base::{Firmware, Role, Unit};

use crate::devices::dbc::commands::Commands;
use crate::devices::dbc::feedback::Feedback;
use crate::devices::dbc::{Database, DbcInverter, Message, Signs};
use crate::devices::section::{CanIdUse, Checked, Context, Result, within};
use crate::devices::table::Entry;
use crate::devices::{Dut, Load};

pub const DUT: Entry<dyn Dut> = Entry { name: "dbc", keys: KEYS, read: read_dut };
pub const LOAD: Entry<dyn Load> = Entry { name: "dbc", keys: KEYS, read: read_load };

#[rustfmt::skip]
const KEYS: &[&str] = &[
    "bus", "file", "reversed", "watchdog", "accept_no_watchdog", "listen_first", "confirm_within",
    "receive", "channels", "enabled", "faults", "send", "commands", "firmware",
];
/// Between noticing a silent load and its letting go, for the DUT to drop its torque.
const LOAD_MARGIN_MS: u64 = 40;
const LEAST_CONFIRMATION_MS: u64 = 1000;

fn read_dut(fields: &Fields, context: &mut Context) -> Checked<Box<dyn Dut>> {
    Ok(Box::new(read(fields, context, Role::Dut)?))
}

fn read_load(fields: &Fields, context: &mut Context) -> Checked<Box<dyn Load>> {
    Ok(Box::new(read(fields, context, Role::Load)?))
}

fn read(fields: &Fields, context: &mut Context, role: Role) -> Result<DbcInverter> {
    let flag = |key, default| fields.get(key).map_or(Ok(default), Node::boolean);
    let file = fields.require("file")?;
    let (path, text) = context.attachment(file)?;
    let database = Database::parse(&path, &text)?;
    if database.messages.is_empty() {
        return Err(file.error(format!("{path} has no message (`BO_`)")));
    }
    let signs = Signs::new(role, flag("reversed", false)?);
    let feedback = feedback::read(fields, &database, role, signs)?;
    let watchdog_s = watchdog_s(fields, &feedback, role)?;
    let limits = context.limits;
    let setting =
        commands::Setting { database: &database, feedback: &feedback, limits, role, watchdog_s };
    let commands = commands::read(fields, &setting)?;
    Ok(DbcInverter {
        bus: context.bus(fields, can_ids(&commands, &feedback))?,
        commands,
        firmware: fields.get("firmware").map(firmware).transpose()?,
        role,
        model: format!("inverter of {}", file.text()?),
        signs,
        watchdog_s,
        confirm_within_ms: match fields.get("confirm_within") {
            Some(node) => milliseconds(node, 100.0, 60e3)?,
            None => usual_confirmation_ms(&feedback),
        },
        listen_first: flag("listen_first", true)?,
        may_be_running: false.into(),
        feedback,
    })
}

fn can_ids(commands: &Commands, feedback: &Feedback) -> Vec<CanIdUse> {
    let sent = commands.messages.iter().map(|outgoing| (&outgoing.message, false));
    let heard = feedback.messages.iter().map(|incoming| (&incoming.message, true));
    let id_use = |(message, only_listens): (&Message, bool)| CanIdUse {
        id: message.id,
        extended: message.extended,
        purpose: format!("`{}`", message.name),
        only_listens,
    };
    sent.chain(heard).map(id_use).collect()
}

/// An inverter does not say what it runs, so the record has the bench file's word.
fn firmware(node: &Node) -> Result<Firmware> {
    let fields = node.fields(&["name", "version"])?;
    let text = |key| prony_base::document::title(fields.require(key)?);
    Ok(Firmware { name: text("name")?, version: text("version")?, commit: None, sha256: None })
}

fn watchdog_s(fields: &Fields, feedback: &Feedback, role: Role) -> Result<Option<f64>> {
    let Some(node) = fields.get("watchdog") else {
        return match fields.get("accept_no_watchdog").map_or(Ok(false), Node::boolean)? {
            true => Ok(None),
            false => Err(fields.require("driver")?.error(
                "say with `watchdog` how soon the inverter stops by itself when commands cease; \
                 if it never does, accept that with `accept_no_watchdog: true`",
            )),
        };
    };
    let watchdog_ms = milliseconds(node, 10.0, 10e3)?;
    let noticed_ms = feedback.messages.iter().map(|incoming| incoming.timeout_ms).min();
    if role == Role::Load && noticed_ms.is_some_and(|ms| ms + LOAD_MARGIN_MS > watchdog_ms) {
        return Err(node.error(format!(
            "with its cable pulled, the load would let go before the DUT is stopped; one of its \
             messages needs a `timeout` at least {LOAD_MARGIN_MS} ms shorter than this"
        )));
    }
    Ok(Some(watchdog_ms as f64 / 1e3))
}

/// Leaves time for two reports of the state and of each fault.
fn usual_confirmation_ms(feedback: &Feedback) -> u64 {
    let conditions = feedback.enabled.iter().chain(&feedback.faults);
    let times_ms = conditions.map(|condition| 2 * feedback.timeout_ms(condition.source));
    times_ms.fold(LEAST_CONFIRMATION_MS, u64::max)
}

fn milliseconds(node: &Node, min: f64, max: f64) -> Result<u64> {
    Ok(within(node, Unit::MILLISECOND, min, max)?.round() as u64)
}

fn counter(message: &Message, node: &Node) -> Result<(usize, RangeInclusive<u64>)> {
    let signal = names::signal(message, node)?;
    let counts = message.signals[signal].counts().ok_or_else(|| {
        node.error("a counter is unsigned, unscaled, not multiplexed, and has two values or more")
    })?;
    Ok((signal, counts))
}
