//! The bench's clock for a DUT that has none: the host's monotonic clock, cut into samples.

use std::ops::Range;
use std::time::Duration;

pub const HOST_PERIOD: Duration = Duration::from_millis(2);
/// Readings that were held for longer because the host stalled are not passed off as samples.
const LONGEST_HOLD_SAMPLES: i64 = 25;

#[derive(Default)]
pub struct HostClock {
    first_sample: i64,
    next_sample: i64,
}

impl HostClock {
    /// For a clock that starts again at zero. The samples' numbers go on.
    pub fn start_over(&mut self) {
        self.first_sample = self.next_sample;
    }

    /// The samples that have become due, `elapsed` after the start. Those it skips are a gap.
    pub fn due(&mut self, elapsed: Duration) -> Range<i64> {
        let end = self.first_sample + (elapsed.as_nanos() / HOST_PERIOD.as_nanos()) as i64 + 1;
        let first = std::mem::replace(&mut self.next_sample, end);
        first..end.min(first + LONGEST_HOLD_SAMPLES)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_sample_is_due_once_and_a_stall_is_a_gap() {
        let mut clock = HostClock::default();
        let due = [0, 1, 5, 1000, 1002].map(|ms| clock.due(Duration::from_millis(ms)));
        assert_eq!(due, [0..1, 1..1, 1..3, 3..28, 501..502]);
    }
}
