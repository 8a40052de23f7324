//! The route for efficiency maps, and the script that draws them.

use axum::Json;
use axum::extract::{Path, Query};
use axum::http::header;
use axum::response::IntoResponse;
use prony_records::figure::Figure;
use prony_records::{figure, maps};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Shared;
use super::error::ApiError;
use super::models::Problem;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct Against {
    /// A run to take off this one, for maps of the difference.
    against: Option<i64>,
}

#[derive(Serialize, ToSchema)]
pub struct Maps {
    figures: Vec<Figure>,
    /// The machine data that the run identified, as YAML for a plan or bench file.
    #[schema(required)]
    machine: Option<String>,
}

/// Efficiency and loss over speed and torque. The points are the run's `steady` measurements.
#[utoipa::path(get, path = "/runs/{id}/maps", params(("id" = i64, Path), Against), responses(
    (status = 200, description = "The maps; none if the run has no sweep of steady points", body = Maps),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such run", body = Problem),
))]
pub async fn get_maps(
    lab: Shared,
    Path(id): Path<i64>,
    Query(query): Query<Against>,
) -> Result<Json<Maps>, ApiError> {
    let run = lab.store.run(id).await?;
    let figures = match query.against {
        Some(earlier) => maps::of_difference(&lab.store.run(earlier).await?, &run),
        None => maps::of_run(&run),
    };
    Ok(Json(Maps { figures, machine: maps::identified_machine(&run.result.measurements) }))
}

pub async fn script() -> impl IntoResponse {
    (
        [(header::CONTENT_TYPE, "text/javascript"), (header::CACHE_CONTROL, "max-age=86400")],
        figure::script(),
    )
}
