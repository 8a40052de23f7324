//! `prony run`.

use prony_records::compare::capture_text;
use prony_records::regression::Report;
use prony_records::store::RunResult;

use super::arguments::{PlanChoice, TargetChoice};
use super::printing::{print, print_stderr};
use super::question::why_nobody_answers;
use super::report;
use super::report_files::ReportFiles;
use super::request::RunRequest;
use super::status::Status;
use super::target::RunTarget;

const MOST_PROBLEMS_RANKED: usize = 10;

#[derive(clap::Args)]
pub struct Run {
    #[command(flatten)]
    pub check: PlanChoice,
    /// A controller (mpc-lp, mpc-qp, foc-pi), an ELF file, an image of the library, or `newest`.
    #[arg(long, value_name = "NAME|FILE")]
    pub firmware: Option<String>,
    /// A run to compare its plan with, in place of the pinned one. Repeat it for several plans.
    #[arg(long = "baseline", value_name = "RUN")]
    pub baselines: Vec<i64>,
    /// Exit with 1 if a run has no baseline.
    #[arg(long)]
    pub require_baseline: bool,
    /// Print one JSON object a run.
    #[arg(long)]
    pub json: bool,
    /// Write the results as JUnit XML.
    #[arg(long, value_name = "FILE")]
    pub junit: Option<std::path::PathBuf>,
    /// Write a summary in Markdown.
    #[arg(long, value_name = "FILE")]
    pub markdown: Option<std::path::PathBuf>,
    #[command(flatten)]
    pub target: TargetChoice,
}

pub async fn run(arguments: Run) -> anyhow::Result<Status> {
    let files =
        ReportFiles { junit: arguments.junit.clone(), markdown: arguments.markdown.clone() };
    // Emptied first, so that an unwritable file costs no run, and an old one never passes for new.
    let ran = match files.empty() {
        Ok(()) => run_plans(&arguments).await,
        Err(error) => Err(error),
    };
    let report = match ran {
        Ok(report) => report,
        Err(error) => {
            files.save_refusal(&arguments.check.plans.join(", "), &error.to_string());
            return Err(error);
        }
    };

    if report.runs.len() > 1 && !arguments.json {
        print(ranking(&report));
    }
    if let Some(cause) = &report.cause {
        let last_cause = report.runs.last().and_then(|run| run.summary.cause.as_ref());
        let is_printed = last_cause.is_some_and(|last| cause.ends_with(last));
        if !is_printed {
            print_stderr(format_args!("error: {cause}"));
        }
    }
    if !report.not_run.is_empty() {
        print_stderr(format_args!("Not run: {}", report.not_run.join(", ")));
    }
    files.save(&report, arguments.target.server.as_deref().map(|url| url.trim_end_matches('/')))?;
    Ok(report.standing().into())
}

/// What ends the output of several runs: their largest problems, and the result of them all.
fn ranking(whole: &Report) -> String {
    let ranked = whole.ranked_problems();
    let mut lines = vec![String::new()];
    if !ranked.is_empty() {
        lines.push("The largest problems of all the runs:".into());
        let rows = ranked.iter().take(MOST_PROBLEMS_RANKED).map(|(run, problem)| {
            let place = format!("{}, run {}", run.summary.plan, run.summary.id);
            vec![problem.size.to_string(), capture_text(&problem.name, &problem.at), place]
        });
        lines.extend(report::table(rows.collect(), |_| false));
        if ranked.len() > MOST_PROBLEMS_RANKED {
            lines.push(format!("  and {} more", ranked.len() - MOST_PROBLEMS_RANKED));
        }
        lines.extend(whole.other_firmwares());
    }
    lines.push(format!("{}: {}", whole.title, whole.result_text()));
    lines.join("\n")
}

/// An error means that nothing has run.
async fn run_plans(arguments: &Run) -> anyhow::Result<Report> {
    let Run { check, firmware, baselines, target: choice, .. } = arguments;
    let Run { json, require_baseline, .. } = *arguments;
    let mut target = RunTarget::open(choice, check).await?;
    let show = |run: &RunResult| {
        print(if json {
            serde_json::to_string(run).unwrap_or_default()
        } else {
            report::result(run)
        });
        // A program reads the JSON, and a person the log beside it.
        if json {
            for note in report::baseline_notes(&run.summary) {
                print_stderr(note);
            }
        }
    };
    let request = RunRequest {
        check,
        firmware: firmware.as_deref(),
        baselines,
        require_baseline,
        nobody_answers: why_nobody_answers(),
    };
    let ran = target.run(request, show).await;
    target.close().await;
    ran
}
