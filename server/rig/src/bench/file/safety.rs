//! The `limits`, `stop` and `interlocks` sections of a bench file.

use prony_base::Unit;
use prony_base::document::Node;
use prony_base::trace::Channel;
use prony_equipment::devices::section::within;

use super::{Limits, Result};
use crate::bench::cross_check::DEFAULT_SPEED_MISMATCH;
use crate::bench::watch::Interlock;

#[derive(Clone, Copy)]
pub struct StopSettings {
    pub ramp_rpm_per_s: f64,
    /// Whether a load that is off is switched on to brake a turning shaft.
    pub brake_free_shaft: bool,
}

/// The limits, and how far the two speed sensors may disagree.
pub fn limits(node: &Node) -> Result<(Limits, Option<f64>)> {
    let fields =
        node.fields(&["speed", "torque", "current", "dc_link", "ramp", "speed_mismatch"])?;
    let limit = |key, unit| within(fields.require(key)?, unit, 1e-3, 1e6);
    let dc_link = fields.require("dc_link")?.fields(&["min", "max"])?;
    let dc_link_min_v = within(dc_link.require("min")?, Unit::VOLT, 0.0, 1e4)?;
    let limits = Limits {
        speed_rpm: limit("speed", Unit::RPM)?,
        torque_nm: limit("torque", Unit::NM)?,
        current_a: limit("current", Unit::AMPERE)?,
        dc_link_min_v,
        dc_link_max_v: within(dc_link.require("max")?, Unit::VOLT, dc_link_min_v + 1.0, 1e4)?,
        ramp_rpm_per_s: within(fields.require("ramp")?, Unit::RPM_PER_S, 1.0, 1e6)?,
    };
    let mismatch_rpm = match fields.get("speed_mismatch") {
        Some(node) if node.choice(&["off"]).is_ok() => None,
        Some(_) => Some(limit("speed_mismatch", Unit::RPM)?),
        None => Some(DEFAULT_SPEED_MISMATCH * limits.speed_rpm),
    };
    Ok((limits, mismatch_rpm))
}

/// A speed ramp, which is the steepest allowed if it is left out.
pub fn ramp(node: Option<&Node>, limits: &Limits) -> Result<f64> {
    let steepest = limits.ramp_rpm_per_s;
    node.map_or(Ok(steepest), |node| within(node, Unit::RPM_PER_S, 1.0, steepest))
}

pub fn stop(node: Option<&Node>, limits: &Limits) -> Result<StopSettings> {
    let fields = node.map(|node| node.fields(&["ramp", "free_shaft"])).transpose()?;
    let field = |key| fields.as_ref().and_then(|fields| fields.get(key));
    let free_shaft =
        field("free_shaft").map(|node| node.choice(&["brake", "coast"])).transpose()?;
    Ok(StopSettings {
        ramp_rpm_per_s: ramp(field("ramp"), limits)?,
        brake_free_shaft: free_shaft.is_none_or(|choice| choice == 0),
    })
}

pub fn interlock(node: &Node, channels: &[Channel]) -> Result<Interlock> {
    let fields = node.fields(&["channel", "min", "max", "for"])?;
    let names = channels.iter().map(|channel| channel.name.as_str());
    let channel = &channels[fields.require("channel")?.one_of("channel", names)?];
    let unit = Unit::parse(&channel.unit).unwrap_or(Unit::NONE);
    let bound = |key| fields.get(key).map(|node| node.quantity(unit)).transpose();
    let (min, max) = match (bound("min")?, bound("max")?) {
        (None, None) => return Err(node.error("an interlock needs a `min`, a `max` or both")),
        (Some(min), Some(max)) if min > max => return Err(node.error("`min` is above `max`")),
        (min, max) => (min.unwrap_or(f32::MIN.into()), max.unwrap_or(f32::MAX.into())),
    };
    let for_s =
        fields.get("for").map_or(Ok(0.0), |node| within(node, Unit::SECOND, 0.0, 3600.0))?;
    Ok(Interlock { channel: channel.name.clone(), min, max, for_s })
}
