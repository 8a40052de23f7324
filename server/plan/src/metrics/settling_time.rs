//! The metric `settling_time`.

use prony_base::Unit;

use super::transition::{INITIAL, TARGET};
use super::{Calculation, Metric, MetricKind, MetricProperties, Settings, Transition};
use crate::analysis::{self, Noise, Response, Ruler, Shape, Sketch, statistics};
use crate::keys::{Form, Key};
use crate::method::{Method, text};
use crate::{Better, Result};

pub(super) const KIND: MetricKind = MetricKind {
    name: "settling_time",
    help: "From t = 0 until all samples stay `within` a distance of `target`.",
    keys: &[
        TARGET,
        INITIAL,
        Key::optional(
            "within",
            "The band around `target`, in % of the step or the channel's unit. Default: 2 %.",
            Form::Like("2 %"),
        ),
    ],
    compile: |settings| Ok(Metric::SettlingTime(Transition::compile(settings)?, band(settings)?)),
    properties: MetricProperties::USUAL,
};

const DEFAULT_BAND: Band = Band::PercentOfStep(2.0);
/// A settled signal stays in its band for the last one of this many parts of the window.
const SETTLED_TAIL_PARTS: usize = 10;
/// The picture reaches this many half widths of the band from the target.
const SHOWN_BANDS: f64 = 10.0;

/// How far from the target a settled signal may be, on either side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Band {
    PercentOfStep(f64),
    Absolute(f64),
}

fn band(settings: &Settings) -> Result<Band> {
    let Some(within) = settings.get("within") else { return Ok(DEFAULT_BAND) };
    let compiler = settings.compiler;
    if compiler.is_relative(within, settings.channel_unit)? {
        Ok(Band::PercentOfStep(compiler.positive(within, Unit::PERCENT)?))
    } else {
        Ok(Band::Absolute(compiler.positive(within, settings.channel_unit)?))
    }
}

pub(super) struct SettlingTime {
    pub transition: Transition,
    pub band: Band,
}

impl Calculation for SettlingTime {
    fn value(&self, response: &Response, sketch: &mut Sketch) -> analysis::Result<f64> {
        let (window, target) = (response.window, self.transition.target);
        let half_width = match self.band {
            Band::Absolute(half_width) => half_width,
            Band::PercentOfStep(percent) => {
                response.step(self.transition)?.size() * percent / 100.0
            }
        };
        sketch.ruler = Some(Ruler::Time { zero_s: 0.0 });
        sketch.guide("band", Shape::Band { low: target - half_width, high: target + half_width });
        let band = statistics::band(target, half_width);
        let values = window.values;
        let tail = values.iter().rev().take_while(|value| band.contains(value)).count();
        // An oscillation that is only passing through as the window ends has not settled.
        if tail < values.len().div_ceil(SETTLED_TAIL_PARTS) {
            let (low, high) = band.into_inner();
            return Err(format!("the signal does not settle between {low} and {high}"));
        }
        let settled = values.len() - tail;
        sketch.guide("", window.point(settled));
        sketch.duration_result(target, [0.0, window.time_s(settled)]);
        sketch.crop = Some([-SHOWN_BANDS, SHOWN_BANDS].map(|bands| target + bands * half_width));
        Ok(window.time_ms(settled))
    }

    fn scatter(&self, noise: &Noise) -> f64 {
        noise.effect_of_shift(noise.of_sample())
    }

    fn better(&self, _channel: &str) -> Option<Better> {
        Some(Better::Lower)
    }

    fn method(&self, unit: Unit, before_s: f64) -> Method {
        let within = match self.band {
            Band::PercentOfStep(percent) => text(percent, Unit::PERCENT),
            Band::Absolute(half_width) => text(half_width, unit),
        };
        [vec![("within", within)], self.transition.method(unit, before_s)].concat()
    }

    fn is_time(&self) -> bool {
        true
    }
}
