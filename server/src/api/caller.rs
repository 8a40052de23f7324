//! Who makes a request.

use std::convert::Infallible;

use axum::extract::FromRequestParts;
use axum::http::header;
use axum::http::request::Parts;

pub struct Caller {
    /// For the record, and for telling whose a reservation or a job is.
    pub name: String,
    pub is_admin: bool,
}

impl<S: Sync> FromRequestParts<S> for Caller {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        // A browser names the page behind every request; other programs do not.
        let is_browser = parts.headers.contains_key(header::ORIGIN)
            || parts.headers.contains_key("sec-fetch-site");
        Ok(Self { name: if is_browser { "browser" } else { "API" }.into(), is_admin: true })
    }
}
