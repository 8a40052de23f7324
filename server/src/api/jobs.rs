//! Routes for queueing plans and suites, and for following them.

use axum::Json;
use axum::extract::{Path, Query};
use axum::http::{HeaderMap, StatusCode};
use axum::response::Response;
use prony_lab::library::JobRequest;
use prony_lab::scheduler::JobView;
use prony_records::store::JobChoice;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::control::Control;
use super::error::ApiError;
use super::models::Problem;
use super::runs::bounded;
use super::{Caller, Shared, attachment};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct JobPage {
    /// Only jobs with a lower id.
    before: Option<i64>,
    /// Only the jobs that come from a schedule, or only those that do not.
    scheduled: Option<bool>,
    /// Only the job that ended last, of each schedule.
    latest: Option<bool>,
    #[param(minimum = 1, maximum = 100, default = 20)]
    limit: Option<u32>,
}

/// Jobs, newest first, each with what broke in it.
#[utoipa::path(get, path = "/jobs", params(JobPage), responses(
    (status = 200, description = "The jobs", body = Vec<JobView>),
    (status = 400, description = "A bad parameter", body = Problem),
))]
pub async fn list_jobs(
    lab: Shared,
    Query(page): Query<JobPage>,
) -> Result<Json<Vec<JobView>>, ApiError> {
    let JobPage { before, scheduled, latest, limit } = page;
    let choice = JobChoice { before, scheduled, latest: latest.unwrap_or(false) };
    let mut views = Vec::new();
    for job in lab.store.chosen_jobs(choice, bounded("limit", limit, 20, 100)?).await? {
        views.push(lab.view(job).await?);
    }
    Ok(Json(views))
}

/// Checks plans and suites, and puts them at the end of a bench's queue as they are now.
#[utoipa::path(post, path = "/jobs", request_body = JobRequest, responses(
    (status = 201, description = "The job is queued", body = JobView),
    (status = 404, description = "No such plan, bench, firmware or baseline", body = Problem),
    (status = 409, description = "The bench or a plan does not run unattended, or the queue is full", body = Problem),
    (status = 422, description = "A plan, a parameter or a baseline is at fault", body = Problem),
))]
pub async fn queue_job(
    lab: Shared,
    caller: Caller,
    Json(request): Json<JobRequest>,
) -> Result<(StatusCode, Json<JobView>), ApiError> {
    let id = lab.enqueue(request, &caller.name).await?;
    Ok((StatusCode::CREATED, Json(lab.view(lab.store.job(id).await?).await?)))
}

#[derive(Serialize, ToSchema)]
pub struct CheckedJob {
    /// A line a run: the plan's name, and its parameters and firmware where they are set.
    runs: Vec<String>,
    /// Why they cannot run unattended, if one of them has a `confirm` step.
    #[schema(required)]
    needs_operator: Option<String>,
}

/// Checks plans and suites against a bench. Nothing is queued.
#[utoipa::path(post, path = "/job-checks", request_body = JobRequest, responses(
    (status = 200, description = "They can run", body = CheckedJob),
    (status = 404, description = "No such plan, bench, firmware or baseline", body = Problem),
    (status = 422, description = "A plan, a parameter or a baseline is at fault", body = Problem),
))]
pub async fn check_job(
    lab: Shared,
    Json(request): Json<JobRequest>,
) -> Result<Json<CheckedJob>, ApiError> {
    let line = |task: prony_records::store::Task| {
        let params = task.params.iter().map(|(name, value)| format!("{name} {value}"));
        let firmware = task.firmware.map(|firmware| firmware.chars().take(12).collect());
        [task.plan].into_iter().chain(firmware).chain(params).collect::<Vec<_>>().join(" · ")
    };
    let work = lab.work(request).await?;
    let runs = work.tasks.into_iter().map(line).collect();
    Ok(Json(CheckedJob { runs, needs_operator: work.needs_operator }))
}

/// One job. When whoever queued it asks, it does not lapse.
#[utoipa::path(get, path = "/jobs/{id}", params(("id" = i64, Path)), responses(
    (status = 200, description = "The job", body = JobView),
    (status = 404, description = "No such job", body = Problem),
))]
pub async fn get_job(
    lab: Shared,
    caller: Caller,
    Path(id): Path<i64>,
) -> Result<Json<JobView>, ApiError> {
    let job = lab.store.job(id).await?;
    if job.queued_by == caller.name {
        lab.asked_after(&job);
    }
    Ok(Json(lab.view(job).await?))
}

/// Takes a job out of the queue, or ends it with the ordered stop. Safe to repeat.
#[utoipa::path(delete, path = "/jobs/{id}", params(("id" = i64, Path)), responses(
    (status = 202, description = "The job has ended, or is stopping"),
    (status = 404, description = "No such job", body = Problem),
))]
pub async fn cancel_job(
    lab: Shared,
    caller: Caller,
    headers: HeaderMap,
    Path(id): Path<i64>,
) -> Result<StatusCode, ApiError> {
    let cause = match Control::named_in(&headers) {
        Control::Api => format!("cancelled by {}", caller.name),
        control => format!("cancelled by {} with {}", caller.name, control.words()),
    };
    lab.cancel(&lab.store.job(id).await?, &cause).await?;
    Ok(StatusCode::ACCEPTED)
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum SummaryFormat {
    Junit,
    Markdown,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct Summary {
    #[param(inline)]
    format: SummaryFormat,
}

/// A job's results as JUnit XML or as a Markdown summary.
#[utoipa::path(get, path = "/jobs/{id}/summary", params(("id" = i64, Path), Summary), responses(
    (status = 200, description = "The file", content((String = "application/xml"), (String = "text/markdown"))),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such job", body = Problem),
))]
pub async fn summarise_job(
    lab: Shared,
    Path(id): Path<i64>,
    Query(summary): Query<Summary>,
) -> Result<Response, ApiError> {
    let report = lab.report(&lab.store.job(id).await?).await?;
    Ok(match summary.format {
        SummaryFormat::Junit => {
            attachment(&format!("job-{id}.xml"), "application/xml", report.junit().into())
        }
        SummaryFormat::Markdown => attachment(
            &format!("job-{id}.md"),
            "text/markdown; charset=utf-8",
            report.markdown(Some(&lab.address)).into(),
        ),
    })
}
