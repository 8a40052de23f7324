//! Compresses text for clients that take gzip.
//!
//! tower-http's layer would do it on the threads that serve requests, where a large answer would
//! delay a stop.

use std::collections::HashMap;
use std::io::Write;
use std::sync::{Arc, Mutex, PoisonError};

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use flate2::Compression;
use flate2::write::GzEncoder;

/// Less fits a packet or two as it is. That includes every answer with a secret, whose compressed
/// length could give it away.
const LEAST_BYTES: u64 = 2048;
/// Higher levels save a tenth more, and take several times as long.
const LEVEL: u32 = 2;

/// Compressed bodies by their `ETag`. Only the embedded files have one, so it stays small.
#[derive(Clone, Default)]
pub struct Kept(Arc<Mutex<HashMap<HeaderValue, Bytes>>>);

impl Kept {
    async fn gzip(&self, etag: Option<&HeaderValue>, body: Body) -> anyhow::Result<Bytes> {
        let Some(etag) = etag else { return gzip(body).await };
        let files = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(compressed) = files().get(etag) {
            return Ok(compressed.clone());
        }
        let compressed = gzip(body).await?;
        files().insert(etag.clone(), compressed.clone());
        Ok(compressed)
    }
}

pub async fn compress(State(kept): State<Kept>, request: Request, next: Next) -> Response {
    let is_wanted = takes_gzip(request.headers());
    let mut response = next.run(request).await;
    // A download that is written while it is sent has no length, and goes as it is.
    let is_long = response.body().size_hint().exact().is_some_and(|bytes| bytes >= LEAST_BYTES);
    if !is_long || !is_text(response.headers()) {
        return response;
    }
    response.headers_mut().append(header::VARY, HeaderValue::from_static("accept-encoding"));
    if !is_wanted {
        return response;
    }
    let (mut head, body) = response.into_parts();
    let Ok(compressed) = kept.gzip(head.headers.get(header::ETAG), body).await else {
        return StatusCode::INTERNAL_SERVER_ERROR.into_response();
    };
    head.headers.insert(header::CONTENT_ENCODING, HeaderValue::from_static("gzip"));
    head.headers.remove(header::CONTENT_LENGTH);
    Response::from_parts(head, compressed.into())
}

async fn gzip(body: Body) -> anyhow::Result<Bytes> {
    let text = axum::body::to_bytes(body, usize::MAX).await?;
    let compressing = tokio::task::spawn_blocking(move || {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::new(LEVEL));
        encoder.write_all(&text)?;
        encoder.finish()
    });
    Ok(compressing.await??.into())
}

fn is_text(headers: &HeaderMap) -> bool {
    let media_type = headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok());
    let media_type = media_type.and_then(|text| text.split(';').next()).unwrap_or_default();
    media_type.starts_with("text/") || media_type.ends_with("json") || media_type.ends_with("xml")
}

/// Whether `Accept-Encoding` names gzip, with a weight above zero if it has one.
fn takes_gzip(headers: &HeaderMap) -> bool {
    let lists = headers.get_all(header::ACCEPT_ENCODING).iter().filter_map(|it| it.to_str().ok());
    lists.flat_map(|list| list.split(',')).any(|entry| {
        let entry = entry.to_ascii_lowercase().replace([' ', '\t'], "");
        let (name, weight) = entry.split_once(";q=").unwrap_or((&entry, "1"));
        name == "gzip" && weight.parse().is_ok_and(|weight: f32| weight > 0.0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gzip_is_sent_only_to_a_client_that_names_it() {
        let takes = |list| {
            let entry = (header::ACCEPT_ENCODING, HeaderValue::from_static(list));
            takes_gzip(&HeaderMap::from_iter([entry]))
        };
        assert!(takes("gzip, deflate, br") && takes("br;q=1, GZIP ; q=0.5"));
        assert!(!takes("identity") && !takes("gzip;q=0") && !takes("gzip;q=0.0, br") && !takes(""));
    }
}
