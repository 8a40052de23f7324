//! The web application's files and the manual, embedded by the build script.

use std::borrow::Cow;
use std::path::Path;

use axum::http::{Uri, header};
use axum::response::{IntoResponse, Redirect, Response};

use super::error::ApiError;

#[derive(rust_embed::Embed)]
#[folder = "$PRONY_EMBEDDED_WEB"]
struct Embedded;

/// Vite puts a hash of their content in the names of these files.
const ASSETS: &str = "assets/";
const MANUAL: &str = "docs/";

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
        return Ok(Redirect::to("/docs/index.html").into_response());
    }
    let not_found = || ApiError::not_found("there is no such file");
    let (name, content) = match read(path) {
        Some(file) => (path, file),
        None if path.starts_with(ASSETS) || path.starts_with(MANUAL) => return Err(not_found()),
        None => ("index.html", read("index.html").ok_or_else(not_found)?),
    };
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript",
        Some("css") => "text/css",
        Some("png") => "image/png",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    };
    let caching = if name.starts_with(ASSETS) { "max-age=31536000, immutable" } else { "no-cache" };
    Ok(([(header::CONTENT_TYPE, media_type), (header::CACHE_CONTROL, caching)], content)
        .into_response())
}
