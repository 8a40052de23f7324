//! What went wrong in a run, as its report says it.

use prony_plan::{MetricProperties, Origin};
use prony_records::compare::capture_text;
use prony_records::regression;
use prony_records::store::{Measurement, Run, Verdict};

const MOST_PROBLEMS: usize = 10;
const MOST_STEADY_LIMITS: usize = 6;

pub fn is_steady(measurement: &Measurement) -> bool {
    MetricProperties::of(&measurement.metric).origin == Origin::SteadyPoint
}

/// The gravest, and a last line that counts the others.
pub fn problems(run: &Run) -> Vec<String> {
    let all = regression::problems(&run.result);
    let shown = all.iter().take(MOST_PROBLEMS);
    let mut lines: Vec<_> =
        shown.map(|it| format!("{}: {}", capture_text(&it.name, &it.at), it.message)).collect();
    if all.len() > MOST_PROBLEMS {
        lines.push(format!("and {} more, which the tables mark", all.len() - MOST_PROBLEMS));
    }
    lines
}

fn has_regressed(run: &Run, measurement: &Measurement) -> bool {
    let mut regressions = run.result.check.iter().flat_map(|check| &check.regressions);
    regressions.any(|found| found.name == measurement.name && found.at == measurement.at)
}

pub fn is_bad(run: &Run, measurement: &Measurement) -> bool {
    measurement.verdict == Verdict::Fail || has_regressed(run, measurement)
}

/// The style and the word of a measurement's result. None if nothing judged it.
pub fn mark(run: &Run, measurement: &Measurement) -> Option<(&'static str, &'static str)> {
    match measurement.verdict {
        Verdict::Fail => Some(("fail", "✕ Fail")),
        _ if has_regressed(run, measurement) => Some(("fail", "✕ Regressed")),
        Verdict::Pass => Some(("pass", "✓ Pass")),
        Verdict::None => None,
    }
}

/// The limits of the steady points, for which their table has no room.
pub fn steady_limits(run: &Run) -> String {
    let mut limits = Vec::new();
    for measurement in run.result.measurements.iter().filter(|one| is_steady(one)) {
        let Measurement { name, min, max, unit, .. } = measurement;
        let limit = match (min, max) {
            (Some(min), Some(max)) => format!("{name} {min} to {max} {unit}"),
            (Some(min), None) => format!("{name} at least {min} {unit}"),
            (None, Some(max)) => format!("{name} at most {max} {unit}"),
            (None, None) => continue,
        };
        if limits.contains(&limit) {
            continue;
        }
        if limits.len() == MOST_STEADY_LIMITS {
            return format!("Limits: {}, and others that the exports list.", limits.join(", "));
        }
        limits.push(limit);
    }
    if limits.is_empty() { String::new() } else { format!("Limits: {}.", limits.join(", ")) }
}
