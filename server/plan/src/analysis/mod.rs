//! Numbers from recorded signals, and their uncertainties. The definitions are in `docs/plans.md` and
//! `docs/efficiency.md`.

#[doc(hidden)]
pub mod drawing;
#[cfg(test)]
mod drawing_tests;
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
mod steady_drawing;
#[cfg(test)]
mod tests;
mod uncertainty;
mod window;

use drawing::Drawn;
pub(crate) use drawing::{Ruler, Shape, Sketch};
pub use losses::{LossModel, at_point, derive};
pub use machine::Machine;
pub use recording::Recording;
pub(crate) use response::Response;
pub(crate) use scatter::Noise;
pub use settling::{SettleState, Settling};
pub use steady::SteadyPoint;
pub(crate) use steady_drawing::draw_steady;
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

pub(crate) fn draw(measure: &Measure, signal: Signal) -> Drawn {
    let mut sketch = Sketch::default();
    let value = compute_and_draw(measure, signal, &mut sketch);
    Drawn { value, drawing: sketch.finish(&measure.channel, &measure.expected) }
}

fn compute(measure: &Measure, signal: Signal) -> Result<f64> {
    compute_and_draw(measure, signal, &mut Sketch::default())
}

fn compute_and_draw(measure: &Measure, signal: Signal, sketch: &mut Sketch) -> Result<f64> {
    let window = window_of(measure, signal)?;
    sketch.window(window.span_s());
    window.complete()?;
    let calculation = measure.metric.calculation();
    if !calculation.is_time() {
        // A step just outside the window must not flatten what is inside.
        sketch.crop = Some(window.surroundings());
    }
    let value = calculation.value(&Response { signal, window }, sketch)?;
    if value.is_finite() { Ok(value) } else { Err("the result is not finite".into()) }
}
