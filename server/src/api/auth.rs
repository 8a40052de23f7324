//! Every request to the API passes here: who makes it, whether they may, and what they did.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::body::{Body, Bytes};
use axum::extract::{
    ConnectInfo, DefaultBodyLimit, FromRequest, FromRequestParts, MatchedPath, RawPathParams,
    Request, State,
};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use prony_records::store::{Actor, Credential};
use serde_json::{Value, json};

use super::caller::{Caller, Peer};
use super::control::Control;
use super::error::ApiError;
use super::guard::Site;
use super::policy::{Record, Rule, rule_for};
use crate::access::Access;
use crate::api::audit_text::fill_in;

/// Of a request that needs no login.
const MAX_OPEN_BODY_BYTES: usize = 8192;

pub struct Auth {
    pub access: Arc<Access>,
    pub site: Site,
    cookie_name: String,
}

impl Auth {
    /// `address` is where users reach the server.
    pub fn new(access: Arc<Access>, site: Site, address: &str) -> Self {
        // Browsers share cookies among a host's ports, and one server must not log another out.
        let port = address.parse::<axum::http::Uri>().ok().and_then(|uri| uri.port_u16());
        let prefix = if site == Site::Loopback { "" } else { "__Host-" };
        Self { access, site, cookie_name: format!("{prefix}prony-{}", port.unwrap_or(443)) }
    }

    pub fn cookie(&self, secret: &str, life_s: i64) -> [(header::HeaderName, String); 1] {
        let secure = if self.site == Site::Loopback { "" } else { "; Secure" };
        let attributes = format!("Path=/; Max-Age={life_s}; HttpOnly; SameSite=Strict{secure}");
        [(header::SET_COOKIE, format!("{}={secret}; {attributes}", self.cookie_name))]
    }

    fn peer(&self, parts: &Parts) -> Peer {
        // The proxy adds the last entry. Those before it are the caller's own word.
        let forwarded = || {
            let list = parts.headers.get_all("x-forwarded-for").iter().next_back()?;
            list.to_str().ok()?.rsplit(',').next()?.trim().parse().ok()
        };
        let forwarded = if matches!(self.site, Site::Proxy(_)) { forwarded() } else { None };
        let direct = parts.extensions.get::<ConnectInfo<SocketAddr>>();
        Peer(forwarded.or(direct.map(|direct| direct.0.ip().to_canonical())))
    }

    fn credential(&self, parts: &Parts) -> Option<Credential> {
        if let Some(token) = bearer(parts) {
            return self.access.identify(token).filter(Credential::is_token);
        }
        // As bytes: another program's cookie on this host need not be ASCII.
        let lists = parts.headers.get_all(header::COOKIE).iter();
        let cookies = lists.flat_map(|list| list.as_bytes().split(|&byte| byte == b';'));
        cookies
            .filter_map(|cookie| str::from_utf8(cookie).ok()?.trim().split_once('='))
            .filter(|(name, _)| *name == self.cookie_name)
            .find_map(|(_, secret)| self.access.identify(secret).filter(|one| !one.is_token()))
    }

    async fn caller(&self, parts: &Parts, rule: Rule) -> Result<Option<Caller>, ApiError> {
        let peer = self.peer(parts);
        if !self.access.has_accounts {
            return Ok(Some(Caller::without_account(parts, peer)));
        }
        let mut credential = if rule.is_urgent { self.credential(parts) } else { None };
        if credential.is_none() {
            self.access.refresh().await?;
            credential = self.credential(parts);
        }
        Ok(credential.map(|credential| Caller::with_credential(credential, peer)))
    }

    fn refusal(&self, parts: &Parts, rule: Rule, caller: Option<&Caller>) -> Option<Response> {
        let needed = rule.role?;
        let peer = self.peer(parts);
        let record = |actor: Actor, why: &str| {
            let action = format!("was refused {} {}: {why}", parts.method, parts.uri.path());
            self.access.journal.refusal(&actor, peer.0, &action);
        };
        let Some(caller) = caller else {
            let has_token = bearer(parts).is_some();
            let why =
                if has_token { "the API token is unknown or revoked" } else { "not logged in" };
            // A page whose session has ended goes on asking, which is no news.
            if has_token || rule.record != Record::Nothing {
                record(peer.unknown_actor(), why);
            }
            let challenge = [(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))];
            return Some((challenge, ApiError::new(StatusCode::UNAUTHORIZED, why)).into_response());
        };
        if caller.role() >= needed {
            return None;
        }
        let why = format!("this needs the role {needed}, not {}", caller.role());
        record(caller.actor(), &why);
        Some(ApiError::new(StatusCode::FORBIDDEN, why).into_response())
    }
}

fn bearer(parts: &Parts) -> Option<&str> {
    let (scheme, token) =
        parts.headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

pub async fn check_request(
    State(auth): State<Arc<Auth>>,
    request: Request,
    next: Next,
) -> Result<Response, Response> {
    let (mut parts, body) = request.into_parts();
    // The web application's own files contain nothing of the lab's, and include the login page.
    let route = parts.extensions.get::<MatchedPath>().map(MatchedPath::as_str);
    let Some(route) = route.filter(|&route| route != "/plotly.js") else {
        return Ok(next.run(Request::from_parts(parts, body)).await);
    };
    let rule = rule_for(&parts.method, route);
    let caller = auth.caller(&parts, rule).await.map_err(IntoResponse::into_response)?;
    if let Some(refusal) = auth.refusal(&parts, rule, caller.as_ref()) {
        return Err(refusal);
    }

    let peer = auth.peer(&parts);
    let actor = caller.as_ref().map_or(peer.unknown_actor(), Caller::actor);
    if let Some(caller) = caller {
        parts.extensions.insert(caller);
    }
    parts.extensions.insert(peer);
    parts.extensions.insert(auth.clone());
    let mut request = Request::from_parts(parts, body);
    if rule.role.is_none() {
        DefaultBodyLimit::max(MAX_OPEN_BODY_BYTES).apply(&mut request);
    }
    if rule.record == Record::Nothing {
        return Ok(next.run(request).await);
    }
    // A task of its own, so that a caller who hangs up cannot part a change from its entry.
    let change = tokio::spawn(async move {
        let (response, action) = observe(rule.record, request, next).await?;
        if let Some(action) = action {
            auth.access.journal.record(actor.did(&action));
        }
        Ok(response)
    });
    change.await.map_err(failure)?
}

fn failure(error: impl ToString) -> Response {
    ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, error).into_response()
}

/// Has the request carried out, and says what it did.
async fn observe(
    record: Record,
    request: Request,
    next: Next,
) -> Result<(Response, Option<String>), Response> {
    let Record::Words(words) = record else {
        let action = format!("sent {} {}", request.method(), request.uri().path());
        let response = next.run(request).await;
        let is_news = record == Record::Path && response.status().is_success();
        return Ok((response, is_news.then_some(action)));
    };
    let (mut parts, mut body) = request.into_parts();
    let mut facts = json!({"path": {}});
    if let Ok(parameters) = RawPathParams::from_request_parts(&mut parts, &()).await {
        for (name, value) in parameters.iter() {
            facts["path"][name] = value.into();
        }
    }
    if let Some(caller) = parts.extensions.get::<Caller>() {
        facts["control"] = Control::named_in(&parts.headers).after(caller).into();
    }
    let parsed = |bytes: &Bytes| serde_json::from_slice::<Value>(bytes).unwrap_or_default();
    if words.contains("{request.") {
        let whole = Bytes::from_request(Request::from_parts(parts.clone(), body), &()).await;
        let whole = whole.map_err(IntoResponse::into_response)?;
        facts["request"] = parsed(&whole);
        body = whole.into();
    }
    let (head, mut body) = next.run(Request::from_parts(parts, body)).await.into_parts();
    if words.contains("{response.") {
        let whole = axum::body::to_bytes(body, usize::MAX).await.map_err(failure)?;
        facts["response"] = parsed(&whole);
        body = Body::from(whole);
    }
    let action = if head.status.is_success() { fill_in(words, &facts) } else { None };
    Ok((Response::from_parts(head, body), action))
}
