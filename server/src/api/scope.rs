//! Routes of the live scope: its trigger, and keeping what it shows.

use axum::Json;
use axum::body::Body;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use axum::response::Response;
use prony_base::trace::frame;
use prony_lab::runner::{ScopeCapture, keep};
use prony_records::store::RunSummary;
use prony_rig::bench::{Scope, ScopeEvent, ScopeState, ScopeTrigger, Shot};
use serde::Serialize;
use tokio::sync::Semaphore;
use utoipa::ToSchema;

use super::error::ApiError;
use super::exports::AnyFile;
use super::live::{send, text, watching};
use super::models::Problem;
use super::sessions::AuthState;
use super::{Caller, Shared};

const MAX_CAPTURE_MIB: usize = 40;
/// Each keeps some seconds of samples.
const MAX_SCOPES: usize = 32;

/// A text message of a scope's WebSocket.
#[derive(Serialize, ToSchema)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum ScopeMessage {
    /// Sent first, and on every change.
    State(ScopeState),
    /// Its samples follow, as a binary frame like those of the live WebSocket.
    Shot(Shot),
}

/// Arms a trigger for as long as this WebSocket is open. Nothing moves.
///
/// Text frames are `ScopeMessage`s. After a single shot, the server closes it.
#[utoipa::path(get, path = "/benches/{name}/scope", params(("name" = String, Path), ScopeTrigger), responses(
    (status = 101, description = "The WebSocket is open"),
    (status = 400, description = "Not a WebSocket request, or a bad parameter", body = Problem),
    (status = 404, description = "No such bench", body = Problem),
    (status = 409, description = "32 triggers are armed already", body = Problem),
    (status = 422, description = "The trigger makes no sense on this bench", body = Problem),
))]
pub async fn trigger(
    lab: Shared,
    auth: AuthState,
    caller: Caller,
    Path(name): Path<String>,
    Query(trigger): Query<ScopeTrigger>,
    upgrade: WebSocketUpgrade,
) -> Result<Response, ApiError> {
    static PLACES: Semaphore = Semaphore::const_new(MAX_SCOPES);
    let place = PLACES.try_acquire().map_err(|_| {
        ApiError::new(StatusCode::CONFLICT, format!("{MAX_SCOPES} triggers are armed already"))
    })?;
    let scope = lab.find(Some(&name))?.bench.scope(trigger)?;
    Ok(watching(upgrade, auth, caller, move |socket| async move {
        let _place = place;
        tell_shots(socket, scope).await
    }))
}

async fn tell_shots(mut socket: WebSocket, mut scope: Scope) -> Option<()> {
    loop {
        let messages = tokio::select! {
            event = scope.next() => match event {
                Some(ScopeEvent::State(state)) => vec![text(&ScopeMessage::State(state))?],
                Some(ScopeEvent::Shot(shot)) => {
                    let samples = Message::binary(frame::encode(&shot.samples));
                    vec![text(&ScopeMessage::Shot(shot))?, samples]
                }
                None => return send(&mut socket, vec![Message::Close(None)]).await,
            },
            incoming = socket.recv() => incoming?.ok().map(|_| Vec::new())?,
        };
        send(&mut socket, messages).await?;
    }
}

/// Stores samples from the live scope as a run with one capture, and no verdict.
///
/// The body is a binary frame of up to 40 MiB with every channel of the bench. Sample 0 is t = 0.
#[utoipa::path(post, path = "/benches/{name}/captures", params(("name" = String, Path), ScopeCapture), request_body(content = AnyFile, content_type = "application/octet-stream"), responses(
    (status = 201, description = "The run", body = RunSummary),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such bench", body = Problem),
    (status = 409, description = "The disk is too full", body = Problem),
    (status = 422, description = "The samples or a name are at fault", body = Problem),
))]
pub async fn keep_capture(
    lab: Shared,
    caller: Caller,
    Path(name): Path<String>,
    Query(request): Query<ScopeCapture>,
    body: Body,
) -> Result<(StatusCode, Json<RunSummary>), ApiError> {
    let refusal = |why| ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, why);
    let bench = &lab.find(Some(&name))?.bench;
    if let Some(why) = request.fault() {
        return Err(refusal(why));
    }
    let channels = bench.status().borrow().channels.len();
    let bytes = axum::body::to_bytes(body, MAX_CAPTURE_MIB << 20).await.ok();
    let samples = bytes.and_then(|bytes| frame::decode(&bytes));
    let samples = samples.filter(|samples| samples.columns.len() == channels).ok_or_else(|| {
        refusal(format!(
            "send a frame of this bench's {channels} channels, of up to {MAX_CAPTURE_MIB} MiB"
        ))
    })?;
    let id = keep(&lab.store, bench, request, samples, caller.name).await?;
    Ok((StatusCode::CREATED, Json(lab.store.summary(id).await?)))
}
