//! The uncertainty of a metric, from the noise in its own capture.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::statistics::{self, BATCHES, student_95};
use super::{Recording, Signal, Uncertainty, compute, window_of};
use crate::Measure;

const NORMAL_95: f64 = 1.96;
const LEAST_NOISE_SAMPLES: usize = 8;
const WINDOW_PARTS: usize = 5;
/// A sample within so many standard deviations of a peak might have been the peak.
const PEAK_DEVIATIONS: f64 = 4.0;

/// The noise in a capture, from which a metric works out its scatter.
pub(crate) struct Noise<'a> {
    measure: &'a Measure,
    signal: Signal<'a>,
    value: f64,
    /// How many samples there are before t = 0.
    before: usize,
    window: &'a [f32],
    /// The standard deviation of one sample.
    pub deviation: f64,
}

impl<'a> Noise<'a> {
    fn new(measure: &'a Measure, signal: Signal<'a>, value: f64) -> Self {
        let window = window_of(measure, signal).map(|window| window.values).unwrap_or_default();
        let before = (-signal.first_index).clamp(0, signal.values.len() as i64) as usize;
        let deviation = deviation(&signal.values[..before], window);
        Self { measure, signal, value, before, window, deviation }
    }

    /// Half the width of one sample's 95 % interval.
    pub fn of_sample(&self) -> f64 {
        NORMAL_95 * self.deviation
    }

    /// The same for the window's mean.
    pub fn of_mean(&self) -> f64 {
        of_mean(self.window)
    }

    /// How many samples are near the highest, or with a negative sign the lowest. At least 1.
    pub fn samples_near_peak(&self, sign: f64) -> f64 {
        let values = self.window.iter().map(|&value| sign * f64::from(value));
        let least = values.clone().fold(f64::MIN, f64::max) - PEAK_DEVIATIONS * self.deviation;
        values.filter(|&value| value >= least).count().max(1) as f64
    }

    /// How far the value moves at most, if the signal after t = 0 is shifted up or down.
    pub fn effect_of_shift(&self, shift: f64) -> f64 {
        let mut largest = 0f64;
        for shift in [-shift, shift] {
            if let Some(change) = self.change_by_shift(shift) {
                largest = largest.max(change.abs());
            }
        }
        largest
    }

    /// None if the shifted signal has no value.
    pub fn change_by_shift(&self, shift: f64) -> Option<f64> {
        let mut values = self.signal.values.to_vec();
        for value in &mut values[self.before..] {
            *value += shift as f32;
        }
        self.change_with(&values)
    }

    fn change_with(&self, values: &[f32]) -> Option<f64> {
        let other = compute(self.measure, Signal { values, ..self.signal }).ok()?;
        Some(other - self.value)
    }
}

/// Each part is found by changing the signal as that error would, and measuring again.
pub(crate) fn of_metric(
    measure: &Measure,
    recording: &Recording,
    signal: Signal,
    value: f64,
) -> Uncertainty {
    let calculation = measure.metric.calculation();
    let noise = Noise::new(measure, signal, value);
    let mut scatter = calculation.scatter(&noise);
    let mut sensors = BTreeMap::new();
    for error in recording.errors {
        // Borrowed values are those that the error does not reach.
        let Some(Cow::Owned(values)) = recording.distorted(&measure.channel, error) else {
            continue;
        };
        let Some(part) = noise.change_with(&values) else { continue };
        if error.is_constant {
            sensors.insert(error.name.clone(), part);
        } else {
            scatter = scatter.hypot(part);
        }
    }
    // It stands among the sensors' errors, since it too adds nearly the same every time.
    if let Some((name, bias)) = calculation.bias(&noise) {
        sensors.insert(name.into(), bias);
    }
    let resolution = if calculation.is_time() { 0.5e3 * signal.period_s } else { 0.0 };
    Uncertainty { resolution, ..Uncertainty::new(scatter, sensors) }
}

/// Of one sample: the noise before the trigger or in the window's calmest part, whichever is more.
fn deviation(before: &[f32], window: &[f32]) -> f64 {
    let part = (window.len() / WINDOW_PARTS).max(LEAST_NOISE_SAMPLES);
    let calmest = window.chunks_exact(part).map(deviation_from_line).reduce(f64::min);
    // `max` drops the NaN of a missing sample.
    let mut deviation = calmest.unwrap_or(0.0).max(0.0);
    if before.len() >= LEAST_NOISE_SAMPLES {
        deviation = deviation.max(deviation_from_line(before));
    }
    deviation
}

fn deviation_from_line(values: &[f32]) -> f64 {
    let count = values.len() as f64;
    let mean = statistics::exact_mean(values);
    let centred = values
        .iter()
        .enumerate()
        .map(|(at, &value)| (at as f64 - (count - 1.0) / 2.0, f64::from(value) - mean));
    let slope =
        centred.clone().map(|(x, y)| x * y).sum::<f64>() / (count * (count * count - 1.0) / 12.0);
    (centred.map(|(x, y)| (y - slope * x).powi(2)).sum::<f64>() / (count - 2.0)).sqrt()
}

/// From the means of consecutive batches, as neighbouring samples are seldom independent.
fn of_mean(window: &[f32]) -> f64 {
    let batches = statistics::batches(window.len(), BATCHES.min(window.len()));
    let means: Vec<_> = batches.map(|range| statistics::exact_mean(&window[range])).collect();
    if means.len() < 2 {
        return 0.0;
    }
    // A step or a ramp in the window is no scatter. Differences between neighbours hardly see it.
    let mut bends: Vec<_> = means.windows(3).map(|m| (m[0] - 2.0 * m[1] + m[2]).abs()).collect();
    bends.sort_by(f64::total_cmp);
    let most = bends.get(bends.len() / 2).map_or(f64::INFINITY, |median| 2.0 * median);
    let count = means.len() as f64;
    student_95(count - 1.0) * statistics::variance(&means).sqrt().min(most) / count.sqrt()
}
