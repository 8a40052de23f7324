//! The samples that a measurement looks at.

use prony_base::units::tidy;

use super::{Result, Shape, Signal, statistics};

/// An instant this near a sample, in periods, is that sample's.
const INDEX_TOLERANCE: f64 = 1e-6;

/// A stretch of a signal with at least one sample.
#[derive(Clone, Copy)]
pub(crate) struct Window<'a> {
    pub first_index: i64,
    pub values: &'a [f32],
    period_s: f64,
}

impl<'a> Window<'a> {
    /// The samples with `from_s <= t < to_s`: by default from t = 0 to the signal's end.
    pub fn select(signal: Signal<'a>, from_s: Option<f64>, to_s: Option<f64>) -> Result<Self> {
        let Signal { first_index, period_s, values } = signal;
        if !(period_s.is_finite() && period_s > 0.0) {
            return Err("the capture has no valid sample period".into());
        }
        let signal_start = first_index as f64;
        let signal_end = signal_start + values.len() as f64;
        let from = from_s.unwrap_or(0.0) / period_s;
        let to = to_s.map_or(signal_end, |to_s| to_s / period_s);

        let start = (from - INDEX_TOLERANCE).ceil();
        // A capture has whole periods, so it need not cover a last fraction of one.
        let is_covered = start >= signal_start && (to + INDEX_TOLERANCE).floor() <= signal_end;
        if !is_covered {
            return Err("the recorded samples do not cover the whole window".into());
        }
        let end = (to - INDEX_TOLERANCE).ceil().min(signal_end);
        if start >= end {
            return Err("the window holds no sample".into());
        }
        let values = &values[(start - signal_start) as usize..(end - signal_start) as usize];
        Ok(Self { first_index: start as i64, values, period_s })
    }

    pub fn last_fifth(self) -> Self {
        let skipped = self.values.len() - self.values.len().div_ceil(5);
        let first_index = self.first_index + skipped as i64;
        Self { first_index, values: &self.values[skipped..], ..self }
    }

    /// The samples, if none is missing or infinite.
    pub fn complete(&self) -> Result<&'a [f32]> {
        let Some(first) = self.values.iter().position(|value| !value.is_finite()) else {
            return Ok(self.values);
        };
        Err(format!(
            "samples are missing or not finite: {} of {}, the first at {} ms",
            self.values.iter().filter(|value| !value.is_finite()).count(),
            self.values.len(),
            self.time_ms(first)
        ))
    }

    /// The time since t = 0 of `values[offset]`.
    pub fn time_ms(&self, offset: usize) -> f64 {
        self.duration_ms(self.first_index + offset as i64)
    }

    pub fn time_s(&self, offset: usize) -> f64 {
        self.time_ms(offset) / 1e3
    }

    /// The times of the first and the last sample.
    pub fn span_s(&self) -> [f64; 2] {
        [self.time_s(0), self.time_s(self.values.len() - 1)]
    }

    pub fn value(&self, offset: usize) -> f64 {
        statistics::rounded(self.values[offset].into())
    }

    pub fn point(&self, offset: usize) -> Shape {
        Shape::Point { time_s: self.time_s(offset), value: self.value(offset) }
    }

    /// The offset of the first of the highest samples.
    pub fn highest(&self) -> usize {
        let higher =
            |best: usize, at: usize| if self.values[at] > self.values[best] { at } else { best };
        (1..self.values.len()).fold(0, higher)
    }

    /// The offset of the first of the lowest samples.
    pub fn lowest(&self) -> usize {
        let lower =
            |best: usize, at: usize| if self.values[at] < self.values[best] { at } else { best };
        (1..self.values.len()).fold(0, lower)
    }

    /// The range of its values, and half as much again on either side.
    pub fn surroundings(&self) -> [f64; 2] {
        let (low, high) = (statistics::min(self.values), statistics::max(self.values));
        [low - (high - low) / 2.0, high + (high - low) / 2.0]
    }

    pub fn duration_ms(&self, periods: i64) -> f64 {
        tidy(periods as f64 * self.period_s * 1e3)
    }
}
