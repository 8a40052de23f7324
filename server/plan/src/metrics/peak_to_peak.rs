//! The metric `peak_to_peak`.

use prony_base::Unit;

use super::{Calculation, Metric, MetricKind, MetricProperties};
use crate::Better;
use crate::analysis::{self, Noise, Response, Ruler, Sketch, statistics};
use crate::method::Method;

pub(super) const KIND: MetricKind = MetricKind {
    name: "peak_to_peak",
    help: "The highest sample less the lowest.",
    keys: &[],
    compile: |_| Ok(Metric::PeakToPeak),
    properties: MetricProperties::USUAL,
};

pub(super) struct PeakToPeak;

impl Calculation for PeakToPeak {
    fn value(&self, response: &Response, sketch: &mut Sketch) -> analysis::Result<f64> {
        let window = response.window;
        let [low, high] = [window.lowest(), window.highest()].map(|offset| window.value(offset));
        for (label, offset) in [("lowest", window.lowest()), ("highest", window.highest())] {
            sketch.guide(label, sketch.segment(window.value(offset)));
            sketch.guide("", window.point(offset));
        }
        sketch.ruler = Some(Ruler::Level { zero: low, per_unit: 1.0 });
        sketch.result(sketch.height(low, high));
        Ok(statistics::rounded(high - low))
    }

    fn scatter(&self, noise: &Noise) -> f64 {
        // The peak of many samples varies less than one does. Else no growth of ripple would count.
        let [low, high] =
            [-1.0, 1.0].map(|sign| (1.0 + noise.samples_near_peak(sign).ln() / 2.0).powf(-0.5));
        noise.of_sample() * low.hypot(high)
    }

    fn better(&self, _channel: &str) -> Option<Better> {
        Some(Better::Lower)
    }

    fn method(&self, _unit: Unit, _before_s: f64) -> Method {
        Method::new()
    }
}
