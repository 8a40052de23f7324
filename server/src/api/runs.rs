//! Routes for starting runs and reading their records.

use axum::Json;
use axum::extract::{Path, Query};
use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use prony_lab::LabError;
use prony_records::store::{Annotation, Overall, Run, RunSearch, RunSummary};
use serde::Deserialize;
use utoipa::IntoParams;

use super::error::ApiError;
use super::models::{Problem, RunRequest};
use super::{Caller, Shared, plans};

const MAX_PAGE: u32 = 1000;

pub fn bounded(name: &str, value: Option<u32>, default: u32, max: u32) -> Result<u32, ApiError> {
    let value = Some(value.unwrap_or(default)).filter(|value| (1..=max).contains(value));
    value.ok_or_else(|| ApiError::bad_request(format!("`{name}` must be from 1 to {max}")))
}

/// It stands beside `RunSearch`, which release 0.1's programs build field by field.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ByResult {
    /// The one result of the run, which takes in its outcome, its verdict and its regressions.
    overall: Option<Overall>,
}

/// The parameters besides that of [`ByResult`].
fn search_in(uri: &Uri) -> Result<RunSearch, ApiError> {
    let pairs = uri.query().unwrap_or_default().split('&');
    let others: Vec<_> = pairs.filter(|pair| !pair.starts_with("overall=")).collect();
    let uri = format!("/?{}", others.join("&")).parse::<Uri>().map_err(ApiError::bad_request)?;
    match Query::<RunSearch>::try_from_uri(&uri) {
        Ok(Query(search)) => Ok(search),
        Err(refusal) => Err(ApiError::bad_request(refusal.body_text())),
    }
}

/// Stored runs that meet all that is asked, newest first.
#[utoipa::path(get, path = "/runs", params(RunSearch, ByResult), responses(
    (status = 200, description = "The runs", body = Vec<RunSummary>),
    (status = 400, description = "A bad parameter", body = Problem),
))]
pub async fn list_runs(
    lab: Shared,
    Query(by_result): Query<ByResult>,
    uri: Uri,
) -> Result<Json<Vec<RunSummary>>, ApiError> {
    let mut search = search_in(&uri)?;
    search.limit = Some(bounded("limit", search.limit, 50, MAX_PAGE)?);
    Ok(Json(lab.store.search_by_result(&search, by_result.overall).await?))
}

/// Changes a run's tags or its note.
#[utoipa::path(patch, path = "/runs/{id}/notes", params(("id" = i64, Path)), request_body = Annotation, responses(
    (status = 200, description = "The run as it is now", body = RunSummary),
    (status = 404, description = "No such run", body = Problem),
    (status = 422, description = "A tag or the note is at fault; nothing has changed", body = Problem),
))]
pub async fn annotate_run(
    lab: Shared,
    Path(id): Path<i64>,
    Json(change): Json<Annotation>,
) -> Result<Json<RunSummary>, ApiError> {
    Ok(Json(lab.store.annotate(id, &change).await?.map_err(LabError::Invalid)?))
}

/// Starts a run. It goes on whether or not the caller stays.
#[utoipa::path(post, path = "/runs", request_body = RunRequest, responses(
    (status = 201, description = "The run has started", body = RunSummary),
    (status = 404, description = "No such plan or bench", body = Problem),
    (status = 409, description = "The bench is busy, reserved, paused, faulted or not connected", body = Problem),
    (status = 422, description = "The plan or a parameter is at fault", body = Problem),
))]
pub async fn start_run(
    lab: Shared,
    caller: Caller,
    Json(request): Json<RunRequest>,
) -> Result<Response, ApiError> {
    let station = lab.find(request.bench.as_deref())?;
    let stops = station.stops();
    let job = plans::job(&lab, request, caller.name.clone()).await?;
    let permit = lab.permit_start(station, &caller.name).await?;
    let id = station.start_unless_stopped(&lab.store, job, stops).await?.id;
    drop(permit);
    let location = [(header::LOCATION, format!("/api/v1/runs/{id}"))];
    Ok((StatusCode::CREATED, location, Json(lab.store.result(id).await?.summary)).into_response())
}

/// Everything about a run but its samples. A running one grows.
#[utoipa::path(get, path = "/runs/{id}", params(("id" = i64, Path)), responses(
    (status = 200, description = "The run", body = Run),
    (status = 404, description = "No such run", body = Problem),
))]
pub async fn get_run(lab: Shared, Path(id): Path<i64>) -> Result<Json<Run>, ApiError> {
    Ok(Json(lab.store.run(id).await?))
}
