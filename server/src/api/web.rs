//! The web application's files and the manual, embedded by the build script.

use std::borrow::Cow;
use std::path::Path;

use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Redirect, Response};
use rust_embed::EmbeddedFile;

use super::error::ApiError;

#[derive(rust_embed::Embed)]
#[folder = "$PRONY_EMBEDDED_WEB"]
struct Embedded;

/// Vite puts a hash of their content in the names of these files.
const ASSETS: &str = "assets/";
const MANUAL: &str = "docs/";
const MANUAL_CONTENTS: &str = "docs/index.html";

struct File {
    content: Cow<'static, [u8]>,
    /// From the content's hash. It is weak, as the content may be sent compressed.
    etag: Option<String>,
}

impl From<EmbeddedFile> for File {
    fn from(file: EmbeddedFile) -> Self {
        let hash = file.metadata.sha256_hash();
        let digits: String = hash[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        Self { content: file.data, etag: Some(format!("W/\"{digits}\"")) }
    }
}

/// `PRONY_WEB_ROOT` serves a folder in place of the embedded files, for working on them.
fn read(path: &str) -> Option<File> {
    match std::env::var_os("PRONY_WEB_ROOT") {
        Some(_) if path.contains("..") || path.contains([':', '\\']) => None,
        Some(root) => {
            let content = std::fs::read(Path::new(&root).join(path)).ok()?;
            Some(File { content: content.into(), etag: None })
        }
        None => Embedded::get(path).map(File::from),
    }
}

/// Any other path is one of the application's own pages.
pub async fn serve(uri: Uri, request: HeaderMap) -> Result<Response, ApiError> {
    let path = uri.path().trim_start_matches('/');
    if path == "docs" || path == MANUAL {
        return Ok(Redirect::to(&format!("/{MANUAL_CONTENTS}")).into_response());
    }
    let not_found = || ApiError::not_found("there is no such file");
    let (status, name) = match read(path) {
        Some(file) => return Ok(respond(&request, StatusCode::OK, path, file)),
        None if path.starts_with(ASSETS) => return Err(not_found()),
        // The manual's contents, which also have the Stop button.
        None if path.starts_with(MANUAL) => (StatusCode::NOT_FOUND, MANUAL_CONTENTS),
        None => (StatusCode::OK, "index.html"),
    };
    Ok(respond(&request, status, name, read(name).ok_or_else(not_found)?))
}

fn respond(request: &HeaderMap, status: StatusCode, name: &str, file: File) -> Response {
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
    let Some(etag) = file.etag.filter(|_| status == StatusCode::OK) else {
        return (status, headers, file.content).into_response();
    };
    let known = request.get(header::IF_NONE_MATCH).and_then(|list| list.to_str().ok());
    if known.is_some_and(|list| list.split(',').any(|known| known.trim() == etag)) {
        return (StatusCode::NOT_MODIFIED, headers, [(header::ETAG, etag)]).into_response();
    }
    (status, headers, [(header::ETAG, etag)], file.content).into_response()
}
