//! The metric `max`.

use prony_base::Unit;

use super::{Calculation, Metric, MetricKind, MetricProperties, better_level};
use crate::Better;
use crate::analysis::{self, Noise, Response, Sketch};
use crate::method::Method;

pub(super) const KIND: MetricKind = MetricKind {
    name: "max",
    help: "The highest sample.",
    keys: &[],
    compile: |_| Ok(Metric::Max),
    properties: MetricProperties::USUAL,
};

pub(super) struct Max;

impl Calculation for Max {
    fn value(&self, response: &Response, sketch: &mut Sketch) -> analysis::Result<f64> {
        let highest = response.window.highest();
        sketch.guide("", response.window.point(highest));
        Ok(sketch.level_result(response.window.value(highest)))
    }

    fn scatter(&self, noise: &Noise) -> f64 {
        noise.of_sample()
    }

    fn better(&self, channel: &str) -> Option<Better> {
        better_level(channel)
    }

    fn method(&self, _unit: Unit, _before_s: f64) -> Method {
        Method::new()
    }
}
