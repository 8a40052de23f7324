//! Routes for one's own account: logging in and out, the password, and API tokens.

use std::sync::Arc;

use axum::extract::Path;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use chrono::{DateTime, Utc};
use prony_records::store::{Token, UserRole};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::auth::Auth;
use super::caller::{Peer, no_accounts};
use super::error::ApiError;
use super::models::Problem;
use super::{Caller, Shared};
use crate::access::{AccessError, Accounts, SESSION_LIFE};

pub type AuthState = Extension<Arc<Auth>>;

impl From<AccessError> for ApiError {
    fn from(error: AccessError) -> Self {
        match error {
            AccessError::WrongLogin => Self::new(StatusCode::UNAUTHORIZED, error),
            AccessError::TooMany(_) => Self::new(StatusCode::TOO_MANY_REQUESTS, error),
            AccessError::Invalid(_) => Self::new(StatusCode::UNPROCESSABLE_ENTITY, error),
            AccessError::Refused(_) => Self::new(StatusCode::CONFLICT, error),
            AccessError::Store(error) => error.into(),
        }
    }
}

/// The end of a change to the accounts, which is in force by the time that the caller hears of it.
pub async fn changed(auth: &Auth) -> Result<StatusCode, ApiError> {
    auth.access.refresh().await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Serialize, ToSchema)]
pub struct SessionView {
    /// Without accounts, every caller is an admin.
    accounts: bool,
    /// Null until the caller logs in.
    #[schema(required)]
    user: Option<Identity>,
}

#[derive(Serialize, ToSchema)]
pub struct Identity {
    /// As it stands in runs, jobs and reservations.
    name: String,
    role: UserRole,
    #[schema(required)]
    expires_at: Option<DateTime<Utc>>,
}

/// Who the caller is.
#[utoipa::path(get, path = "/session", responses((status = 200, description = "The caller", body = SessionView)))]
pub async fn get_session(auth: AuthState, caller: Option<Extension<Caller>>) -> Json<SessionView> {
    let user = caller.map(|Extension(caller)| Identity {
        role: caller.role(),
        expires_at: caller.credential.and_then(|credential| credential.expires_at),
        name: caller.name,
    });
    Json(SessionView { accounts: auth.access.has_accounts, user })
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Login {
    name: String,
    password: String,
}

/// Logs in for 14 days, with a cookie.
#[utoipa::path(post, path = "/session", request_body = Login, responses(
    (status = 204, description = "Logged in"),
    (status = 401, description = "The name or the password is wrong", body = Problem),
    (status = 409, description = "The server has no accounts", body = Problem),
    (status = 429, description = "Too many attempts", body = Problem),
))]
pub async fn log_in(
    auth: AuthState,
    Extension(peer): Extension<Peer>,
    Json(login): Json<Login>,
) -> Result<Response, ApiError> {
    if !auth.access.has_accounts {
        return Err(no_accounts());
    }
    match auth.access.log_in(&login.name, login.password, peer.unknown_actor(), peer.0).await {
        Ok(secret) => {
            let cookie = auth.cookie(&secret, SESSION_LIFE.num_seconds());
            Ok((StatusCode::NO_CONTENT, cookie).into_response())
        }
        Err(error @ AccessError::TooMany(wait)) => {
            let retry = [(header::RETRY_AFTER, (wait.as_secs() + 1).to_string())];
            Ok((retry, ApiError::from(error)).into_response())
        }
        Err(error) => Err(error.into()),
    }
}

/// Logs out.
#[utoipa::path(delete, path = "/session", responses(
    (status = 204, description = "The session has ended"),
    (status = 403, description = "The caller is a token", body = Problem),
    (status = 409, description = "The server has no accounts", body = Problem),
))]
pub async fn log_out(auth: AuthState, caller: Caller) -> Result<Response, ApiError> {
    auth.access.log_out(caller.session()?, &caller.actor()).await?;
    Ok((changed(&auth).await?, auth.cookie("", 0)).into_response())
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PasswordChange {
    current: String,
    #[schema(min_length = 12, max_length = 256)]
    new: String,
}

/// Changes the caller's password, and ends their other sessions.
#[utoipa::path(put, path = "/session/password", request_body = PasswordChange, responses(
    (status = 204, description = "It is changed"),
    (status = 403, description = "The caller is a token", body = Problem),
    (status = 409, description = "The server has no accounts", body = Problem),
    (status = 422, description = "The current password is wrong, or the new one unfit", body = Problem),
    (status = 429, description = "Too many attempts", body = Problem),
))]
pub async fn change_password(
    auth: AuthState,
    caller: Caller,
    Json(PasswordChange { current, new }): Json<PasswordChange>,
) -> Result<StatusCode, ApiError> {
    auth.access.change_password(caller.session()?, caller.actor(), [current, new]).await?;
    changed(&auth).await
}

/// An admin reaches every token, a user their own, and a lesser token only itself.
fn is_within_reach(caller: &Caller, token: &Token) -> bool {
    caller.is_admin
        || caller.credential.as_ref().is_some_and(|own| match own.is_token() {
            true => own.id == token.id,
            false => own.user == token.user,
        })
}

/// The caller's API tokens. An admin sees everybody's.
#[utoipa::path(get, path = "/tokens", responses((status = 200, description = "The tokens", body = Vec<Token>)))]
pub async fn list_tokens(lab: Shared, caller: Caller) -> Result<Json<Vec<Token>>, ApiError> {
    let tokens = lab.store.tokens().await?.into_iter();
    Ok(Json(tokens.filter(|token| is_within_reach(&caller, token)).collect()))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TokenRequest {
    /// What it is for.
    #[schema(min_length = 1, max_length = 100)]
    label: String,
    /// If left out, the caller's, but no more than operator.
    role: Option<UserRole>,
}

#[derive(Serialize, ToSchema)]
pub struct NewToken {
    token: Token,
    /// For `Authorization: Bearer`. It is never shown again.
    secret: String,
}

/// Makes an API token that acts in the caller's name.
#[utoipa::path(post, path = "/tokens", request_body = TokenRequest, responses(
    (status = 201, description = "The token", body = NewToken),
    (status = 403, description = "The caller is a token", body = Problem),
    (status = 409, description = "Too many tokens, or the server has no accounts", body = Problem),
    (status = 422, description = "An unfit label, or a role above the caller's", body = Problem),
))]
pub async fn add_token(
    lab: Shared,
    auth: AuthState,
    caller: Caller,
    Json(request): Json<TokenRequest>,
) -> Result<(StatusCode, Json<NewToken>), ApiError> {
    let owner = &caller.session()?.user;
    let accounts = Accounts { store: &lab.store, by: caller.actor() };
    let (token, secret) = accounts.add_token(owner, &request.label, request.role).await?;
    changed(&auth).await?;
    Ok((StatusCode::CREATED, Json(NewToken { token, secret })))
}

/// Revokes a token: one's own, or as an admin anyone's.
#[utoipa::path(delete, path = "/tokens/{id}", params(("id" = i64, Path)), responses(
    (status = 204, description = "It opens nothing any more"),
    (status = 404, description = "No such token", body = Problem),
    (status = 409, description = "The server has no accounts", body = Problem),
))]
pub async fn revoke_token(
    lab: Shared,
    auth: AuthState,
    caller: Caller,
    Path(id): Path<i64>,
) -> Result<StatusCode, ApiError> {
    let accounts = super::users::accounts(&lab.store, &caller)?;
    accounts.revoke_token(id, |token| is_within_reach(&caller, token)).await?;
    changed(&auth).await
}
