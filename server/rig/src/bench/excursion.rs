//! How long a channel has been outside its range, when noise takes it in and out.
//!
//! An excursion starts with a sample outside. Time outside then adds to its lead, and time inside
//! takes from it. It ends when the lead is used up. So a channel that is outside most of the time
//! trips after its allowed time, and one that is inside most of the time does not trip.

/// After a trip, a channel that is inside for this long counts as back.
const LONGEST_RETURN_S: f64 = 1.0;
/// Less than any sample's period, and more than the error in their sum.
const ROUNDING_S: f64 = 1e-7;

#[derive(Clone, Copy)]
pub struct Excursion {
    allowed_s: f64,
    /// Since its first sample. None while there is no excursion.
    lasted_s: Option<f64>,
    lead_s: f64,
    has_tripped: bool,
}

impl Excursion {
    pub fn new(allowed_s: f64) -> Self {
        Self { allowed_s, lasted_s: None, lead_s: 0.0, has_tripped: false }
    }

    pub fn is_under_way(&self) -> bool {
        self.lasted_s.is_some()
    }

    /// From the sample that trips until the excursion ends.
    pub fn has_tripped(&self) -> bool {
        self.has_tripped
    }

    /// Takes the next sample, and says whether it is outside for longer than is allowed.
    pub fn add(&mut self, is_outside: bool, period_s: f64) -> bool {
        let lasted_s = self.lasted_s.map_or(0.0, |so_far_s| so_far_s + period_s);
        self.lead_s += if is_outside { period_s } else { -period_s };
        if self.lead_s < ROUNDING_S {
            *self = Self::new(self.allowed_s);
            return false;
        }
        let trips = is_outside && lasted_s + ROUNDING_S >= self.allowed_s;
        self.lasted_s = Some(lasted_s);
        self.has_tripped |= trips;

        let mut most_lead_s = self.allowed_s / 2.0;
        if self.has_tripped {
            most_lead_s = most_lead_s.min(LONGEST_RETURN_S);
        }
        self.lead_s = self.lead_s.min(most_lead_s.max(period_s));
        trips
    }

    /// Samples were lost for this long. They may have been outside, so they never end it.
    pub fn add_gap(&mut self, gap_s: f64) {
        if let Some(lasted_s) = &mut self.lasted_s {
            *lasted_s += gap_s;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::SmallRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    const PERIOD_S: f64 = 1e-3;

    /// The first of a minute's samples that trips.
    fn trips_at(allowed_s: f64, is_outside: impl FnMut(usize) -> bool) -> Option<usize> {
        let mut excursion = Excursion::new(allowed_s);
        (0..60_000).map(is_outside).position(|outside| excursion.add(outside, PERIOD_S))
    }

    #[test]
    fn a_clean_excursion_trips_after_exactly_its_time() {
        assert_eq!(trips_at(0.3, |sample| sample >= 100), Some(400));
        assert_eq!(trips_at(0.0, |sample| sample == 100), Some(100));
        assert_eq!(trips_at(0.3, |sample| (100..400).contains(&sample)), None);
    }

    #[test]
    fn noise_neither_hides_an_excursion_nor_makes_one() {
        for seed in 0..20 {
            let mut random = SmallRng::seed_from_u64(seed);
            let mostly_outside = trips_at(10.0, |_| random.random_bool(0.6)).unwrap();
            assert!((10_000..10_500).contains(&mostly_outside), "{mostly_outside}");
            assert_eq!(trips_at(10.0, |_| random.random_bool(0.4)), None);
        }
    }

    #[test]
    fn a_slow_reading_that_is_inside_now_and_then_does_not_restart_it() {
        assert_eq!(trips_at(1.0, |sample| sample / 100 % 4 != 3), Some(1000));
    }

    #[test]
    fn short_excursions_do_not_add_up_across_a_real_return() {
        assert_eq!(trips_at(1.0, |sample| sample % 1400 < 900), None);
    }

    #[test]
    fn lost_samples_count_towards_it() {
        let mut excursion = Excursion::new(0.2);
        assert!(!excursion.add(true, PERIOD_S));
        excursion.add_gap(0.199);
        assert!(excursion.add(true, PERIOD_S));
    }

    #[test]
    fn after_a_trip_it_takes_a_second_inside_to_be_back_unless_no_time_was_allowed() {
        for (allowed_s, samples_to_return) in [(60.0, 1000), (0.2, 100), (0.0, 1)] {
            let mut excursion = Excursion::new(allowed_s);
            while !excursion.add(true, PERIOD_S) {}
            let mut samples = 0;
            while excursion.has_tripped() {
                excursion.add(false, PERIOD_S);
                samples += 1;
            }
            assert_eq!(samples, samples_to_return);
        }
    }
}
