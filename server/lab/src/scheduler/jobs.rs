//! A job as its callers, the nightly page and the webhook see it.

use prony_base::Firmware;
use prony_records::regression::{Problem, Report, Standing, problems};
use prony_records::store::{FIRST_FAULTS, JobRecord, JobState, RunSummary, StoreError, Task};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Lab;
use super::pauses::paused_text;
use crate::runner::RunProgress;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct JobView {
    #[serde(flatten)]
    pub job: JobRecord,
    /// Null until it has ended.
    #[schema(required)]
    pub standing: Option<Standing>,
    /// Why it, or its next run, has not started.
    #[schema(required)]
    pub waiting_for: Option<String>,
    #[schema(required)]
    pub progress: Option<RunProgress>,
    pub tasks: Vec<TaskView>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct TaskView {
    /// The plan's name.
    pub plan: String,
    /// The controller's name or the image's hash that was asked for, if any.
    #[serde(default)]
    #[schema(required)]
    pub firmware: Option<String>,
    /// Null until it has started.
    #[schema(required)]
    pub run: Option<RunSummary>,
    /// The run that it was compared with.
    #[serde(default)]
    #[schema(required)]
    pub baseline: Option<i64>,
    #[serde(default)]
    #[schema(required)]
    pub baseline_firmware: Option<Firmware>,
    /// The twenty largest regressions and failed limits, the largest first.
    pub problems: Vec<Problem>,
    pub problem_count: usize,
}

impl Lab {
    pub async fn report(&self, job: &JobRecord) -> Result<Report, StoreError> {
        let mut runs = Vec::new();
        let mut not_run = Vec::new();
        for (Task { plan, .. }, run) in self.store.tasks(job.id).await? {
            match run {
                Some(id) => runs.push(self.store.result(id).await?),
                None => not_run.push(plan),
            }
        }
        Ok(Report { title: job.title.clone(), runs, not_run, cause: job.cause.clone() })
    }

    /// It is asked for several times a second, and so reads no run's measurements twice.
    pub async fn view(&self, job: JobRecord) -> Result<JobView, StoreError> {
        let title = job.title.clone();
        let mut report =
            Report { title, runs: Vec::new(), not_run: Vec::new(), cause: job.cause.clone() };
        let mut tasks = Vec::new();
        for (Task { plan, firmware, .. }, run) in self.store.tasks(job.id).await? {
            let Some(id) = run else {
                report.not_run.push(plan.clone());
                tasks.push(TaskView {
                    plan,
                    firmware,
                    run: None,
                    baseline: None,
                    baseline_firmware: None,
                    problems: Vec::new(),
                    problem_count: 0,
                });
                continue;
            };
            let faults = self.store.faults(id).await?;
            let summary = &faults.first.summary;
            let mut problems = problems(&faults.first);
            let problem_count = problems.len() + faults.left_out;
            problems.truncate(FIRST_FAULTS);
            let plan = summary.plan.clone();
            let check = faults.first.check.as_ref();
            let baseline = check.map(|check| check.baseline);
            let baseline_firmware = check.and_then(|check| check.baseline_firmware.clone());
            let run = Some(summary.clone());
            tasks.push(TaskView {
                plan,
                firmware,
                run,
                baseline,
                baseline_firmware,
                problems,
                problem_count,
            });
            report.runs.push(faults.first);
        }
        let station = self.station(Some(&job.bench));
        let waiting_for = match (job.state, station) {
            (JobState::Queued, Some(station)) => self.why_blocked(station, &job.queued_by).await?,
            (JobState::Queued, None) => Some("this server does not have the bench".into()),
            (JobState::Running, Some(station)) if station.progress().borrow().is_none() => {
                self.store.operator_pause(&job.bench).await?.as_deref().map(paused_text)
            }
            _ => None,
        };
        let progress = station.and_then(|station| station.progress().borrow().clone());
        Ok(JobView {
            standing: job.ended_at.map(|_| report.standing()),
            waiting_for,
            progress: progress
                .filter(|progress| report.runs.iter().any(|run| run.summary.id == progress.run_id)),
            tasks,
            job,
        })
    }
}
