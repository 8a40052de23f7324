//! The last minute of each bench's live stream, for a page that has just been opened.
//!
//! It is gathered as a viewer would gather it, so the bench never waits for it.

mod minute;

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use axum::extract::{Path, Query};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use minute::Minute;
use prony_base::trace::Block;
use prony_lab::runner::RunProgress;
use prony_lab::scheduler::{Lab, Station};
use prony_rig::bench::{BenchStatus, DeviceStatus};
use serde::{Deserialize, Serialize};
use tokio::sync::{broadcast, watch};
use utoipa::{IntoParams, ToSchema};

use super::Shared;
use super::error::ApiError;
use super::models::Problem;

const GATHER_EVERY: Duration = Duration::from_millis(25);
const MAX_CHANGES: usize = 100;

/// The bench just after its run, its fault or a device had changed.
#[derive(Clone, Serialize, ToSchema)]
pub struct BenchChange {
    /// On the live stream's clock.
    time_s: f64,
    #[schema(required)]
    run: Option<RunProgress>,
    #[schema(required)]
    fault: Option<String>,
    devices: Vec<DeviceStatus>,
}

#[derive(Serialize, ToSchema)]
pub struct LiveHistory {
    /// How long ago the newest sample came. Null if none has.
    #[schema(required)]
    age_s: Option<f64>,
    /// Oldest first, and at most 100. The first may be older than the samples.
    changes: Vec<BenchChange>,
}

struct History {
    blocks: broadcast::Receiver<Arc<Block>>,
    status: watch::Receiver<BenchStatus>,
    progress: watch::Receiver<Option<RunProgress>>,
    minute: Minute,
    sampled_at: Option<Instant>,
    changes: VecDeque<BenchChange>,
}

impl History {
    fn of(station: &Station) -> Option<Self> {
        Some(Self {
            blocks: station.bench.live().ok()?,
            status: station.bench.status(),
            progress: station.progress(),
            minute: Minute::default(),
            sampled_at: None,
            changes: VecDeque::new(),
        })
    }

    fn gather(&mut self) {
        for _ in 0..self.blocks.len() {
            // Blocks that were missed leave a gap.
            let Ok(block) = self.blocks.try_recv() else { continue };
            if !self.minute.continues_with(&block) {
                self.minute = Minute::default();
                self.changes.clear();
            }
            self.minute.push(&block);
            self.sampled_at = Some(Instant::now());
        }
        self.note_change();
    }

    fn note_change(&mut self) {
        let Some(time_s) = self.minute.newest_s() else { return };
        let run = self.progress.borrow().clone();
        let BenchStatus { fault, devices, .. } = self.status.borrow().clone();
        let start = |run: &Option<RunProgress>| run.as_ref().map(|run| (run.run_id, run.origin_s));
        let is_known = self.changes.back().is_some_and(|last| {
            let identities = last.devices.iter().map(|device| &device.identity);
            start(&last.run) == start(&run)
                && last.fault == fault
                && identities.eq(devices.iter().map(|device| &device.identity))
        });
        if is_known {
            return;
        }
        if self.changes.len() == MAX_CHANGES {
            self.changes.pop_front();
        }
        self.changes.push_back(BenchChange { time_s, run, fault, devices });
    }
}

/// By the bench's name.
pub struct Histories(HashMap<String, Mutex<History>>);

impl Histories {
    /// Gathers from now on, for as long as the result is kept.
    pub fn start(lab: &Lab) -> Arc<Self> {
        let of = |station: &Station| Some((station.name().into(), History::of(station)?.into()));
        let histories = Arc::new(Self(lab.stations.iter().filter_map(of).collect()));
        // A program may build its router before it has a runtime.
        if let Ok(runtime) = tokio::runtime::Handle::try_current() {
            runtime.spawn(keep_gathering(Arc::downgrade(&histories)));
        }
        histories
    }

    /// With every sample that a live viewer can have had by now.
    fn up_to_date(&self, station: &Station) -> Result<MutexGuard<'_, History>, ApiError> {
        let history = self.0.get(station.name()).ok_or_else(|| {
            ApiError::new(StatusCode::CONFLICT, "the bench's supervisor has ended")
        })?;
        let mut history = lock(history);
        history.gather();
        Ok(history)
    }
}

fn lock(history: &Mutex<History>) -> MutexGuard<'_, History> {
    history.lock().unwrap_or_else(PoisonError::into_inner)
}

async fn keep_gathering(histories: Weak<Histories>) {
    loop {
        tokio::time::sleep(GATHER_EVERY).await;
        let Some(histories) = histories.upgrade() else { return };
        for history in histories.0.values() {
            lock(history).gather();
        }
    }
}

/// What has happened during the live stream's last minute, beside its samples.
#[utoipa::path(get, path = "/benches/{name}/history", params(("name" = String, Path)), responses(
    (status = 200, description = "The runs, faults and firmwares", body = LiveHistory),
    (status = 404, description = "No such bench", body = Problem),
))]
pub async fn get_history(
    lab: Shared,
    Extension(histories): Extension<Arc<Histories>>,
    Path(name): Path<String>,
) -> Result<Json<LiveHistory>, ApiError> {
    let history = histories.up_to_date(lab.find(Some(&name))?)?;
    let age_s = history.sampled_at.map(|at| at.elapsed().as_secs_f64());
    Ok(Json(LiveHistory { age_s, changes: history.changes.iter().cloned().collect() }))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Piece {
    /// Only samples with a lower number.
    before: Option<i64>,
}

/// A piece of the live stream's last minute, of about 256 KiB.
///
/// It has binary frames as the live WebSocket has, one after the other and the newest first. It is
/// empty when there are no earlier samples.
#[utoipa::path(get, path = "/benches/{name}/history/samples", params(("name" = String, Path), Piece), responses(
    (status = 200, description = "The frames", content((String = "application/octet-stream"))),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such bench", body = Problem),
))]
pub async fn get_history_samples(
    lab: Shared,
    Extension(histories): Extension<Arc<Histories>>,
    Path(name): Path<String>,
    Query(piece): Query<Piece>,
) -> Result<Response, ApiError> {
    let history = histories.up_to_date(lab.find(Some(&name))?)?;
    let frames = history.minute.piece(piece.before.unwrap_or(i64::MAX));
    Ok(([(header::CONTENT_TYPE, "application/octet-stream")], frames).into_response())
}
