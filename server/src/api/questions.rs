//! The route that answers a `confirm` step.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use prony_lab::runner::Answer;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::error::ApiError;
use super::models::Problem;
use super::{Caller, Shared};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AnswerRequest {
    answer: Answer,
}

#[derive(Serialize, ToSchema)]
pub struct Answered {
    /// The question.
    text: String,
}

/// Answers the `question` in a run's progress. A refusal ends the run with the ordered stop.
#[utoipa::path(post, path = "/runs/{id}/questions/{number}", params(("id" = i64, Path), ("number" = usize, Path)), request_body = AnswerRequest, responses(
    (status = 200, description = "The run has the answer", body = Answered),
    (status = 409, description = "That question is not open; nothing has changed", body = Problem),
))]
pub async fn answer_question(
    lab: Shared,
    caller: Caller,
    Path((id, number)): Path<(i64, usize)>,
    Json(request): Json<AnswerRequest>,
) -> Result<Json<Answered>, ApiError> {
    for station in &lab.stations {
        if let Some(text) = station.answer(id, number, request.answer, &caller.name) {
            return Ok(Json(Answered { text }));
        }
    }
    let why = format!(
        "run {id} is not asking at step {number}; somebody may have answered, or the time is up"
    );
    Err(ApiError::new(StatusCode::CONFLICT, why))
}
