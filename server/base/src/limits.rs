//! A bench's limits.

use prony_proto::TripLevels;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Command, Setpoint};

/// Passing one of these, in either direction, stops the bench.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Limits {
    pub speed_rpm: f64,
    pub torque_nm: f64,
    /// Peak phase current.
    pub current_a: f64,
    pub dc_link_min_v: f64,
    pub dc_link_max_v: f64,
    /// The steepest speed ramp that a plan may ask for.
    pub ramp_rpm_per_s: f64,
}

impl Limits {
    /// Those that our firmware watches by itself.
    pub fn trip_levels(&self) -> TripLevels {
        TripLevels {
            current_a: self.current_a as f32,
            speed_rpm: self.speed_rpm as f32,
            dc_link_min_v: self.dc_link_min_v as f32,
            dc_link_max_v: self.dc_link_max_v as f32,
        }
    }

    pub fn forbids_setpoint(&self, setpoint: Setpoint) -> Option<String> {
        let (value, limit, unit) = match setpoint {
            Setpoint::Off => return None,
            Setpoint::TorqueNm(value) => (value, self.torque_nm, "Nm"),
            Setpoint::SpeedRpm(value) => (value, self.speed_rpm, "rpm"),
        };
        if (-limit..=limit).contains(&value) {
            return None;
        }
        Some(format!("{value} {unit} is past the bench's limit of {limit} {unit}"))
    }

    pub fn forbids_ramp(&self, command: &Command) -> Option<String> {
        let (steepest, unit) = match command.setpoint {
            Setpoint::Off => return None,
            Setpoint::TorqueNm(_) => (f64::MAX, "Nm"),
            Setpoint::SpeedRpm(_) => (self.ramp_rpm_per_s, "rpm"),
        };
        let rate = command.ramp_per_s?;
        if rate > 0.0 && rate <= steepest {
            return None;
        }
        if rate > steepest && rate.is_finite() {
            return Some(format!(
                "a ramp of {rate} {unit}/s is past the bench's limit of {steepest} {unit}/s"
            ));
        }
        Some(format!("a ramp of {rate} {unit}/s is past the bench's limits"))
    }
}
