//! Routes for rehearsals.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use prony_lab::library::{Files, InputError, Work, choose_firmware, newest_firmware};
use prony_lab::rehearsal::RehearsalReport;
use prony_records::store::Store;
use prony_rig::bench::{Bench, FirmwareChoice};
use serde::Deserialize;
use utoipa::ToSchema;

use super::error::ApiError;
use super::models::Problem;
use super::plans::off_the_runtime;
use super::{Caller, Shared};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RehearsalRequest {
    /// The `id` of a plan or suite.
    plan: Option<String>,
    /// Text to rehearse in place of what is saved.
    text: Option<String>,
    #[serde(default)]
    params: BTreeMap<String, String>,
    /// As in a `JobRequest`. For an image, the built-in controller of its name stands in.
    firmware: Option<String>,
    /// The bench to imitate. May be left out when the server has one.
    bench: Option<String>,
}

/// A controller's name, or `NAME@VERSION` of the image that a run would have.
async fn firmware(
    store: &Store,
    bench: &Bench,
    asked: Option<&str>,
) -> Result<Option<String>, ApiError> {
    let running = || bench.status().borrow().devices.first()?.identity.clone()?.firmware;
    let identity = match asked {
        Some(asked) => {
            let newest = newest_firmware(store, asked, bench.image_board()).await?;
            match choose_firmware(store, newest.as_deref().unwrap_or(asked)).await? {
                FirmwareChoice::Controller(name) => return Ok(Some(name)),
                image => Some(image.identity()),
            }
        }
        // A virtual DUT starts each run with the default, and a real one with what it has.
        None if bench.controllers().is_empty() => running(),
        None => None,
    };
    Ok(identity.map(|firmware| format!("{}@{}", firmware.name, firmware.version)))
}

/// Checks a plan or suite against a bench, and runs it on a virtual one that is set up alike.
/// The bench itself is not touched, and no run is stored.
#[utoipa::path(post, path = "/rehearsals", request_body = RehearsalRequest, responses(
    (status = 201, description = "The rehearsal has started", body = RehearsalReport),
    (status = 404, description = "No such plan, firmware or bench", body = Problem),
    (status = 409, description = "Too many are under way", body = Problem),
    (status = 422, description = "The plan or a parameter is at fault", body = Problem),
))]
pub async fn start_rehearsal(
    lab: Shared,
    caller: Caller,
    Json(request): Json<RehearsalRequest>,
) -> Result<(StatusCode, Json<RehearsalReport>), ApiError> {
    let RehearsalRequest { plan, text, params, firmware: asked, bench } = request;
    let bench = &lab.find(bench.as_deref())?.bench;
    let capabilities = bench.capabilities();
    let mut work = off_the_runtime(&lab, move |lab| {
        let source = match (plan, text) {
            (id, Some(text)) => {
                (lab.plans.draft(id.as_deref(), text), lab.plans.lookup(Files::Disk))
            }
            (Some(id), None) => lab.plans.open(&id)?,
            (None, None) => {
                return Err(InputError::Invalid("give a `plan` or a `text`".into()).into());
            }
        };
        let params = Vec::from_iter(params);
        let work = Work::read_with(vec![Ok(source)], &params, &capabilities);
        work.map_err(|mut faults| faults.swap_remove(0).said_of(&params).into())
    })
    .await?;
    for task in &mut work.tasks {
        let wanted = asked.as_deref().or(task.firmware.as_deref());
        task.firmware = firmware(&lab.store, bench, wanted).await?;
    }
    let started = lab.rehearsals.start(bench.file(), work, &caller.name)?;
    Ok((StatusCode::CREATED, Json(started.report())))
}

/// A rehearsal's report, which grows until it has a `standing`.
#[utoipa::path(get, path = "/rehearsals/{id}", params(("id" = i64, Path)), responses(
    (status = 200, description = "The report", body = RehearsalReport),
    (status = 404, description = "No such rehearsal", body = Problem),
))]
pub async fn get_rehearsal(
    lab: Shared,
    Path(id): Path<i64>,
) -> Result<Json<RehearsalReport>, ApiError> {
    Ok(Json(lab.rehearsals.find(id)?.report()))
}

/// Ends a rehearsal. Its report stays. Safe to repeat.
#[utoipa::path(delete, path = "/rehearsals/{id}", params(("id" = i64, Path)), responses(
    (status = 204, description = "It is ending, or has ended"),
    (status = 403, description = "It is somebody else's", body = Problem),
    (status = 404, description = "No such rehearsal", body = Problem),
))]
pub async fn cancel_rehearsal(
    lab: Shared,
    caller: Caller,
    Path(id): Path<i64>,
) -> Result<StatusCode, ApiError> {
    let rehearsal = lab.rehearsals.find(id)?;
    let owner = rehearsal.report().started_by;
    if owner != caller.name && !caller.is_admin {
        return Err(ApiError::new(
            StatusCode::FORBIDDEN,
            format!("only {owner} or an admin may cancel it"),
        ));
    }
    rehearsal.cancel(&format!("cancelled by {}", caller.name));
    Ok(StatusCode::NO_CONTENT)
}
