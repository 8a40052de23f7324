//! Routes for renaming, deleting and restoring plans and suites.

use axum::Json;
use axum::extract::{Path, Query};
use prony_lab::library::DeletedPlan;
use prony_lab::scheduler::{PlanUse, PlanUses, Renaming};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Shared;
use super::error::ApiError;
use super::models::Problem;
use super::plans::off_the_runtime;

/// What uses a plan or suite, and how many runs and baselines it has.
#[utoipa::path(get, path = "/plans/{id}/uses", params(("id" = String, Path)), responses(
    (status = 200, description = "Its uses", body = PlanUses),
    (status = 404, description = "No such plan", body = Problem),
    (status = 422, description = "The file is no text, or too large", body = Problem),
))]
pub async fn get_plan_uses(
    lab: Shared,
    Path(id): Path<String>,
) -> Result<Json<PlanUses>, ApiError> {
    Ok(Json(lab.plan_uses(&id).await?))
}

#[derive(Serialize, ToSchema)]
pub struct MovedPlan {
    /// The one that it has now.
    id: String,
    /// What used the old file, and goes on with its own copy or with the built-in plan.
    uses: Vec<PlanUse>,
}

/// Gives a plan or suite another file name, another `name`, or both. No other file is replaced.
#[utoipa::path(post, path = "/plans/{id}/rename", params(("id" = String, Path)), request_body = Renaming, responses(
    (status = 200, description = "It is renamed", body = MovedPlan),
    (status = 404, description = "No such plan", body = Problem),
    (status = 409, description = "The name is taken, the file is in use, or it is not of that version", body = Problem),
    (status = 422, description = "The name is not allowed, or the plan cannot be changed", body = Problem),
))]
pub async fn rename_plan(
    lab: Shared,
    Path(id): Path<String>,
    Json(renaming): Json<Renaming>,
) -> Result<Json<MovedPlan>, ApiError> {
    let new_id = renaming.id.clone().unwrap_or(id.clone());
    Ok(Json(MovedPlan { id: new_id, uses: lab.rename_plan(id, renaming).await? }))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct OfVersion {
    /// Of the file as it is now.
    version: String,
}

#[derive(Serialize, ToSchema)]
pub struct Deletion {
    deleted: DeletedPlan,
    /// What used it, and goes on with its own copy or with the built-in plan.
    uses: Vec<PlanUse>,
}

/// Moves a plan or suite to the deleted ones. Its runs, baselines and trends stay.
#[utoipa::path(delete, path = "/plans/{id}/file", params(("id" = String, Path), OfVersion), responses(
    (status = 200, description = "It is deleted", body = Deletion),
    (status = 400, description = "The version is missing", body = Problem),
    (status = 404, description = "No such plan", body = Problem),
    (status = 409, description = "The file is in use, or not of that version", body = Problem),
    (status = 422, description = "The plan cannot be changed", body = Problem),
))]
pub async fn delete_plan(
    lab: Shared,
    Path(id): Path<String>,
    Query(OfVersion { version }): Query<OfVersion>,
) -> Result<Json<Deletion>, ApiError> {
    let (deleted, uses) = lab.delete_plan(id, version).await?;
    Ok(Json(Deletion { deleted, uses }))
}

/// The last 100 plans and suites that were deleted, newest first.
#[utoipa::path(get, path = "/deleted-plans", responses(
    (status = 200, description = "The deleted plans", body = Vec<DeletedPlan>),
))]
pub async fn list_deleted_plans(lab: Shared) -> Result<Json<Vec<DeletedPlan>>, ApiError> {
    off_the_runtime(&lab, |lab| Ok(Json(lab.plans.deleted_plans()))).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Restoring {
    /// The `file` of a deleted plan.
    file: String,
    /// In place of the one that it had.
    id: Option<String>,
}

/// Puts a deleted plan or suite back into the plans folder. No other file is replaced.
#[utoipa::path(post, path = "/deleted-plans/restore", request_body = Restoring, responses(
    (status = 200, description = "It is back", body = MovedPlan),
    (status = 404, description = "No such deleted plan", body = Problem),
    (status = 409, description = "The name is taken", body = Problem),
    (status = 422, description = "The name is not allowed", body = Problem),
))]
pub async fn restore_plan(
    lab: Shared,
    Json(Restoring { file, id }): Json<Restoring>,
) -> Result<Json<MovedPlan>, ApiError> {
    off_the_runtime(&lab, move |lab| {
        Ok(Json(MovedPlan { id: lab.restore_plan(&file, id.as_deref())?, uses: Vec::new() }))
    })
    .await
}
