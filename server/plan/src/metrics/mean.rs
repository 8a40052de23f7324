//! The metric `mean`.

use prony_base::Unit;

use super::{Calculation, Metric, MetricKind, MetricProperties, better_level};
use crate::Better;
use crate::analysis::{self, Noise, Response, Sketch, statistics};
use crate::method::Method;

pub(super) const KIND: MetricKind = MetricKind {
    name: "mean",
    help: "The mean of the window's samples.",
    keys: &[],
    compile: |_| Ok(Metric::Mean),
    properties: MetricProperties::USUAL,
};

pub(super) struct Mean;

impl Calculation for Mean {
    fn value(&self, response: &Response, sketch: &mut Sketch) -> analysis::Result<f64> {
        Ok(sketch.level_result(statistics::mean(response.window.values)))
    }

    fn scatter(&self, noise: &Noise) -> f64 {
        noise.of_mean()
    }

    fn better(&self, channel: &str) -> Option<Better> {
        better_level(channel)
    }

    fn method(&self, _unit: Unit, _before_s: f64) -> Method {
        Method::new()
    }
}
