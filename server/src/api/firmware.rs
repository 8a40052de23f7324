//! Routes for the firmware library.

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use axum::response::Response;
use prony_base::{Image, ImageError, MAX_IMAGE_BYTES};
use prony_lab::library::{FirmwareError, checked_note};
use prony_records::store::ImageInfo;
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::error::ApiError;
use super::models::Problem;
use super::{Caller, Shared, attachment};

#[derive(Deserialize, IntoParams, ToSchema)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ImageNote {
    /// Up to 2000 characters.
    note: Option<String>,
}

/// An ELF file of up to 16 MiB.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
pub struct ElfFile(#[expect(dead_code, reason = "only describes a body")] Vec<u8>);

/// The images of the firmware library, newest first.
#[utoipa::path(get, path = "/images", responses((status = 200, description = "The images", body = Vec<ImageInfo>)))]
pub async fn list_images(lab: Shared) -> Result<Json<Vec<ImageInfo>>, ApiError> {
    Ok(Json(lab.store.images().await?))
}

/// Adds an image. It is read, never run. Adding it again only changes its note.
#[utoipa::path(post, path = "/images", params(ImageNote), request_body(content = ElfFile, content_type = "application/octet-stream"), responses(
    (status = 201, description = "The image is in the library", body = ImageInfo),
    (status = 422, description = "No usable image, or too long a note", body = Problem),
))]
pub async fn add_image(
    lab: Shared,
    Query(ImageNote { note }): Query<ImageNote>,
    caller: Caller,
    body: Body,
) -> Result<(StatusCode, Json<ImageInfo>), ApiError> {
    let bytes =
        axum::body::to_bytes(body, MAX_IMAGE_BYTES).await.map_err(|_| ImageError::Oversized);
    let image =
        bytes.and_then(|bytes| Image::inspect(bytes.into())).map_err(FirmwareError::from)?;
    let note = note.as_deref().map(checked_note).transpose()?;
    Ok((StatusCode::CREATED, Json(lab.store.add_image(&image, note, &caller.name).await?)))
}

/// An image's file.
#[utoipa::path(get, path = "/images/{sha256}", params(("sha256" = String, Path)), responses(
    (status = 200, description = "The file", body = ElfFile, content_type = "application/octet-stream"),
    (status = 404, description = "No such image", body = Problem),
))]
pub async fn get_image(lab: Shared, Path(sha256): Path<String>) -> Result<Response, ApiError> {
    let bytes = lab.store.image_bytes(&sha256).await?;
    Ok(attachment(&format!("{}.elf", &sha256[..12]), "application/octet-stream", bytes.into()))
}

/// Replaces an image's note.
#[utoipa::path(patch, path = "/images/{sha256}", params(("sha256" = String, Path)), request_body = ImageNote, responses(
    (status = 204, description = "The note is changed"),
    (status = 404, description = "No such image", body = Problem),
    (status = 422, description = "Too long a note", body = Problem),
))]
pub async fn note_image(
    lab: Shared,
    Path(sha256): Path<String>,
    Json(body): Json<ImageNote>,
) -> Result<StatusCode, ApiError> {
    lab.store.set_image_note(&sha256, checked_note(&body.note.unwrap_or_default())?).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Removes an image. Its runs stay, and go on naming it.
#[utoipa::path(delete, path = "/images/{sha256}", params(("sha256" = String, Path)), responses(
    (status = 204, description = "The image is gone"),
    (status = 404, description = "No such image", body = Problem),
))]
pub async fn remove_image(lab: Shared, Path(sha256): Path<String>) -> Result<StatusCode, ApiError> {
    lab.store.remove_image(&sha256).await?;
    Ok(StatusCode::NO_CONTENT)
}
