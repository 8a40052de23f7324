//! How a measurement changed from one run to another.

use prony_base::units::tidy;
use prony_plan::Better;
use serde::Serialize;
use utoipa::ToSchema;

use crate::store::Measurement;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Judgement {
    Better,
    Worse,
    /// By more than the noise, in a measurement that has no better direction.
    Changed,
    WithinNoise,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct Change {
    /// The later value less the earlier, in the measurement's unit.
    pub difference: f64,
    /// The largest difference that chance and the sensors explain, at 95 %.
    pub noise: f64,
    pub judgement: Judgement,
}

impl Measurement {
    /// None unless both have a value in the same unit. `same_sensors` says that one bench
    /// measured both.
    pub fn change_from(&self, earlier: &Self, same_sensors: bool) -> Option<Change> {
        if self.unit != earlier.unit {
            return None;
        }
        let now = self.value?;
        let before = earlier.value?;
        let [own, other] = [self, earlier].map(|of| of.uncertainty.clone().unwrap_or_default());
        // Samples are 32-bit floats, so their last digits say nothing.
        let rounding = 4.0 * f64::from(f32::EPSILON) * now.abs().max(before.abs());
        let noise = own
            .of_difference(&other, same_sensors)
            .max(own.resolution + other.resolution + rounding);
        let difference = tidy(now - before);
        let judgement = match (self.better, difference < 0.0) {
            _ if difference.abs() <= noise => Judgement::WithinNoise,
            (None, _) => Judgement::Changed,
            (Some(Better::Lower), true) | (Some(Better::Higher), false) => Judgement::Better,
            (Some(_), _) => Judgement::Worse,
        };
        Some(Change { difference, noise, judgement })
    }
}
