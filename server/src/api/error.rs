//! Errors as responses. Every one has a [`Problem`] for its body.

use axum::Json;
use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use prony_base::SourceError;
use prony_lab::LabError;
use prony_lab::library::{FirmwareError, InputError, WorkError};
use prony_lab::runner::StartError;
use prony_records::store::StoreError;
use prony_rig::bench::BenchError;

use super::models::Problem;

/// The framework's limit on a body that is read whole, such as a job with its files.
pub const MAX_JSON_BYTES: usize = 2 << 20;

pub struct ApiError {
    status: StatusCode,
    pub problem: Problem,
}

impl ApiError {
    pub fn new(status: StatusCode, message: impl ToString) -> Self {
        Self {
            status,
            problem: Problem { message: message.to_string(), line: None, fields: Vec::new() },
        }
    }

    pub fn not_found(message: impl ToString) -> Self {
        Self::new(StatusCode::NOT_FOUND, message)
    }

    pub fn bad_request(message: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        (self.status, Json(self.problem)).into_response()
    }
}

impl From<SourceError> for ApiError {
    fn from(error: SourceError) -> Self {
        let problem =
            Problem { message: error.to_string(), line: Some(error.line), fields: Vec::new() };
        Self { status: StatusCode::UNPROCESSABLE_ENTITY, problem }
    }
}

impl From<InputError> for ApiError {
    fn from(error: InputError) -> Self {
        match error {
            InputError::Source(error) => error.into(),
            InputError::Unknown(_) => Self::not_found(error),
            InputError::Invalid(_) | InputError::Unreadable { .. } | InputError::Image { .. } => {
                Self::new(StatusCode::UNPROCESSABLE_ENTITY, error)
            }
        }
    }
}

impl From<BenchError> for ApiError {
    fn from(error: BenchError) -> Self {
        match error {
            BenchError::Unsuitable(_) => Self::new(StatusCode::UNPROCESSABLE_ENTITY, error),
            _ => Self::new(StatusCode::CONFLICT, error),
        }
    }
}

impl From<FirmwareError> for ApiError {
    fn from(error: FirmwareError) -> Self {
        match error {
            FirmwareError::Unknown(_) => Self::not_found(error),
            FirmwareError::Invalid(_) => Self::new(StatusCode::UNPROCESSABLE_ENTITY, error),
            FirmwareError::Store(error) => error.into(),
        }
    }
}

impl From<StoreError> for ApiError {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::NotFound(_) => Self::not_found(error),
            StoreError::NoRoom(_) => Self::new(StatusCode::CONFLICT, error),
            StoreError::Thinned(_) => Self::new(StatusCode::UNPROCESSABLE_ENTITY, error),
            _ => Self::new(StatusCode::INTERNAL_SERVER_ERROR, error),
        }
    }
}

impl From<LabError> for ApiError {
    fn from(error: LabError) -> Self {
        match error {
            LabError::Unknown(_) => Self::not_found(error),
            LabError::Refused(_) => Self::new(StatusCode::CONFLICT, error),
            LabError::Invalid(_) | LabError::Work(WorkError::Invalid(_)) => {
                Self::new(StatusCode::UNPROCESSABLE_ENTITY, error)
            }
            LabError::Work(WorkError::Input(error)) => error.into(),
            LabError::Work(WorkError::Firmware(error)) => error.into(),
            LabError::Work(WorkError::Bench(error)) => error.into(),
            LabError::Work(WorkError::Store(error)) | LabError::Store(error) => error.into(),
        }
    }
}

impl From<StartError> for ApiError {
    fn from(error: StartError) -> Self {
        match error {
            StartError::Store(error) => error.into(),
            _ => Self::new(StatusCode::CONFLICT, error),
        }
    }
}

/// Gives the framework's own plain-text rejections the same shape as ours.
pub async fn as_problem(uri: Uri, response: Response) -> Response {
    let content_type = response.headers().get(header::CONTENT_TYPE);
    let is_ours =
        content_type.is_some_and(|t| t == "application/json" || t == "text/html; charset=utf-8");
    if !response.status().is_client_error() || is_ours {
        return response;
    }
    let (mut parts, body) = response.into_parts();
    let text = axum::body::to_bytes(body, 4096).await.unwrap_or_default();
    let message = match String::from_utf8_lossy(&text) {
        // A login has a lower limit, which only an attack reaches.
        _ if parts.status == StatusCode::PAYLOAD_TOO_LARGE && uri.path() != "/api/v1/session" => {
            format!("a request may have up to {} MiB, with all its files", MAX_JSON_BYTES >> 20)
        }
        text if text.is_empty() => parts.status.to_string(),
        text => text.into_owned(),
    };
    let mut problem = ApiError::new(parts.status, message).into_response();
    problem
        .headers_mut()
        .extend(parts.headers.remove(header::ALLOW).map(|allow| (header::ALLOW, allow)));
    problem
}
