//! A long trace's extremes at coarser and coarser levels, so that any window reads little.
//!
//! A level has a point for every so many samples, counted from the trace's first, and is cut into
//! rows. A row exists once the trace has passed its end, unless all its samples were lost.

use super::{Envelope, Extremes};

pub const ROW_POINTS: i64 = 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub samples_per_point: i64,
}

impl Level {
    pub const FINEST: Self = Self { samples_per_point: 64 };

    /// From the finest on. Each has an eighth of the points of the one before.
    pub fn all() -> impl DoubleEndedIterator<Item = Self> {
        (0..6)
            .map(|steps| Self { samples_per_point: Self::FINEST.samples_per_point << (3 * steps) })
    }

    pub fn row_samples(self) -> i64 {
        ROW_POINTS * self.samples_per_point
    }
}

pub struct Row {
    pub level: Level,
    pub first_sample: i64,
    envelope: Envelope,
}

impl Row {
    /// The minima, then the maxima.
    pub fn values(&self) -> Vec<f32> {
        let points = self.envelope.points.iter();
        points.clone().map(|point| point.min).chain(points.map(|point| point.max)).collect()
    }

    pub fn points_of(values: &[f32]) -> impl Iterator<Item = Extremes> {
        let (mins, maxes) = values.split_at(values.len() / 2);
        mins.iter().zip(maxes).map(|(&min, &max)| Extremes { min, max })
    }
}

/// Builds the rows of one channel.
pub struct Pyramid {
    origin: i64,
    rows: Vec<Row>,
}

impl Pyramid {
    pub fn new(origin: i64) -> Self {
        Self { origin, rows: Vec::new() }
    }

    /// Takes samples that lie within one row of the finest level.
    pub fn add(&mut self, first_sample: i64, values: &[f32]) {
        let finest = Level::FINEST.samples_per_point;
        let start = first_sample - (first_sample - self.origin) % finest;
        let mut points = Envelope::new(start..first_sample + values.len() as i64, finest);
        points.add_samples(first_sample, values);
        for level in Level::all() {
            let first_sample = start - (start - self.origin) % level.row_samples();
            let is_it = |row: &Row| (row.level, row.first_sample) == (level, first_sample);
            let at = self.rows.iter().position(is_it).unwrap_or_else(|| {
                let range = first_sample..first_sample + level.row_samples();
                let envelope = Envelope::new(range, level.samples_per_point);
                self.rows.push(Row { level, first_sample, envelope });
                self.rows.len() - 1
            });
            for (sample, &point) in (start..).step_by(finest as usize).zip(&points.points) {
                self.rows[at].envelope.add(sample, point);
            }
        }
    }

    /// The rows that end at or before this sample.
    pub fn take_rows(&mut self, end_sample: i64) -> Vec<Row> {
        let is_whole = |row: &mut Row| row.first_sample + row.level.row_samples() <= end_sample;
        self.rows.extract_if(.., is_whole).collect()
    }
}
