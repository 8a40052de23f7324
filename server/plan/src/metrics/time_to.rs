//! The metric `time_to`.

use prony_base::Unit;

use super::transition::{INITIAL, TARGET};
use super::{Calculation, Metric, MetricKind, MetricProperties, Settings, Transition};
use crate::analysis::{self, Noise, Response, Ruler, Shape, Sketch};
use crate::keys::{Form, Key};
use crate::method::{Method, text};
use crate::{Better, Result};

pub(super) const KIND: MetricKind = MetricKind {
    name: "time_to",
    help: "From t = 0 to the first sample at or past `level`.",
    keys: &[
        TARGET,
        INITIAL,
        Key::optional(
            "level",
            "In % of the step, with `target`; or alone, in the channel's unit.",
            Form::Like("90 %"),
        ),
    ],
    compile: |settings| Ok(Metric::TimeTo(level(settings)?)),
    properties: MetricProperties::USUAL,
};

/// A level on the way of a transition. An absolute level is 100 % of the way to itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub transition: Transition,
    pub percent: f64,
}

fn level(settings: &Settings) -> Result<Level> {
    let compiler = settings.compiler;
    let Some(level) = settings.get("level") else {
        return Err(settings.missing("level", "one, such as `level: 90 %`"));
    };
    if settings.get("target").is_none() && !compiler.is_relative(level, settings.channel_unit)? {
        return Ok(Level { transition: Transition::compile_to(level, settings)?, percent: 100.0 });
    }
    if compiler.scope.quantity(level)?.unit != Unit::PERCENT {
        let cause = "does not go with a `target`; write `level` in %, or remove `target`";
        return Err(compiler.refuse(level, cause));
    }
    let transition = Transition::compile(settings)?;
    Ok(Level { transition, percent: compiler.positive(level, Unit::PERCENT)? })
}

pub(super) struct TimeTo {
    pub level: Level,
}

impl Calculation for TimeTo {
    fn value(&self, response: &Response, sketch: &mut Sketch) -> analysis::Result<f64> {
        let Level { transition, percent } = self.level;
        sketch.ruler = Some(Ruler::Time { zero_s: 0.0 });
        let step = response.step(transition)?;
        if percent != 100.0 {
            sketch.guide("target", Shape::Level { value: step.target });
        }
        let end = response.crossing(step, percent, sketch)?;
        sketch.duration_result(step.level(percent), [0.0, response.window.time_s(end)]);
        Ok(response.window.time_ms(end))
    }

    fn scatter(&self, noise: &Noise) -> f64 {
        noise.effect_of_shift(noise.of_sample())
    }

    fn better(&self, _channel: &str) -> Option<Better> {
        Some(Better::Lower)
    }

    fn method(&self, unit: Unit, before_s: f64) -> Method {
        let Level { transition, percent } = self.level;
        // A level in the channel's unit is compiled as 100 % of the way to it.
        let level = if percent == 100.0 {
            text(transition.target, unit)
        } else {
            text(percent, Unit::PERCENT)
        };
        [vec![("level", level)], transition.method(unit, before_s)].concat()
    }

    fn is_time(&self) -> bool {
        true
    }
}
