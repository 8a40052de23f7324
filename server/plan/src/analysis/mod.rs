//! Numbers from recorded signals, and their uncertainties. The definitions are in `docs/plans.md` and
//! `docs/efficiency.md`.

mod identification;
mod least_squares;
mod losses;
mod machine;
mod recording;
mod response;
mod scatter;
mod settling;
pub(crate) mod statistics;
mod steady;
#[cfg(test)]
mod tests;
mod uncertainty;
mod window;

pub use losses::{LossModel, at_point, derive};
pub use machine::Machine;
pub use recording::Recording;
pub(crate) use response::Response;
pub(crate) use scatter::Noise;
pub use settling::{SettleState, Settling};
pub use steady::SteadyPoint;
pub use uncertainty::Uncertainty;
pub(crate) use window::Window;

use crate::Measure;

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
pub struct Estimate {
    /// In the measurement's unit, and finite.
    pub value: f64,
    pub uncertainty: Uncertainty,
}

/// A value, or why there is none.
pub type Result<T> = std::result::Result<T, String>;

pub fn evaluate(measure: &Measure, recording: &Recording) -> Result<Estimate> {
    let values = recording.column(&measure.channel).ok_or("the capture lacks this channel")?;
    let signal = recording.signal(values);
    let value = compute(measure, signal)?;
    Ok(Estimate { value, uncertainty: scatter::of_metric(measure, recording, signal, value) })
}

fn window_of<'a>(measure: &Measure, signal: Signal<'a>) -> Result<Window<'a>> {
    let window = Window::select(signal, measure.from_s, measure.to_s)?;
    match measure.metric.calculation().default_window() {
        Some(default) if measure.from_s.is_none() => Ok((default.select)(window)),
        _ => Ok(window),
    }
}

fn compute(measure: &Measure, signal: Signal) -> Result<f64> {
    let window = window_of(measure, signal)?;
    window.complete()?;
    let value = measure.metric.calculation().value(&Response { signal, window })?;
    if value.is_finite() { Ok(value) } else { Err("the result is not finite".into()) }
}
