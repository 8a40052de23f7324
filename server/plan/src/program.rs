//! A compiled plan: flat steps with plain numbers, all within the bench's limits.

use std::collections::BTreeSet;
use std::fmt;

use prony_base::{Command, Quantity, Unit};
use serde::{Deserialize, Serialize};

use super::{Derive, Expectation, Param, Steady, TraceBand};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    pub name: String,
    /// As in force, overrides included.
    pub params: Vec<Param>,
    /// Those that are not at their defaults.
    pub overrides: Vec<Param>,
    pub steps: Vec<Step>,
    /// The name and text of each included file.
    pub includes: Vec<(String, String)>,
    /// The measurements whose failed limit ends the run, each as its step's position and its name.
    pub stop_on_fail: BTreeSet<(usize, String)>,
    /// Whether the run fails without a baseline.
    pub require_baseline: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub line: usize,
    pub point: Point,
    /// For progress displays: "Load to 2000 rpm".
    pub label: String,
    pub action: Action,
}

/// The values of the enclosing loops, outermost first, then a capture's own.
pub type Point = Vec<Coordinate>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Coordinate {
    pub name: String,
    pub value: f64,
    pub unit: Unit,
}

impl fmt::Display for Coordinate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.name, Quantity::new(self.value, self.unit))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Command(Command),
    /// Parameter names and values, spelled and scaled as in their [`super::ParameterSpec`].
    Controller(Vec<(String, f64)>),
    Wait {
        duration_s: f64,
    },
    Settle(Settle),
    Capture(Capture),
    Steady(Box<Steady>),
    Derive(Derive),
    /// Takes a transducer's mean at rest as its zero, for the rest of the run.
    Tare {
        channel: String,
        over_s: f64,
    },
}

/// `at` and `within` are in the channel's unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Settle {
    pub channel: String,
    pub at: f64,
    pub within: f64,
    pub side: Side,
    pub hold_s: f64,
    pub timeout_s: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Capture {
    pub name: String,
    pub before_s: f64,
    pub after_s: f64,
    /// What happens at t = 0: at most one for each drive, the DUT's first and without a ramp.
    pub commands: Vec<Command>,
    pub measurements: Vec<Measure>,
    pub bands: Vec<TraceBand>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    pub name: String,
    pub channel: String,
    pub metric: Metric,
    /// The window is `from_s <= t < to_s`. Without `from_s` it starts where the metric says.
    pub from_s: Option<f64>,
    /// Without it the window ends with the signal. Compiling always sets it, so that a capture
    /// that was cut short cannot pass for a whole one.
    pub to_s: Option<f64>,
    /// Of the result.
    pub unit: Unit,
    pub expected: Expectation,
}

/// Values inside a metric are in the channel's unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Metric {
    Mean,
    Min,
    Max,
    Rms,
    PeakToPeak,
    TimeTo(Level),
    RiseTime(Transition),
    SettlingTime(Transition, Band),
    Overshoot(Transition, Scale),
    SteadyError(Transition, Scale),
}

impl Metric {
    pub fn is_time(&self) -> bool {
        matches!(self, Self::TimeTo(_) | Self::RiseTime(_) | Self::SettlingTime(..))
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Mean => "mean",
            Self::Min => "min",
            Self::Max => "max",
            Self::Rms => "rms",
            Self::PeakToPeak => "peak_to_peak",
            Self::TimeTo(_) => "time_to",
            Self::RiseTime(_) => "rise_time",
            Self::SettlingTime(..) => "settling_time",
            Self::Overshoot(..) => "overshoot",
            Self::SteadyError(..) => "steady_error",
        }
    }
}

/// The step that a signal is expected to make.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transition {
    /// Measured from the signal unless the plan gives it.
    pub initial: Option<f64>,
    pub target: f64,
}

/// A level on the way of a transition. An absolute level is 100 % of the way to itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub transition: Transition,
    pub percent: f64,
}

/// How far from the target a settled signal may be, on either side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Band {
    PercentOfStep(f64),
    Absolute(f64),
}

/// Whether a deviation is reported in % or in the channel's unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Percent,
    Absolute,
}

/// Where a channel has to be for a [`Settle`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Around,
    Below,
    Above,
}

impl Settle {
    /// In the samples' own precision, with its ends.
    pub fn band(&self) -> std::ops::RangeInclusive<f32> {
        match self.side {
            Side::Around => (self.at - self.within) as f32..=(self.at + self.within) as f32,
            Side::Below => f32::MIN..=self.at as f32,
            Side::Above => self.at as f32..=f32::MAX,
        }
    }
}
