//! Routes for monitoring: a health check, and metrics for Prometheus.

use std::fmt::Write;

use axum::Json;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use prony_lab::scheduler::Lab;
use prony_records::store::{DiskLevel, DiskSpace};
use prony_rig::bench::BenchState;
use serde::Serialize;
use utoipa::ToSchema;

use super::Shared;
use super::error::ApiError;

#[derive(Serialize, ToSchema)]
pub struct Health {
    pub status: Condition,
    /// Anybody may ask, so these name nothing.
    pub problems: Vec<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Condition {
    Ok,
    /// It serves, and somebody should look.
    Warning,
    /// It cannot do runs.
    Failing,
}

/// Whether the server can do its work. It needs no login.
#[utoipa::path(get, path = "/health", responses(
    (status = 200, description = "It is well, or has a warning", body = Health),
    (status = 503, description = "It cannot do runs", body = Health),
))]
pub async fn health(lab: Shared) -> (StatusCode, Json<Health>) {
    let disk = lab.store.disk_space().map(|space| space.level).ok();
    let benches = || lab.stations.iter().map(|station| station.bench.status());
    let is_any = |state| benches().any(|status| status.borrow().state == state);
    let checks = [
        (lab.store.runs(None, 1).await.is_err(), Condition::Failing, "the database cannot be read"),
        (
            disk.is_none_or(|level| level == DiskLevel::Full),
            Condition::Failing,
            "the disk is too full to start a run",
        ),
        (
            benches().any(|status| status.has_changed().is_err()),
            Condition::Failing,
            "a bench's supervisor has ended",
        ),
        (disk == Some(DiskLevel::Low), Condition::Warning, "the disk is low"),
        (is_any(BenchState::Faulted), Condition::Warning, "a bench has a fault"),
        (is_any(BenchState::Connecting), Condition::Warning, "a device is not connected"),
    ];
    let found = checks.into_iter().filter(|(is_so, ..)| *is_so);
    let status = found.clone().map(|(_, condition, _)| condition).max().unwrap_or(Condition::Ok);
    let code =
        if status == Condition::Failing { StatusCode::SERVICE_UNAVAILABLE } else { StatusCode::OK };
    (code, Json(Health { status, problems: found.map(|(.., problem)| problem).collect() }))
}

/// The room on the data folder's disk.
#[utoipa::path(get, path = "/disk", responses((status = 200, description = "The room", body = DiskSpace)))]
pub async fn disk(lab: Shared) -> Result<Json<DiskSpace>, ApiError> {
    Ok(Json(lab.store.disk_space()?))
}

/// Metrics in Prometheus's text format.
#[utoipa::path(get, path = "/metrics", responses((status = 200, description = "The metrics", content_type = "text/plain", body = String)))]
pub async fn metrics(lab: Shared) -> Result<Response, ApiError> {
    let mut gauges = Gauges::default();
    gauges.add(
        "build_info",
        "The program's version.",
        &[("version", env!("CARGO_PKG_VERSION"))],
        1.0,
    );
    let space = lab.store.disk_space()?;
    gauges.add("disk_free_bytes", "Room on the data folder's disk.", &[], space.free_bytes as f64);
    gauges.add(
        "database_bytes",
        "The size of the database file.",
        &[],
        space.database_bytes as f64,
    );
    for (outcome, verdict, count) in lab.store.run_counts().await? {
        gauges.add(
            "runs",
            "Stored runs.",
            &[("outcome", &outcome), ("verdict", &verdict)],
            count as f64,
        );
    }
    add_benches(&mut gauges, &lab).await?;
    let content_type = [(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")];
    Ok((content_type, gauges.0.into_iter().map(|(_, lines)| lines).collect::<String>())
        .into_response())
}

async fn add_benches(gauges: &mut Gauges, lab: &Lab) -> Result<(), ApiError> {
    use BenchState::*;
    for station in &lab.stations {
        let status = station.bench.status().borrow().clone();
        let bench = ("bench", station.name());
        for state in [Connecting, Idle, Flashing, Running, Stopping, Faulted] {
            let labels = [bench, ("state", &format!("{state:?}").to_lowercase())];
            gauges.add(
                "bench_state",
                "1 for the state that it is in.",
                &labels,
                status.state == state,
            );
        }
        for device in &status.devices {
            let labels = [bench, ("device", &device.name)];
            gauges.add(
                "device_connected",
                "1 while the device answers.",
                &labels,
                device.connected,
            );
        }
        let jobs = lab.store.open_jobs(bench.1).await?;
        let pause = lab.store.why_paused(bench.1).await?;
        gauges.add("queue_jobs", "Jobs that wait or run.", &[bench], jobs.len() as f64);
        gauges.add("queue_held", "1 while the queue starts nothing.", &[bench], pause.is_some());
        if let Some(ended_at) = lab.store.last_completed_at(bench.1).await? {
            let help = "When a run last completed on it.";
            gauges.add("last_run_timestamp_seconds", help, &[bench], ended_at.timestamp() as f64);
        }
    }
    Ok(())
}

/// Each name with its lines, which the format wants together.
#[derive(Default)]
struct Gauges(Vec<(&'static str, String)>);

impl Gauges {
    fn add(
        &mut self,
        name: &'static str,
        help: &str,
        labels: &[(&str, &str)],
        value: impl Into<f64>,
    ) {
        let at = self.0.iter().position(|(known, _)| *known == name).unwrap_or_else(|| {
            self.0.push((name, format!("# HELP prony_{name} {help}\n# TYPE prony_{name} gauge\n")));
            self.0.len() - 1
        });
        let label = |(label, text): &(&str, &str)| {
            format!(
                "{label}=\"{}\"",
                text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n")
            )
        };
        let labels = labels.iter().map(label).collect::<Vec<_>>().join(",");
        _ = writeln!(self.0[at].1, "prony_{name}{{{labels}}} {}", value.into());
    }
}
