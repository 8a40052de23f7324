//! The HTTP API under `/api/v1`, and the web application beside it.

mod audit_text;
mod auth;
mod baselines;
mod benches;
mod caller;
mod compare;
mod compression;
mod control;
mod drawings;
mod editing;
mod error;
mod exports;
mod firmware;
mod following;
mod guard;
mod health;
mod history;
mod imports;
mod jobs;
mod live;
mod manual;
mod maps;
mod models;
mod plan_files;
mod plans;
mod policy;
mod questions;
mod queues;
mod rehearsals;
mod repeats;
mod runs;
mod schedules;
mod scope;
mod sessions;
mod tls;
mod traces;
mod users;
mod web;
mod webhook;

use std::sync::Arc;

use axum::body::Body;
use axum::http::{HeaderName, HeaderValue, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{any, get};
use axum::{Json, Router, middleware};
use caller::Caller;
pub(crate) use control::CONTROL_HEADER;
use error::ApiError;
pub(crate) use error::MAX_JSON_BYTES;
pub use guard::Site;
use prony_lab::scheduler::Lab;
pub use tls::Tls;
use tower_http::set_header::SetResponseHeaderLayer;
use utoipa::OpenApi;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::access::Access;

type Shared = axum::extract::State<Arc<Lab>>;

#[derive(OpenApi)]
#[openapi(
    info(
        title = "Prony",
        description = "Runs plans on a motor test bench, and reads their records."
    ),
    components(schemas(
        models::LiveMessage,
        scope::ScopeMessage,
        prony_rig::bench::Slope,
        prony_rig::bench::TriggerMode,
        prony_exchange::export::Format,
        prony_exchange::export::TableKind
    ))
)]
struct Document;

fn routes() -> OpenApiRouter<Arc<Lab>> {
    let v1 = OpenApiRouter::new()
        .routes(routes!(benches::list_benches))
        .routes(routes!(benches::acknowledge))
        .routes(routes!(benches::stop))
        .routes(routes!(benches::stop_bench))
        .routes(routes!(sessions::get_session, sessions::log_in, sessions::log_out))
        .routes(routes!(sessions::change_password))
        .routes(routes!(sessions::list_tokens, sessions::add_token))
        .routes(routes!(sessions::revoke_token))
        .routes(routes!(users::list_users, users::add_user))
        .routes(routes!(users::change_user, users::remove_user))
        .routes(routes!(users::list_audit))
        .routes(routes!(queues::list_queues))
        .routes(routes!(queues::pause_queue, queues::resume_queue))
        .routes(routes!(queues::reserve, queues::release))
        .routes(routes!(jobs::list_jobs, jobs::queue_job))
        .routes(routes!(jobs::check_job))
        .routes(routes!(jobs::get_job, jobs::cancel_job))
        .routes(routes!(jobs::summarise_job))
        .routes(routes!(schedules::list_schedules, schedules::add_schedule))
        .routes(routes!(schedules::change_schedule, schedules::remove_schedule))
        .routes(routes!(schedules::run_schedule))
        .routes(routes!(schedules::next_times))
        .routes(routes!(webhook::get_webhook))
        .routes(routes!(webhook::test_webhook))
        .routes(routes!(baselines::list_baselines))
        .routes(routes!(baselines::pin, baselines::unpin))
        .routes(routes!(baselines::pin_job))
        .routes(routes!(baselines::list_trends))
        .routes(routes!(baselines::get_trend))
        .routes(routes!(baselines::list_problems))
        .routes(routes!(manual::arm, manual::steer, manual::disarm))
        .routes(routes!(live::live))
        .routes(routes!(history::get_history))
        .routes(routes!(history::get_history_samples))
        .routes(routes!(questions::answer_question))
        .routes(routes!(firmware::list_images, firmware::add_image))
        .routes(routes!(firmware::get_image, firmware::note_image, firmware::remove_image))
        .routes(routes!(compare::get_comparison))
        .routes(routes!(compare::report_comparison))
        .routes(routes!(compare::list_candidates))
        .routes(routes!(compare::get_overlay))
        .routes(routes!(plans::list_plans))
        .routes(routes!(plans::get_plan))
        .routes(routes!(plans::check_plan))
        .routes(routes!(plans::list_plan_standings))
        .routes(routes!(following::get_run_news))
        .routes(routes!(following::get_run_timing))
        .routes(routes!(plan_files::get_plan_uses))
        .routes(routes!(plan_files::rename_plan))
        .routes(routes!(plan_files::list_deleted_plans))
        .routes(routes!(plan_files::restore_plan))
        .routes(routes!(editing::get_plan_schema))
        .routes(routes!(editing::check_draft))
        .routes(routes!(editing::get_plan_file, editing::save_plan_file, plan_files::delete_plan))
        .routes(routes!(rehearsals::start_rehearsal))
        .routes(routes!(rehearsals::get_rehearsal, rehearsals::cancel_rehearsal))
        .routes(routes!(runs::annotate_run))
        .routes(routes!(runs::list_runs, runs::start_run))
        .routes(routes!(runs::get_run))
        .routes(routes!(repeats::get_repeat))
        .routes(routes!(maps::get_maps))
        .routes(routes!(maps::get_curves))
        .routes(routes!(traces::get_window))
        .routes(routes!(traces::get_samples))
        .routes(routes!(traces::get_statistics))
        .routes(routes!(drawings::get_drawing))
        .routes(routes!(scope::trigger))
        .routes(routes!(scope::keep_capture))
        .routes(routes!(health::health))
        .routes(routes!(health::disk))
        .routes(routes!(health::metrics))
        .routes(routes!(exports::archive_runs))
        .routes(routes!(imports::import_file))
        .routes(routes!(exports::export_run));
    OpenApiRouter::with_openapi(Document::openapi()).nest("/api/v1", v1)
}

pub fn openapi() -> utoipa::openapi::OpenApi {
    let mut document = routes().into_openapi();
    policy::describe(&mut document);
    document
}

pub fn router(lab: Arc<Lab>, access: Arc<Access>, site: Site) -> Router {
    // No other page may frame ours, and so steer a click onto a start button. The editor writes
    // its own style sheet.
    const POLICY: &str = "default-src 'self'; img-src 'self' data: blob:; \
                          style-src 'self' 'unsafe-inline'; frame-ancestors 'none'";
    let always = |name: HeaderName, value| {
        SetResponseHeaderLayer::overriding(name, HeaderValue::from_static(value))
    };
    let auth = Arc::new(auth::Auth::new(access, site.clone(), &lab.address));
    Router::from(routes())
        .layer(axum::Extension(history::Histories::start(&lab)))
        .route("/api/v1/openapi.json", get(async || Json(openapi())))
        .route("/plotly.js", get(maps::script))
        .route("/api/{*unknown}", any(async || ApiError::not_found("there is no such route")))
        .fallback(get(web::serve))
        .layer(middleware::from_fn_with_state(auth, auth::check_request))
        .layer(middleware::map_response(error::as_problem))
        .layer(middleware::from_fn_with_state(site, guard::same_origin_only))
        .layer(middleware::from_fn_with_state(compression::Kept::default(), compression::compress))
        .layer(always(header::CONTENT_SECURITY_POLICY, POLICY))
        .layer(always(header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
        .with_state(lab)
}

/// `file_name` is of our own making, never a user's text.
fn attachment(file_name: &str, media_type: &str, body: Body) -> Response {
    let disposition = format!("attachment; filename=\"{file_name}\"");
    ([(header::CONTENT_TYPE, media_type), (header::CONTENT_DISPOSITION, &disposition)], body)
        .into_response()
}
