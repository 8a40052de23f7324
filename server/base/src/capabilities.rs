//! What a plan is checked against.

use super::{Setpoint, Unit};

/// What the loss split needs to know of the machine, spelled as the controller's parameters.
pub const MACHINE_DATA: [&str; 6] =
    ["resistance", "inductance_d", "inductance_q", "flux", "iron_loss", "pole_pairs"];

#[derive(Clone, Debug, PartialEq)]
pub struct Capabilities {
    pub channels: Vec<(String, Unit)>,
    pub max_speed_rpm: f64,
    pub max_torque_nm: f64,
    pub max_ramp_rpm_per_s: f64,
    /// For a change of speed that names no ramp.
    pub ramp_rpm_per_s: f64,
    pub dut: Abilities,
    pub load: Option<Abilities>,
    /// The channels that can be tared.
    pub transducers: Vec<String>,
    pub controller_parameters: Vec<ParameterSpec>,
    /// The names of what the bench file or the controller says about the machine.
    pub machine_data: Vec<String>,
}

/// Programs build `Capabilities` as a literal, so it cannot gain a field. A supply's range is among
/// the parameters instead, under a name that no controller has.
const SUPPLY_VOLTAGE: &str = "supply.voltage";

#[doc(hidden)]
impl Capabilities {
    pub fn with_supply(mut self, range_v: Option<[f64; 2]>) -> Self {
        if let Some([min, max]) = range_v {
            let name = SUPPLY_VOLTAGE.into();
            let spec = ParameterSpec { name, unit: Unit::VOLT, min, max, whole: false };
            self.controller_parameters.push(spec);
        }
        self
    }

    /// The voltages that a plan may set. None without a programmable supply.
    pub fn supply_range_v(&self) -> Option<[f64; 2]> {
        let spec = self.controller_parameters.last().filter(|spec| spec.name == SUPPLY_VOLTAGE)?;
        Some([spec.min, spec.max])
    }

    /// The parameters that are the controller's own.
    pub fn of_controller(&self) -> &[ParameterSpec] {
        let others = usize::from(self.supply_range_v().is_some());
        &self.controller_parameters[..self.controller_parameters.len() - others]
    }
}

/// A controller parameter that a `controller` step may set. `min` and `max` are in `unit`.
#[derive(Clone, Debug, PartialEq)]
pub struct ParameterSpec {
    pub name: String,
    pub unit: Unit,
    pub min: f64,
    pub max: f64,
    /// Only whole numbers are allowed.
    pub whole: bool,
}

impl From<prony_proto::Parameter> for ParameterSpec {
    fn from(parameter: prony_proto::Parameter) -> Self {
        let prony_proto::ParameterInfo { name, unit, min, max, whole } = parameter.info();
        let unit = Unit::parse(unit).expect("the protocol's units are known to plans");
        Self { name: name.into(), unit, min, max, whole }
    }
}

/// What a drive can do.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Abilities {
    pub torque: bool,
    pub speed: bool,
    /// False for a brake, which can only slow the shaft.
    pub motoring: bool,
    /// How soon it stops by itself when the host goes silent, if it does.
    pub watchdog_s: Option<f64>,
    /// 1 or -1, for a drive that takes setpoints of that sign only.
    pub only_torque_sign: Option<f64>,
    pub only_speed_sign: Option<f64>,
}

impl Abilities {
    /// A drive with both modes and a watchdog.
    pub const fn full(watchdog_s: f64) -> Self {
        Self {
            torque: true,
            speed: true,
            motoring: true,
            watchdog_s: Some(watchdog_s),
            only_torque_sign: None,
            only_speed_sign: None,
        }
    }

    /// Whether this is a brake that, with these setpoints, would have to turn the shaft.
    pub fn would_have_to_drive(&self, load: Setpoint, dut: Setpoint) -> bool {
        let drives = match (load, dut) {
            (Setpoint::SpeedRpm(0.0), _) => false,
            (Setpoint::SpeedRpm(speed), Setpoint::TorqueNm(torque)) => speed * torque <= 0.0,
            (Setpoint::SpeedRpm(_), _) => true,
            (Setpoint::TorqueNm(torque), Setpoint::SpeedRpm(dut) | Setpoint::TorqueNm(dut)) => {
                torque * dut < 0.0
            }
            _ => false,
        };
        drives && !self.motoring
    }

    /// Why it cannot follow a setpoint, as the end of a sentence about it.
    pub fn lacks(&self, setpoint: Setpoint) -> Option<String> {
        let (mode, has_mode, value, only_sign) = match setpoint {
            Setpoint::Off => return None,
            Setpoint::TorqueNm(value) => ("torque", self.torque, value, self.only_torque_sign),
            Setpoint::SpeedRpm(value) => ("speed", self.speed, value, self.only_speed_sign),
        };
        if !has_mode {
            return Some(format!("has no {mode} mode"));
        }
        let sign = if value < 0.0 { "negative" } else { "positive" };
        if only_sign.is_some_and(|only| only * value < 0.0) {
            return Some(format!("takes no {sign} {mode}"));
        }
        None
    }
}
