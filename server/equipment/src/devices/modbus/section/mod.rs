//! `driver: modbus`, any Modbus device, in any role.

mod registers;
mod setup;

use std::sync::Arc;
use std::time::Duration;

use prony_base::Role;
use prony_base::document::{Fields, Node, Together, each};
use registers::Groups;

use super::{ModbusWiring, Station};
use crate::devices::mapped::section::{self, Setting, drive_keys, instrument_keys, milliseconds};
use crate::devices::mapped::{MappedDevice, Mapping};
use crate::devices::section::{Checked, Context, Result, framing, whole};
use crate::devices::table::Entry;
use crate::devices::{Dut, Instrument, Load};
use crate::links::ModbusLine;

macro_rules! with_own_keys {
    ($shared:ident) => {
        $shared!(
            "port",
            "baud",
            "parity",
            "stop_bits",
            "unit",
            "answer_within",
            "registers",
            "word_order",
            "always_write_several",
            "expect",
            "setup",
            "apply_setup"
        )
    };
}

pub const DUT: Entry<dyn Dut> = Entry {
    name: "modbus",
    keys: with_own_keys!(drive_keys),
    read: |fields, context| Ok(Box::new(read(fields, context, Role::Dut)?)),
};
pub const LOAD: Entry<dyn Load> = Entry {
    name: "modbus",
    keys: DUT.keys,
    read: |fields, context| Ok(Box::new(read(fields, context, Role::Load)?)),
};
pub const INSTRUMENT: Entry<dyn Instrument> = Entry {
    name: "modbus",
    keys: with_own_keys!(instrument_keys),
    read: |fields, context| Ok(Box::new(read(fields, context, Role::Instrument)?)),
};

/// On a serial line a damaged frame is never answered, and a stop waits for this to pass.
const USUAL_ANSWER_MS: u64 = 50;
const MAX_RTU_UNIT: i64 = 247;

/// A Modbus device that has been read, whose port another may share.
pub struct ModbusUse {
    /// As it is written.
    port: String,
    line: Arc<ModbusLine>,
    unit: u8,
}

fn read(fields: &Fields, context: &mut Context, role: Role) -> Checked<MappedDevice<ModbusWiring>> {
    let limits = context.limits;
    let described = registers::read(fields).and_then(|groups| {
        let setting = Setting { messages: &groups.messages, limits, role, is_polled: true };
        let (mapping, setup) =
            (section::read(fields, setting), setup::read(fields, &groups, role)).together()?;
        Ok((groups, mapping, setup))
    });
    let ((line, unit), (groups, mut mapping, (setup, warning)), answer_ms, always_writes_several) =
        (
            line_and_unit(fields, context),
            described,
            fields.get("answer_within").map(|node| milliseconds(node, 5.0, 5e3)).transpose(),
            fields.get("always_write_several").map_or(Ok(false), Node::boolean),
        )
            .together()?;
    let (sent, registers) = (&mapping.commands.messages, fields.require("registers")?);
    let writable = sent.iter().map(|outgoing| groups.check_writable(&outgoing.message, registers));
    (each(writable), check_pace(fields, &line, &groups, &mapping)).together()?;

    mapping.warnings.extend(warning);
    let polls = mapping.feedback.messages.iter();
    // On TCP it may take as long as still leaves time to ask again.
    let usual_ms = match polls.clone().map(|incoming| incoming.timeout_ms).min() {
        Some(timeout_ms) if !line.is_rtu() => USUAL_ANSWER_MS.max(timeout_ms / 3),
        _ => USUAL_ANSWER_MS,
    };
    let station = Station {
        line,
        unit,
        blocks: groups.blocks,
        polls: polls.map(|incoming| (incoming.message.id as usize, incoming.every)).collect(),
        answer_within: Duration::from_millis(answer_ms.unwrap_or(usual_ms)),
        always_writes_several,
        setup,
    };
    Ok(MappedDevice::new(ModbusWiring(station.into()), mapping, format!("Modbus unit {unit}")))
}

fn line_and_unit(fields: &Fields, context: &mut Context) -> Checked<(Arc<ModbusLine>, u8)> {
    let unit = match (fields.get("unit"), fields.get("baud")) {
        (None, None) => Ok(1),
        (Some(node), None) => whole(node, 0, u8::MAX.into()),
        (_, Some(_)) => fields.require("unit").and_then(|node| whole(node, 1, MAX_RTU_UNIT)),
    };
    let written = context.port_name(fields)?;
    let earlier: Vec<_> =
        context.modbus_uses.iter().filter(|other| other.port == written).collect();
    if let Some(taken) = earlier.iter().find(|other| Ok(other.unit) == unit) {
        let cause = format!("another device on this port is unit {} already", taken.unit);
        return Err(fields.require("port")?.error(cause).into());
    }
    let earlier = earlier.first().map(|other| other.line.clone());
    if earlier.is_some() {
        context.real_ports.retain(|port| *port != written);
    }
    let (port, framing, unit) =
        (context.instrument_port(fields), framing(fields), unit).together()?;
    let own = ModbusLine::new(port, framing);
    if let Some(serial) = fields.get("parity").or(fields.get("stop_bits"))
        && !own.is_rtu()
    {
        return Err(serial.error("Modbus TCP has no serial line; remove this key").into());
    }
    let line = match earlier {
        Some(line) if (&line.port, line.framing) != (&own.port, own.framing) => {
            let cause =
                format!("another device has this port as {line}; give both the same settings");
            return Err(fields.require("port")?.error(cause).into());
        }
        Some(line) if line.is_rtu() => line,
        // On a socket of its own, it does not wait for another unit's answers.
        _ => Arc::new(own),
    };
    if context.real_ports.contains(&written) {
        context.modbus_uses.push(ModbusUse { port: written, line: line.clone(), unit });
    }
    Ok((line, unit))
}

/// In a ramp, every group is written between any two reads.
fn check_pace(
    fields: &Fields,
    line: &ModbusLine,
    groups: &Groups,
    mapping: &Mapping,
) -> Result<()> {
    let time = |id: u32| line.exchange_time(groups.blocks[id as usize].bytes());
    let writes: Duration = mapping.commands.messages.iter().map(|sent| time(sent.message.id)).sum();
    let polls = &mapping.feedback.messages;
    let turns = || polls.iter().map(|incoming| writes + time(incoming.message.id));
    let round_ms = turns().sum::<Duration>().as_millis();
    let turn_s = turns().max().unwrap_or_default().as_secs_f64();
    let shortfall = match (
        polls.iter().map(|incoming| incoming.timeout_ms).min(),
        mapping.watchdog_s,
    ) {
        (Some(timeout_ms), _) if round_ms >= timeout_ms.into() => {
            format!(
                "reading every group can take {round_ms} ms, and the shortest `timeout` is {timeout_ms} ms"
            )
        }
        (_, Some(watchdog_s)) if turn_s > watchdog_s / 2.0 => {
            format!(
                "commands can be {:.0} ms apart, which is over half the `watchdog`",
                turn_s * 1e3
            )
        }
        _ => return Ok(()),
    };
    let at = fields.get("baud").map_or_else(|| fields.require("port"), Ok)?;
    Err(at.error(format!("on this line, {shortfall}; use a higher baud rate, or fewer groups")))
}
