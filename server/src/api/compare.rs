//! Routes for comparing runs.

use axum::Json;
use axum::extract::Query;
use axum::http::StatusCode;
use axum::response::Response;
use prony_exchange::export::report;
use prony_records::compare;
use prony_records::compare::{CompareError, Comparison, Curve, Overlay};
use prony_records::store::{RunSummary, Store};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::Shared;
use super::error::ApiError;
use super::exports::download;
use super::models::Problem;
use super::traces::window_query;

impl From<CompareError> for ApiError {
    fn from(error: CompareError) -> Self {
        match error {
            CompareError::Invalid(_) => Self::new(StatusCode::BAD_REQUEST, error),
            CompareError::Unknown(_) => Self::not_found(error),
            CompareError::Store(error) => error.into(),
        }
    }
}

const MAX_CANDIDATES: u32 = 1000;

/// Either `runs`, or `plan` and `firmware`.
#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct RunChoice {
    /// Two to ten ids with commas between them, the reference first.
    runs: Option<String>,
    /// A plan's name or id, to compare the latest completed runs of it.
    plan: Option<String>,
    /// With commas between them: a name, a version, `name@version`, a commit or an image's hash.
    firmware: Option<String>,
    /// The bench of those runs. If left out, the last to be used of those that ran them all.
    bench: Option<String>,
}

impl RunChoice {
    pub async fn ids(&self, store: &Store) -> Result<Vec<i64>, ApiError> {
        let list =
            |text: &str| text.split(',').map(|part| part.trim().into()).collect::<Vec<String>>();
        match self {
            Self { runs: Some(runs), plan: None, firmware: None, bench: None } => {
                let ids: Result<_, _> = list(runs).iter().map(|id| id.parse()).collect();
                ids.map_err(|_| ApiError::bad_request("`runs` takes ids, such as `runs=12,15`"))
            }
            Self { runs: None, plan: Some(plan), firmware: Some(firmware), bench } => {
                Ok(compare::latest_runs(store, plan, &list(firmware), bench.as_deref()).await?)
            }
            _ => Err(ApiError::bad_request("give either `runs`, or `plan` and `firmware`")),
        }
    }
}

/// Runs side by side, each compared with the first.
#[utoipa::path(get, path = "/comparison", params(RunChoice), responses(
    (status = 200, description = "The comparison", body = Comparison),
    (status = 400, description = "A bad parameter, or no one bench ran each firmware", body = Problem),
    (status = 404, description = "No such run", body = Problem),
))]
pub async fn get_comparison(
    lab: Shared,
    Query(choice): Query<RunChoice>,
) -> Result<Json<Comparison>, ApiError> {
    Ok(Json(compare::compare(&lab.store, &choice.ids(&lab.store).await?).await?.0))
}

/// A comparison as one HTML file that opens offline.
#[utoipa::path(get, path = "/comparison/report", params(RunChoice), responses(
    (status = 200, description = "The report", body = String, content_type = "text/html"),
    (status = 400, description = "A bad parameter, or no one bench ran each firmware", body = Problem),
    (status = 404, description = "No such run", body = Problem),
))]
pub async fn report_comparison(
    lab: Shared,
    Query(choice): Query<RunChoice>,
) -> Result<Response, ApiError> {
    let (comparison, runs) = compare::compare(&lab.store, &choice.ids(&lab.store).await?).await?;
    Ok(download(report::of_comparison(&lab.store, comparison, runs).await?))
}

/// The latest completed run of each plan with each firmware on each bench, newest first.
#[utoipa::path(get, path = "/comparison/candidates", responses(
    (status = 200, description = "The runs", body = Vec<RunSummary>),
))]
pub async fn list_candidates(lab: Shared) -> Result<Json<Vec<RunSummary>>, ApiError> {
    Ok(Json(
        lab.store.latest_runs(MAX_CANDIDATES).await?.into_iter().map(|run| run.summary).collect(),
    ))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OverlayRequest {
    /// One to ten, the reference first.
    curves: Vec<Curve>,
    /// What the notes call each curve's run, in place of its number.
    #[serde(default)]
    names: Vec<String>,
    /// Seconds from the trigger.
    from_s: Option<f64>,
    to_s: Option<f64>,
    /// The most points to return for each curve: 1 to 10 000, and 1000 if left out.
    points: Option<u32>,
}

/// Any channels of any traces, aligned at their triggers, and their differences from the first.
/// Nothing is stored.
#[utoipa::path(post, path = "/comparison/overlay", request_body = OverlayRequest, responses(
    (status = 200, description = "The overlay", body = Overlay),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such run, trace or channel", body = Problem),
))]
pub async fn get_overlay(
    lab: Shared,
    Json(request): Json<OverlayRequest>,
) -> Result<Json<Overlay>, ApiError> {
    let view = window_query(request.from_s, request.to_s, request.points)?;
    Ok(Json(compare::named_overlay(&lab.store, &request.curves, &request.names, &view).await?))
}
