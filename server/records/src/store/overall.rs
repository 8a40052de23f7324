//! The one result of a run: its outcome, its limits and its baseline taken together.

use serde::{Deserialize, Serialize};
use sqlx::sqlite::SqliteRow;
use sqlx::types::Json;
use sqlx::{FromRow, Row};
use utoipa::ToSchema;

use super::{BaselineNotes, Measurement, Outcome, RunResult, RunSummary, Verdict};

/// What came of a run, all told. Unlike its `verdict`, this includes regressions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Overall {
    Running,
    /// It completed, met all its limits, and had no regression.
    Pass,
    /// It completed and nothing failed, but it had no limit to meet.
    #[default]
    Completed,
    /// It completed, and a limit failed or a required baseline was missing.
    Fail,
    /// It completed and no limit failed, but it was worse than its baseline.
    Regressed,
    Aborted,
    Faulted,
    Interrupted,
}

impl Overall {
    /// Worked out anew, as a server of release 0.1 does not send it.
    #[doc(hidden)]
    pub fn of_run(run: &RunSummary) -> Self {
        Self::of(run.outcome, run.verdict, run.regressions.unwrap_or(0), &run.baseline_notes)
    }

    fn of(outcome: Outcome, verdict: Verdict, regressions: i64, notes: &BaselineNotes) -> Self {
        match outcome {
            Outcome::Running => Self::Running,
            Outcome::Aborted => Self::Aborted,
            Outcome::Faulted => Self::Faulted,
            Outcome::Interrupted => Self::Interrupted,
            Outcome::Completed => match verdict {
                Verdict::Fail => Self::Fail,
                _ if notes.lacks_required_baseline() => Self::Fail,
                _ if regressions > 0 => Self::Regressed,
                Verdict::Pass => Self::Pass,
                Verdict::None => Self::Completed,
            },
        }
    }
}

impl FromRow<'_, SqliteRow> for Overall {
    fn from_row(row: &SqliteRow) -> sqlx::Result<Self> {
        let regressions: Option<i64> = row.try_get("regressions")?;
        let Json(notes) = row.try_get("baseline_notes")?;
        let (outcome, verdict) = (row.try_get("outcome")?, row.try_get("verdict")?);
        Ok(Self::of(outcome, verdict, regressions.unwrap_or(0), &notes))
    }
}

impl std::fmt::Display for Overall {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Running => "Running",
            Self::Pass => "Pass",
            Self::Completed => "Completed",
            Self::Fail => "Fail",
            Self::Regressed => "Regressed",
            Self::Aborted => "Aborted",
            Self::Faulted => "Faulted",
            Self::Interrupted => "Interrupted",
        })
    }
}

impl RunResult {
    /// Whether one of its measurements was worse than the baseline's.
    #[doc(hidden)]
    pub fn has_regressed(&self, one: &Measurement) -> bool {
        let is_alike = |name: &str, at| name == one.name && at == &one.at;
        let regressions = self.check.iter().flat_map(|check| &check.regressions);
        let mut found = regressions.filter(|found| is_alike(&found.name, &found.at));
        // Several captures may each have a measurement of this name at this point.
        let is_of_namesake = |capture| {
            let mut others = self.measurements.iter().filter(|other| other.trace != one.trace);
            others.any(|other| other.trace == capture && is_alike(&other.name, &other.at))
        };
        found.any(|found| !found.capture.is_some_and(|number| is_of_namesake(number as i64)))
    }

    /// Why it has its overall result, the gravest first: `6 regressions against run 3`, `24 of 24
    /// limits met`. The browser's `reasons` has the same words.
    #[doc(hidden)]
    pub fn reasons(&self) -> Vec<String> {
        let count = |verdict| self.measurements.iter().filter(|m| m.verdict == verdict).count();
        let (met, failed) = (count(Verdict::Pass), count(Verdict::Fail));
        let limits = counted(met + failed, "limit");
        let is_complete = self.summary.outcome == Outcome::Completed;
        let mut bad = Vec::new();
        let mut good = Vec::new();
        match (met, failed) {
            (_, 1..) => bad.push(format!("{failed} of {limits} failed")),
            (0, 0) if is_complete => good.push("the plan sets no limits".into()),
            (0, 0) => good.push("no limit checked".into()),
            _ if is_complete => good.push(format!("{met} of {limits} met")),
            _ => good.push(format!("{limits} met so far")),
        }
        if let Some(check) = &self.check {
            let baseline = check.baseline;
            match check.regressions.len() {
                0 => good.push(format!("no regression against run {baseline}")),
                n => bad.push(format!("{} against run {baseline}", counted(n, "regression"))),
            }
        }
        if self.summary.baseline_notes.lacks_required_baseline() {
            bad.push("no baseline, though one is required".into());
        }
        [bad, good].concat()
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_run_with_nothing_against_it_passes() {
        let usual = BaselineNotes::default();
        let lacking =
            BaselineNotes { missing: Some("none".into()), required: true, ..usual.clone() };
        let completed =
            |verdict, count, notes| Overall::of(Outcome::Completed, verdict, count, notes);
        assert_eq!(completed(Verdict::Pass, 0, &usual), Overall::Pass);
        assert_eq!(completed(Verdict::Pass, 6, &usual), Overall::Regressed);
        assert_eq!(completed(Verdict::None, 1, &usual), Overall::Regressed);
        assert_eq!(completed(Verdict::None, 0, &usual), Overall::Completed);
        assert_eq!(completed(Verdict::Fail, 6, &usual), Overall::Fail);
        assert_eq!(completed(Verdict::Pass, 0, &lacking), Overall::Fail);
        assert_eq!(Overall::of(Outcome::Faulted, Verdict::Fail, 0, &usual), Overall::Faulted);
    }
}
