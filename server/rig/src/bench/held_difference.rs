//! The difference between two speeds, of which one may be held for long between its updates.
//!
//! On a ramp, a held reading falls behind until its next update, though nothing is wrong with it.
//! So the difference is taken when the slower reading is new, and kept until it is new again.

/// A reading that has not changed for this long may be stuck, and is compared all the time. So is
/// one that is late by half of its last interval.
const LONGEST_HOLD_S: f64 = 0.3;

#[derive(Clone, Copy, Default)]
struct Updates {
    value: f32,
    age_s: f64,
    /// Between its last two changes.
    interval_s: f64,
}

#[derive(Default)]
pub struct HeldDifference {
    readings: [Updates; 2],
    difference: f32,
}

impl HeldDifference {
    /// Takes the next sample of both, and gives the first less the second.
    pub fn add(&mut self, values: [f32; 2], period_s: f64) -> f32 {
        for (reading, value) in self.readings.iter_mut().zip(values) {
            reading.age_s += period_s;
            if value != reading.value {
                *reading = Updates { value, age_s: 0.0, interval_s: reading.age_s };
            }
        }
        let [first, second] = self.readings;
        let slower = if first.interval_s > second.interval_s { first } else { second };
        let is_overdue = slower.age_s > (1.5 * slower.interval_s).min(LONGEST_HOLD_S);
        let now = values[0] - values[1];
        if slower.age_s == 0.0 || is_overdue || now.is_nan() || self.difference.is_nan() {
            self.difference = now;
        }
        self.difference
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The differences over two seconds of a ramp of 2000 rpm/s, in steps of a millisecond.
    fn on_a_ramp(second_rpm: impl Fn(u16) -> u16) -> Vec<f32> {
        let mut held = HeldDifference::default();
        (0..2000).map(|ms| held.add([2 * ms, second_rpm(ms)].map(f32::from), 1e-3)).collect()
    }

    #[test]
    fn a_slow_reading_that_is_right_when_it_comes_does_not_differ() {
        assert!(on_a_ramp(|ms| ms / 200 * 400)[200..].iter().all(|&rpm| rpm == 0.0));
    }

    #[test]
    fn a_slow_reading_that_is_wrong_differs_all_the_time() {
        assert!(on_a_ramp(|ms| ms / 200 * 200)[200..].iter().all(|&rpm| rpm >= 200.0));
    }

    #[test]
    fn a_reading_that_gets_stuck_shows_once_it_is_overdue() {
        let differences = on_a_ramp(|ms| ms.min(1000) / 5 * 10);
        assert_eq!((differences[1004], differences[1010]), (0.0, 20.0));
    }
}
