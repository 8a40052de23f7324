//! The `limits`, `stop` and `interlocks` sections of a bench file.

use prony_base::Unit;
use prony_base::document::{Fields, Node, Together};
use prony_equipment::devices::section::within;

use super::devices::KnownChannels;
use super::{Checked, Limits, Result};
use crate::bench::cross_check::DEFAULT_SPEED_MISMATCH;
use crate::bench::watch::Interlock;

#[derive(Clone, Copy)]
pub struct StopSettings {
    pub ramp_rpm_per_s: f64,
    /// Whether a load that is off is switched on to brake a turning shaft.
    pub brake_free_shaft: bool,
}

const LIMIT_KEYS: &[&str] = &["speed", "torque", "current", "dc_link", "ramp", "speed_mismatch"];
const LIMIT_RANGE: [f64; 2] = [1e-3, 1e6];
const RAMP_RANGE_RPM_PER_S: [f64; 2] = [1.0, 1e6];
const MOST_DC_LINK_V: f64 = 1e4;

/// The limits, and how far the two speed sensors may disagree.
pub fn limits(node: &Node) -> Checked<(Limits, Option<f64>)> {
    node.read_fields(LIMIT_KEYS, |fields| {
        let mismatch_rpm = match fields.get("speed_mismatch") {
            Some(node) if node.choice(&["off"]).is_err() => {
                limit(fields, "speed_mismatch", Unit::RPM, LIMIT_RANGE).map(Some)
            }
            _ => Ok(None),
        };
        let (dc_link_v, speed_rpm, torque_nm, current_a, ramp_rpm_per_s, mut mismatch_rpm) = (
            dc_link_v(fields),
            limit(fields, "speed", Unit::RPM, LIMIT_RANGE),
            limit(fields, "torque", Unit::NM, LIMIT_RANGE),
            limit(fields, "current", Unit::AMPERE, LIMIT_RANGE),
            limit(fields, "ramp", Unit::RPM_PER_S, RAMP_RANGE_RPM_PER_S),
            mismatch_rpm,
        )
            .together()?;
        if fields.get("speed_mismatch").is_none() {
            mismatch_rpm = Some(DEFAULT_SPEED_MISMATCH * speed_rpm);
        }
        let (dc_link_min_v, dc_link_max_v) = dc_link_v;
        let limits = Limits {
            speed_rpm,
            torque_nm,
            current_a,
            dc_link_min_v,
            dc_link_max_v,
            ramp_rpm_per_s,
        };
        Ok((limits, mismatch_rpm))
    })
}

fn limit(fields: &Fields, key: &str, unit: Unit, [min, max]: [f64; 2]) -> Result<f64> {
    within(fields.require(key)?, unit, min, max)
}

fn dc_link_v(limits: &Fields) -> Checked<(f64, f64)> {
    limits.require("dc_link")?.read_fields(&["min", "max"], |fields| {
        let min_v = limit(fields, "min", Unit::VOLT, [0.0, MOST_DC_LINK_V]);
        let least_max_v = min_v.clone().unwrap_or(0.0) + 1.0;
        (min_v, limit(fields, "max", Unit::VOLT, [least_max_v, MOST_DC_LINK_V])).together()
    })
}

/// For a section with mistakes: the lowest and the highest limits that it may come to have.
pub fn extreme_limits(node: Option<&Node>) -> [Limits; 2] {
    let fields = node.and_then(|node| node.known_fields(LIMIT_KEYS).ok());
    let dc_link_v = fields.as_ref().and_then(|fields| dc_link_v(fields).ok());
    [0, 1].map(|end| {
        let given_or_end = |key, unit, range: [f64; 2]| {
            let given = fields.as_ref().and_then(|fields| limit(fields, key, unit, range).ok());
            given.unwrap_or(range[end])
        };
        let (dc_link_min_v, dc_link_max_v) = dc_link_v.unwrap_or((0.0, [1.0, MOST_DC_LINK_V][end]));
        Limits {
            speed_rpm: given_or_end("speed", Unit::RPM, LIMIT_RANGE),
            torque_nm: given_or_end("torque", Unit::NM, LIMIT_RANGE),
            current_a: given_or_end("current", Unit::AMPERE, LIMIT_RANGE),
            dc_link_min_v,
            dc_link_max_v,
            ramp_rpm_per_s: given_or_end("ramp", Unit::RPM_PER_S, RAMP_RANGE_RPM_PER_S),
        }
    })
}

/// A speed ramp, which is the steepest allowed if it is left out.
pub fn ramp(node: Option<&Node>, limits: &Limits) -> Result<f64> {
    let steepest = limits.ramp_rpm_per_s;
    node.map_or(Ok(steepest), |node| within(node, Unit::RPM_PER_S, 1.0, steepest))
}

pub fn stop(node: Option<&Node>, limits: &Limits) -> Checked<StopSettings> {
    let Some(node) = node else {
        return Ok(StopSettings { ramp_rpm_per_s: ramp(None, limits)?, brake_free_shaft: true });
    };
    node.read_fields(&["ramp", "free_shaft"], |fields| {
        let (free_shaft, ramp_rpm_per_s) = (
            fields.get("free_shaft").map_or(Ok(0), |node| node.choice(&["brake", "coast"])),
            ramp(fields.get("ramp"), limits),
        )
            .together()?;
        Ok(StopSettings { ramp_rpm_per_s, brake_free_shaft: free_shaft == 0 })
    })
}

pub fn interlock(node: &Node, known: KnownChannels) -> Checked<Interlock> {
    node.read_fields(&["channel", "min", "max", "for"], |fields| {
        let channel = fields.require("channel").and_then(|name| known.find(name));
        let unit = channel.as_ref().map(|channel| Unit::parse(&channel.unit).unwrap_or(Unit::NONE));
        let range = interlock_range(node, fields, unit.ok());
        let for_s =
            fields.get("for").map_or(Ok(0.0), |node| within(node, Unit::SECOND, 0.0, 3600.0));
        let (channel, [min, max], for_s) = (channel, range, for_s).together()?;
        Ok(Interlock { channel: channel.name.clone(), min, max, for_s })
    })
}

/// Without the channel's unit, the bounds need only be quantities.
fn interlock_range(node: &Node, fields: &Fields, unit: Option<Unit>) -> Checked<[f64; 2]> {
    let value = |node: &Node| match unit {
        Some(unit) => node.quantity(unit),
        None => node.quantity_as_written().map(|_| 0.0),
    };
    let bound = |key| fields.get(key).map(value).transpose();
    match (bound("min"), bound("max")).together()? {
        (None, None) => Err(node.error("an interlock needs a `min`, a `max` or both").into()),
        (Some(min), Some(max)) if min > max => Err(node.error("`min` is above `max`").into()),
        (min, max) => Ok([min.unwrap_or(f32::MIN.into()), max.unwrap_or(f32::MAX.into())]),
    }
}
