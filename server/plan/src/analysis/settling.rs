//! Follows a live channel until a `settle` step is over.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::Settle;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SettleState {
    Waiting,
    Settled,
    TimedOut,
}

/// Time is counted in samples, so the answer does not depend on how they are batched.
#[derive(Clone, Debug)]
pub struct Settling {
    band: RangeInclusive<f32>,
    dwell: Duration,
    timeout: Duration,
    time_inside: Duration,
    elapsed: Duration,
    state: SettleState,
}

impl Settling {
    pub fn new(settle: &Settle) -> Self {
        Self {
            band: settle.band(),
            dwell: Duration::try_from_secs_f64(settle.hold_s).unwrap_or(Duration::MAX),
            timeout: Duration::try_from_secs_f64(settle.timeout_s).unwrap_or(Duration::ZERO),
            time_inside: Duration::ZERO,
            elapsed: Duration::ZERO,
            state: SettleState::Waiting,
        }
    }

    /// Takes the next samples, with NaN for each missing one: a gap restarts the dwell and counts
    /// towards the timeout. The first answer other than `Waiting` is final.
    pub fn push(&mut self, period_s: f64, values: &[f32]) -> SettleState {
        let period = Duration::try_from_secs_f64(period_s).unwrap_or_default();
        for value in values {
            if self.state != SettleState::Waiting {
                break;
            }
            let inside = value.is_finite() && self.band.contains(value);
            self.time_inside =
                if inside { self.time_inside.saturating_add(period) } else { Duration::ZERO };
            self.elapsed = self.elapsed.saturating_add(period);
            if inside && self.time_inside >= self.dwell {
                self.state = SettleState::Settled;
            } else if self.elapsed >= self.timeout || period.is_zero() {
                // Without a valid period the timeout would never come.
                self.state = SettleState::TimedOut;
            }
        }
        self.state
    }
}
