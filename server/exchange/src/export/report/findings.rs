//! What went wrong in a run, as its report says it.

use prony_plan::{MetricProperties, Origin};
use prony_records::compare::capture_text;
use prony_records::regression;
use prony_records::store::{Measurement, Run, Verdict};

const MOST_PROBLEMS: usize = 10;

pub fn is_steady(measurement: &Measurement) -> bool {
    MetricProperties::of(&measurement.metric).origin == Origin::SteadyPoint
}

/// The gravest, and a last line that counts the others.
pub fn problems(run: &Run) -> Vec<String> {
    let all = regression::problems(&run.result);
    let shown = all.iter().take(MOST_PROBLEMS);
    let mut lines: Vec<_> = shown
        .map(|it| format!("{}: {}", capture_text(&it.name, &it.at), it.sized_message()))
        .collect();
    if all.len() > MOST_PROBLEMS {
        lines.push(format!("and {} more, which the tables mark", all.len() - MOST_PROBLEMS));
    }
    lines
}

pub fn is_bad(run: &Run, measurement: &Measurement) -> bool {
    measurement.verdict == Verdict::Fail || run.result.has_regressed(measurement)
}

/// The style and the word of a measurement's result. None if nothing judged it.
pub fn mark(run: &Run, measurement: &Measurement) -> Option<(&'static str, &'static str)> {
    match measurement.verdict {
        Verdict::Fail => Some(("fail", "✕ Fail")),
        _ if run.result.has_regressed(measurement) => Some(("fail", "✕ Regressed")),
        Verdict::Pass => Some(("pass", "✓ Pass")),
        Verdict::None => None,
    }
}
