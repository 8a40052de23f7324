//! The metric `rms`.

use prony_base::Unit;

use super::{Calculation, Metric, MetricKind, MetricProperties, better_level};
use crate::Better;
use crate::analysis::{self, Noise, Response, Ruler, Sketch, statistics};
use crate::method::Method;

pub(super) const KIND: MetricKind = MetricKind {
    name: "rms",
    help: "The root of the mean square, the mean included.",
    keys: &[],
    compile: |_| Ok(Metric::Rms),
    properties: MetricProperties::USUAL,
};

pub(super) struct Rms;

impl Calculation for Rms {
    fn value(&self, response: &Response, sketch: &mut Sketch) -> analysis::Result<f64> {
        let rms = statistics::rms(response.window.values);
        // It is drawn on the side of zero where the signal is.
        let sign = statistics::mean(response.window.values).signum();
        sketch.ruler = Some(Ruler::Level { zero: 0.0, per_unit: sign });
        sketch.result(sketch.segment(sign * rms));
        Ok(rms)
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
