//! Metrics of a step response, in either direction.

use super::statistics::{self, rounded};
use super::window::Window;
use super::{Result, Signal};
use crate::{Band, Level, Scale, Transition};

/// A step must exceed this many standard deviations of the signal before it.
const NOISE_MARGIN: f64 = 3.0;
/// A signal that got less far has not responded, and must not pass as free of overshoot.
const RESPONDED_PERCENT: f64 = 50.0;
/// A settled signal stays in its band for the last one of this many parts of the window.
const SETTLED_TAIL_PARTS: usize = 10;

pub struct Response<'a> {
    pub signal: Signal<'a>,
    /// With no missing samples.
    pub window: Window<'a>,
}

#[derive(Clone, Copy)]
struct Step {
    initial: f64,
    target: f64,
}

impl Step {
    fn size(self) -> f64 {
        (self.target - self.initial).abs()
    }

    fn rises(self) -> bool {
        self.target > self.initial
    }
}

impl Response<'_> {
    pub fn time_to_ms(&self, level: Level) -> Result<f64> {
        let step = self.step(level.transition)?;
        Ok(self.window.time_ms(self.first_past(step, level.percent)?))
    }

    pub fn rise_time_ms(&self, transition: Transition) -> Result<f64> {
        let step = self.step(transition)?;
        let (start, end) = (self.first_past(step, 10.0)?, self.first_past(step, 90.0)?);
        if start == 0 && self.window.first_index > 0 {
            return Err("the rise began before the window".into());
        }
        Ok(self.window.duration_ms((end - start) as i64))
    }

    pub fn settling_time_ms(&self, transition: Transition, band: Band) -> Result<f64> {
        let half_width = match band {
            Band::Absolute(half_width) => half_width,
            Band::PercentOfStep(percent) => self.step(transition)?.size() * percent / 100.0,
        };
        let band = statistics::band(transition.target, half_width);
        let values = self.window.values;
        let tail = values.iter().rev().take_while(|value| band.contains(value)).count();
        // An oscillation that is only passing through as the window ends has not settled.
        if tail < values.len().div_ceil(SETTLED_TAIL_PARTS) {
            let (low, high) = band.into_inner();
            return Err(format!("the signal does not settle between {low} and {high}"));
        }
        Ok(self.window.time_ms(values.len() - tail))
    }

    pub fn overshoot(&self, transition: Transition, scale: Scale) -> Result<f64> {
        let step = self.step(transition)?;
        self.first_past(step, RESPONDED_PERCENT)?;
        let beyond = if step.rises() {
            statistics::max(self.window.values) - step.target
        } else {
            step.target - statistics::min(self.window.values)
        };
        Ok(rounded(match scale {
            Scale::Absolute => beyond.max(0.0),
            Scale::Percent => 100.0 * beyond.max(0.0) / step.size(),
        }))
    }

    /// Without a sign, so that a lone `max` limits it on both sides.
    pub fn steady_error(&self, transition: Transition, scale: Scale) -> Result<f64> {
        let target = rounded(transition.target);
        let error = (statistics::mean(self.window.values) - target).abs();
        Ok(rounded(match scale {
            Scale::Absolute => error,
            Scale::Percent if target == 0.0 => 100.0 * error / self.step(transition)?.size(),
            Scale::Percent => 100.0 * error / target.abs(),
        }))
    }

    fn step(&self, transition: Transition) -> Result<Step> {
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
    fn first_past(&self, step: Step, percent: f64) -> Result<usize> {
        let level = (step.initial + (step.target - step.initial) * percent / 100.0) as f32;
        let is_past = |&value: &f32| if step.rises() { value >= level } else { value <= level };
        let offset = self.window.values.iter().position(is_past);
        offset.ok_or_else(|| format!("the signal never reaches {percent} % of the step"))
    }
}
