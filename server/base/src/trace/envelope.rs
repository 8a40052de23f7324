//! Reducing samples to their extremes, so that a spike shows at every zoom.

use std::ops::Range;

const LANES: usize = 8;

/// The lowest and highest of some values. Both are NaN while there is none.
#[derive(Clone, Copy, Debug)]
pub struct Extremes {
    pub min: f32,
    pub max: f32,
}

impl Extremes {
    pub const NONE: Self = Self { min: f32::NAN, max: f32::NAN };

    pub fn of(values: &[f32]) -> Self {
        // Plain comparisons skip NaN as `f32::min` does, and unlike it are vectorised.
        let lower = |min: f32, value: &f32| if *value < min { *value } else { min };
        let higher = |max: f32, value: &f32| if *value > max { *value } else { max };
        let (mut mins, mut maxes) = ([f32::INFINITY; LANES], [f32::NEG_INFINITY; LANES]);
        let (groups, rest) = values.as_chunks::<LANES>();
        for group in groups {
            for lane in 0..LANES {
                mins[lane] = lower(mins[lane], &group[lane]);
                maxes[lane] = higher(maxes[lane], &group[lane]);
            }
        }
        let min = mins.iter().chain(rest).fold(f32::INFINITY, lower);
        let max = maxes.iter().chain(rest).fold(f32::NEG_INFINITY, higher);
        if min <= max { Self { min, max } } else { Self::NONE }
    }

    fn with(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }
}

/// One channel over a range of samples, in points of equally many samples each.
pub struct Envelope {
    range: Range<i64>,
    samples_per_point: i64,
    pub points: Vec<Extremes>,
}

impl Envelope {
    pub fn new(range: Range<i64>, samples_per_point: i64) -> Self {
        let samples = (range.end - range.start).max(0) as usize;
        let points = vec![Extremes::NONE; samples.div_ceil(samples_per_point as usize)];
        Self { range, samples_per_point, points }
    }

    /// Adds extremes to the point that holds `sample`.
    pub fn add(&mut self, sample: i64, extremes: Extremes) {
        if self.range.contains(&sample) {
            let at = (sample - self.range.start) / self.samples_per_point;
            self.points[at as usize] = self.points[at as usize].with(extremes);
        }
    }

    pub fn add_samples(&mut self, first_sample: i64, values: &[f32]) {
        let end = self.range.end.min(first_sample + values.len() as i64);
        let mut from = self.range.start.max(first_sample);
        while from < end {
            let into_point = (from - self.range.start) % self.samples_per_point;
            let to = end.min(from - into_point + self.samples_per_point);
            let of_point = &values[(from - first_sample) as usize..(to - first_sample) as usize];
            self.add(from, Extremes::of(of_point));
            from = to;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_keep_spikes_and_skip_missing_values() {
        let mut envelope = Envelope::new(-2..5, 3);
        envelope
            .add_samples(-3, &[99.0, 1.0, 9.0, f32::NAN, f32::NAN, f32::NAN, f32::NAN, -4.0, 99.0]);
        let points: Vec<_> = envelope.points.iter().map(|point| (point.min, point.max)).collect();
        assert_eq!(format!("{points:?}"), "[(1.0, 9.0), (NaN, NaN), (-4.0, -4.0)]");
    }
}
