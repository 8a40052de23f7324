//! Keeps other web pages out: a browser lets any site send requests to a server that it can reach.
//!
//! `Host` must be a name of ours, which defeats DNS rebinding. A browser names the page behind a
//! request, a WebSocket's too, in `Origin` or `Sec-Fetch-Site`, and that page must be ours.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::error::ApiError;

/// How users reach the server.
#[derive(Clone, PartialEq)]
pub enum Site {
    Loopback,
    /// The certificate settles which names are ours.
    Tls,
    /// With the proxy's origin.
    Proxy(String),
}

pub async fn same_origin_only(State(site): State<Site>, request: Request, next: Next) -> Response {
    match refusal(&site, request.headers(), request.uri().path()) {
        Some(why) => ApiError::new(StatusCode::FORBIDDEN, why).into_response(),
        None => next.run(request).await,
    }
}

fn is_loopback(host: &str) -> bool {
    if host.contains('@') {
        return false;
    }
    let Ok(authority) = host.parse::<Authority>() else { return false };
    let name = authority.host().trim_start_matches('[').trim_end_matches(']');
    name.eq_ignore_ascii_case("localhost") || name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

fn refusal(site: &Site, headers: &HeaderMap, path: &str) -> Option<&'static str> {
    let host = headers.get(header::HOST).and_then(|host| host.to_str().ok()).unwrap_or_default();
    let secure = format!("https://{}", host.strip_suffix(":443").unwrap_or(host));
    let ours = match site {
        Site::Loopback if is_loopback(host) => format!("http://{host}"),
        Site::Loopback => {
            return Some("this server answers only to localhost and loopback addresses");
        }
        Site::Tls => secure,
        // Some proxies put the address that they call in the place of the user's.
        Site::Proxy(origin) if secure.eq_ignore_ascii_case(origin) || is_loopback(host) => {
            origin.clone()
        }
        Site::Proxy(_) => {
            return Some(
                "this server answers only to its --proxy address; a proxy must pass on Host",
            );
        }
    };
    let origins = headers.get_all(header::ORIGIN);
    let foreign_origin =
        origins.iter().any(|origin| !origin.as_bytes().eq_ignore_ascii_case(ours.as_bytes()));
    // A link from another site may open a page, but not call the API.
    let site = headers.get("sec-fetch-site");
    let foreign_call = path.starts_with("/api/")
        && site.is_some_and(|site| site != "same-origin" && site != "none");
    (foreign_origin || foreign_call).then_some("requests from other web pages are refused")
}
