//! What came of some plans that were run together.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::other_firmware;
use crate::compare::value_text;
use crate::store::{
    Measurement, OperatingPoint, Overall, Regression, RunResult, Since, Size, SizeKind, Verdict,
};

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
    #[serde(default)]
    #[schema(required)]
    pub size: Size,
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
        let of_run = |run: &RunResult| match Overall::of_run(&run.summary) {
            Overall::Pass | Overall::Completed => Standing::Pass,
            Overall::Fail | Overall::Regressed => Standing::Fail,
            _ => Standing::Error,
        };
        let is_whole = self.cause.is_none() && self.not_run.is_empty();
        if !is_whole {
            return Standing::Error;
        }
        self.runs.iter().map(of_run).max().unwrap_or(Standing::Error)
    }

    /// The problems of all its runs, the largest first.
    #[doc(hidden)]
    pub fn ranked_problems(&self) -> Vec<(&RunResult, Problem)> {
        let mut all = Vec::new();
        for run in &self.runs {
            all.extend(problems(run).into_iter().map(|problem| (run, problem)));
        }
        all.sort_by(|(_, one), (_, other)| one.size.largest_first(&other.size));
        all
    }

    /// In a few words: `6 regressions, 2 failed limits`.
    #[doc(hidden)]
    pub fn result_text(&self) -> String {
        let (mut regressions, mut failed, mut lacking) = (0, 0, 0);
        for run in &self.runs {
            regressions += run.check.as_ref().map_or(0, |check| check.regressions.len());
            failed += run.measurements.iter().filter(|one| one.verdict == Verdict::Fail).count();
            lacking += usize::from(run.summary.baseline_notes.lacks_required_baseline());
        }
        let mut parts = Vec::new();
        if self.standing() == Standing::Error {
            parts.push("did not complete".to_owned());
        }
        for (count, noun) in
            [(regressions, "regression"), (failed, "failed limit"), (lacking, "missing baseline")]
        {
            if count > 0 {
                parts.push(format!("{count} {noun}{}", if count == 1 { "" } else { "s" }));
            }
        }
        match (parts.is_empty(), self.runs.iter().all(|run| run.check.is_some())) {
            (false, _) => parts.join(", "),
            (true, true) => "nothing broke".into(),
            (true, false) => "no limit failed, but not every run had a baseline".into(),
        }
    }

    /// A sentence for each pair of firmwares that a run and its baseline had.
    #[doc(hidden)]
    pub fn other_firmwares(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        for sentence in self.runs.iter().filter_map(other_firmware) {
            if !sentences.contains(&sentence) {
                sentences.push(sentence);
            }
        }
        sentences
    }
}

/// The name of the problem that a required baseline is missing.
pub(super) const BASELINE: &str = "baseline";
const REGRESSED: &str = "regressed: ";

pub(super) fn regression_problem(found: &Regression, baseline: i64) -> Problem {
    Problem {
        name: found.name.clone(),
        at: found.at.clone(),
        message: format!("{REGRESSED}{}", found.message),
        size: found.size.clone(),
        baseline: Some(baseline),
        capture: found.capture,
        channel: found.channel.clone(),
        since: found.since.clone(),
    }
}

/// The regressions, the limits that failed and a missing baseline, the largest first.
pub fn problems(run: &RunResult) -> Vec<Problem> {
    let regressions = run.check.iter().flat_map(|check| {
        check.regressions.iter().map(|found| regression_problem(found, check.baseline))
    });
    let failed =
        run.measurements.iter().filter(|one| one.verdict == Verdict::Fail).map(|one| Problem {
            name: one.name.clone(),
            at: one.at.clone(),
            message: limit_text(one),
            size: Size::of_failed_limit(one),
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
            size: Size::default(),
            baseline: None,
            capture: None,
            channel: String::new(),
            since: None,
        });
    }
    problems.extend(regressions.chain(failed));
    problems.sort_by(|one, other| one.size.largest_first(&other.size));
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
        let [name, channel] = [&self.name, &self.channel].map(|text| in_address(text));
        match (self.baseline, self.capture) {
            (Some(baseline), Some(capture)) => {
                format!("/compare?runs={baseline},{run}&capture={capture}&channel={channel}")
            }
            (Some(baseline), None) => format!("/compare?runs={baseline},{run}"),
            (None, Some(capture)) => format!("/runs/{run}?capture={capture}&measurement={name}"),
            (None, None) if self.is_measured() => format!("/runs/{run}?measurement={name}"),
            (None, None) => format!("/runs/{run}"),
        }
    }

    /// The page with its history at this operating point.
    pub(super) fn trend_path(&self, run: i64) -> Option<String> {
        if !self.is_measured() {
            return None;
        }
        let coordinates = self.at.point.iter().map(|(name, value)| format!("{name}:{value}"));
        let at = in_address(&coordinates.collect::<Vec<_>>().join(","));
        Some(format!("/trends/{run}?measurement={}&at={at}", in_address(&self.name)))
    }

    /// False for a band, and for a missing baseline.
    fn is_measured(&self) -> bool {
        match self.baseline {
            Some(_) => self.since.is_some(),
            None => self.size.kind != SizeKind::Unknown,
        }
    }

    /// The values, and what was allowed.
    #[doc(hidden)]
    pub fn detail(&self) -> &str {
        self.message.strip_prefix(REGRESSED).unwrap_or(&self.message)
    }

    /// Its size goes first, unless the words already say that it has none.
    pub(super) fn sized_detail(&self) -> String {
        match self.size.kind {
            SizeKind::NoValue | SizeKind::Unknown => self.detail().into(),
            _ => format!("{}; {}", self.size, self.detail()),
        }
    }

    /// The message, with its size.
    #[doc(hidden)]
    pub fn sized_message(&self) -> String {
        let lead = if self.baseline.is_some() { REGRESSED } else { "" };
        format!("{lead}{}", self.sized_detail())
    }
}

/// As the value of a query. Brackets are encoded too, as they would end a link in Markdown.
fn in_address(text: &str) -> String {
    let encoded = |byte: u8| match byte.is_ascii_alphanumeric() || b"-._:,".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    text.bytes().map(encoded).collect()
}
