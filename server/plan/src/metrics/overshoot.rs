//! The metric `overshoot`.

use prony_base::Unit;

use super::transition::{INITIAL, TARGET};
use super::{Calculation, Metric, MetricKind, MetricProperties, Scale, Transition};
use crate::Better;
use crate::analysis::statistics::{self, rounded};
use crate::analysis::{self, Noise, Response};
use crate::method::Method;

pub(super) const KIND: MetricKind = MetricKind {
    name: "overshoot",
    help: "The furthest excursion past `target`, in % of the step.",
    keys: &[TARGET, INITIAL],
    compile: |settings| {
        Ok(Metric::Overshoot(Transition::compile(settings)?, Scale::compile(settings)?))
    },
    properties: MetricProperties { is_clipped_at_zero: true, ..MetricProperties::USUAL },
};

/// A signal that got less far has not responded, and must not pass as free of overshoot.
const RESPONDED_PERCENT: f64 = 50.0;

pub(super) struct Overshoot {
    pub transition: Transition,
    pub scale: Scale,
}

impl Calculation for Overshoot {
    fn value(&self, response: &Response) -> analysis::Result<f64> {
        let step = response.step(self.transition)?;
        response.first_past(step, RESPONDED_PERCENT)?;
        let beyond = if step.rises() {
            statistics::max(response.window.values) - step.target
        } else {
            step.target - statistics::min(response.window.values)
        };
        Ok(rounded(match self.scale {
            Scale::Absolute => beyond.max(0.0),
            Scale::Percent => 100.0 * beyond.max(0.0) / step.size(),
        }))
    }

    fn scatter(&self, noise: &Noise) -> f64 {
        noise.effect_of_shift(noise.of_sample())
    }

    fn better(&self, _channel: &str) -> Option<Better> {
        Some(Better::Lower)
    }

    fn method(&self, unit: Unit, before_s: f64) -> Method {
        // The scale shows in the result's unit.
        self.transition.method(unit, before_s)
    }

    fn unit(&self, channel_unit: Unit) -> Unit {
        self.scale.unit(channel_unit)
    }

    /// The highest of n noisy samples is up to √(2 ln n) standard deviations above their level.
    fn bias(&self, noise: &Noise) -> Option<(&'static str, f64)> {
        let mut lowest = 0f64;
        for sign in [-1.0, 1.0] {
            let shift = -sign * noise.deviation * (2.0 * noise.samples_near_peak(sign).ln()).sqrt();
            if let Some(change) = noise.change_by_shift(shift) {
                lowest = lowest.min(change);
            }
        }
        Some(("noise peaks", -lowest))
    }
}
