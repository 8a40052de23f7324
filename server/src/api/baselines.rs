//! Routes for baselines and trends.

use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use prony_records::regression;
use prony_records::regression::{Problem as RunProblem, Trend, TrendPlace};
use prony_records::store::{Baseline, RunSummary};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::error::ApiError;
use super::models::Problem;
use super::{Caller, Shared};

const MAX_SERIES: u32 = 500;

/// The pinned baselines, the newest pin first.
#[utoipa::path(get, path = "/baselines", responses((status = 200, description = "The baselines", body = Vec<Baseline>)))]
pub async fn list_baselines(lab: Shared) -> Result<Json<Vec<Baseline>>, ApiError> {
    Ok(Json(lab.store.baselines().await?))
}

/// Pins a run as the baseline of its plan, parameters and bench, in place of one with firmware of
/// the same name.
#[utoipa::path(put, path = "/baselines/{id}", params(("id" = i64, Path, description = "The run")), responses(
    (status = 204, description = "It is pinned"),
    (status = 404, description = "No such run", body = Problem),
    (status = 422, description = "The run cannot be a baseline", body = Problem),
))]
pub async fn pin(lab: Shared, caller: Caller, Path(id): Path<i64>) -> Result<StatusCode, ApiError> {
    prony_lab::scheduler::pin(&lab.store, id, &caller.name).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Serialize, ToSchema)]
pub struct PinnedRuns {
    runs: Vec<i64>,
}

/// Pins all of a job's runs as baselines, or none.
#[utoipa::path(put, path = "/jobs/{id}/baselines", params(("id" = i64, Path, description = "The job")), responses(
    (status = 200, description = "They are pinned", body = PinnedRuns),
    (status = 404, description = "No such job", body = Problem),
    (status = 409, description = "The job has not ended", body = Problem),
    (status = 422, description = "Some cannot be baselines; the message has a line for each", body = Problem),
))]
pub async fn pin_job(
    lab: Shared,
    caller: Caller,
    Path(id): Path<i64>,
) -> Result<Json<PinnedRuns>, ApiError> {
    let runs = prony_lab::scheduler::pin_job(&lab.store, id, &caller.name).await?;
    Ok(Json(PinnedRuns { runs }))
}

/// Unpins a baseline. The run stays.
#[utoipa::path(delete, path = "/baselines/{id}", params(("id" = i64, Path, description = "The run")), responses(
    (status = 204, description = "It is no baseline any more"),
    (status = 404, description = "No such baseline", body = Problem),
))]
pub async fn unpin(lab: Shared, Path(id): Path<i64>) -> Result<StatusCode, ApiError> {
    lab.store.unpin(id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// The latest run of each plan, set of parameters and bench, newest first. Each has a trend.
#[utoipa::path(get, path = "/trends", responses((status = 200, description = "The runs", body = Vec<RunSummary>)))]
pub async fn list_trends(lab: Shared) -> Result<Json<Vec<RunSummary>>, ApiError> {
    Ok(Json(lab.store.latest_of_each_series(MAX_SERIES).await?))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct Shown {
    /// A measurement's name.
    measurement: Option<String>,
    /// The point to draw, by its coordinates in their stored units: `speed:2400,torque:-4.2`.
    at: Option<String>,
    /// Without `at`, its index among the trend's `points`.
    point: Option<usize>,
}

/// A run's failed limits, its regressions and a required baseline that it lacks, the largest first.
#[utoipa::path(get, path = "/runs/{id}/problems", params(("id" = i64, Path)), responses(
    (status = 200, description = "The problems", body = Vec<RunProblem>),
    (status = 404, description = "No such run", body = Problem),
))]
pub async fn list_problems(
    lab: Shared,
    Path(id): Path<i64>,
) -> Result<Json<Vec<RunProblem>>, ApiError> {
    Ok(Json(regression::problems(&lab.store.result(id).await?)))
}

/// A measurement over the last 120 runs that share this run's plan, parameters and bench.
#[utoipa::path(get, path = "/runs/{id}/trend", params(("id" = i64, Path), Shown), responses(
    (status = 200, description = "The trend", body = Trend),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such run, measurement or point", body = Problem),
))]
pub async fn get_trend(
    lab: Shared,
    Path(id): Path<i64>,
    Query(shown): Query<Shown>,
) -> Result<Json<Trend>, ApiError> {
    let place = match &shown.at {
        Some(text) => Some(text.parse::<TrendPlace>().map_err(ApiError::bad_request)?),
        None => shown.point.map(TrendPlace::Index),
    };
    Ok(Json(regression::trend_at(&lab.store, id, shown.measurement.as_deref(), place).await?))
}
