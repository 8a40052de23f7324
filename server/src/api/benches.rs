//! Routes for watching, stopping and acknowledging benches.

use axum::Json;
use axum::extract::Path;
use axum::http::{HeaderMap, StatusCode};
use prony_lab::scheduler::Station;

use super::control::Control;
use super::error::ApiError;
use super::models::{BenchView, Problem};
use super::{Caller, Shared};

/// The benches of this server.
#[utoipa::path(get, path = "/benches", responses((status = 200, description = "The benches", body = Vec<BenchView>)))]
pub async fn list_benches(lab: Shared) -> Json<Vec<BenchView>> {
    let view = |station: &Station| {
        let status = station.bench.status().borrow().clone();
        BenchView::new(&station.bench, status, station.progress().borrow().clone())
    };
    Json(lab.stations.iter().map(view).collect())
}

/// Starts the ordered stop on every bench. Always allowed, and safe to repeat.
#[utoipa::path(post, path = "/stop", params(("Prony-Control" = Option<String>, Header, description = "For the logs: `button`, `escape`, `disarm`, `ctrl-c` or `signal`. Anything else counts as the API.")), responses((status = 202, description = "Whatever ran is stopping")))]
pub async fn stop(lab: Shared, caller: Caller, headers: HeaderMap) -> StatusCode {
    let cause = Control::named_in(&headers).used_by(&caller);
    for station in &lab.stations {
        station.stop(&cause);
    }
    StatusCode::ACCEPTED
}

/// Starts the ordered stop on one bench, and pauses its queue if jobs are waiting.
#[utoipa::path(post, path = "/benches/{name}/stop", params(("name" = String, Path), ("Prony-Control" = Option<String>, Header, description = "For the logs: `button`, `escape`, `disarm`, `ctrl-c` or `signal`. Anything else counts as the API.")), responses(
    (status = 202, description = "Whatever ran is stopping"),
    (status = 404, description = "No such bench", body = Problem),
))]
pub async fn stop_bench(
    lab: Shared,
    caller: Caller,
    headers: HeaderMap,
    Path(name): Path<String>,
) -> Result<StatusCode, ApiError> {
    lab.find(Some(&name))?.stop(&Control::named_in(&headers).used_by(&caller));
    Ok(StatusCode::ACCEPTED)
}

/// Clears a latched fault. The drives stay off, and a queue with waiting jobs stays paused.
#[utoipa::path(post, path = "/benches/{name}/acknowledge", params(("name" = String, Path)), responses(
    (status = 204, description = "The bench has no fault"),
    (status = 404, description = "No such bench", body = Problem),
    (status = 409, description = "The cause is still there, or the bench is running", body = Problem),
))]
pub async fn acknowledge(lab: Shared, Path(name): Path<String>) -> Result<StatusCode, ApiError> {
    lab.acknowledge(lab.find(Some(&name))?).await?;
    Ok(StatusCode::NO_CONTENT)
}
