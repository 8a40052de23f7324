//! Routes for the webhook. None takes or gives its address.

use axum::Json;
use axum::http::StatusCode;
use prony_lab::scheduler::{Webhook, WebhookAnswer, WebhookFormat};
use serde::Serialize;
use tokio::sync::Semaphore;
use utoipa::ToSchema;

use super::error::ApiError;
use super::models::Problem;
use super::{Caller, Shared};

/// A test holds a thread for as long as the receiver takes.
static ONE_TEST: Semaphore = Semaphore::const_new(1);

#[derive(Serialize, ToSchema)]
pub struct WebhookView {
    /// Null if the server has no webhook.
    #[schema(required)]
    format: Option<WebhookFormat>,
}

/// Whether the server has a webhook, and in which format it writes to it.
#[utoipa::path(get, path = "/webhook", responses((status = 200, description = "The webhook", body = WebhookView)))]
pub async fn get_webhook(lab: Shared) -> Json<WebhookView> {
    let webhook = lab.webhook.as_deref().map(Webhook::from_setting);
    Json(WebhookView { format: webhook.map(|webhook| webhook.format) })
}

/// Sends the webhook a test message, and waits up to 10 s for its answer.
#[utoipa::path(post, path = "/webhook/test", responses(
    (status = 200, description = "What the receiver answered, also if it refused", body = WebhookAnswer),
    (status = 404, description = "The server has no webhook", body = Problem),
    (status = 409, description = "Another test is under way", body = Problem),
))]
pub async fn test_webhook(lab: Shared, caller: Caller) -> Result<Json<WebhookAnswer>, ApiError> {
    let Some(webhook) = lab.webhook.as_deref().map(Webhook::from_setting) else {
        return Err(ApiError::not_found("this server has no webhook; start it with --webhook URL"));
    };
    let Ok(_permit) = ONE_TEST.try_acquire() else {
        return Err(ApiError::new(StatusCode::CONFLICT, "another test is waiting for its answer"));
    };
    Ok(Json(webhook.test(&lab.address, &caller.name).await))
}
