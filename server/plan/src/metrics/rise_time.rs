//! The metric `rise_time`.

use prony_base::Unit;

use super::transition::{INITIAL, TARGET};
use super::{Calculation, Metric, MetricKind, MetricProperties, Transition};
use crate::Better;
use crate::analysis::{self, Noise, Response, Ruler, Shape, Sketch};
use crate::method::Method;

pub(super) const KIND: MetricKind = MetricKind {
    name: "rise_time",
    help: "From 10 % to 90 % of the step to `target`.",
    keys: &[TARGET, INITIAL],
    compile: |settings| Ok(Metric::RiseTime(Transition::compile(settings)?)),
    properties: MetricProperties::USUAL,
};

pub(super) struct RiseTime {
    pub transition: Transition,
}

impl Calculation for RiseTime {
    fn value(&self, response: &Response, sketch: &mut Sketch) -> analysis::Result<f64> {
        let window = response.window;
        let step = response.step(self.transition)?;
        sketch.guide("target", Shape::Level { value: step.target });
        let start = response.crossing(step, 10.0, sketch)?;
        let end = response.crossing(step, 90.0, sketch)?;
        if start == 0 && window.first_index > 0 {
            return Err("the rise began before the window".into());
        }
        sketch.ruler = Some(Ruler::Time { zero_s: window.time_s(start) });
        sketch.duration_result(step.level(90.0), [window.time_s(start), window.time_s(end)]);
        Ok(window.duration_ms((end - start) as i64))
    }

    fn scatter(&self, noise: &Noise) -> f64 {
        noise.effect_of_shift(noise.of_sample())
    }

    fn better(&self, _channel: &str) -> Option<Better> {
        Some(Better::Lower)
    }

    fn method(&self, unit: Unit, before_s: f64) -> Method {
        self.transition.method(unit, before_s)
    }

    fn is_time(&self) -> bool {
        true
    }
}
