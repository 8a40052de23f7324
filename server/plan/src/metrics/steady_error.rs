//! The metric `steady_error`.

use prony_base::Unit;

use super::transition::{INITIAL, TARGET};
use super::{Calculation, DefaultWindow, Metric, MetricKind, MetricProperties, Scale, Transition};
use crate::Better;
use crate::analysis::statistics::{self, rounded};
use crate::analysis::{self, Noise, Response, Ruler, Shape, Sketch};
use crate::method::Method;

pub(super) const KIND: MetricKind = MetricKind {
    name: "steady_error",
    help: "The distance of the mean from `target`, in % of it.",
    keys: &[TARGET, INITIAL],
    compile: |settings| {
        Ok(Metric::SteadyError(Transition::compile(settings)?, Scale::compile(settings)?))
    },
    properties: MetricProperties::USUAL,
};

pub(super) struct SteadyError {
    pub transition: Transition,
    pub scale: Scale,
}

impl Calculation for SteadyError {
    fn value(&self, response: &Response, sketch: &mut Sketch) -> analysis::Result<f64> {
        let target = rounded(self.transition.target);
        let mean = statistics::mean(response.window.values);
        sketch.guide("target", Shape::Level { value: target });
        sketch.guide("mean", sketch.segment(mean));
        let whole = match self.scale {
            Scale::Absolute => None,
            Scale::Percent if target == 0.0 => Some(response.step(self.transition)?.size()),
            Scale::Percent => Some(target.abs()),
        };
        let per_unit = whole.map_or(1.0, |whole| whole / 100.0);
        sketch.ruler = Some(Ruler::Distance { zero: target, per_unit });
        sketch.result(sketch.height(target, mean));
        // Without a sign, so that a lone `max` limits it on both sides.
        let error = (mean - target).abs();
        Ok(rounded(whole.map_or(error, |whole| 100.0 * error / whole)))
    }

    fn scatter(&self, noise: &Noise) -> f64 {
        noise.effect_of_shift(noise.of_mean())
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

    fn default_window(&self) -> Option<DefaultWindow> {
        Some(DefaultWindow { text: "the last fifth", select: |window| window.last_fifth() })
    }
}
