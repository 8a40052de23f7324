//! Pinning runs as baselines. Of several, all are pinned or none.

use prony_records::regression::unfit_as_baseline;
use prony_records::store::{RunSummary, Store};

use crate::LabError;

/// Makes a run the baseline of its plan and bench.
pub async fn pin(store: &Store, run_id: i64, caller: &str) -> Result<(), LabError> {
    pin_runs(store, &[run_id], caller).await
}

/// In their order, so that a later one may take the place of an earlier one.
pub async fn pin_runs(store: &Store, ids: &[i64], caller: &str) -> Result<(), LabError> {
    let (runs, obstacles) = inspect(store, ids).await?;
    refuse(&obstacles, ids.len())?;
    Ok(store.pin_all(&runs, caller).await?)
}

/// Gives the ids of the job's runs.
pub async fn pin_job(store: &Store, job_id: i64, caller: &str) -> Result<Vec<i64>, LabError> {
    if store.job(job_id).await?.ended_at.is_none() {
        return Err(LabError::Refused(format!("job {job_id} has not ended yet")));
    }
    let tasks = store.tasks(job_id).await?;
    if tasks.is_empty() {
        return Err(LabError::Invalid(format!("job {job_id} has no runs")));
    }
    let ids: Vec<_> = tasks.iter().filter_map(|(_, run)| *run).collect();
    let (runs, mut obstacles) = inspect(store, &ids).await?;
    for (at, run) in runs.iter().enumerate() {
        if let Some(rival) = runs[..at].iter().find(|other| has_same_baseline(run, other)) {
            obstacles.push(format!(
                "runs {} and {} have the same plan, parameters and firmware name, so only one can be the baseline",
                rival.id, run.id
            ));
        }
    }
    let not_run = tasks.iter().filter(|(_, run)| run.is_none());
    obstacles.extend(not_run.map(|(task, _)| format!("“{}” was not run", task.plan)));
    refuse(&obstacles, tasks.len())?;
    store.pin_all(&runs, caller).await?;
    Ok(ids)
}

/// The runs that can be baselines, and why the others cannot.
async fn inspect(store: &Store, ids: &[i64]) -> Result<(Vec<RunSummary>, Vec<String>), LabError> {
    let (mut runs, mut obstacles) = (Vec::new(), Vec::new());
    for &id in ids {
        let run = store.run(id).await?;
        match unfit_as_baseline(&run) {
            Some(why) => obstacles.push(why),
            None => runs.push(run.result.summary),
        }
    }
    Ok((runs, obstacles))
}

fn has_same_baseline(one: &RunSummary, other: &RunSummary) -> bool {
    one.is_in_series_of(other) && one.firmware.name == other.firmware.name
}

fn refuse(obstacles: &[String], asked_count: usize) -> Result<(), LabError> {
    if obstacles.is_empty() {
        return Ok(());
    }
    let lead = if asked_count > 1 { "nothing was pinned:\n" } else { "" };
    Err(LabError::Invalid(format!("{lead}{}", obstacles.join("\n"))))
}
