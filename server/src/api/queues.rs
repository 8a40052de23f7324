//! Routes for a bench's queue and its reservation.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use prony_lab::scheduler::JobView;
use prony_records::store::Reservation;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::error::ApiError;
use super::models::Problem;
use super::{Caller, Shared};

#[derive(Serialize, ToSchema)]
pub struct QueueView {
    bench: String,
    /// Whether it takes schedules, and jobs that have to wait.
    unattended: bool,
    /// Why nothing starts until somebody resumes it.
    #[schema(required)]
    #[serde(rename = "held")]
    paused: Option<String>,
    #[schema(required)]
    reservation: Option<Reservation>,
    /// Those that run or wait, in their order.
    jobs: Vec<JobView>,
}

/// Each bench's queue.
#[utoipa::path(get, path = "/queues", responses((status = 200, description = "The queues", body = Vec<QueueView>)))]
pub async fn list_queues(lab: Shared) -> Result<Json<Vec<QueueView>>, ApiError> {
    let mut queues = Vec::new();
    for station in &lab.stations {
        let bench = station.name();
        let mut jobs = Vec::new();
        for job in lab.store.open_jobs(bench).await? {
            jobs.push(lab.view(job).await?);
        }
        let paused = lab.store.why_paused(bench).await?;
        let reservation = lab.store.reservation(bench).await?;
        queues.push(QueueView {
            bench: bench.into(),
            unattended: station.may_run_unattended,
            paused,
            reservation,
            jobs,
        });
    }
    Ok(Json(queues))
}

/// Pauses a bench. A run that has started goes on, and nothing else starts, by the queue or past it.
#[utoipa::path(put, path = "/benches/{name}/hold", operation_id = "hold_queue", params(("name" = String, Path)), responses(
    (status = 204, description = "The queue is paused"),
    (status = 404, description = "No such bench", body = Problem),
))]
pub async fn pause_queue(
    lab: Shared,
    caller: Caller,
    Path(name): Path<String>,
) -> Result<StatusCode, ApiError> {
    lab.pause(lab.find(Some(&name))?, &format!("{} paused it", caller.name)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Resumes a bench's queue. A job that waits starts at once.
#[utoipa::path(delete, path = "/benches/{name}/hold", params(("name" = String, Path)), responses(
    (status = 204, description = "The queue goes on"),
    (status = 404, description = "No such bench", body = Problem),
    (status = 409, description = "The bench has a latched fault", body = Problem),
))]
pub async fn resume_queue(lab: Shared, Path(name): Path<String>) -> Result<StatusCode, ApiError> {
    lab.resume(lab.find(Some(&name))?).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ReservationRequest {
    /// From now on.
    #[schema(minimum = 1, maximum = 604_800)]
    duration_s: u32,
    #[serde(default)]
    #[schema(max_length = 200)]
    note: String,
}

/// Reserves a bench for the caller, or changes the caller's reservation.
#[utoipa::path(put, path = "/benches/{name}/reservation", params(("name" = String, Path)), request_body = ReservationRequest, responses(
    (status = 204, description = "The bench is the caller's"),
    (status = 404, description = "No such bench", body = Problem),
    (status = 409, description = "Somebody else has it", body = Problem),
    (status = 422, description = "Too long a time or note", body = Problem),
))]
pub async fn reserve(
    lab: Shared,
    caller: Caller,
    Path(name): Path<String>,
    Json(request): Json<ReservationRequest>,
) -> Result<StatusCode, ApiError> {
    lab.reserve(lab.find(Some(&name))?, &caller.name, &request.note, request.duration_s).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Ends a reservation: one's own, or as an admin anyone's.
#[utoipa::path(delete, path = "/benches/{name}/reservation", params(("name" = String, Path)), responses(
    (status = 204, description = "The bench is not reserved"),
    (status = 404, description = "No such bench", body = Problem),
    (status = 409, description = "It is somebody else's", body = Problem),
))]
pub async fn release(
    lab: Shared,
    caller: Caller,
    Path(name): Path<String>,
) -> Result<StatusCode, ApiError> {
    let bench = lab.find(Some(&name))?.name();
    if let Some(Reservation { holder, .. }) = lab.store.reservation(bench).await?
        && holder != caller.name
        && !caller.is_admin
    {
        return Err(ApiError::new(
            StatusCode::CONFLICT,
            format!("only {holder} or an admin can end this reservation"),
        ));
    }
    lab.store.release(bench).await?;
    Ok(StatusCode::NO_CONTENT)
}
