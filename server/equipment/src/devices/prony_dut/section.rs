//! `driver: prony`, our own firmware, on a serial port or a CAN bus.

use prony_base::document::Fields;
use prony_proto::can_mapping::Node as CanNode;

use crate::devices::section::{CanIdUse, Checked, Context, Result, whole};
use crate::devices::table::Entry;
use crate::devices::{CanRoute, Dut, PronyDut, Route};

pub const DUT: Entry<dyn Dut> = Entry { name: "prony", keys: KEYS, read };

const KEYS: &[&str] = &["port", "baud", "bus", "node", "other_frames_per_s"];
/// Below this, the live stream is not fresh enough to supervise.
const LEAST_BAUD: u32 = 115_200;
/// Enough for a CiA 402 load.
const OTHER_FRAMES_PER_S: u32 = 600;

fn read(fields: &Fields, context: &mut Context) -> Checked<Box<dyn Dut>> {
    let route = match fields.get("bus") {
        Some(_) => Route::Can(on_can(fields, context)?),
        None => {
            forbid(fields, ["node", "other_frames_per_s"], "is for a DUT on CAN; name its `bus`")?;
            Route::Serial(context.port(fields, LEAST_BAUD)?)
        }
    };
    Ok(Box::new(PronyDut::new(route, context.limits.trip_levels())))
}

fn on_can(fields: &Fields, context: &mut Context) -> Result<CanRoute> {
    forbid(fields, ["port", "baud"], "is for a serial DUT; a bus has its own, under `buses`")?;
    let number = whole(fields.require("node")?, 1, CanNode::MAX.into())?;
    let node = CanNode::new(number).expect("it is in range");
    let others = fields.get("other_frames_per_s");
    let others = others.map_or(Ok(OTHER_FRAMES_PER_S), |others| whole(others, 0, 5000))?;
    let can_ids =
        CanIdUse::standard(node.drive_ids().chain([node.command_id()]), format!("node {node}"));
    let (bus, named_at) = (context.bus(fields, can_ids)?, fields.require("bus")?);
    CanRoute::new(bus, node, others).map_err(|cause| named_at.error(cause))
}

fn forbid(fields: &Fields, keys: [&str; 2], why: &str) -> Result<()> {
    let given = keys.into_iter().find_map(|key| Some((key, fields.get(key)?)));
    given.map_or(Ok(()), |(key, node)| Err(node.error(format!("`{key}` {why}"))))
}
