//! When one measurement has regressed.

use std::f64::consts::SQRT_2;

use crate::plan::steady::STEADY;
use crate::plan::{Better, Tolerance};
use crate::store::{Measurement, RunSummary};
use crate::trace::channels::{EFFICIENCY, ITERATIONS, P_LOSS, STEP_TIME};

/// A night has hundreds of measurements, so 95 % will not do. This is about 4.5 standard deviations.
const IN_RUN_FACTOR: f64 = 2.0;
/// As many standard deviations, in medians of the absolute difference.
const HISTORY_FACTOR: f64 = 4.5 * 1.4826;
const LEAST_DIFFERENCES: usize = 4;

pub struct Rule<'a> {
    baseline: &'a Measurement,
    value: f64,
    better: Option<Better>,
    /// Infinite for a measurement that only has to be there.
    tolerance: f64,
    history_noise: f64,
    same_sensors: bool,
    /// For the run that the rule was made for.
    pub allowance: f64,
}

impl<'a> Rule<'a> {
    /// The newer run's plan says which way is better, and the tolerance. `past` is the series,
    /// oldest first. None if the baseline has no value.
    pub fn new(
        (baseline_run, baseline): (&RunSummary, &'a Measurement),
        (run, now): (&RunSummary, Option<&Measurement>),
        past: &[(&RunSummary, Option<&Measurement>)],
        same_sensors: bool,
    ) -> Option<Self> {
        let (value, judged) = (baseline.value?, now.unwrap_or(baseline));
        let is_sound = |earlier: &RunSummary| {
            earlier.firmware.name == baseline_run.firmware.name
                && earlier.regressions.unwrap_or(0) == 0
        };
        let values = past
            .iter()
            .filter(|(earlier, _)| is_sound(earlier))
            .filter_map(|(_, then)| then.as_ref()?.value);
        // A built-in controller is timed on this computer, among whatever else it does.
        let is_host_time = judged.channel == STEP_TIME
            && [run, baseline_run].iter().any(|of| of.is_virtual && of.firmware.sha256.is_none());
        let tolerance = match judged.tolerance {
            Some(Tolerance::Absolute(size)) => size,
            Some(Tolerance::Percent(percent)) => value.abs() * percent / 100.0,
            None if judged.better.is_none() || is_host_time => f64::INFINITY,
            None => usual_tolerance(judged, value.abs()),
        };
        let history_noise = run_to_run_noise(&values.collect::<Vec<_>>());
        let rule = Self {
            baseline,
            value,
            better: judged.better,
            tolerance,
            history_noise,
            same_sensors,
            allowance: 0.0,
        };
        Some(Self { allowance: rule.allowance_for(judged), ..rule })
    }

    fn allowance_for(&self, now: &Measurement) -> f64 {
        let Some(change) = now.change_from(self.baseline, self.same_sensors) else {
            return self.tolerance;
        };
        let [own, other] =
            [now, self.baseline].map(|of| of.uncertainty.as_ref().map_or(0.0, |it| it.scatter));
        // An overshoot that is held at its floor of zero shows no scatter.
        let is_floored = now.metric == "overshoot";
        let scatter = if is_floored { SQRT_2 * own.max(other) } else { own.hypot(other) };
        let in_run = change.noise.max(IN_RUN_FACTOR * scatter);
        self.tolerance.max(self.history_noise).max(in_run)
    }

    pub fn is_broken_by(&self, now: Option<&Measurement>) -> bool {
        let Some((now, change)) =
            now.and_then(|now| Some((now, now.change_from(self.baseline, self.same_sensors)?)))
        else {
            return true;
        };
        let wrong_way = match self.better {
            Some(Better::Lower) => change.difference,
            Some(Better::Higher) => -change.difference,
            None => change.difference.abs(),
        };
        wrong_way - off_aim(now) - off_aim(self.baseline) > self.allowance_for(now)
    }

    /// The values beyond which it has regressed.
    pub fn limits(&self) -> Vec<f64> {
        let ways = [(Better::Lower, -1.0), (Better::Higher, 1.0)].into_iter();
        let wrong = ways.filter(|(way, _)| self.better != Some(*way) && self.allowance.is_finite());
        wrong.map(|(_, sign)| self.value + sign * self.allowance).collect()
    }

    pub fn allowance_text(&self) -> String {
        let cause = if self.allowance > self.tolerance { "noise" } else { "tolerance" };
        let size: f64 = format!("{:.2e}", self.allowance).parse().unwrap_or(self.allowance);
        format!("the {cause} is {size} {}", self.baseline.unit).trim_end().into()
    }
}

/// What a steady point gained or lost by missing its speed and torque. It comes on top of the noise.
fn off_aim(of: &Measurement) -> f64 {
    of.uncertainty.as_ref().filter(|_| of.metric == STEADY).map_or(0.0, |it| it.resolution)
}

fn usual_tolerance(of: &Measurement, size: f64) -> f64 {
    match (of.channel.as_str(), of.unit.as_str()) {
        (P_LOSS, "W") => 0.01 * size,
        (EFFICIENCY, "%") => 0.2,
        (ITERATIONS, _) => (0.1 * size).max(2.0),
        // An overshoot of 0.01 % that doubles is no news.
        (_, "%") if of.metric != "saving" => (0.1 * size).max(0.5),
        _ => 0.1 * size,
    }
}

/// From the differences between successive runs, whose median neither a drift nor a few true
/// changes move. Zero while there are too few.
fn run_to_run_noise(values: &[f64]) -> f64 {
    let mut steps: Vec<_> = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    steps.sort_by(f64::total_cmp);
    if steps.len() < LEAST_DIFFERENCES {
        0.0
    } else {
        HISTORY_FACTOR * steps[(steps.len() - 1) / 2]
    }
}

#[cfg(test)]
mod tests {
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
            same_sensors: true,
            allowance: 0.0,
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
    fn noise_peaks_are_no_regression_from_an_overshoot_of_zero() {
        assert!(!regresses("overshoot", 0.5, [0.0; 3], [0.73, 0.35, 0.0]));
        assert!(regresses("overshoot", 0.5, [0.0; 3], [1.1, 0.35, 0.0]));
    }

    #[test]
    fn noise_needs_some_history_and_is_not_moved_by_a_true_change() {
        assert_eq!(run_to_run_noise(&[1.0, 2.0, 1.0, 2.0]), 0.0);
        assert_eq!(run_to_run_noise(&[1.0, 2.0, 1.0, 2.0, 1.0]), HISTORY_FACTOR);
        assert_eq!(run_to_run_noise(&[1.0, 2.0, 1.0, 50.0, 51.0, 50.0]), HISTORY_FACTOR);
    }
}
