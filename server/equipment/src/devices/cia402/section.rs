//! `driver: cia402`, a load drive on CANopen.

use prony_base::Unit;
use prony_base::document::{Fields, Node, Together, each};

use super::Restoring;
use crate::devices::canopen::{Object, identifiers, object};
use crate::devices::section::{CanIdUse, Checked, Context, Result, scaled_channel, whole, within};
use crate::devices::table::Entry;
use crate::devices::{AnalogueInput, Cia402, DriveSetting, Load, RatedTorque};

pub const LOAD: Entry<dyn Load> = Entry { name: "cia402", keys: KEYS, read };

const KEYS: &[&str] = &[
    "bus",
    "node",
    "velocity_unit",
    "rated_torque_unit",
    "rated_torque",
    "max_torque",
    "reversed",
    "inputs",
    "period",
    "speed_only",
    "accept_no_watchdog",
    "setup",
];
const USUAL_PERIOD_MS: u32 = 5;
const MAX_PERIOD_MS: u32 = 20;
/// The most that one period can bring: two PDOs from the drive, a command and a SYNC.
const FRAMES_PER_PERIOD: u32 = 4;
const MAX_SETTINGS: usize = 64;

fn read(fields: &Fields, context: &mut Context) -> Checked<Box<dyn Load>> {
    let node = fields.require("node").and_then(|node| whole(node, 1, Cia402::MAX_NODE.into()));
    let can_ids = match node {
        Ok(node) => CanIdUse::standard(identifiers(node), format!("CANopen node {node}")),
        Err(_) => Vec::new(),
    };
    let bus = context.bus(fields, can_ids);
    let period_ms = period_ms(fields, bus.as_ref().map_or(u32::MAX, |bus| bus.frames_per_s()));
    let flag = |key| fields.get(key).map_or(Ok(false), Node::boolean);
    let flags = (flag("reversed"), flag("speed_only"), flag("accept_no_watchdog")).together();
    let (
        node,
        bus,
        period_ms,
        flags,
        velocity_unit_rpm,
        rated_torque,
        max_torque_nm,
        inputs,
        settings,
    ) = (
        node,
        bus,
        period_ms,
        flags,
        fields.require("velocity_unit").and_then(|node| within(node, Unit::RPM, 1e-9, 1e3)),
        rated_torque(fields),
        fields.get("max_torque").map(|node| within(node, Unit::NM, 1e-3, 1e6)).transpose(),
        fields.get("inputs").map_or(Ok(Vec::new()), inputs),
        fields.get("setup").map_or(Ok(Vec::new()), settings),
    )
        .together()?;
    let (reversed, speed_only, accept_no_watchdog) = flags;
    let drive = Cia402 {
        period_ms,
        bus,
        node,
        velocity_unit_rpm,
        rated_torque,
        bench_torque_nm: context.limits.torque_nm,
        max_torque_nm,
        reversed,
        inputs,
        speed_only,
        accept_no_watchdog,
        settings,
    };
    Ok(Box::new(Restoring { drive, as_found: Default::default() }))
}

fn rated_torque(fields: &Fields) -> Result<RatedTorque> {
    match (fields.get("rated_torque"), fields.get("rated_torque_unit")) {
        (Some(node), Some(_)) => Err(node.error("give this or `rated_torque_unit`, not both")),
        (Some(node), None) => Ok(RatedTorque::Nm(within(node, Unit::NM, 1e-6, 1e6)?)),
        (None, _) => {
            let unit_nm = within(fields.require("rated_torque_unit")?, Unit::NM, 1e-9, 1.0)?;
            Ok(RatedTorque::FromDrive { unit_nm })
        }
    }
}

fn period_ms(fields: &Fields, bus_frames_per_s: u32) -> Result<u8> {
    let least_ms = (1000 * FRAMES_PER_PERIOD).div_ceil(bus_frames_per_s);
    if least_ms > MAX_PERIOD_MS {
        return Err(fields.require("bus")?.error(format!(
            "this bus carries {bus_frames_per_s} frames a second, and the drive needs {}",
            1000 * FRAMES_PER_PERIOD / MAX_PERIOD_MS
        )));
    }
    let Some(node) = fields.get("period") else { return Ok(least_ms.max(USUAL_PERIOD_MS) as u8) };
    let period_ms = within(node, Unit::MILLISECOND, least_ms.into(), MAX_PERIOD_MS.into())?;
    if (period_ms - period_ms.round()).abs() > 1e-6 {
        return Err(node.error("a drive counts its period in whole milliseconds"));
    }
    Ok(period_ms.round() as u8)
}

fn named_object(fields: &Fields) -> Checked<Object> {
    let index = fields.require("object").and_then(|node| whole(node, 0x2000, 0x9FFF));
    let sub = fields.get("sub").map_or(Ok(0), |node| whole(node, 0, 254));
    let (index, sub) = (index, sub).together()?;
    Ok(object(index, sub))
}

fn settings(node: &Node) -> Checked<Vec<DriveSetting>> {
    if node.list()?.len() > MAX_SETTINGS {
        return Err(node.error(format!("`setup` has at most {MAX_SETTINGS} entries")).into());
    }
    each(node.list()?.iter().map(setting))
}

fn setting(node: &Node) -> Checked<DriveSetting> {
    node.read_fields(&["object", "sub", "value"], |fields| {
        let object = named_object(fields).and_then(|object| {
            if Cia402::OWN_OBJECTS.contains(&object.index) {
                return Err(node.error(format!("Prony sets {object} itself")).into());
            }
            Ok(object)
        });
        let value =
            fields.require("value").and_then(|node| whole(node, i32::MIN.into(), u32::MAX.into()));
        let (object, value) = (object, value).together()?;
        Ok(DriveSetting { object, value })
    })
}

fn inputs(node: &Node) -> Checked<Vec<AnalogueInput>> {
    let entries = node.entries()?;
    if entries.len() > Cia402::MAX_INPUTS {
        return Err(node.error(format!("a load has at most {} inputs", Cia402::MAX_INPUTS)).into());
    }
    each(entries.into_iter().map(|(key, value)| input(key, value)))
}

fn input(key: &Node, value: &Node) -> Checked<AnalogueInput> {
    value.read_fields(&["object", "sub", "scale"], |fields| {
        let channel = fields.require("scale").and_then(|scale| scaled_channel(key, scale));
        let ((channel, scale), object) = (channel, named_object(fields)).together()?;
        Ok(AnalogueInput { channel, object, scale })
    })
}
