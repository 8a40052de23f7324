//! Routes that give stored runs as files.

use axum::body::Body;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use axum::response::Response;
use prony_exchange::export;
use prony_exchange::export::{Export, ExportError, Request};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::error::ApiError;
use super::models::Problem;
use super::{Shared, attachment};

#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
pub struct AnyFile(#[expect(dead_code, reason = "only describes a body")] Vec<u8>);

impl From<ExportError> for ApiError {
    fn from(error: ExportError) -> Self {
        match error {
            ExportError::Refused(_) => Self::new(StatusCode::UNPROCESSABLE_ENTITY, error),
            ExportError::Store(error) => error.into(),
            ExportError::Failed(_) => Self::new(StatusCode::INTERNAL_SERVER_ERROR, error),
        }
    }
}

/// An error among the pieces cuts the connection before the body's end, which a client notices.
pub fn download(file: Export) -> Response {
    attachment(&file.file_name, file.media_type, Body::from_stream(file.pieces))
}

/// A run, or a part of it, as a file. Times are in seconds.
#[utoipa::path(get, path = "/runs/{id}/export", params(("id" = i64, Path), Request), responses(
    (status = 200, description = "The file", body = AnyFile, content_type = "*/*"),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such run, trace or channel", body = Problem),
    (status = 422, description = "Choices that do not go together, or too much for the format", body = Problem),
))]
pub async fn export_run(
    lab: Shared,
    Path(id): Path<i64>,
    Query(request): Query<Request>,
) -> Result<Response, ApiError> {
    Ok(download(export::export(&lab.store, id, &request).await?))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct Chosen {
    /// Ids with commas between them.
    runs: String,
}

/// Whole runs as an archive, which another installation imports.
#[utoipa::path(get, path = "/archive", params(Chosen), responses(
    (status = 200, description = "The archive", body = AnyFile, content_type = "application/zstd"),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such run", body = Problem),
    (status = 422, description = "A run has not ended, or there are too many", body = Problem),
))]
pub async fn archive_runs(lab: Shared, Query(chosen): Query<Chosen>) -> Result<Response, ApiError> {
    let ids: Result<Vec<i64>, _> = chosen.runs.split(',').map(|id| id.trim().parse()).collect();
    let ids =
        ids.map_err(|_| ApiError::bad_request("`runs` must be ids with commas between them"))?;
    Ok(download(export::archive::archive(&lab.store, &ids).await?))
}
