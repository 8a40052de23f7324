//! Which commands a bench allows.

use prony_base::{Command, Drive, Role, Setpoint};

use super::BenchFile;

impl BenchFile {
    /// The voltages that its supply may be set to, if it has one.
    pub(crate) fn supply_range_v(&self) -> Option<[f64; 2]> {
        self.supply.as_ref().map(|_| [self.limits.dc_link_min_v, self.limits.dc_link_max_v])
    }

    /// What someone who checks the bench should know of its supply.
    #[doc(hidden)]
    pub fn supply_note(&self) -> Option<String> {
        Some(match self.supply.as_ref()?.watchdog_s {
            Some(time_s) => format!(
                "the supply is on only for runs, and switches off {time_s} s after this computer fails"
            ),
            None => "the supply has no watchdog, and stays on if this computer fails".into(),
        })
    }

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
