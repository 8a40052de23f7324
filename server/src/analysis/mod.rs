//! Numbers from recorded signals, and their verdicts. The definitions are in `docs/plans.md`.

mod response;
mod settling;
mod statistics;
#[cfg(test)]
mod tests;
mod uncertainty;
mod window;

pub use settling::{SettleState, Settling};
pub use uncertainty::Uncertainty;

use crate::plan::{Measure, Metric};
use response::Response;
use window::Window;

/// One channel of a capture.
#[derive(Clone, Copy, Debug)]
pub struct Signal<'a> {
    /// The index of `values[0]`, where the sample at t = 0 has index 0.
    pub first_index: i64,
    pub period_s: f64,
    /// NaN marks a missing sample.
    pub values: &'a [f32],
}

#[derive(Clone, Debug, PartialEq)]
pub struct Evaluation {
    /// In the measurement's unit, and finite.
    pub value: Option<f64>,
    /// `None` if the measurement has no limits.
    pub passed: Option<bool>,
    /// Why there is no value.
    pub note: Option<String>,
}

/// A value, or why there is none.
type Result<T> = std::result::Result<T, String>;

pub fn evaluate(measure: &Measure, signal: Signal) -> Evaluation {
    let result = compute(measure, signal).and_then(|value| {
        if value.is_finite() { Ok(value) } else { Err("the result is not finite".into()) }
    });
    let within_limits = |&value: &f64| {
        measure.min.is_none_or(|min| value >= min) && measure.max.is_none_or(|max| value <= max)
    };
    let has_limits = measure.min.is_some() || measure.max.is_some();
    Evaluation {
        passed: has_limits.then(|| result.as_ref().is_ok_and(within_limits)),
        value: result.as_ref().ok().copied(),
        note: result.err(),
    }
}

fn compute(measure: &Measure, signal: Signal) -> Result<f64> {
    let mut window = Window::select(signal, measure.from_s, measure.to_s)?;
    if matches!(measure.metric, Metric::SteadyError(..)) && measure.from_s.is_none() {
        window = window.last_fifth();
    }
    let values = window.complete()?;
    let response = Response { signal, window };
    match measure.metric {
        Metric::Mean => Ok(statistics::mean(values)),
        Metric::Min => Ok(statistics::min(values)),
        Metric::Max => Ok(statistics::max(values)),
        Metric::Rms => Ok(statistics::rms(values)),
        Metric::PeakToPeak => Ok(statistics::peak_to_peak(values)),
        Metric::TimeTo(level) => response.time_to_ms(level),
        Metric::RiseTime(transition) => response.rise_time_ms(transition),
        Metric::SettlingTime(transition, band) => response.settling_time_ms(transition, band),
        Metric::Overshoot(transition, scale) => response.overshoot(transition, scale),
        Metric::SteadyError(transition, scale) => response.steady_error(transition, scale),
    }
}
