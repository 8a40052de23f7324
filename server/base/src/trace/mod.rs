//! Sampled signals: blocks of samples, their compressed form, and envelopes for drawing.
//!
//! Samples are numbered, and sample `n` lies at `n * period_s`. A missing value is NaN.

pub mod absurd;
pub mod channels;
pub mod codec;
pub mod derived;
mod envelope;
pub mod frame;
mod moments;
pub mod pyramid;

use std::ops::Range;

pub use envelope::{Envelope, Extremes};
pub use moments::{Moments, Statistics};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// A named signal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Channel {
    pub name: String,
    /// Empty for a count.
    pub unit: String,
}

/// Consecutive samples of several channels.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub first_sample: i64,
    pub period_s: f64,
    /// One column a channel, all of one length.
    pub columns: Vec<Vec<f32>>,
}

impl Block {
    /// A block in which every value is missing.
    pub fn blank(first_sample: i64, period_s: f64, channels: usize, samples: usize) -> Self {
        Self { first_sample, period_s, columns: vec![vec![f32::NAN; samples]; channels] }
    }

    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of the sample after the last one.
    pub fn end_sample(&self) -> i64 {
        self.first_sample + self.len() as i64
    }

    /// Adds the samples of a block that starts where this one ends.
    pub fn append(&mut self, next: &Block) {
        debug_assert_eq!(next.first_sample, self.end_sample());
        for (column, more) in self.columns.iter_mut().zip(&next.columns) {
            column.extend_from_slice(more);
        }
    }

    /// The stretches in which no channel has a value.
    pub fn gaps(&self) -> Vec<Range<i64>> {
        let mut gaps: Vec<Range<i64>> = Vec::new();
        let is_blank = |at: &usize| self.columns.iter().all(|column| column[*at].is_nan());
        for sample in (0..self.len()).filter(is_blank).map(|at| self.first_sample + at as i64) {
            match gaps.last_mut() {
                Some(gap) if gap.end == sample => gap.end += 1,
                _ => gaps.push(sample..sample + 1),
            }
        }
        gaps
    }

    /// Copies what overlaps of a block whose sample `origin` is this one's sample 0.
    pub fn fill_from(&mut self, other: &Block, origin: i64) {
        for (column, values) in other.columns.iter().enumerate() {
            self.fill(column, other.first_sample - origin, values);
        }
    }

    /// Copies the values that fall inside this block into one of its columns.
    pub fn fill(&mut self, column: usize, first_sample: i64, values: &[f32]) {
        let from = first_sample.max(self.first_sample);
        let to = (first_sample + values.len() as i64).min(self.end_sample());
        if from < to {
            let source = &values[(from - first_sample) as usize..(to - first_sample) as usize];
            let offset = (from - self.first_sample) as usize;
            self.columns[column][offset..offset + source.len()].copy_from_slice(source);
        }
    }
}

/// The time of a sample, rounded to a nanosecond so that it prints as the decimal it stands for.
pub fn sample_time_s(sample: i64, period_s: f64) -> f64 {
    (sample as f64 * period_s * 1e9).round() / 1e9
}

/// How many periods cover a duration, not fooled by rounding in the division.
pub fn periods_in(duration_s: f64, period_s: f64) -> i64 {
    (duration_s / period_s - 1e-6).ceil() as i64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fill_copies_only_the_overlap() {
        let mut block = Block::blank(-2, 1.0, 1, 4);
        block.fill(0, -4, &[1.0, 2.0, 3.0]);
        block.fill(0, 1, &[4.0, 5.0]);
        block.fill(0, 7, &[6.0]);
        assert_eq!(format!("{:?}", block.columns[0]), "[3.0, NaN, NaN, 4.0]");
        assert_eq!(block.gaps().pop(), Some(-1..1));
    }

    #[test]
    fn times_and_counts_are_free_of_float_noise() {
        assert_eq!(sample_time_s(75, 125e-6), 0.009375);
        assert_eq!(periods_in(0.03, 125e-6), 240);
        assert_eq!(periods_in(0.0301, 125e-6), 241);
        assert_eq!(periods_in(0.0, 125e-6), 0);
    }
}
