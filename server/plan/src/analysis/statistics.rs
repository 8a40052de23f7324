//! Statistics of samples that are all finite, to the precision that the samples have.

use std::ops::{Range, RangeInclusive};

/// Scatter is judged from this many parts of a window: long ones, yet enough of them.
pub(crate) const BATCHES: usize = 10;

/// The shortest decimal that names the same `f32`. A sample of 8.4 is 8.3999996 when widened,
/// and would fail `min: 8.4 Nm`.
pub(crate) fn rounded(value: f64) -> f64 {
    format!("{:e}", value as f32).parse().unwrap_or(value) + 0.0
}

/// The samples that count as within `half_width` of `centre`, edges included.
pub(crate) fn band(centre: f64, half_width: f64) -> RangeInclusive<f32> {
    (centre - half_width) as f32..=(centre + half_width) as f32
}

pub(crate) fn mean(values: &[f32]) -> f64 {
    rounded(exact_mean(values))
}

pub(crate) fn exact_mean(values: &[f32]) -> f64 {
    average(values, |value| value)
}

/// Consecutive parts of nearly equal length.
pub(crate) fn batches(length: usize, count: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).map(move |at| at * length / count..(at + 1) * length / count)
}

/// Of the population that the values are drawn from.
pub(crate) fn variance(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)
}

/// How many standard errors make half of a 95 % interval. Within 1 % of Student's t.
pub(crate) fn student_95(freedom: f64) -> f64 {
    let series = [1.4, 1.59, 2.556, 2.823, 2.372, 1.96];
    series.into_iter().fold(0.0, |sum, term| sum / freedom + term)
}

pub(crate) fn rms(values: &[f32]) -> f64 {
    rounded(average(values, |value| value * value).sqrt())
}

pub(crate) fn standard_deviation(values: &[f32]) -> f64 {
    let mean = exact_mean(values);
    average(values, |value| (value - mean).powi(2)).sqrt()
}

pub(crate) fn min(values: &[f32]) -> f64 {
    rounded(values.iter().copied().fold(f32::INFINITY, f32::min).into())
}

pub(crate) fn max(values: &[f32]) -> f64 {
    rounded(values.iter().copied().fold(f32::NEG_INFINITY, f32::max).into())
}

fn average(values: &[f32], term: impl Fn(f64) -> f64) -> f64 {
    values.iter().map(|&value| term(value.into())).sum::<f64>() / values.len() as f64
}
