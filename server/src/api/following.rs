//! Routes for following a run while it runs.

use axum::Json;
use axum::extract::{Path, Query};
use prony_lab::scheduler::RunTiming;
use prony_records::store::{AlreadyRead, RunNews};

use super::Shared;
use super::error::ApiError;
use super::models::Problem;

/// What a run has gained beyond what the caller has. It stays small however long the run is.
#[utoipa::path(get, path = "/runs/{id}/news", params(("id" = i64, Path), AlreadyRead), responses(
    (status = 200, description = "What is new", body = RunNews),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such run", body = Problem),
))]
pub async fn get_run_news(
    lab: Shared,
    Path(id): Path<i64>,
    Query(read): Query<AlreadyRead>,
) -> Result<Json<RunNews>, ApiError> {
    Ok(Json(lab.store.news(id, &read).await?))
}

/// How long each step of a run should take.
#[utoipa::path(get, path = "/runs/{id}/timing", params(("id" = i64, Path)), responses(
    (status = 200, description = "The times", body = RunTiming),
    (status = 404, description = "No such run, or this server does not have its bench", body = Problem),
    (status = 422, description = "The run has no plan, or none that suits the bench now", body = Problem),
))]
pub async fn get_run_timing(lab: Shared, Path(id): Path<i64>) -> Result<Json<RunTiming>, ApiError> {
    Ok(Json(lab.timing_of(id).await?))
}
