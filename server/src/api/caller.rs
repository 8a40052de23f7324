//! Who makes a request. `auth` finds that out.

use std::net::IpAddr;

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use prony_records::store::{Actor, Credential, UserRole};

use super::error::ApiError;

/// The network address that a request came from.
#[derive(Clone, Copy)]
pub struct Peer(pub Option<IpAddr>);

impl Peer {
    /// Whoever is there, while nothing more is known.
    pub fn unknown_actor(self) -> Actor {
        let origin = self.0.map(|address| address.to_string()).unwrap_or_default();
        Actor { name: "an unknown caller".into(), origin }
    }
}

#[derive(Clone)]
pub struct Caller {
    /// For the record, and for telling whose a reservation or a job is.
    pub name: String,
    pub is_admin: bool,
    /// None on a server without accounts.
    pub credential: Option<Credential>,
    pub peer: Peer,
}

impl Caller {
    pub fn without_account(parts: &Parts, peer: Peer) -> Self {
        // A browser names the page behind every request; other programs do not.
        let is_browser =
            parts.headers.contains_key("origin") || parts.headers.contains_key("sec-fetch-site");
        let name = if is_browser { "browser" } else { "API" }.into();
        Self { name, is_admin: true, credential: None, peer }
    }

    pub fn with_credential(credential: Credential, peer: Peer) -> Self {
        let name = credential.user.clone();
        let is_admin = credential.role() == UserRole::Admin;
        Self { name, is_admin, credential: Some(credential), peer }
    }

    pub fn role(&self) -> UserRole {
        self.credential.as_ref().map_or(UserRole::Admin, Credential::role)
    }

    pub fn actor(&self) -> Actor {
        let token = self.credential.as_ref().filter(|credential| credential.is_token());
        let token = token.map(|token| format!(", token {}", token.id)).unwrap_or_default();
        Actor { name: self.name.clone(), origin: self.peer.unknown_actor().origin + &token }
    }

    pub fn account(&self) -> Result<&Credential, ApiError> {
        self.credential.as_ref().ok_or_else(no_accounts)
    }

    /// For what takes a person. A token that leaked must not be able to outlive its revocation.
    pub fn session(&self) -> Result<&Credential, ApiError> {
        let credential = self.account()?;
        if credential.is_token() {
            return Err(ApiError::new(
                StatusCode::FORBIDDEN,
                "an API token cannot do this; log in",
            ));
        }
        Ok(credential)
    }
}

pub fn no_accounts() -> ApiError {
    ApiError::new(StatusCode::CONFLICT, "this server runs without accounts; see --accounts")
}

impl<S: Sync> FromRequestParts<S> for Caller {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, ApiError> {
        let caller = parts.extensions.get().cloned();
        caller.ok_or_else(|| ApiError::new(StatusCode::UNAUTHORIZED, "you are not logged in"))
    }
}
