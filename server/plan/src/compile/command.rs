//! `dut` and `load` commands.

use prony_base::{Command, Drive, Setpoint, Unit};

use super::{Compiler, Purpose, hours};
use crate::limits::MAX_STEP_S;
use crate::syntax::Value;
use crate::{Result, syntax};

impl Compiler<'_> {
    pub(super) fn command(&mut self, written: &syntax::Command) -> Result<Command> {
        let drive = written.drive;
        let abilities = if drive == Drive::Dut { Some(self.bench.dut) } else { self.bench.load };
        let abilities = abilities
            .ok_or_else(|| written.node.error("this bench has no load; remove the `load` step"))?;
        let setpoint = match &written.setpoint {
            syntax::Setpoint::Off => Setpoint::Off,
            syntax::Setpoint::Torque(torque) => {
                Setpoint::TorqueNm(self.limited(torque, Unit::NM, self.bench.max_torque_nm)?)
            }
            syntax::Setpoint::Speed(speed) => {
                Setpoint::SpeedRpm(self.limited(speed, Unit::RPM, self.bench.max_speed_rpm)?)
            }
        };
        if let Some(lack) = abilities.lacks(setpoint) {
            return Err(written.node.error(format!("on this bench, this drive {lack}")));
        }
        if drive == Drive::Load {
            self.load_node = Some(written.node.clone());
        }
        let (own, other) = match drive {
            Drive::Dut => (&mut self.dut, "load"),
            Drive::Load => (&mut self.load, "dut"),
        };
        let previous = std::mem::replace(own, setpoint);
        if let (Setpoint::SpeedRpm(_), Setpoint::SpeedRpm(_)) = (self.dut, self.load)
            && self.purpose == Purpose::Run
        {
            return Err(written.node.error(format!(
                "both machines would hold speed, and fight each other; \
                 set `{other}` to a torque or `off` in an earlier step"
            )));
        }
        let ramp = written.ramp.as_ref().map(|ramp| self.ramp_per_s(ramp, previous, setpoint));
        Ok(Command { drive, setpoint, ramp_per_s: ramp.transpose()? })
    }

    /// Called where time passes, so that a brake may be set before the DUT that it is to hold.
    pub(super) fn check_brake(&self) -> Result<()> {
        let drives =
            self.bench.load.is_some_and(|load| load.would_have_to_drive(self.load, self.dut));
        match &self.load_node {
            Some(node) if drives => Err(node.error(
                "this bench's load is a brake, which cannot turn the shaft; \
                 the DUT has to drive it, in the direction of the load's setpoint",
            )),
            _ => Ok(()),
        }
    }

    fn ramp_per_s(&mut self, ramp: &Value, from: Setpoint, to: Setpoint) -> Result<f64> {
        let rate = if let Setpoint::SpeedRpm(_) = to {
            self.limited(ramp, Unit::RPM_PER_S, self.bench.max_ramp_rpm_per_s)?;
            self.positive(ramp, Unit::RPM_PER_S)?
        } else {
            self.positive(ramp, Unit::NM_PER_S)?
        };
        // After a change of mode the start is not known yet; zero is the estimate.
        let distance = match (from, to) {
            (Setpoint::SpeedRpm(from), Setpoint::SpeedRpm(to))
            | (Setpoint::TorqueNm(from), Setpoint::TorqueNm(to)) => to - from,
            (_, Setpoint::SpeedRpm(to) | Setpoint::TorqueNm(to)) => to,
            (_, Setpoint::Off) => 0.0,
        };
        let duration_s = distance.abs() / rate;
        if duration_s > MAX_STEP_S {
            let cause = format!("is so slow that the ramp takes over {}", hours(MAX_STEP_S));
            return Err(self.refuse(ramp, &cause));
        }
        self.least_duration_s += duration_s;
        Ok(rate)
    }
}
