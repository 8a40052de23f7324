//! What a plan expects of a measurement.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Limits are in the measurement's unit, and include their ends.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Expectation {
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub better: Option<Better>,
    pub tolerance: Option<Tolerance>,
}

/// How far a measurement may move the wrong way from its baseline.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Tolerance {
    /// In the measurement's unit.
    Absolute(f64),
    /// Of the baseline's value.
    Percent(f64),
}

/// How near a captured channel must stay to the baseline's.
#[derive(Clone, Debug, PartialEq)]
pub struct TraceBand {
    pub channel: String,
    /// In the channel's unit.
    pub within: f64,
    /// How early or late it may be. Without this, by one sample.
    pub shift_s: Option<f64>,
}

/// The way in which a measurement improves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Better {
    Lower,
    Higher,
}

impl Expectation {
    /// None without limits. A value that does not exist meets none.
    pub fn is_met(&self, value: Option<f64>) -> Option<bool> {
        let is_within = |value| {
            self.min.is_none_or(|min| value >= min) && self.max.is_none_or(|max| value <= max)
        };
        if self.min.is_none() && self.max.is_none() {
            return None;
        }
        Some(value.is_some_and(is_within))
    }
}
