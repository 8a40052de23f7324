//! The keys `expect`, `setup` and `apply_setup`.

use prony_base::document::{Fields, Node, Together, each};
use prony_base::{Role, SourceError, Unit};

use super::registers::Groups;
use crate::devices::mapped::Signal;
use crate::devices::mapped::section::{names, units, watchdog_ms};
use crate::devices::modbus::setup::{Setup, Wanted};
use crate::devices::section::{Checked, Result};

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Read,
    Changed,
    Overwritten,
}

struct Reader<'a> {
    fields: &'a Fields<'a>,
    groups: &'a Groups,
    role: Role,
    /// Some signal has the value `watchdog`.
    has_watchdog: bool,
}

/// With a warning if the watchdog is not read back.
pub fn read(fields: &Fields, groups: &Groups, role: Role) -> Checked<(Setup, Option<SourceError>)> {
    let mut reader = Reader { fields, groups, role, has_watchdog: false };
    let (expected, settings) =
        (reader.groups("expect", Use::Read), reader.groups("setup", Use::Changed));
    let is_read_back = reader.has_watchdog;
    let (expected, settings, apply) =
        (expected, settings, reader.groups("apply_setup", Use::Overwritten)).together()?;
    let warning = match fields.get("watchdog") {
        Some(node) if !is_read_back => Some(node.error(
            "this time is taken on your word; to have it set and read back, give its register \
             the value `watchdog` under `setup`, or under `expect` to have it only read",
        )),
        _ => None,
    };
    Ok((Setup { expected, settings, apply, found: Default::default() }, warning))
}

impl Reader<'_> {
    fn groups(&mut self, key: &str, used: Use) -> Checked<Vec<Wanted>> {
        let entries = self.fields.get(key).map_or(Ok(Vec::new()), Node::entries)?;
        each(entries.into_iter().map(|(key, node)| self.group(key, node, used)))
    }

    fn group(&mut self, key: &Node, node: &Node, used: Use) -> Checked<Wanted> {
        let is_written = used != Use::Read;
        let message = names::message(&self.groups.messages, key)?;
        let mut signals = Vec::new();
        for (key, node) in node.entries()? {
            signals.push(
                names::signal(message, key)
                    .and_then(|at| Ok((at, self.raws(&message.signals[at], node, is_written)?))),
            );
        }
        if signals.is_empty() {
            return Err(key.error("name this group's signals, with their values").into());
        }
        if used == Use::Overwritten && signals.len() < message.signals.len() {
            let cause =
                "this group is not read first, so give each of its signals a value, or split it";
            return Err(key.error(cause).into());
        }
        let writable = match is_written {
            true => self.groups.check_writable(message, self.fields.require("registers")?),
            false => Ok(()),
        };
        let (signals, ()) = (each(signals), writable).together()?;
        Ok(Wanted { message: message.clone(), signals })
    }

    fn raws(&mut self, signal: &Signal, node: &Node, is_written: bool) -> Result<Vec<u64>> {
        if node.choice(&["watchdog"]).is_ok() {
            self.has_watchdog = true;
            return self.watchdog(signal, node).map(|raw| vec![raw]);
        }
        if is_written && node.is_list() {
            return Err(node.error("write one value; only `expect` takes a list"));
        }
        names::raws(signal, node)
    }

    fn watchdog(&self, signal: &Signal, node: &Node) -> Result<u64> {
        let Some(watchdog_ms) = watchdog_ms(self.fields, self.role)? else {
            return Err(node.error("this device has no `watchdog`"));
        };
        if !units::of(signal).is_some_and(|unit| unit.converts_to(Unit::SECOND)) {
            return Err(node.error("give this signal a `scale` that is a time, such as 0.1 s"));
        }
        let value = watchdog_ms as f64 / units::scale_to(signal, Unit::MILLISECOND, node)?;
        let raw = signal.raw(value).map_err(|why| node.error(why))?;
        if (signal.value(raw) - value).abs() > 1e-6 * value {
            return Err(node.error(format!(
                "this register counts in steps of {} {}; make the `watchdog` a multiple of that",
                signal.factor, signal.unit
            )));
        }
        Ok(raw)
    }
}
