//! How sure a value is. The method is in `docs/efficiency.md`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Half the width of a value's 95 % interval, and its parts. All are in the value's unit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Uncertainty {
    /// The parts, added in squares.
    pub total: f64,
    /// What would come out differently if the measurement were repeated.
    pub scatter: f64,
    /// What each stated sensor error would add to the value, with its sign. On one bench it adds
    /// nearly the same every time.
    pub sensors: BTreeMap<String, f64>,
    /// No doubt about the value, but no cause for a change either: half the sample period of a
    /// time, or what a steady point gained by being a little off its aim.
    pub resolution: f64,
}

impl Uncertainty {
    pub fn new(scatter: f64, mut sensors: BTreeMap<String, f64>) -> Self {
        sensors.retain(|_, part| *part != 0.0);
        let total = sensors.values().fold(scatter, |total, part| total.hypot(*part));
        Self { total, scatter, sensors, resolution: 0.0 }
    }

    /// Of this value less another. The errors of sensors that measured both cancel as far as they
    /// are equal.
    pub fn of_difference(&self, other: &Self, same_sensors: bool) -> f64 {
        if !same_sensors {
            return self.total.hypot(other.total);
        }
        let mut left = self.sensors.clone();
        for (name, part) in &other.sensors {
            *left.entry(name.clone()).or_default() -= part;
        }
        Self::new(self.scatter.hypot(other.scatter), left).total
    }
}
