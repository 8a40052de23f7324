//! Routes for editing plans and suites.

use axum::Json;
use axum::extract::{Path, Query};
use prony_lab::library::PlanFile;
use prony_lab::library::{Files, Mistake};
use prony_lab::scheduler::Lab;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Shared;
use super::error::ApiError;
use super::models::Problem;
use super::plans::off_the_runtime;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct ForBench {
    /// May be left out when the server has one bench.
    bench: Option<String>,
}

/// The JSON Schema of plans and suites, with a bench's channels and controller parameters.
#[utoipa::path(get, path = "/plan-schema", params(ForBench), responses(
    (status = 200, description = "A schema of draft 7", body = Object),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such bench", body = Problem),
    (status = 422, description = "The bench must be named", body = Problem),
))]
pub async fn get_plan_schema(
    lab: Shared,
    Query(ForBench { bench }): Query<ForBench>,
) -> Result<Json<serde_json::Value>, ApiError> {
    let bench = lab.find(bench.as_deref())?.bench.capabilities();
    let images = lab.store.images().await?;
    off_the_runtime(&lab, move |lab| Ok(Json(lab.plans.schema(&bench, &images)))).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Draft {
    /// Of a plan or suite.
    text: String,
    /// The `id` of the plan that it is an edit of.
    id: Option<String>,
    /// May be left out when the server has one bench.
    bench: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct CheckedDraft {
    /// All of them, up to 100.
    mistakes: Vec<Mistake>,
    /// How many steps each of its runs has, with loops unrolled. Empty if there are mistakes.
    steps: Vec<usize>,
}

/// Checks the text of a plan or suite against a bench. Nothing is saved, and nothing moves.
#[utoipa::path(post, path = "/drafts/check", request_body = Draft, responses(
    (status = 200, description = "What is wrong with it, if anything", body = CheckedDraft),
    (status = 404, description = "No such bench", body = Problem),
    (status = 422, description = "The request is at fault", body = Problem),
))]
pub async fn check_draft(
    lab: Shared,
    Json(draft): Json<Draft>,
) -> Result<Json<CheckedDraft>, ApiError> {
    let Draft { text, id, bench } = draft;
    let bench = &lab.find(bench.as_deref())?.bench;
    let capabilities = bench.capabilities();
    let source = text.clone();
    let examine = move |lab: &Lab| {
        Ok(lab
            .plans
            .draft(id.as_deref(), source)
            .examine_with(lab.plans.lookup(Files::Disk), &capabilities))
    };
    let mut mistakes = match off_the_runtime(&lab, examine).await? {
        Ok(mut work) => match work.resolve(&lab.store, bench, None, &[]).await {
            Ok(()) => return Ok(Json(CheckedDraft { mistakes: Vec::new(), steps: work.steps })),
            Err(error) => vec![Mistake::at_word(&text, "firmware", error.to_string())],
        },
        Err(mistakes) => mistakes,
    };
    for mistake in &mut mistakes {
        mistake.message = lab.plans.without_folder(&mistake.message);
    }
    Ok(Json(CheckedDraft { mistakes, steps: Vec::new() }))
}

/// A plan or suite, with the version that saving it needs.
#[utoipa::path(get, path = "/plans/{id}/file", params(("id" = String, Path)), responses(
    (status = 200, description = "The file", body = PlanFile),
    (status = 404, description = "No such plan", body = Problem),
    (status = 422, description = "The file is no text, or too large", body = Problem),
))]
pub async fn get_plan_file(
    lab: Shared,
    Path(id): Path<String>,
) -> Result<Json<PlanFile>, ApiError> {
    off_the_runtime(&lab, move |lab| Ok(Json(lab.plan_file(&id)?))).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PlanEdit {
    text: String,
    /// Of the file that was edited. Without it, there must be no such file yet.
    version: Option<String>,
}

/// Saves a plan or suite in the plans folder. Never a bench file.
#[utoipa::path(put, path = "/plans/{id}/file", params(("id" = String, Path)), request_body = PlanEdit, responses(
    (status = 200, description = "The file as it is now", body = PlanFile),
    (status = 409, description = "The file is not of that version; nothing was saved", body = Problem),
    (status = 422, description = "This text cannot be saved, or not there", body = Problem),
))]
pub async fn save_plan_file(
    lab: Shared,
    Path(id): Path<String>,
    Json(edit): Json<PlanEdit>,
) -> Result<Json<PlanFile>, ApiError> {
    off_the_runtime(&lab, move |lab| {
        Ok(Json(lab.save_plan(&id, &edit.text, edit.version.as_deref())?))
    })
    .await
}
