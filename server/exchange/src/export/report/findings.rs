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
    // A point that was not reached fails all its limits for one reason.
    let alike = all.chunk_by(|one, next| one.at == next.at && one.message == next.message);
    let mut lines = Vec::new();
    let mut left_out = all.len();
    for problems in alike.take(MOST_PROBLEMS) {
        let names: Vec<_> = problems.iter().map(|it| it.name.as_str()).collect();
        let place = capture_text(&names.join(", "), &problems[0].at);
        lines.push(format!("{place}: {}", problems[0].sized_message()));
        left_out -= problems.len();
    }
    if left_out > 0 {
        lines.push(format!("and {left_out} more, which the tables mark"));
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
