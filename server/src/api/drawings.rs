//! The route for the marks that show a measurement, or a trip, on its capture.

use axum::Json;
use axum::extract::{Path, Query};
use prony_records::drawing::{self, Marked};
use serde::Deserialize;
use utoipa::IntoParams;

use super::Shared;
use super::error::ApiError;
use super::models::Problem;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct Subject {
    /// The name of one of the capture's measurements. Without it, the trip is drawn.
    measurement: Option<String>,
}

/// How a measurement was taken from its capture: its window, levels, crossings and limits.
#[utoipa::path(get, path = "/runs/{id}/traces/{number}/drawing", params(("id" = i64, Path), ("number" = i64, Path), Subject), responses(
    (status = 200, description = "The drawing, or why there is none", body = Marked),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such run, trace or measurement", body = Problem),
))]
pub async fn get_drawing(
    lab: Shared,
    Path((id, number)): Path<(i64, i64)>,
    Query(subject): Query<Subject>,
) -> Result<Json<Marked>, ApiError> {
    // One at a time, so that long captures leave threads and memory to the runs.
    static TURN: tokio::sync::Mutex<()> = tokio::sync::Mutex::const_new(());
    let _turn = TURN.lock().await;
    Ok(Json(match subject.measurement {
        Some(name) => drawing::of_measurement(&lab.store, id, number, &name).await?,
        None => drawing::of_trip(&lab.store, id, number).await?,
    }))
}
