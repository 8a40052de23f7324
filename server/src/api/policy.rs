//! Who may use each route, and what the audit log says of it.
//!
//! A route that is not here needs a viewer to read and an operator to change, and a change is
//! recorded by its method and path.

use axum::http::Method;
use prony_records::store::UserRole;
use prony_records::store::UserRole::{Admin, Operator, Viewer};
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, OpenApi, Ref, ResponseBuilder};

#[derive(Clone, Copy, PartialEq)]
pub enum Record {
    /// It changes nothing, or only steers a run that has its entry.
    Nothing,
    /// The function that does it records it, also for the command line and the queue.
    Elsewhere,
    /// As `audit_text` reads them.
    Words(&'static str),
    Path,
}

#[derive(Clone, Copy)]
pub struct Rule {
    /// None lets everybody in.
    pub role: Option<UserRole>,
    pub record: Record,
    /// It stops or steers a shaft, and so is judged from memory alone.
    pub is_urgent: bool,
}

const fn rule(role: UserRole, record: Record) -> Rule {
    Rule { role: Some(role), record, is_urgent: false }
}

const fn urgent(role: UserRole, record: Record) -> Rule {
    Rule { is_urgent: true, ..rule(role, record) }
}

const fn open(record: Record) -> Rule {
    Rule { role: None, record, is_urgent: false }
}

const fn change(words: &'static str) -> Rule {
    rule(Operator, Record::Words(words))
}

/// `route` is as in the OpenAPI document.
pub fn rule_for(method: &Method, route: &str) -> Rule {
    use Record::{Elsewhere, Nothing, Path, Words};
    let method = if method == Method::HEAD { "GET" } else { method.as_str() };
    match (method, route.strip_prefix("/api/v1").unwrap_or(route)) {
        ("POST", "/stop") => urgent(Viewer, Words("stopped every bench| with {control}")),
        ("POST", "/benches/{name}/stop") => {
            urgent(Viewer, Words("stopped {path.name}| with {control}"))
        }
        ("PUT", "/benches/{name}/manual") => urgent(Operator, Nothing),
        ("DELETE", "/benches/{name}/manual") => {
            urgent(Operator, Words("ended manual control of {path.name}| with {control}"))
        }

        ("GET", "/session" | "/health") => open(Nothing),
        ("POST", "/session") => open(Elsewhere),
        ("DELETE", "/session" | "/tokens/{id}")
        | ("PUT", "/session/password")
        | ("POST", "/tokens") => rule(Viewer, Elsewhere),
        ("GET", "/users" | "/audit") => rule(Admin, Nothing),
        (_, path) if path.starts_with("/users") => rule(Admin, Elsewhere),

        ("GET", _)
        | ("POST", "/checks" | "/job-checks" | "/drafts/check" | "/comparison/overlay") => {
            rule(Viewer, Nothing)
        }

        ("POST", "/runs" | "/benches/{name}/manual") => rule(Operator, Elsewhere),
        ("POST", "/benches/{name}/acknowledge") => change("acknowledged any fault of {path.name}"),
        ("POST", "/runs/{id}/questions/{number}") => {
            change("answered {request.answer} in run {path.id}|, to “{response.text}”")
        }
        ("PUT", "/benches/{name}/hold") => change("held the queue of {path.name}"),
        ("DELETE", "/benches/{name}/hold") => change("resumed the queue of {path.name}"),
        ("PUT", "/benches/{name}/reservation") => {
            change("reserved {path.name} for {request.duration_s} s|: {request.note}")
        }
        ("DELETE", "/benches/{name}/reservation") => change("ended the reservation of {path.name}"),
        ("POST", "/jobs") => change(
            "queued job {response.id}, “{response.title}”, on {response.bench}| with {request.firmware}",
        ),
        ("DELETE", "/jobs/{id}") => change("cancelled job {path.id}| with {control}"),
        ("POST", "/schedules") => change(
            "added schedule {response.id}, “{request.name}”|: {request.plan} on {request.bench}| at {request.cron} in {request.time_zone}| with {request.firmware}|, enabled: {request.enabled}",
        ),
        ("PUT", "/schedules/{id}") => change(
            "changed schedule {path.id}, “{request.name}”|: {request.plan} on {request.bench}| at {request.cron} in {request.time_zone}| with {request.firmware}|, enabled: {request.enabled}",
        ),
        ("DELETE", "/schedules/{id}") => change("removed schedule {path.id}"),
        ("POST", "/schedules/{id}/jobs") => change(
            "ran schedule {path.id} at once, as job {response.id}, “{response.title}”, on {response.bench}",
        ),
        ("POST", "/webhook/test") => change("sent a test to the webhook|: {response.message}"),
        ("PUT", "/jobs/{id}/baselines") => {
            change("pinned the runs of job {path.id} as baselines|: {response.runs}")
        }
        ("PUT", "/baselines/{id}") => change("pinned run {path.id} as a baseline"),
        ("DELETE", "/baselines/{id}") => change("unpinned the baseline run {path.id}"),
        ("POST", "/images") => change(
            "added image {response.sha256}|, {response.firmware.name} {response.firmware.version}",
        ),
        ("PATCH", "/images/{sha256}") => change("changed the note of image {path.sha256}"),
        ("DELETE", "/images/{sha256}") => change("removed image {path.sha256}"),
        ("POST", "/benches/{name}/captures") => change("kept a capture as run {response.id}"),
        ("POST", "/imports") => change("imported run {response.runs.run.id}"),
        ("PUT", "/plans/{id}/file") => change("saved the plan {path.id}"),
        ("DELETE", "/plans/{id}/file") => change("deleted the plan {path.id}"),
        ("POST", "/plans/{id}/rename") => {
            change("renamed the plan {path.id}| to {request.id}|, calling it “{request.name}”")
        }
        ("POST", "/deleted-plans/restore") => change("restored the plan {response.id}"),
        ("PATCH", "/runs/{id}/notes") => change(
            "annotated run {path.id}|, adding the tags {request.add_tags}|, removing the tags {request.remove_tags}|, with the note “{request.note}”",
        ),
        ("POST", "/rehearsals") | ("DELETE", "/rehearsals/{id}") => rule(Operator, Nothing),
        _ => rule(Operator, Path),
    }
}

/// Says in the document what each route needs.
pub fn describe(document: &mut OpenApi) {
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    document.components.get_or_insert_default().add_security_scheme("token", bearer);
    // The second, which is empty, is for a session's cookie and for a server without accounts.
    let token = SecurityRequirement::new("token", [""; 0]);
    document.security = Some(vec![token, SecurityRequirement::default()]);
    for (route, item) in &mut document.paths.paths {
        for (method, operation) in [
            (Method::GET, &mut item.get),
            (Method::PUT, &mut item.put),
            (Method::POST, &mut item.post),
            (Method::PATCH, &mut item.patch),
            (Method::DELETE, &mut item.delete),
        ] {
            let (Some(operation), Some(role)) = (operation, rule_for(&method, route).role) else {
                continue;
            };
            let role_too_low = (role > Viewer).then(|| ("403", format!("Needs the role {role}")));
            for (status, why) in role_too_low.into_iter().chain([("401", "Not logged in".into())]) {
                let problem = Content::new(Some(Ref::from_schema_name("Problem")));
                let response =
                    ResponseBuilder::new().description(why).content("application/json", problem);
                operation.responses.responses.insert(status.into(), response.build().into());
            }
        }
    }
}
