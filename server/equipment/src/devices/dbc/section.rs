//! `driver: dbc`, any CAN device with a DBC file, in any role.

use prony_base::Role;
use prony_base::document::{Fields, Node, Together, each};

use super::link::CanWiring;
use super::{Database, Message};
use crate::devices::mapped::section::{self, Setting, drive_keys, instrument_keys};
use crate::devices::mapped::{MappedDevice, Mapping};
use crate::devices::section::{CanIdUse, Checked, Context};
use crate::devices::table::Entry;
use crate::devices::{Dut, Instrument, Load};

pub const DUT: Entry<dyn Dut> = Entry {
    name: "dbc",
    keys: drive_keys!("bus", "file", "fd", "listen_first"),
    read: |fields, context| Ok(Box::new(read(fields, context, Role::Dut)?)),
};
pub const LOAD: Entry<dyn Load> = Entry {
    name: "dbc",
    keys: DUT.keys,
    read: |fields, context| Ok(Box::new(read(fields, context, Role::Load)?)),
};
pub const INSTRUMENT: Entry<dyn Instrument> = Entry {
    name: "dbc",
    keys: instrument_keys!("bus", "file", "fd", "listen_first"),
    read: |fields, context| Ok(Box::new(read(fields, context, Role::Instrument)?)),
};

fn read(fields: &Fields, context: &mut Context, role: Role) -> Checked<MappedDevice<CanWiring>> {
    let mapped = mapping(fields, context, role);
    let ids = mapped.as_ref().map_or(Vec::new(), |(mapping, _)| can_ids(mapping));
    let all_fd = fields.get("fd").map_or(Ok(false), Node::boolean);
    let ((mapping, mut fd_messages), bus, all_fd) =
        (mapped, context.bus(fields, ids), all_fd).together()?;
    if all_fd {
        if bus.fd_format().is_none() {
            let advice = "give the bus its `data_bitrate`, or `fd: true`, too";
            return Err(fields.require("fd")?.error(advice).into());
        }
        fd_messages = messages(&mapping).map(|(message, _)| message.name.clone()).collect();
    }
    let (wiring, named_at) = (
        CanWiring { bus, fd_messages, longest_stop: mapping.commands.longest_stop() },
        fields.require("bus")?,
    );
    each(messages(&mapping).map(|(message, _)| {
        let carried = wiring.bus.check_carries(wiring.format_of(message), message.bytes);
        carried.map_err(|why| {
            named_at.error(format!(
                "`{}`, of {} bytes, cannot be used: {why}",
                message.name, message.bytes
            ))
        })
    }))?;
    let kind = if role == Role::Instrument { "instrument" } else { "inverter" };
    let model = format!("{kind} of {}", fields.require("file")?.text()?);
    Ok(MappedDevice::new(wiring, mapping, model))
}

/// With the names of the messages that the DBC file marks as CAN FD.
fn mapping(fields: &Fields, context: &mut Context, role: Role) -> Checked<(Mapping, Vec<String>)> {
    let file = fields.require("file")?;
    let (path, text) = context.attachment(file)?;
    let (Database { messages }, fd_messages) = Database::parse_with_fd_marks(&path, &text)?;
    if messages.is_empty() {
        return Err(file.error(format!("{path} has no message (`BO_`)")).into());
    }
    let setting = Setting { messages: &messages, limits: context.limits, role, is_polled: false };
    Ok((section::read(fields, setting)?, fd_messages))
}

/// Each message that is used, and whether it is only listened to.
fn messages(mapping: &Mapping) -> impl Iterator<Item = (&Message, bool)> {
    let sent = mapping.commands.messages.iter().map(|outgoing| (&outgoing.message, false));
    sent.chain(mapping.feedback.messages.iter().map(|incoming| (&incoming.message, true)))
}

fn can_ids(mapping: &Mapping) -> Vec<CanIdUse> {
    let id_use = |(message, only_listens): (&Message, bool)| CanIdUse {
        id: message.id,
        extended: message.extended,
        purpose: format!("`{}`", message.name),
        only_listens,
    };
    messages(mapping).map(id_use).collect()
}
