//! Which commands a bench allows.

use prony_base::{Command, Drive, Role, Setpoint};

use super::BenchFile;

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
