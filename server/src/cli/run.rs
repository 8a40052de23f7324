//! `prony run` and `prony check`.

use std::path::Path;

use anyhow::anyhow;
use prony_lab::library::read_bench;
use prony_records::store::RunResult;

use super::arguments::{Check, Data, VenueChoice};
use super::venue::{Order, Venue, read_work};
use super::{Status, print, report, tell};

#[derive(clap::Args)]
pub struct Run {
    #[command(flatten)]
    pub check: Check,
    /// A controller (mpc-lp, mpc-qp, foc-pi), an ELF file, an image of the library, or `newest`.
    #[arg(long, value_name = "NAME|FILE")]
    pub firmware: Option<String>,
    /// A run to hold its plan against, in place of the pinned one. Repeat it for several plans.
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
    pub venue: VenueChoice,
}

#[derive(clap::Args)]
pub struct CheckOnly {
    #[command(flatten)]
    check: Check,
    #[command(flatten)]
    data: Data,
}

pub fn check(CheckOnly { check, data }: &CheckOnly) -> anyhow::Result<Status> {
    let bench = read_bench(check.choice.name())?;
    let work = read_work(check, &check.folder.library(data)?, &bench)?;
    for (task, steps) in work.tasks.iter().zip(work.steps) {
        print(format_args!(
            "{}: {} can run on {} ({steps} steps)",
            task.file, task.plan, bench.name
        ));
    }
    Ok(Status::Passed)
}

pub async fn run(arguments: Run) -> anyhow::Result<Status> {
    let Run { check, firmware, baselines, require_baseline, json, junit, markdown, venue } =
        arguments;
    // Emptied first, so that an unwritable file costs no run, and an old one never passes for new.
    for path in junit.iter().chain(&markdown) {
        save(path, "")?;
    }
    let mut place = Venue::open(&venue, &check).await?;
    let show = |run: &RunResult| {
        print(if json {
            serde_json::to_string(run).unwrap_or_default()
        } else {
            report::result(run)
        });
        // A program reads the JSON, and a person the log beside it.
        if json {
            report::baseline_notes(&run.summary).into_iter().for_each(tell);
        }
    };
    let ran = place
        .run(
            Order {
                check: &check,
                firmware: firmware.as_deref(),
                baselines: &baselines,
                require_baseline,
            },
            show,
        )
        .await;
    place.close().await;
    let report = ran?;

    let is_told = |cause: &&String| {
        report
            .runs
            .last()
            .and_then(|run| run.summary.cause.as_ref())
            .is_some_and(|own| cause.ends_with(own))
    };
    report
        .cause
        .iter()
        .filter(|cause| !is_told(cause))
        .for_each(|cause| tell(format_args!("error: {cause}")));
    if !report.not_run.is_empty() {
        tell(format_args!("Not run: {}", report.not_run.join(", ")));
    }
    junit.map(|path| save(&path, &report.junit())).transpose()?;
    markdown
        .map(|path| {
            save(
                &path,
                &report.markdown(venue.server.as_deref().map(|url| url.trim_end_matches('/'))),
            )
        })
        .transpose()?;
    Ok(report.standing().into())
}

fn save(path: &Path, text: &str) -> anyhow::Result<()> {
    std::fs::write(path, text).map_err(|error| anyhow!("cannot write {}: {error}", path.display()))
}
