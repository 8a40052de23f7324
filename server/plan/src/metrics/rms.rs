//! The metric `rms`.

use prony_base::Unit;

use super::{Calculation, Metric, MetricKind, MetricProperties, better_level};
use crate::Better;
use crate::analysis::{self, Noise, Response, statistics};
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
    fn value(&self, response: &Response) -> analysis::Result<f64> {
        Ok(statistics::rms(response.window.values))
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
