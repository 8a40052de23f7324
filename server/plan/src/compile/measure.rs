//! The measurements of a capture.

use prony_base::trace::channels::{EFFICIENCY, ITERATIONS, P_LOSS, STEP_TIME};
use prony_base::{Quantity, Unit};

use super::Compiler;
use crate::syntax::{MetricKind, Value};
use crate::{
    Band, Better, Expectation, Level, Measure, Metric, Result, Scale, Tolerance, Transition, syntax,
};

const DEFAULT_BAND: Band = Band::PercentOfStep(2.0);

impl Compiler<'_> {
    pub(super) fn measure(
        &self,
        written: &syntax::Measure,
        before_s: f64,
        after_s: f64,
    ) -> Result<Measure> {
        let (channel, channel_unit) = self.channel(&written.channel)?;
        let metric = self.metric(written, *channel_unit)?;
        let unit = match metric {
            _ if metric.is_time() => Unit::MILLISECOND,
            Metric::Overshoot(_, Scale::Percent) | Metric::SteadyError(_, Scale::Percent) => {
                Unit::PERCENT
            }
            _ => *channel_unit,
        };

        let from_s = self.instant_s(&written.from, before_s, after_s)?;
        let to_s = self.instant_s(&written.to, before_s, after_s)?.unwrap_or(after_s);
        if let Some(end) = written.to.as_ref().or(written.from.as_ref())
            && from_s.unwrap_or(0.0) >= to_s
        {
            let cause = "leaves the window empty; `from` (0 s by default) must be before `to`";
            return Err(self.refuse(end, cause));
        }

        let expected =
            self.expectation(&written.expected, unit, usually_better(metric, channel))?;
        let (name, channel) = (written.name.clone(), channel.clone());
        Ok(Measure { name, channel, metric, from_s, to_s: Some(to_s), unit, expected })
    }

    /// Without a `usual` direction, a lone limit says which way is worse.
    pub(super) fn expectation(
        &self,
        written: &syntax::Expectation,
        unit: Unit,
        usual: Option<Better>,
    ) -> Result<Expectation> {
        let min = self.scope.optional(&written.min, unit)?;
        let max = self.scope.optional(&written.max, unit)?;
        if let (Some(value), Some(min), Some(max)) = (&written.min, min, max)
            && min > max
        {
            let max = Quantity::new(max, unit);
            let cause = format!("as `min` is greater than `max`, {max}, so nothing could pass");
            return Err(self.refuse(value, &cause));
        }
        let by_limit = min.map(|_| Better::Higher).xor(max.map(|_| Better::Lower));
        let tolerance = |value: &Value| {
            let is_relative = self.is_relative(value, unit)?;
            match self.scope.number(value, if is_relative { Unit::PERCENT } else { unit })? {
                ..0.0 => Err(self.refuse(value, "is negative; a tolerance cannot be")),
                size => Ok(if is_relative {
                    Tolerance::Percent(size)
                } else {
                    Tolerance::Absolute(size)
                }),
            }
        };
        let tolerance = written.tolerance.as_ref().map(tolerance).transpose()?;
        Ok(Expectation {
            min,
            max,
            tolerance,
            better: written.better.unwrap_or(usual.or(by_limit)),
        })
    }

    fn instant_s(&self, value: &Option<Value>, before_s: f64, after_s: f64) -> Result<Option<f64>> {
        let Some(value) = value else { return Ok(None) };
        let instant_s = self.scope.number(value, Unit::SECOND)?;
        if (-before_s..=after_s).contains(&instant_s) {
            return Ok(Some(instant_s));
        }
        let [start, end] = [-before_s, after_s].map(|s| Quantity::new(s * 1e3, Unit::MILLISECOND));
        Err(self.refuse(value, &format!("is outside the capture, which is from {start} to {end}")))
    }

    fn metric(&self, written: &syntax::Measure, unit: Unit) -> Result<Metric> {
        let transition = || self.transition(written, &written.target, unit);
        Ok(match written.metric {
            MetricKind::Mean => Metric::Mean,
            MetricKind::Min => Metric::Min,
            MetricKind::Max => Metric::Max,
            MetricKind::Rms => Metric::Rms,
            MetricKind::PeakToPeak => Metric::PeakToPeak,
            MetricKind::TimeTo => Metric::TimeTo(self.level(written, unit)?),
            MetricKind::RiseTime => Metric::RiseTime(transition()?),
            MetricKind::SettlingTime => {
                Metric::SettlingTime(transition()?, self.band(written, unit)?)
            }
            MetricKind::Overshoot => Metric::Overshoot(transition()?, self.scale(written, unit)?),
            MetricKind::SteadyError => {
                Metric::SteadyError(transition()?, self.scale(written, unit)?)
            }
        })
    }

    fn transition(
        &self,
        written: &syntax::Measure,
        target: &Option<Value>,
        unit: Unit,
    ) -> Result<Transition> {
        let target = self.scope.optional(target, unit)?.ok_or_else(|| {
            written.key.error("`target` is missing; add the value that the channel should reach")
        })?;
        Ok(Transition { initial: self.scope.optional(&written.initial, unit)?, target })
    }

    fn level(&self, written: &syntax::Measure, unit: Unit) -> Result<Level> {
        let Some(level) = &written.level else {
            return Err(written.key.error("`level` is missing; add one, such as `level: 90 %`"));
        };
        if written.target.is_none() && !self.is_relative(level, unit)? {
            let transition = self.transition(written, &written.level, unit)?;
            return Ok(Level { transition, percent: 100.0 });
        }
        if self.scope.quantity(level)?.unit != Unit::PERCENT {
            let cause = "does not go with a `target`; write `level` in %, or remove `target`";
            return Err(self.refuse(level, cause));
        }
        let transition = self.transition(written, &written.target, unit)?;
        Ok(Level { transition, percent: self.positive(level, Unit::PERCENT)? })
    }

    fn band(&self, written: &syntax::Measure, unit: Unit) -> Result<Band> {
        Ok(match &written.within {
            Some(within) if self.is_relative(within, unit)? => {
                Band::PercentOfStep(self.positive(within, Unit::PERCENT)?)
            }
            Some(within) => Band::Absolute(self.positive(within, unit)?),
            None => DEFAULT_BAND,
        })
    }

    /// The unit of the limits decides.
    fn scale(&self, written: &syntax::Measure, unit: Unit) -> Result<Scale> {
        let limit = written.expected.max.as_ref().or(written.expected.min.as_ref());
        let limit = limit.map(|limit| self.scope.quantity(limit)).transpose()?;
        let is_absolute = unit == Unit::PERCENT || limit.is_some_and(|l| l.unit.converts_to(unit));
        Ok(if is_absolute { Scale::Absolute } else { Scale::Percent })
    }
}

fn usually_better(metric: Metric, channel: &str) -> Option<Better> {
    let is_level = matches!(metric, Metric::Mean | Metric::Min | Metric::Max | Metric::Rms);
    match channel {
        _ if !is_level => Some(Better::Lower),
        P_LOSS | STEP_TIME | ITERATIONS => Some(Better::Lower),
        EFFICIENCY => Some(Better::Higher),
        _ => None,
    }
}
