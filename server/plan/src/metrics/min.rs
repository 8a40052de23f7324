//! The metric `min`.

use prony_base::Unit;

use super::{Calculation, Metric, MetricKind, MetricProperties, better_level};
use crate::Better;
use crate::analysis::{self, Noise, Response, Sketch};
use crate::method::Method;

pub(super) const KIND: MetricKind = MetricKind {
    name: "min",
    help: "The lowest sample.",
    keys: &[],
    compile: |_| Ok(Metric::Min),
    properties: MetricProperties::USUAL,
};

pub(super) struct Min;

impl Calculation for Min {
    fn value(&self, response: &Response, sketch: &mut Sketch) -> analysis::Result<f64> {
        let lowest = response.window.lowest();
        sketch.guide("", response.window.point(lowest));
        Ok(sketch.level_result(response.window.value(lowest)))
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
