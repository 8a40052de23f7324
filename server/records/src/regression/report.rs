//! What came of some plans that were run together.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::compare::value_text;
use crate::store::{Measurement, OperatingPoint, Outcome, RunResult, Since, Verdict};

pub struct Report {
    pub title: String,
    pub runs: Vec<RunResult>,
    /// The plans that were never started.
    pub not_run: Vec<String>,
    /// Why it ended early.
    pub cause: Option<String>,
}

/// The gravest comes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Standing {
    /// No limit failed, nothing regressed, and no required baseline was missing.
    Pass,
    Fail,
    /// The bench faulted or was stopped, so that not everything was measured.
    Error,
}

/// A limit that failed, a regression, or a required baseline that is missing.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = JobProblem)]
pub struct Problem {
    pub name: String,
    #[serde(flatten)]
    pub at: OperatingPoint,
    pub message: String,
    /// With this, it is a regression, and `capture` counts in the comparison with that run.
    #[schema(required)]
    pub baseline: Option<i64>,
    #[schema(required)]
    pub capture: Option<usize>,
    pub channel: String,
    #[schema(required)]
    pub since: Option<Since>,
}

impl Report {
    pub fn standing(&self) -> Standing {
        let of_run = |run: &RunResult| match (
            run.summary.outcome,
            run.summary.verdict,
            run.summary.regressions,
        ) {
            (Outcome::Completed, Verdict::Fail, _) | (Outcome::Completed, _, Some(1..)) => {
                Standing::Fail
            }
            (Outcome::Completed, ..) if run.summary.baseline_notes.lacks_required_baseline() => {
                Standing::Fail
            }
            (Outcome::Completed, ..) => Standing::Pass,
            _ => Standing::Error,
        };
        let is_whole = self.cause.is_none() && self.not_run.is_empty();
        if !is_whole {
            return Standing::Error;
        }
        self.runs.iter().map(of_run).max().unwrap_or(Standing::Error)
    }
}

/// The name of the problem that a required baseline is missing.
pub(super) const BASELINE: &str = "baseline";

/// A missing baseline or the regressions, then the limits that failed.
pub fn problems(run: &RunResult) -> Vec<Problem> {
    let regressions = run.check.iter().flat_map(|check| {
        check.regressions.iter().map(move |found| Problem {
            name: found.name.clone(),
            at: found.at.clone(),
            message: format!("regressed: {}", found.message),
            baseline: Some(check.baseline),
            capture: found.capture,
            channel: found.channel.clone(),
            since: found.since.clone(),
        })
    });
    let failed =
        run.measurements.iter().filter(|one| one.verdict == Verdict::Fail).map(|one| Problem {
            name: one.name.clone(),
            at: one.at.clone(),
            message: limit_text(one),
            baseline: None,
            capture: usize::try_from(one.trace).ok().filter(|&number| number > 0),
            channel: one.channel.clone(),
            since: None,
        });
    let mut problems = Vec::new();
    let notes = &run.summary.baseline_notes;
    if let (true, Some(why)) = (notes.required, &notes.missing) {
        problems.push(Problem {
            name: BASELINE.into(),
            at: OperatingPoint::default(),
            message: format!("is required, and there is none: {why}"),
            baseline: None,
            capture: None,
            channel: String::new(),
            since: None,
        });
    }
    problems.extend(regressions.chain(failed));
    problems
}

pub fn limit_text(failed: &Measurement) -> String {
    let Measurement { value, min, max, unit, note, .. } = failed;
    let (side, limit) = match (*value, *min) {
        (None, _) => return format!("has no value: {}", note.as_deref().unwrap_or_default()),
        (Some(value), Some(min)) if value < min => ("below", min),
        _ => ("above", max.unwrap_or(f64::NAN)),
    };
    format!("{} is {side} the limit of {limit} {unit}", value_text(failed)).trim_end().into()
}

impl Problem {
    /// The page that shows it, below the server's address.
    pub fn path(&self, run: i64) -> String {
        let capture = self.capture.map(|number| format!("capture={number}")).unwrap_or_default();
        match self.baseline {
            Some(baseline) if self.channel.is_ascii() && self.capture.is_some() => {
                format!("/compare?runs={baseline},{run}&{capture}&channel={}", self.channel)
            }
            Some(baseline) => format!("/compare?runs={baseline},{run}&{capture}"),
            None => format!("/runs/{run}?{capture}"),
        }
    }
}

impl std::fmt::Display for Since {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "since run {}, {}", self.run, self.firmware.with_image())
    }
}
