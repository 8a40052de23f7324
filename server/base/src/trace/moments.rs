//! Statistics of any number of samples, taken piece by piece.

use serde::Serialize;
use utoipa::ToSchema;

/// Of the samples that have a value; null without one.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Statistics {
    pub min: f32,
    pub max: f32,
    pub mean: f64,
    pub rms: f64,
    /// The root of the mean square of the deviations from `mean`.
    pub deviation: f64,
}

#[derive(Default)]
pub struct Moments {
    pub count: u64,
    /// The first value. Sums are of the differences from it, lest a small ripple be rounded away.
    reference: f32,
    min: f32,
    max: f32,
    sum: f64,
    sum_of_squares: f64,
}

impl Moments {
    pub fn add(&mut self, values: &[f32]) {
        for &value in values.iter().filter(|value| value.is_finite()) {
            if self.count == 0 {
                (self.reference, self.min, self.max) = (value, value, value);
            }
            let difference = f64::from(value) - f64::from(self.reference);
            self.count += 1;
            (self.min, self.max) = (self.min.min(value), self.max.max(value));
            self.sum += difference;
            self.sum_of_squares += difference * difference;
        }
    }

    pub fn statistics(&self) -> Option<Statistics> {
        let count = Some(self.count as f64).filter(|&count| count > 0.0)?;
        let shift = self.sum / count;
        let deviation = (self.sum_of_squares / count - shift * shift).max(0.0).sqrt();
        let mean = f64::from(self.reference) + shift;
        Some(Statistics {
            min: self.min,
            max: self.max,
            mean,
            rms: mean.hypot(deviation),
            deviation,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_ripple_on_a_large_value_is_exact_and_missing_values_do_not_count() {
        let mut moments = Moments::default();
        moments.add(&[f32::NAN]);
        assert_eq!(moments.statistics(), None);
        (0..1000).for_each(|_| moments.add(&[1e7 - 1.0, f32::NAN, 1e7 + 1.0]));
        let Statistics { min, max, mean, deviation, .. } = moments.statistics().unwrap();
        assert_eq!((moments.count, max - min, mean, deviation), (2000, 2.0, 1e7, 1.0));
    }
}
