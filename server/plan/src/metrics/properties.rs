//! What those who read a stored measurement need to know about its metric.

use crate::steps;

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MetricProperties {
    pub origin: Origin,
    /// The value is cut off at zero, and shows no scatter there.
    pub is_clipped_at_zero: bool,
    /// Its uncertainty's `resolution` is what it gained or lost by missing its speed and torque.
    /// Otherwise the regression rule takes that as half a sample period.
    pub resolution_is_off_target: bool,
    /// The smallest default tolerance of a result in %, in percentage points.
    pub least_tolerance_percent: f64,
}

/// What a measurement was worked out from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    Capture,
    SteadyPoint,
    Saving,
    MachineData,
    LossModel,
}

impl MetricProperties {
    pub(crate) const USUAL: Self = Self {
        origin: Origin::Capture,
        is_clipped_at_zero: false,
        resolution_is_off_target: false,
        // An overshoot of 0.01 % that doubles is no news.
        least_tolerance_percent: 0.5,
    };

    /// By a stored measurement's `metric`. An unknown one, as of an imported run, has the usual ones.
    pub fn of(metric: &str) -> Self {
        if let Some(kind) = super::KINDS.iter().find(|kind| kind.name == metric) {
            return kind.properties;
        }
        for (name, properties) in steps::KINDS.iter().flat_map(|kind| kind.metrics) {
            if *name == metric {
                return *properties;
            }
        }
        Self::USUAL
    }
}
