//! The metric `overshoot`.

use prony_base::Unit;

use super::transition::{INITIAL, TARGET};
use super::{Calculation, Metric, MetricKind, MetricProperties, Scale, Transition};
use crate::Better;
use crate::analysis::statistics::rounded;
use crate::analysis::{self, Noise, Response, Ruler, Shape, Sketch};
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
    fn value(&self, response: &Response, sketch: &mut Sketch) -> analysis::Result<f64> {
        let window = response.window;
        let step = response.step(self.transition)?;
        sketch.guide("target", Shape::Level { value: step.target });
        response.first_past(step, RESPONDED_PERCENT)?;
        let (peak, sign) =
            if step.rises() { (window.highest(), 1.0) } else { (window.lowest(), -1.0) };
        let beyond = (sign * (window.value(peak) - step.target)).max(0.0);
        let (overshoot, per_unit) = match self.scale {
            Scale::Absolute => (beyond, sign),
            Scale::Percent => (100.0 * beyond / step.size(), sign * step.size() / 100.0),
        };

        let time_s = window.time_s(peak);
        sketch.ruler = Some(Ruler::Level { zero: step.target, per_unit });
        sketch.guide("peak", window.point(peak));
        sketch.result(Shape::Height { time_s, from: step.target, to: step.target + sign * beyond });
        // The top of the step, with the peak in the middle if the window allows it.
        let [from_s, to_s] = window.span_s();
        sketch.focus_s = Some([from_s, (2.0 * time_s - from_s).min(to_s)]);
        let depth = (3.0 * beyond).max(step.size() / 10.0);
        sketch.crop = Some([step.target - depth, step.target + depth]);
        Ok(rounded(overshoot))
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
