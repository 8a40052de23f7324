//! The web application's files and the manual, embedded by the build script.

use std::borrow::Cow;
use std::path::Path;

use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Redirect, Response};

use super::error::ApiError;

#[derive(rust_embed::Embed)]
#[folder = "$PRONY_EMBEDDED_WEB"]
struct Embedded;

/// Vite puts a hash of their content in the names of these files.
const ASSETS: &str = "assets/";
const MANUAL: &str = "docs/";
const MANUAL_CONTENTS: &str = "docs/index.html";

/// `PRONY_WEB_ROOT` serves a folder in place of the embedded files, for working on them.
fn read(path: &str) -> Option<Cow<'static, [u8]>> {
    match std::env::var_os("PRONY_WEB_ROOT") {
        Some(_) if path.contains("..") || path.contains([':', '\\']) => None,
        Some(root) => std::fs::read(Path::new(&root).join(path)).ok().map(Cow::Owned),
        None => Embedded::get(path).map(|file| file.data),
    }
}

/// Any other path is one of the application's own pages.
pub async fn serve(uri: Uri) -> Result<Response, ApiError> {
    let path = uri.path().trim_start_matches('/');
    if path == "docs" || path == MANUAL {
        return Ok(Redirect::to(&format!("/{MANUAL_CONTENTS}")).into_response());
    }
    let not_found = || ApiError::not_found("there is no such file");
    let (status, name) = match read(path) {
        Some(content) => return Ok(respond(StatusCode::OK, path, content)),
        None if path.starts_with(ASSETS) => return Err(not_found()),
        // The manual's contents, which also have the Stop button.
        None if path.starts_with(MANUAL) => (StatusCode::NOT_FOUND, MANUAL_CONTENTS),
        None => (StatusCode::OK, "index.html"),
    };
    Ok(respond(status, name, read(name).ok_or_else(not_found)?))
}

fn respond(status: StatusCode, name: &str, content: Cow<'static, [u8]>) -> Response {
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript",
        Some("css") => "text/css",
        Some("png") => "image/png",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    };
    let caching = if name.starts_with(ASSETS) { "max-age=31536000, immutable" } else { "no-cache" };
    let headers = [(header::CONTENT_TYPE, media_type), (header::CACHE_CONTROL, caching)];
    (status, headers, content).into_response()
}
