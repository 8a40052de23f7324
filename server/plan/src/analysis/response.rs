//! A signal as a metric sees it, and the step that it makes in either direction.

use super::statistics::{self, rounded};
use super::window::Window;
use super::{Result, Shape, Signal, Sketch};
use crate::Transition;

/// A step must exceed this many standard deviations of the signal before it.
const NOISE_MARGIN: f64 = 3.0;

pub(crate) struct Response<'a> {
    pub signal: Signal<'a>,
    /// With no missing samples.
    pub window: Window<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct Step {
    initial: f64,
    pub target: f64,
}

impl Step {
    pub fn size(self) -> f64 {
        (self.target - self.initial).abs()
    }

    pub fn rises(self) -> bool {
        self.target > self.initial
    }

    pub fn level(self, percent: f64) -> f64 {
        self.initial + (self.target - self.initial) * percent / 100.0
    }
}

impl Response<'_> {
    pub fn step(&self, transition: Transition) -> Result<Step> {
        let (initial, noise) = match transition.initial {
            Some(initial) => (rounded(initial), 0.0),
            None => {
                let before = self.samples_before()?;
                (statistics::mean(before), statistics::standard_deviation(before))
            }
        };
        let step = Step { initial, target: rounded(transition.target) };
        if step.size() <= NOISE_MARGIN * noise {
            return Err(format!(
                "there is no step: the signal starts at {initial}, within its noise of {}",
                step.target
            ));
        }
        Ok(step)
    }

    /// The samples before t = 0, or else the first one.
    fn samples_before(&self) -> Result<&[f32]> {
        let count = self.signal.first_index.min(-1).unsigned_abs() as usize;
        let before = self.signal.values.get(..count);
        before
            .filter(|values| values.iter().all(|value| value.is_finite()))
            .ok_or_else(|| "samples for the initial value are missing or not finite".into())
    }

    /// The offset in the window of the first sample at or past `percent` of the step.
    pub fn first_past(&self, step: Step, percent: f64) -> Result<usize> {
        let level = step.level(percent) as f32;
        let is_past = |&value: &f32| if step.rises() { value >= level } else { value <= level };
        let offset = self.window.values.iter().position(is_past);
        offset.ok_or_else(|| format!("the signal never reaches {percent} % of the step"))
    }

    /// As [`Self::first_past`], and draws the level and that sample.
    pub fn crossing(&self, step: Step, percent: f64, sketch: &mut Sketch) -> Result<usize> {
        let label = if percent == 100.0 { "level".into() } else { format!("{percent} %") };
        sketch.guide(&label, Shape::Level { value: step.level(percent) });
        let offset = self.first_past(step, percent)?;
        sketch.guide("", self.window.point(offset));
        Ok(offset)
    }
}
