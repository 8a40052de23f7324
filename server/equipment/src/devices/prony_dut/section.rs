//! `driver: prony`, our own firmware, on a serial port or a CAN bus.

use prony_base::document::{Fields, Together, each};
use prony_proto::can_mapping::Node as CanNode;

use crate::devices::section::{CanIdUse, Checked, Context, framing, whole};
use crate::devices::table::Entry;
use crate::devices::{CanRoute, Dut, PronyDut, Route};

pub const DUT: Entry<dyn Dut> = Entry { name: "prony", keys: KEYS, read };

const KEYS: &[&str] = &["port", "baud", "parity", "stop_bits", "bus", "node", "other_frames_per_s"];
const SERIAL_KEYS: &[&str] = &["port", "baud", "parity", "stop_bits"];
const CAN_KEYS: &[&str] = &["node", "other_frames_per_s"];
/// Below this, the live stream is not fresh enough to supervise.
const LEAST_BAUD: u32 = 115_200;
/// Enough for a CiA 402 load.
const OTHER_FRAMES_PER_S: u32 = 600;

fn read(fields: &Fields, context: &mut Context) -> Checked<Box<dyn Dut>> {
    let levels = context.limits.trip_levels();
    if fields.get("bus").is_some() {
        let why = "is for a serial DUT; a bus has its own, under `buses`";
        let ((), route) = (forbid(fields, SERIAL_KEYS, why), on_can(fields, context)).together()?;
        return Ok(Box::new(PronyDut::new(Route::Can(route), levels)));
    }
    let has_can_keys = forbid(fields, CAN_KEYS, "is for a DUT on CAN; name its `bus`");
    if fields.get("port").is_none() {
        // It is meant to be on CAN, and needs no port.
        has_can_keys.clone()?;
    }
    let ((), port, framing) =
        (has_can_keys, context.port(fields, LEAST_BAUD), framing(fields)).together()?;
    Ok(Box::new(PronyDut { framing, ..PronyDut::new(Route::Serial(port), levels) }))
}

fn on_can(fields: &Fields, context: &mut Context) -> Checked<CanRoute> {
    let number = fields.require("node").and_then(|node| whole(node, 1, CanNode::MAX.into()));
    let node = number.map(|number| CanNode::new(number).expect("it is in range"));
    let others = fields.get("other_frames_per_s");
    let others = others.map_or(Ok(OTHER_FRAMES_PER_S), |others| whole(others, 0, 5000));
    let can_ids = node.as_ref().map_or(Vec::new(), |node| {
        CanIdUse::standard(node.drive_ids().chain([node.command_id()]), format!("node {node}"))
    });
    let (node, others, bus) = (node, others, context.bus(fields, can_ids)).together()?;
    let named_at = fields.require("bus")?;
    CanRoute::new(bus, node, others).map_err(|cause| named_at.error(cause).into())
}

fn forbid(fields: &Fields, keys: &[&str], why: &str) -> Checked<()> {
    let absent = |key: &&str| {
        fields.get(key).map_or(Ok(()), |node| Err(node.error(format!("`{key}` {why}"))))
    };
    each(keys.iter().map(absent)).map(drop)
}
