//! Steady operating points and what is derived from them, as compiled.

use prony_base::{Command, Drive, Unit};

use super::Better::{Higher, Lower};
use super::{Better, Expectation};

/// Runs at a speed and a shaft torque, and averages the powers there.
#[derive(Clone, Debug, PartialEq)]
pub struct Steady {
    pub name: String,
    pub speed_rpm: f64,
    pub torque_nm: f64,
    /// Brings the machine that controls the speed to it.
    pub holding: Command,
    /// The other machine, whose setpoint is trimmed until the shaft has the torque.
    pub trimmed: Drive,
    /// The lowest and highest setpoint that the trim may try.
    pub setpoints_nm: [f64; 2],
    pub within_rpm: f64,
    pub within_nm: f64,
    /// From the last trim to the start of the average.
    pub settle_s: f64,
    pub over_s: f64,
    pub timeout_s: f64,
    pub results: Vec<Reported>,
}

impl Steady {
    pub(crate) fn is_at(&self, speed_rpm: f64, torque_nm: f64) -> bool {
        (speed_rpm - self.speed_rpm).abs() <= self.within_rpm
            && (torque_nm - self.torque_nm).abs() <= self.within_nm
    }
}

/// Works on the steady points since the last such step.
#[derive(Clone, Debug, PartialEq)]
pub struct Derive {
    pub what: Derivation,
    pub results: Vec<Reported>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Derivation {
    Saving,
    Machine,
    LossModel { rated_rpm: f64, rated_nm: f64 },
}

/// One measurement of such a step.
#[derive(Clone, Debug, PartialEq)]
pub struct Reported {
    pub name: &'static str,
    pub unit: Unit,
    pub expected: Expectation,
}

pub type ResultTable = &'static [(&'static str, Unit, Option<Better>)];

/// The `metric` of a steady point's measurements.
pub const STEADY: &str = "steady";
/// How the label of a `steady` step starts. Nothing else tells the kind of a stored step.
pub const STEADY_LABEL: &str = "Steady at ";
pub const STEADY_RESULTS: ResultTable = &[
    ("speed", Unit::RPM, None),
    ("shaft_torque", Unit::NM, None),
    ("id", Unit::AMPERE, None),
    ("iq", Unit::AMPERE, None),
    ("p_elec", Unit::WATT, None),
    ("p_mech", Unit::WATT, None),
    ("p_loss", Unit::WATT, Some(Lower)),
    // Less of one part is often bought with more of another.
    ("p_copper", Unit::WATT, None),
    ("p_iron", Unit::WATT, None),
    ("p_rest", Unit::WATT, None),
    ("efficiency", Unit::PERCENT, Some(Higher)),
    ("p_dc", Unit::WATT, None),
    ("p_inverter", Unit::WATT, Some(Lower)),
    (INVERTER_EFFICIENCY, Unit::PERCENT, Some(Higher)),
    (MOTOR_EFFICIENCY, Unit::PERCENT, Some(Higher)),
    (SYSTEM_EFFICIENCY, Unit::PERCENT, Some(Higher)),
];

pub const INVERTER_EFFICIENCY: &str = "inverter_efficiency";
/// The same value as `efficiency`, under the name that it has beside the other two.
pub const MOTOR_EFFICIENCY: &str = "motor_efficiency";
pub const SYSTEM_EFFICIENCY: &str = "system_efficiency";

/// Whether a result exists only on a bench that measures the DC power.
pub fn needs_dc_power(result: &str) -> bool {
    matches!(
        result,
        "p_dc" | "p_inverter" | INVERTER_EFFICIENCY | MOTOR_EFFICIENCY | SYSTEM_EFFICIENCY
    )
}

/// Whether it exists only on one that measures the power at the machine's terminals.
pub(crate) fn needs_terminal_power(result: &str) -> bool {
    matches!(result, "p_elec" | "p_loss" | "p_rest" | "efficiency" | "p_inverter")
        || matches!(result, INVERTER_EFFICIENCY | MOTOR_EFFICIENCY)
}

/// Speed and torque, relative to rated.
pub const LOSS_MODEL_POINTS: [[f64; 2]; 7] =
    [[0.9, 1.0], [0.5, 1.0], [0.25, 1.0], [0.9, 0.5], [0.5, 0.5], [0.5, 0.25], [0.25, 0.25]];

impl Derivation {
    pub const MACHINE: &str = "machine";
    pub const LOSS_MODEL: &str = "loss_model";

    /// The `metric` of its measurements.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Saving => "saving",
            Self::Machine => Self::MACHINE,
            Self::LossModel { .. } => Self::LOSS_MODEL,
        }
    }

    pub fn results(self) -> ResultTable {
        match self {
            Self::Saving => &[
                ("saving", Unit::PERCENT, Some(Higher)),
                ("saved_power", Unit::WATT, Some(Higher)),
                ("efficiency_gain", Unit::PERCENT, Some(Higher)),
            ],
            Self::Machine => &[
                ("resistance", Unit::OHM, None),
                ("inductance_d", Unit::MILLIHENRY, None),
                ("inductance_q", Unit::MILLIHENRY, None),
                ("flux", Unit::VOLT_SECOND, None),
                ("iron_loss", Unit::AMPERE_PER_VOLT_SECOND, None),
            ],
            Self::LossModel { .. } => &[
                ("c1", Unit::NONE, None),
                ("c2", Unit::NONE, None),
                ("c3", Unit::NONE, None),
                ("c4", Unit::NONE, None),
                ("c5", Unit::NONE, None),
                ("c6", Unit::NONE, None),
                ("c7", Unit::NONE, None),
            ],
        }
    }
}
