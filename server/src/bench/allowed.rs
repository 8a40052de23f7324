//! Which commands a bench allows.

use prony_proto::TripLevels;

use super::{BenchFile, Limits};
use crate::devices::Role;
use crate::plan::{Command, Drive, Setpoint};

impl BenchFile {
    /// Why this command may not be given while the DUT and the load follow these setpoints.
    pub fn forbids(&self, command: &Command, [dut, load]: [Setpoint; 2]) -> Option<String> {
        let (role, other) =
            if command.drive == Drive::Dut { (Role::Dut, load) } else { (Role::Load, dut) };
        let Some(drive) = self.devices().find(|device| device.role == role) else {
            return Some("this bench has no load".into());
        };
        if matches!((command.setpoint, other), (Setpoint::SpeedRpm(_), Setpoint::SpeedRpm(_))) {
            return Some("both machines would hold speed, and fight each other".into());
        }
        if let Some(lack) = drive.abilities.unwrap_or_default().lacks(command.setpoint) {
            return Some(format!("the {} {lack}", drive.name));
        }
        self.limits.forbids_setpoint(command.setpoint).or_else(|| self.limits.forbids_ramp(command))
    }
}

impl Limits {
    /// Those that our firmware watches by itself.
    pub(super) fn trip_levels(&self) -> TripLevels {
        TripLevels {
            current_a: self.current_a as f32,
            speed_rpm: self.speed_rpm as f32,
            dc_link_min_v: self.dc_link_min_v as f32,
            dc_link_max_v: self.dc_link_max_v as f32,
        }
    }

    pub(super) fn forbids_setpoint(&self, setpoint: Setpoint) -> Option<String> {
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

    fn forbids_ramp(&self, command: &Command) -> Option<String> {
        let (steepest, unit) = match command.setpoint {
            Setpoint::Off => return None,
            Setpoint::TorqueNm(_) => (f64::MAX, "Nm"),
            Setpoint::SpeedRpm(_) => (self.ramp_rpm_per_s, "rpm"),
        };
        let rate = command.ramp_per_s?;
        if rate > 0.0 && rate <= steepest {
            return None;
        }
        Some(format!("a ramp of {rate} {unit}/s is past the bench's limits"))
    }
}
