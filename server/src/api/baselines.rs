//! Routes for baselines and trends.

use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use prony_records::regression;
use prony_records::regression::Trend;
use prony_records::store::{Baseline, RunSummary};
use serde::Deserialize;
use utoipa::IntoParams;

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
    /// The index among the trend's `points` of the one to draw.
    point: Option<usize>,
}

/// A measurement over the last 120 runs that share this run's plan, parameters, bench and baseline.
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
    Ok(Json(regression::trend(&lab.store, id, shown.measurement.as_deref(), shown.point).await?))
}
