//! Routes for admins: the users and the audit log.

use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use prony_records::store::{AuditEntry, Store, User, UserRole};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::error::ApiError;
use super::models::Problem;
use super::runs::bounded;
use super::sessions::{AuthState, changed};
use super::{Caller, Shared};
use crate::access::Accounts;

/// Refused on a server without accounts, where anyone could plant an admin for later.
pub fn accounts<'a>(store: &'a Store, caller: &Caller) -> Result<Accounts<'a>, ApiError> {
    caller.account().map(|_| Accounts { store, by: caller.actor() })
}

/// The users, by name.
#[utoipa::path(get, path = "/users", responses((status = 200, description = "The users", body = Vec<User>)))]
pub async fn list_users(lab: Shared) -> Result<Json<Vec<User>>, ApiError> {
    Ok(Json(lab.store.users().await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewUser {
    #[schema(pattern = "^[a-zA-Z0-9][a-zA-Z0-9._@-]{0,63}$")]
    name: String,
    role: UserRole,
    #[schema(min_length = 12, max_length = 256)]
    password: String,
}

/// Adds a user.
#[utoipa::path(post, path = "/users", request_body = NewUser, responses(
    (status = 201, description = "The user", body = User),
    (status = 409, description = "The name is taken, or the server has no accounts", body = Problem),
    (status = 422, description = "An unfit name or password", body = Problem),
    (status = 429, description = "Too many passwords are waiting to be hashed", body = Problem),
))]
pub async fn add_user(
    lab: Shared,
    auth: AuthState,
    caller: Caller,
    Json(NewUser { name, role, password }): Json<NewUser>,
) -> Result<(StatusCode, Json<User>), ApiError> {
    let accounts = accounts(&lab.store, &caller)?;
    let password = auth.access.new_password(password).await?;
    Ok((StatusCode::CREATED, Json(accounts.add_user(&name, role, password).await?)))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct UserChange {
    role: Option<UserRole>,
    /// Ends the user's sessions.
    #[schema(min_length = 12, max_length = 256)]
    password: Option<String>,
}

/// Gives a user another role or password.
#[utoipa::path(patch, path = "/users/{name}", params(("name" = String, Path)), request_body = UserChange, responses(
    (status = 204, description = "It is in force"),
    (status = 404, description = "No such user", body = Problem),
    (status = 409, description = "It is the last admin, or the server has no accounts", body = Problem),
    (status = 422, description = "An unfit password", body = Problem),
    (status = 429, description = "Too many passwords are waiting to be hashed", body = Problem),
))]
pub async fn change_user(
    lab: Shared,
    auth: AuthState,
    caller: Caller,
    Path(name): Path<String>,
    Json(change): Json<UserChange>,
) -> Result<StatusCode, ApiError> {
    let accounts = accounts(&lab.store, &caller)?;
    let password = match change.password {
        Some(text) => Some(auth.access.new_password(text).await?),
        None => None,
    };
    if let Some(role) = change.role {
        accounts.set_role(&name, role).await?;
    }
    if let Some(password) = password {
        accounts.set_password(&name, password, None).await?;
    }
    changed(&auth).await
}

/// Removes a user, with their sessions and tokens. Their runs, jobs and schedules stay.
#[utoipa::path(delete, path = "/users/{name}", params(("name" = String, Path)), responses(
    (status = 204, description = "The user is gone"),
    (status = 404, description = "No such user", body = Problem),
    (status = 409, description = "It is the last admin, or the server has no accounts", body = Problem),
))]
pub async fn remove_user(
    lab: Shared,
    auth: AuthState,
    caller: Caller,
    Path(name): Path<String>,
) -> Result<StatusCode, ApiError> {
    accounts(&lab.store, &caller)?.remove_user(&name).await?;
    changed(&auth).await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct AuditPage {
    /// Only the entries with exactly this `who`.
    who: Option<String>,
    /// Only entries with a lower id.
    before: Option<i64>,
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u32>,
}

/// Who did what, newest first.
#[utoipa::path(get, path = "/audit", params(AuditPage), responses(
    (status = 200, description = "The entries", body = Vec<AuditEntry>),
    (status = 400, description = "A bad parameter", body = Problem),
))]
pub async fn list_audit(
    lab: Shared,
    auth: AuthState,
    Query(page): Query<AuditPage>,
) -> Result<Json<Vec<AuditEntry>>, ApiError> {
    let limit = bounded("limit", page.limit, 100, 1000)?;
    auth.access.journal.flush().await;
    Ok(Json(lab.store.audit_entries(page.who.as_deref(), page.before, limit).await?))
}
