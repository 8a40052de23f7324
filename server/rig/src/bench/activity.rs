//! What the machines are doing, in words for somebody who stands at the bench.

use std::fmt;

use prony_base::{Quantity, Setpoint, Unit};

/// Readings of a shaft at rest stay below this.
const STANDSTILL_RPM: f64 = 5.0;

pub(super) struct Activity {
    pub dut: Setpoint,
    /// None on a bench without one.
    pub load: Option<Setpoint>,
    /// As each machine reads it. NaN is no reading.
    pub speeds_rpm: [f64; 2],
    pub supply_is_on: bool,
}

fn doing(setpoint: Setpoint) -> String {
    // A `steady` step leaves a trimmed torque, with all its digits.
    let keeps = |value: f64, unit| {
        format!("is on and keeps {}", Quantity::new((value * 1e3).round() / 1e3, unit))
    };
    match setpoint {
        Setpoint::Off => "is off".into(),
        Setpoint::TorqueNm(torque_nm) => keeps(torque_nm, Unit::NM),
        Setpoint::SpeedRpm(speed_rpm) => keeps(speed_rpm, Unit::RPM),
    }
}

impl fmt::Display for Activity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Either reading may be wrong, so the faster one counts.
        let known = self.speeds_rpm.into_iter().filter(|speed_rpm| speed_rpm.is_finite());
        match known.max_by(|a, b| a.abs().total_cmp(&b.abs())) {
            None => write!(f, "The shaft's speed is unknown.")?,
            Some(speed_rpm) if speed_rpm.abs() < STANDSTILL_RPM => {
                write!(f, "The shaft is at rest.")?
            }
            Some(speed_rpm) => write!(f, "The shaft turns at {speed_rpm:.0} rpm.")?,
        }
        write!(f, " The DUT {}.", doing(self.dut))?;
        if let Some(load) = self.load {
            write!(f, " The load {}.", doing(load))?;
        }
        if self.supply_is_on {
            write!(f, " The DC supply is on.")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shaft_is_at_rest_only_if_no_reading_says_otherwise() {
        let told = |speeds_rpm| {
            Activity { dut: Setpoint::Off, load: None, speeds_rpm, supply_is_on: false }.to_string()
        };
        assert_eq!(told([0.4, f64::NAN]), "The shaft is at rest. The DUT is off.");
        assert_eq!(told([0.0, -812.3]), "The shaft turns at -812 rpm. The DUT is off.");
        assert_eq!(told([f64::NAN; 2]), "The shaft's speed is unknown. The DUT is off.");
    }
}
