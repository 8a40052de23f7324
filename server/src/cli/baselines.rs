//! `prony baseline`.

use prony_lab::scheduler::{pin_job, pin_runs};

use super::arguments::Data;
use super::caller::{add_to_audit_log, caller};
use super::printing::{print, print_stderr};
use super::report;
use super::status::Status;

#[derive(clap::Subcommand)]
pub enum BaselineAction {
    /// Make runs the baselines of their plans on their bench: all of them, or none.
    Pin {
        #[arg(value_name = "RUN", required_unless_present = "job")]
        runs: Vec<i64>,
        /// Pin the runs of this job.
        #[arg(long, value_name = "JOB", conflicts_with = "runs")]
        job: Option<i64>,
    },
    /// Let a run be a baseline no more. It stays stored.
    Unpin { run: i64 },
    /// List the baselines.
    List,
}

pub async fn manage(action: BaselineAction, data: &Data, json: bool) -> anyhow::Result<Status> {
    let store = match action {
        BaselineAction::List => data.open_to_read().await?,
        _ => data.open().await?,
    };
    match action {
        BaselineAction::Pin { mut runs, job } => {
            match job {
                Some(job) => runs = pin_job(&store, job, &caller()).await?,
                None => pin_runs(&store, &runs, &caller()).await?,
            }
            for run in runs {
                add_to_audit_log(&store, &format!("pinned run {run} as a baseline")).await?;
            }
        }
        BaselineAction::Unpin { run } => {
            store.unpin(run).await?;
            add_to_audit_log(&store, &format!("unpinned the baseline run {run}")).await?;
        }
        BaselineAction::List => {}
    }
    let baselines = store.baselines().await?;
    if baselines.is_empty() {
        print_stderr("No run is pinned as a baseline.");
    }
    for baseline in baselines {
        let line = format!("{}  {}", report::summary(&baseline.run), baseline.run.overrides);
        print(if json { serde_json::to_string(&baseline)? } else { line.trim_end().into() });
    }
    store.close().await;
    Ok(Status::Passed)
}
