//! The uncertainty of a metric, from the noise in its own capture.

use std::borrow::Cow;

use super::statistics::{self, BATCHES, student_95};
use super::{Recording, Signal, Uncertainty, compute, window_of};
use crate::{Measure, Metric};

const NORMAL_95: f64 = 1.96;
const LEAST_NOISE_SAMPLES: usize = 8;
const WINDOW_PARTS: usize = 5;
/// A sample within so many standard deviations of a peak might have been the peak.
const RIVAL_DEVIATIONS: f64 = 4.0;
/// Stands among the sensors' errors, since it too adds nearly the same every time.
const NOISE_PEAKS: &str = "noise peaks";

/// Each part is found by changing the signal as that error would, and measuring again.
pub fn of_metric(
    measure: &Measure,
    recording: &Recording,
    signal: Signal,
    value: f64,
) -> Uncertainty {
    let moved_by =
        |values: &[f32]| compute(measure, recording.signal(values)).map(|other| other - value);
    let window = window_of(measure, signal).map(|window| window.values).unwrap_or_default();
    let (before, _) =
        signal.values.split_at((-signal.first_index).clamp(0, signal.values.len() as i64) as usize);
    let deviation = noise(before, window);
    let noise = NORMAL_95 * deviation;
    let shifted = |shift: f64| {
        let after = signal.values[before.len()..].iter().map(|value| value + shift as f32);
        moved_by(&before.iter().copied().chain(after).collect::<Vec<_>>())
    };
    let rivals = |sign: f64| rivals_of_peak(window, sign, deviation);
    let scatter = match measure.metric {
        Metric::Mean | Metric::Rms => of_mean(window),
        Metric::Min | Metric::Max => noise,
        // The peak of many samples varies less than one does. Else no growth of ripple would count.
        Metric::PeakToPeak => {
            let [low, high] = [-1.0, 1.0].map(|sign| (1.0 + rivals(sign).ln() / 2.0).powf(-0.5));
            noise * low.hypot(high)
        }
        metric => {
            let shift =
                if matches!(metric, Metric::SteadyError(..)) { of_mean(window) } else { noise };
            [-shift, shift].into_iter().flat_map(shifted).map(f64::abs).fold(0.0, f64::max)
        }
    };
    // The highest of n noisy samples is up to √(2 ln n) standard deviations above their level.
    let noise_peaks = matches!(measure.metric, Metric::Overshoot(..)).then(|| {
        let undone = [-1.0, 1.0].map(|sign| -sign * deviation * (2.0 * rivals(sign).ln()).sqrt());
        (NOISE_PEAKS.into(), -undone.into_iter().flat_map(shifted).fold(0.0, f64::min))
    });
    let parts = recording.errors.iter().filter_map(|error| {
        match recording.distorted(&measure.channel, error)? {
            Cow::Owned(values) => Some((error, moved_by(&values).ok()?)),
            Cow::Borrowed(_) => None,
        }
    });
    let (constant, roundings): (Vec<_>, Vec<_>) = parts.partition(|(error, _)| error.is_constant);
    let scatter = roundings.into_iter().fold(scatter, |scatter, (_, part)| scatter.hypot(part));
    let sensors = constant.into_iter().map(|(error, part)| (error.name.clone(), part));
    let resolution = if measure.metric.is_time() { 0.5e3 * signal.period_s } else { 0.0 };
    Uncertainty { resolution, ..Uncertainty::new(scatter, sensors.chain(noise_peaks).collect()) }
}

/// How many samples are near the highest, or with a negative sign the lowest. At least 1.
fn rivals_of_peak(window: &[f32], sign: f64, deviation: f64) -> f64 {
    let values = window.iter().map(|&value| sign * f64::from(value));
    let least = values.clone().fold(f64::MIN, f64::max) - RIVAL_DEVIATIONS * deviation;
    values.filter(|&value| value >= least).count().max(1) as f64
}

/// Of one sample: the noise before the trigger or in the window's calmest part, whichever is more.
fn noise(before: &[f32], window: &[f32]) -> f64 {
    let part = (window.len() / WINDOW_PARTS).max(LEAST_NOISE_SAMPLES);
    let calmest = window.chunks_exact(part).map(deviation_from_line).reduce(f64::min);
    let before = (before.len() >= LEAST_NOISE_SAMPLES).then(|| deviation_from_line(before));
    // `max` drops the NaN of a missing sample.
    calmest.into_iter().chain(before).fold(0.0, f64::max)
}

fn deviation_from_line(values: &[f32]) -> f64 {
    let (count, mean) = (values.len() as f64, statistics::exact_mean(values));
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
