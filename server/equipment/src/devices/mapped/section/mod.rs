//! The keys that `driver: dbc` and `driver: modbus` share.
//!
//! A section is read in two rounds, each of which gives all of its mistakes: first every key by
//! itself, and then whether they make a safe whole.

mod assembly;
mod checksum;
mod commands;
mod feedback;
pub(in crate::devices) mod names;
pub(in crate::devices) mod units;
mod warnings;

use std::ops::RangeInclusive;

use prony_base::document::{Fields, Node, Together};
use prony_base::{Firmware, Limits, Role, Unit};

use super::{Feedback, Mapping, Message, Signs};
use crate::devices::section::{Checked, Result, within};

/// The keys of an instrument's section, after the driver's own.
macro_rules! instrument_keys {
    ($($own:literal),*) => {
        &[$($own,)* "receive", "channels", "faults", "send", "firmware"]
    };
}

/// The keys of a DUT's or a load's section, after the driver's own.
macro_rules! drive_keys {
    ($($own:literal),*) => {
        $crate::devices::mapped::section::instrument_keys!(
            $($own,)* "reversed", "watchdog", "accept_no_watchdog", "watchdog_starts_after",
            "confirm_within", "enabled", "commands", "reset_at_start", "newest_frame_wins",
            "speed_needs_enable"
        )
    };
}

pub(in crate::devices) use {drive_keys, instrument_keys};

/// Between noticing a silent load and its letting go, for the DUT to drop its torque.
const LOAD_MARGIN_MS: u64 = 40;
const LEAST_CONFIRMATION_MS: u64 = 1000;

/// What a section is read against.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub messages: &'a [Message],
    pub limits: Limits,
    pub role: Role,
    /// The host asks for each message that it reads.
    pub is_polled: bool,
}

pub fn read<'a>(fields: &Fields<'a>, setting: Setting<'a>) -> Checked<Mapping> {
    let flag = |key, default| fields.get(key).map_or(Ok(default), Node::boolean);
    let time_ms = |key, min, max| fields.get(key).map(|n| milliseconds(n, min, max)).transpose();
    let (reversed, role) = (flag("reversed", false), setting.role);
    let signs = Signs::new(role, reversed == Ok(true));
    let mut reader = feedback::Reader::new(setting, signs);
    let flags = (
        reversed,
        flag("listen_first", !setting.is_polled),
        flag("newest_frame_wins", false),
        flag("speed_needs_enable", false),
    );
    let (
        (),
        written,
        watchdog_ms,
        watchdog_starts_after_ms,
        confirm_within_ms,
        firmware,
        (_, listen_first, newest_frame_wins, speed_needs_enable),
    ) = (
        reader.read(fields),
        commands::read(fields, setting, &mut reader),
        watchdog_ms(fields, role),
        time_ms("watchdog_starts_after", 0.0, 600e3),
        time_ms("confirm_within", 100.0, 60e3),
        fields.get("firmware").map(firmware).transpose(),
        flags.together(),
    )
        .together()?;

    let (feedback, all_used) = reader.finish();
    let confirm_within_ms = confirm_within_ms.unwrap_or_else(|| usual_confirmation_ms(&feedback));
    let watchdog_s = watchdog_ms.map(|ms| ms as f64 / 1e3);
    let warnings = warnings::of(&written, newest_frame_wins);
    let rules = assembly::Rules {
        feedback: &feedback,
        limits: setting.limits,
        watchdog_s,
        confirm_within_ms,
        newest_frame_wins,
    };
    let (commands, (), (), ()) = (
        assembly::assemble(written, &rules),
        all_used,
        check_load_is_missed_in_time(fields, &feedback, role, watchdog_ms),
        check_has_commands(fields, speed_needs_enable),
    )
        .together()?;
    Ok(Mapping {
        role,
        firmware,
        signs,
        commands,
        feedback,
        watchdog_s,
        watchdog_starts_after_ms: watchdog_starts_after_ms.unwrap_or(0),
        confirm_within_ms,
        listen_first,
        speed_needs_enable,
        warnings,
    })
}

/// Such a device does not say what it runs, so the record has the bench file's word.
fn firmware(node: &Node) -> Checked<Firmware> {
    node.read_fields(&["name", "version"], |fields| {
        let text = |key| prony_base::document::title(fields.require(key)?);
        let (name, version) = (text("name"), text("version")).together()?;
        Ok(Firmware { name, version, commit: None, sha256: None })
    })
}

pub fn watchdog_ms(fields: &Fields, role: Role) -> Result<Option<u64>> {
    if let Some(node) = fields.get("watchdog") {
        return milliseconds(node, 10.0, 10e3).map(Some);
    }
    if role == Role::Instrument
        || fields.get("accept_no_watchdog").map_or(Ok(false), Node::boolean)?
    {
        return Ok(None);
    }
    Err(fields.require("driver")?.error(
        "say with `watchdog` how soon the inverter stops by itself when commands cease; if it \
         never does, accept that with `accept_no_watchdog: true`",
    ))
}

fn check_load_is_missed_in_time(
    fields: &Fields,
    feedback: &Feedback,
    role: Role,
    watchdog_ms: Option<u64>,
) -> Result<()> {
    let noticed_ms = feedback.messages.iter().map(|incoming| incoming.timeout_ms).min();
    match noticed_ms.zip(watchdog_ms) {
        Some((noticed_ms, watchdog_ms))
            if role == Role::Load && noticed_ms + LOAD_MARGIN_MS > watchdog_ms =>
        {
            Err(fields.require("watchdog")?.error(format!(
                "with its cable pulled, the load would let go before the DUT is stopped; one of \
                 its messages needs a `timeout` at least {LOAD_MARGIN_MS} ms shorter than this"
            )))
        }
        _ => Ok(()),
    }
}

fn check_has_commands(fields: &Fields, speed_needs_enable: bool) -> Checked<()> {
    let needs = |key, command| match fields.get(key) {
        Some(node) if fields.require("commands")?.value_of(command)?.is_none() => {
            Err(node.error(format!("write a `{command}` under `commands` for this")))
        }
        _ => Ok(()),
    };
    let torque = if speed_needs_enable { needs("speed_needs_enable", "torque") } else { Ok(()) };
    (needs("reset_at_start", "reset"), torque).together().map(drop)
}

/// Leaves time for two reports of the state and of each fault.
fn usual_confirmation_ms(feedback: &Feedback) -> u64 {
    let conditions = feedback.enabled.iter().chain(&feedback.faults);
    let times_ms = conditions.map(|condition| 2 * feedback.timeout_ms(condition.source));
    times_ms.fold(LEAST_CONFIRMATION_MS, u64::max)
}

pub fn milliseconds(node: &Node, min: f64, max: f64) -> Result<u64> {
    Ok(within(node, Unit::MILLISECOND, min, max)?.round() as u64)
}

/// The items of a list, or the one value.
pub fn one_or_more(node: &Node) -> &[Node] {
    match node.list() {
        Ok(items) if node.is_list() => items,
        _ => std::slice::from_ref(node),
    }
}

fn counter(message: &Message, node: &Node) -> Result<(usize, RangeInclusive<u64>)> {
    let signal = names::signal(message, node)?;
    let counts = message.signals[signal].counts().ok_or_else(|| {
        node.error("a counter is unsigned, unscaled, not multiplexed, and has two values or more")
    })?;
    Ok((signal, counts))
}
