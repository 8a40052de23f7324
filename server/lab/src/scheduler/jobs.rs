//! A job as its callers, the nightly page and the webhook see it.

use prony_records::regression::{Problem, Report, Standing, problems};
use prony_records::store::{JobRecord, JobState, RunSummary, StoreError, Task};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Lab;
use super::pauses::paused_text;
use crate::runner::RunProgress;

const MAX_PROBLEMS_PER_RUN: usize = 20;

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
    /// Null until it has started.
    #[schema(required)]
    pub run: Option<RunSummary>,
    /// The first twenty regressions and failed limits.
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

    pub async fn view(&self, job: JobRecord) -> Result<JobView, StoreError> {
        let report = self.report(&job).await?;
        let ran = report.runs.iter().map(|run| {
            let mut problems = problems(run);
            let problem_count = problems.len();
            problems.truncate(MAX_PROBLEMS_PER_RUN);
            TaskView {
                plan: run.summary.plan.clone(),
                run: Some(run.summary.clone()),
                problems,
                problem_count,
            }
        });
        let left = report.not_run.iter().map(|plan| TaskView {
            plan: plan.clone(),
            run: None,
            problems: Vec::new(),
            problem_count: 0,
        });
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
            tasks: ran.chain(left).collect(),
            job,
        })
    }
}
