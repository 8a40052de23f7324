//! What a drive is asked to do.

use std::fmt;

use crate::{Quantity, Unit};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Command {
    pub drive: Drive,
    pub setpoint: Setpoint,
    /// In rpm/s or Nm/s, above zero.
    pub ramp_per_s: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Drive {
    Dut,
    Load,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setpoint {
    Off,
    TorqueNm(f64),
    SpeedRpm(f64),
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let drive = match self.drive {
            Drive::Dut => "DUT",
            Drive::Load => "Load",
        };
        let (target, ramp_unit) = match self.setpoint {
            Setpoint::Off => return write!(f, "{drive} off"),
            Setpoint::TorqueNm(torque) => (Quantity::new(torque, Unit::NM), Unit::NM_PER_S),
            Setpoint::SpeedRpm(speed) => (Quantity::new(speed, Unit::RPM), Unit::RPM_PER_S),
        };
        write!(f, "{drive} to {target}")?;
        self.ramp_per_s.map_or(Ok(()), |rate| write!(f, " at {}", Quantity::new(rate, ramp_unit)))
    }
}
