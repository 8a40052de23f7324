//! A report as a short Markdown summary, for a CI job's page or a chat.

use std::fmt::Write;

use super::{Report, Standing, problems};
use crate::compare::capture_text;
use crate::store::{Outcome, RunResult, Verdict};

const MOST_PROBLEMS_A_RUN: usize = 20;

/// Users' text must not become markup, a mention, or the end of a table's cell.
fn plain(text: &str) -> String {
    let escaped = |c: char| match c {
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '#' | '!' | '$' => format!("\\{c}"),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '@' => "@\u{200b}".into(),
        c if c.is_control() => " ".into(),
        c => c.into(),
    };
    text.chars().map(escaped).collect()
}

impl Report {
    /// With the server's address, runs and problems link to their pages.
    pub fn markdown(&self, address: Option<&str>) -> String {
        let link = |text: String, path: String| {
            address.map_or(text.clone(), |address| format!("[{text}]({address}{path})"))
        };
        let standing = match self.standing() {
            Standing::Pass => "passed",
            Standing::Fail => "FAILED",
            Standing::Error => "DID NOT COMPLETE",
        };
        let mut text = format!("## {}: {standing}\n\n", plain(&self.title));
        if let Some(cause) = &self.cause {
            _ = writeln!(text, "Cause: {}\n", plain(cause));
        }
        if !self.runs.is_empty() {
            text += "| Run | Plan | Firmware | Bench | Limits | Baseline |\n|---|---|---|---|---|---|\n";
        }
        for run in &self.runs {
            let id = link(run.summary.id.to_string(), format!("/runs/{}", run.summary.id));
            _ = writeln!(text, "| {id} | {} |", cells(run).map(|cell| plain(&cell)).join(" | "));
        }
        for run in &self.runs {
            let problems = problems(run);
            let warnings = &run.summary.baseline_notes.warnings;
            if !problems.is_empty() || !warnings.is_empty() {
                _ = writeln!(text, "\n### {} (run {})\n", plain(&run.summary.plan), run.summary.id);
            }
            for problem in problems.iter().take(MOST_PROBLEMS_A_RUN) {
                let name = link(
                    plain(&capture_text(&problem.name, &problem.at)),
                    problem.path(run.summary.id),
                );
                let since =
                    problem.since.as_ref().map(|since| format!(" ({since})")).unwrap_or_default();
                _ = writeln!(text, "- **{name}** {}", plain(&(problem.message.clone() + &since)));
            }
            if problems.len() > MOST_PROBLEMS_A_RUN {
                _ = writeln!(text, "- and {} more", problems.len() - MOST_PROBLEMS_A_RUN);
            }
            for warning in warnings {
                _ = writeln!(text, "- Warning: {}", plain(warning));
            }
        }
        if !self.not_run.is_empty() {
            _ = writeln!(text, "\nNot run: {}", plain(&self.not_run.join(", ")));
        }
        text
    }
}

fn cells(run: &RunResult) -> [String; 5] {
    let summary = &run.summary;
    let limits = match (summary.outcome, summary.verdict) {
        (_, Verdict::Fail) if summary.ended_early() => "FAIL, and ended early",
        (_, Verdict::Fail) => "FAIL",
        (Outcome::Completed, Verdict::Pass) => "pass",
        (Outcome::Completed, Verdict::None) => "none set",
        _ => "did not complete",
    };
    let none = match &summary.baseline_notes.missing {
        Some(why) => format!("none: {why}"),
        None => "none".into(),
    };
    let baseline = run.check.as_ref().map_or(none, |check| match check.regressions.len() {
        0 => format!("as good as run {}", check.baseline),
        count => format!("{count} REGRESSED from run {}", check.baseline),
    });
    let bench =
        format!("{} ({})", summary.bench, if summary.is_virtual { "virtual" } else { "real" });
    [summary.plan.clone(), summary.firmware.with_image(), bench, limits.into(), baseline]
}
