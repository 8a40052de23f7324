//! Routes for schedules.

use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use chrono::{DateTime, FixedOffset, Utc};
use prony_lab::LabError;
use prony_lab::scheduler::{JobView, Timetable};
use prony_records::store::{Schedule, ScheduleSpec};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::error::ApiError;
use super::models::Problem;
use super::{Caller, Shared};

const TIMES_SHOWN: usize = 5;

#[derive(Default, Serialize, ToSchema)]
pub struct Times {
    /// The cron expression in words.
    description: String,
    /// As the clocks of its time zone will show them.
    #[schema(value_type = Vec<String>, format = DateTime)]
    next: Vec<DateTime<FixedOffset>>,
}

#[derive(Serialize, ToSchema)]
pub struct ScheduleView {
    id: i64,
    spec: ScheduleSpec,
    saved_by: String,
    times: Times,
}

fn times(cron: &str, time_zone: &str) -> Result<Times, String> {
    let timetable = Timetable::new(cron, time_zone)?;
    let next = timetable.after(Utc::now()).take(TIMES_SHOWN);
    let next = next.map(|due| due.with_timezone(&timetable.zone).fixed_offset()).collect();
    Ok(Times { description: timetable.describe(), next })
}

fn view(id: i64, spec: ScheduleSpec, saved_by: String) -> ScheduleView {
    ScheduleView {
        id,
        times: times(&spec.cron, &spec.time_zone).unwrap_or_default(),
        spec,
        saved_by,
    }
}

/// Saving gives bare numbers their unit.
async fn as_stored(lab: &Shared, id: i64) -> Result<ScheduleView, ApiError> {
    let found = lab.store.schedules().await?.into_iter().find(|schedule| schedule.id == id);
    let Schedule { spec, saved_by, .. } =
        found.ok_or_else(|| ApiError::not_found(format!("there is no schedule {id}")))?;
    Ok(view(id, spec, saved_by))
}

/// The schedules, with their next times.
#[utoipa::path(get, path = "/schedules", responses((status = 200, description = "The schedules", body = Vec<ScheduleView>)))]
pub async fn list_schedules(lab: Shared) -> Result<Json<Vec<ScheduleView>>, ApiError> {
    let all = lab.store.schedules().await?.into_iter();
    Ok(Json(all.map(|Schedule { id, spec, saved_by, .. }| view(id, spec, saved_by)).collect()))
}

/// Adds a schedule.
#[utoipa::path(post, path = "/schedules", request_body = ScheduleSpec, responses(
    (status = 201, description = "The schedule", body = ScheduleView),
    (status = 404, description = "No such plan, bench or firmware", body = Problem),
    (status = 409, description = "The bench does not run unattended", body = Problem),
    (status = 422, description = "The time, the plan or a parameter is at fault", body = Problem),
))]
pub async fn add_schedule(
    lab: Shared,
    caller: Caller,
    Json(spec): Json<ScheduleSpec>,
) -> Result<(StatusCode, Json<ScheduleView>), ApiError> {
    let id = lab.save_schedule(None, &spec, &caller.name).await?;
    Ok((StatusCode::CREATED, Json(as_stored(&lab, id).await?)))
}

/// Replaces a schedule. Times before now are not made up for.
#[utoipa::path(put, path = "/schedules/{id}", params(("id" = i64, Path)), request_body = ScheduleSpec, responses(
    (status = 200, description = "The schedule", body = ScheduleView),
    (status = 404, description = "No such schedule, plan, bench or firmware", body = Problem),
    (status = 409, description = "The bench does not run unattended", body = Problem),
    (status = 422, description = "The time, the plan or a parameter is at fault", body = Problem),
))]
pub async fn change_schedule(
    lab: Shared,
    caller: Caller,
    Path(id): Path<i64>,
    Json(spec): Json<ScheduleSpec>,
) -> Result<Json<ScheduleView>, ApiError> {
    lab.save_schedule(Some(id), &spec, &caller.name).await?;
    Ok(Json(as_stored(&lab, id).await?))
}

/// Removes a schedule. Its jobs stay, also one that is waiting.
#[utoipa::path(delete, path = "/schedules/{id}", params(("id" = i64, Path)), responses(
    (status = 204, description = "The schedule is gone"),
    (status = 404, description = "No such schedule", body = Problem),
))]
pub async fn remove_schedule(lab: Shared, Path(id): Path<i64>) -> Result<StatusCode, ApiError> {
    lab.store.remove_schedule(id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Queues a schedule's job now, in the caller's name. The schedule's times stay as they are.
#[utoipa::path(post, path = "/schedules/{id}/jobs", params(("id" = i64, Path)), responses(
    (status = 201, description = "The job is queued", body = JobView),
    (status = 404, description = "No such schedule, plan, bench or firmware", body = Problem),
    (status = 409, description = "The bench does not run unattended, its queue is full, or the schedule's last job has not ended", body = Problem),
    (status = 422, description = "The plan or a parameter is at fault", body = Problem),
))]
pub async fn run_schedule(
    lab: Shared,
    caller: Caller,
    Path(id): Path<i64>,
) -> Result<(StatusCode, Json<JobView>), ApiError> {
    let job = lab.run_schedule_now(id, &caller.name).await?;
    Ok((StatusCode::CREATED, Json(lab.view(lab.store.job(job).await?).await?)))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct When {
    cron: String,
    time_zone: String,
}

/// When a cron expression would be due.
#[utoipa::path(get, path = "/times", params(When), responses(
    (status = 200, description = "The next times", body = Times),
    (status = 400, description = "A parameter is missing", body = Problem),
    (status = 422, description = "No cron expression, or no time zone", body = Problem),
))]
pub async fn next_times(Query(when): Query<When>) -> Result<Json<Times>, ApiError> {
    Ok(Json(times(&when.cron, &when.time_zone).map_err(LabError::Invalid)?))
}
