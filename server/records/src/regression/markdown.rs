//! A report as a short Markdown summary, for a CI job's page.

use std::fmt::Write;

use super::{Report, Standing};
use crate::compare::capture_text;
use crate::store::{Outcome, RunResult, RunSummary, Verdict};

const MOST_PROBLEMS: usize = 50;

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
        let problems = self.ranked_problems();
        if !problems.is_empty() {
            _ = writeln!(text, "{}, the largest first:\n", self.result_text());
            for (run, problem) in problems.iter().take(MOST_PROBLEMS) {
                let RunSummary { id, plan, .. } = &run.summary;
                let name =
                    link(plain(&capture_text(&problem.name, &problem.at)), problem.path(*id));
                let mut notes = vec![plain(&format!("{plan}, run {id}"))];
                notes.extend(problem.since.as_ref().map(|since| plain(&since.to_string())));
                let trend = problem.trend_path(*id).filter(|_| address.is_some());
                notes.extend(trend.map(|path| link("trend".into(), path)));
                let message = plain(&problem.sized_message());
                _ = writeln!(text, "- **{name}** {message} ({})", notes.join("; "));
            }
            if problems.len() > MOST_PROBLEMS {
                _ = writeln!(text, "- and {} more", problems.len() - MOST_PROBLEMS);
            }
            text.push('\n');
        }
        for sentence in self.other_firmwares() {
            _ = writeln!(text, "{}\n", plain(&sentence));
        }
        if !self.runs.is_empty() {
            text += "| Run | Result | Plan | Firmware | Bench | Limits | Baseline |\n|---|---|---|---|---|---|---|\n";
        }
        for run in &self.runs {
            let id = link(run.summary.id.to_string(), format!("/runs/{}", run.summary.id));
            _ = writeln!(text, "| {id} | {} |", cells(run).map(|cell| plain(&cell)).join(" | "));
        }
        for run in &self.runs {
            let warnings = &run.summary.baseline_notes.warnings;
            if !warnings.is_empty() {
                _ = writeln!(text, "\n### {} (run {})\n", plain(&run.summary.plan), run.summary.id);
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

fn cells(run: &RunResult) -> [String; 6] {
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
    let overall = summary.overall.to_string();
    [overall, summary.plan.clone(), summary.firmware.with_image(), bench, limits.into(), baseline]
}
