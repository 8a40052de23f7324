//! When one measurement has regressed.

use std::f64::consts::SQRT_2;

use prony_base::trace::channels::{EFFICIENCY, ITERATIONS, P_LOSS, STEP_TIME};
use prony_base::units::tidy;

use prony_plan::{Better, MetricProperties, Tolerance};

use super::history::Entry;
use crate::rounding;
use crate::store::{Measurement, RunSummary};

/// A night has hundreds of measurements, so 95 % will not do. This is about 4.5 standard deviations.
const IN_RUN_FACTOR: f64 = 2.0;
/// As many standard deviations, in medians of the absolute difference.
const HISTORY_FACTOR: f64 = 4.5 * 1.4826;
const LEAST_DIFFERENCES: usize = 4;

pub(super) struct Rule<'a> {
    baseline: &'a Measurement,
    value: f64,
    better: Option<Better>,
    /// Infinite for a measurement that only has to be there.
    tolerance: f64,
    /// The plan states the tolerance. It then applies, however large the noise is.
    is_stated: bool,
    history_noise: f64,
    same_sensors: bool,
    /// For the run that the rule was made for.
    noise: f64,
}

impl<'a> Rule<'a> {
    /// The newer run's plan says which way is better, and the tolerance. `repeats` are those of
    /// the baseline, oldest first. None if the baseline has no value.
    pub fn new(
        (baseline_run, baseline): (&RunSummary, &'a Measurement),
        (run, now): (&RunSummary, Option<&Measurement>),
        repeats: &[Entry],
        same_sensors: bool,
    ) -> Option<Self> {
        let value = baseline.value?;
        let judged = now.unwrap_or(baseline);
        let is_stated = judged.tolerance.is_some();
        let mut values = Vec::new();
        for (repeat, then) in repeats {
            // A fault that comes and goes must not widen the allowance until it passes. A stated
            // tolerance is never widened, so there every repeat may speak.
            let has_regressed = repeat.id > baseline_run.id && repeat.regressions > Some(0);
            if is_stated || !has_regressed {
                values.extend(then.and_then(|then| then.value));
            }
        }
        // A built-in controller is timed on this computer, among whatever else it does.
        let is_host_time = judged.channel == STEP_TIME
            && [run, baseline_run].iter().any(|of| of.is_virtual && of.firmware.sha256.is_none());
        let tolerance = match judged.tolerance {
            Some(Tolerance::Absolute(size)) => size,
            Some(Tolerance::Percent(percent)) => tidy(value.abs() * percent / 100.0),
            None if judged.better.is_none() || is_host_time => f64::INFINITY,
            None => usual_tolerance(judged, value.abs()),
        };
        let rule = Self {
            baseline,
            value,
            better: judged.better,
            tolerance,
            is_stated,
            history_noise: run_to_run_noise(&values, sample_period(baseline)),
            same_sensors,
            noise: 0.0,
        };
        Some(Self { noise: rule.noise_with(judged), ..rule })
    }

    fn noise_with(&self, now: &Measurement) -> f64 {
        let Some(change) = now.change_from(self.baseline, self.same_sensors) else {
            return 0.0;
        };
        let [own, other] =
            [now, self.baseline].map(|of| of.uncertainty.as_ref().map_or(0.0, |it| it.scatter));
        let scatter = if MetricProperties::of(&now.metric).is_clipped_at_zero {
            // One that is clipped at zero shows no scatter.
            SQRT_2 * own.max(other)
        } else if own == 0.0 || other == 0.0 {
            // The other time lies at the edge of a sample, where the least noise shows as a whole
            // period. It can move by that one period, but not by two.
            own.max(other) - sample_period(now) / 2.0
        } else {
            own.hypot(other)
        };
        self.history_noise.max(change.noise).max(IN_RUN_FACTOR * scatter)
    }

    fn allowance(&self, noise: f64) -> f64 {
        // Samples are 32-bit floats, so their last digits say nothing.
        let rounding = 4.0 * f64::from(f32::EPSILON) * self.value.abs();
        if self.is_stated { self.tolerance + rounding } else { self.tolerance.max(noise) }
    }

    pub fn is_broken_by(&self, now: Option<&Measurement>) -> bool {
        let Some(now) = now else { return true };
        let Some(change) = now.change_from(self.baseline, self.same_sensors) else { return true };
        let wrong_way = match self.better {
            Some(Better::Lower) => change.difference,
            Some(Better::Higher) => -change.difference,
            None => change.difference.abs(),
        };
        wrong_way - off_target(now) - off_target(self.baseline)
            > self.allowance(self.noise_with(now))
    }

    /// The values beyond which it has regressed.
    pub fn limits(&self) -> Vec<f64> {
        let allowance = self.allowance(self.noise);
        let mut limits = Vec::new();
        for (way, sign) in [(Better::Lower, -1.0), (Better::Higher, 1.0)] {
            if self.better != Some(way) && allowance.is_finite() {
                limits.push(self.value + sign * allowance);
            }
        }
        limits
    }

    pub fn allowance_text(&self) -> String {
        if !self.is_stated && self.noise > self.tolerance {
            return format!("the noise is {}", self.size_text(self.noise));
        }
        format!("the tolerance is {}", self.size_text(self.tolerance))
    }

    /// In words, if the plan asks for more than the measurement can tell.
    pub fn noise_above_tolerance(&self) -> Option<String> {
        let is_above = self.is_stated && self.noise > self.allowance(self.noise);
        if !is_above {
            return None;
        }
        let [noise, tolerance] = [self.noise, self.tolerance].map(|size| self.size_text(size));
        Some(format!(
            "the noise of {noise} is above the tolerance of {tolerance}, \
                 so chance can fail it or hide a change"
        ))
    }

    fn size_text(&self, size: f64) -> String {
        // Two digits, as for any margin. What the plan states keeps its own, and noise its side of it.
        let stated = Some(self.tolerance).filter(|_| self.is_stated);
        let text = match stated {
            Some(tolerance) if size == tolerance => rounding::number(size),
            _ => rounding::parts(size, size, [None, stated]).0,
        };
        rounding::with_unit(text.parse().unwrap_or(size).to_string(), &self.baseline.unit)
    }
}

/// What a steady point gained or lost by missing its speed and torque. It comes on top of the noise.
fn off_target(of: &Measurement) -> f64 {
    match &of.uncertainty {
        Some(uncertainty) if resolution_is_off_target(of) => uncertainty.resolution,
        _ => 0.0,
    }
}

/// For a time, which is a whole number of these. Zero for any other measurement.
fn sample_period(of: &Measurement) -> f64 {
    match &of.uncertainty {
        Some(uncertainty) if !resolution_is_off_target(of) => 2.0 * uncertainty.resolution,
        _ => 0.0,
    }
}

fn resolution_is_off_target(of: &Measurement) -> bool {
    MetricProperties::of(&of.metric).resolution_is_off_target
}

fn usual_tolerance(of: &Measurement, size: f64) -> f64 {
    match (of.channel.as_str(), of.unit.as_str()) {
        (P_LOSS, "W") => 0.01 * size,
        (EFFICIENCY, "%") => 0.2,
        (name, "%") if prony_plan::steady::needs_dc_power(name) => 0.2,
        (ITERATIONS, _) => (0.1 * size).max(2.0),
        (_, "%") => (0.1 * size).max(MetricProperties::of(&of.metric).least_tolerance_percent),
        _ => 0.1 * size,
    }
}

/// From the differences between successive runs, whose median neither a drift nor a few true
/// changes move. Zero while there are too few.
fn run_to_run_noise(values: &[f64], sample_period: f64) -> f64 {
    let mut steps: Vec<_> = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    steps.sort_by(f64::total_cmp);
    if steps.len() < LEAST_DIFFERENCES {
        return 0.0;
    }
    // A time that flips between two neighbouring samples has a noise of one sample, not of seven.
    let median = steps[(steps.len() - 1) / 2];
    median.min(sample_period) + HISTORY_FACTOR * (median - sample_period).max(0.0)
}

#[cfg(test)]
mod tests {
    use prony_plan::steady::STEADY;

    use super::*;

    /// Each is a value, its scatter and its resolution. Higher is better for a steady point only.
    fn regresses(metric: &str, tolerance: f64, baseline: [f64; 3], now: [f64; 3]) -> bool {
        let [baseline, now] = [baseline, now].map(|[value, scatter, resolution]| {
            let measurement = serde_json::json!({
                "name": "m", "point": {}, "point_units": {}, "value": value, "unit": "%",
                "uncertainty": {"total": scatter, "scatter": scatter, "sensors": {}, "resolution": resolution},
                "verdict": "none", "metric": metric, "channel": "c", "trace": 1,
            });
            serde_json::from_value::<Measurement>(measurement).unwrap()
        });
        let rule = Rule {
            baseline: &baseline,
            value: baseline.value.unwrap(),
            better: Some(if metric == STEADY { Better::Higher } else { Better::Lower }),
            tolerance,
            history_noise: 0.0,
            is_stated: false,
            same_sensors: true,
            noise: 0.0,
        };
        rule.is_broken_by(Some(&now))
    }

    #[test]
    fn missing_the_aim_is_no_part_of_a_regression_but_a_sample_period_is() {
        assert!(!regresses(STEADY, 0.2, [80.66, 0.05, 0.01], [80.447, 0.064, 0.062]));
        assert!(regresses(STEADY, 0.2, [80.66, 0.05, 0.001], [80.447, 0.064, 0.001]));
        assert!(regresses("time_to", 0.125, [1.25, 0.0, 0.0625], [1.5, 0.0, 0.0625]));
    }

    #[test]
    fn a_time_at_the_edge_of_a_sample_excuses_one_sample_but_not_two() {
        let (clear, at_edge) = (|ms| [ms, 0.0, 0.0625], |ms| [ms, 0.125, 0.0625]);
        assert!(regresses("time_to", 0.125, clear(1.25), at_edge(1.5)));
        assert!(regresses("time_to", 0.125, at_edge(1.25), clear(1.5)));
        assert!(!regresses("time_to", 0.0, clear(1.25), at_edge(1.375)));
        // Scatter in both runs is true noise, as on a slow edge.
        assert!(!regresses("time_to", 0.125, at_edge(1.25), at_edge(1.5)));
        assert_eq!(run_to_run_noise(&[1.25, 1.375, 1.25, 1.375, 1.25], 0.125), 0.125);
    }

    #[test]
    fn noise_peaks_are_no_regression_from_an_overshoot_of_zero() {
        assert!(!regresses("overshoot", 0.5, [0.0; 3], [0.73, 0.35, 0.0]));
        assert!(regresses("overshoot", 0.5, [0.0; 3], [1.1, 0.35, 0.0]));
    }

    #[test]
    fn noise_needs_some_history_and_is_not_moved_by_a_true_change() {
        assert_eq!(run_to_run_noise(&[1.0, 2.0, 1.0, 2.0], 0.0), 0.0);
        assert_eq!(run_to_run_noise(&[1.0, 2.0, 1.0, 2.0, 1.0], 0.0), HISTORY_FACTOR);
        assert_eq!(run_to_run_noise(&[1.0, 2.0, 1.0, 50.0, 51.0, 50.0], 0.0), HISTORY_FACTOR);
    }
}
