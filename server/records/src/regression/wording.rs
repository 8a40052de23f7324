//! The words for sizes and baselines, which every report shares. The browser's are in `web/src/lab`.

use std::fmt;

use super::report::regression_problem;
use crate::compare::capture_text;
use crate::rounding::{self, with_unit};
use crate::store::{RunResult, Since, Size, SizeKind};

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let amount = with_unit(rounding::rough(self.amount), &self.unit);
        f.pad(&match self.kind {
            SizeKind::NoValue => "no value".into(),
            SizeKind::TimesAsSlow => format!("{amount} times as slow"),
            SizeKind::TimesAsLarge => format!("{amount} times as large"),
            SizeKind::Change if self.amount > 0.0 => format!("+{amount}"),
            SizeKind::Change => amount,
            SizeKind::Outside => format!("{amount} outside"),
            SizeKind::Unknown => "not compared".into(),
        })
    }
}

impl fmt::Display for Since {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "since run {}, {}", self.run, self.firmware.with_image())
    }
}

/// A sentence, if the run and its baseline did not have the very same firmware.
pub fn other_firmware(run: &RunResult) -> Option<String> {
    let own = &run.summary.firmware;
    let theirs = run.check.as_ref()?.baseline_firmware.as_ref().filter(|&theirs| theirs != own)?;
    let what = if theirs.name == own.name { "another build" } else { "other firmware" };
    let [theirs, own] = [theirs, own].map(|firmware| firmware.with_image());
    Some(format!("The baseline is {what}: it had {theirs}, and the run had {own}."))
}

/// For a terminal: whose firmware the baseline is, and the regressions.
pub fn check_lines(run: &RunResult) -> Vec<String> {
    let mut lines = Vec::from_iter(other_firmware(run));
    let Some(check) = &run.check else { return lines };
    for found in &check.regressions {
        let since = found.since.as_ref().filter(|since| since.run != run.summary.id);
        let since = since.map(|since| format!(" ({since})")).unwrap_or_default();
        let text = regression_problem(found, check.baseline).sized_detail();
        lines.push(format!("{}: {text}{since}", capture_text(&found.name, &found.at)));
    }
    lines
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::store::{Measurement, Size};

    fn measured(channel: &str, value: Option<f64>, total: f64, unit: &str) -> Measurement {
        let measurement = json!({
            "name": "m", "point": {}, "point_units": {}, "value": value, "unit": unit,
            "uncertainty": {"total": total, "scatter": total, "sensors": {}, "resolution": 0},
            "verdict": "none", "metric": "mean", "channel": channel, "trace": 1,
        });
        serde_json::from_value(measurement).unwrap()
    }

    #[test]
    fn sizes_in_any_unit_fall_into_one_order() {
        let change = |channel, before, now: Option<f64>, total, unit| {
            let [before, now] = [Some(before), now].map(|it| measured(channel, it, total, unit));
            Size::of_regression(&before, &now)
        };
        let beyond = |value, min, max, unit| {
            Size::of_failed_limit(&Measurement { min, max, ..measured("c", value, 0.057, unit) })
        };
        let in_order = [
            (change("torque", 2.5, None, 0.0, "ms"), "no value"),
            (change("torque", 0.25, Some(1.025), 0.125, "ms"), "4.1 times as slow"),
            (change("id", -2.0, Some(-5.0), 0.05, "A"), "2.5 times as large"),
            (change("speed", 1e-7, Some(30.0), 0.0, "rpm"), "+30 rpm"),
            (change("torque", 8.0, Some(2.0), 0.05, "Nm"), "-75 %"),
            (Size::of_band(5.0, 0.3, "Nm"), "4.7 Nm outside"),
            (change("id", 0.001, Some(0.6), 0.057, "A"), "+0.60 A"),
            (change("efficiency", 95.0, Some(93.0), 0.1, "%"), "-2.0 points"),
            (beyond(Some(15.0), Some(1.0), Some(12.0), "ms"), "25 % outside"),
            (change("p_loss", 100.0, Some(118.0), 1.0, "W"), "+18 %"),
            (beyond(Some(-0.1), Some(0.0), None, "A"), "0.10 A outside"),
            (change("winding", 25.0, Some(50.0), 0.5, "°C"), "+25 °C"),
            (beyond(Some(90.0), None, Some(80.0), "°C"), "10 °C outside"),
            // This one is 300 times its baseline.
            (change("torque", 0.007, Some(2.155), 0.05, "%"), "+2.1 points"),
            (change("p_loss", 1e308, Some(-1e308), 0.0, "W"), "not compared"),
        ];
        for (size, text) in &in_order {
            assert_eq!(size.to_string(), *text);
        }
        assert!(in_order.is_sorted_by(|(one, _), (next, _)| one.rank > next.rank), "{in_order:?}");
        assert_eq!(beyond(None, None, Some(1.0), "ms").to_string(), "no value");
    }
}
