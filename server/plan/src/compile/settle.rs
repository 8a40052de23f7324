//! `settle` steps.

use prony_base::units::tidy;
use prony_base::{Quantity, Unit};

use super::Compiler;
use crate::{Action, Result, Settle, Side, syntax};

const DEFAULT_WITHIN_PERCENT: f64 = 2.0;
const DEFAULT_HOLD_S: f64 = 0.1;
const DEFAULT_TIMEOUT_S: f64 = 30.0;

impl Compiler<'_> {
    pub(super) fn settle(&mut self, written: &syntax::Settle) -> Result<(String, Action)> {
        let &(ref channel, unit) = self.channel(&written.channel)?;
        let at = match (channel.as_str(), unit) {
            ("speed", Unit::RPM) => self.limited(&written.at, unit, self.bench.max_speed_rpm)?,
            _ => self.scope.number(&written.at, unit)?,
        };
        let percent_of_at = |percent: f64| tidy(at.abs() * percent / 100.0);
        let within = match &written.within {
            Some(within) if self.is_relative(within, unit)? => {
                percent_of_at(self.positive(within, Unit::PERCENT)?)
            }
            Some(within) => self.positive(within, unit)?,
            None => percent_of_at(DEFAULT_WITHIN_PERCENT).max(least_default_band(unit)),
        };
        if within == 0.0 {
            let example = Quantity::new(1.0, unit);
            let cause = format!("a percentage of zero is no band; write `within` like `{example}`");
            return Err(self.scope.error(&written.at, cause));
        }

        let defaults = [DEFAULT_HOLD_S, DEFAULT_TIMEOUT_S];
        let (hold_s, timeout_s) =
            self.hold_and_timeout(&written.hold, &written.timeout, defaults)?;
        let label = format!("Settle {channel} at {}", Quantity::new(at, unit));
        let settle =
            Settle { channel: channel.clone(), at, within, side: Side::Around, hold_s, timeout_s };
        Ok((label, Action::Settle(settle)))
    }

    /// The default timeout is added to the hold.
    pub(super) fn hold_and_timeout(
        &mut self,
        hold: &Option<syntax::Value>,
        timeout: &Option<syntax::Value>,
        [default_hold_s, default_timeout_s]: [f64; 2],
    ) -> Result<(f64, f64)> {
        let hold_s = hold.as_ref().map_or(Ok(default_hold_s), |v| self.duration_s(v))?;
        let mut timeout_s = hold_s + default_timeout_s;
        if let Some(timeout) = timeout {
            timeout_s = self.duration_s(timeout)?;
            if timeout_s <= hold_s {
                let hold = Quantity::new(hold_s, Unit::SECOND);
                let cause = format!("is too short: `timeout` must be longer than `hold`, {hold}");
                return Err(self.refuse(timeout, &cause));
            }
        }
        self.least_duration_s += hold_s;
        Ok((hold_s, timeout_s))
    }
}

/// Lets the default band serve a sweep that passes through zero.
fn least_default_band(unit: Unit) -> f64 {
    match unit {
        Unit::RPM => 5.0,
        Unit::NM => 0.1,
        _ => 0.0,
    }
}
