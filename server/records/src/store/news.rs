//! What a running run has gained, for following a long one without reading all of it again.

use serde::{Deserialize, Serialize};
use sqlx::{query_as, query_scalar};
use utoipa::{IntoParams, ToSchema};

use super::{Event, Measurement, RunSummary, Store, StoreError, TraceInfo};

/// How many of each the reader has.
#[derive(Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct AlreadyRead {
    /// Those that have started.
    pub steps: u32,
    pub captures: u32,
    pub measurements: u32,
    pub events: u32,
}

/// Each list goes on where the reader's ends.
#[derive(Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct RunNews {
    pub summary: RunSummary,
    /// The run time at the start of each further step.
    pub started_s: Vec<f64>,
    pub captures: Vec<TraceInfo>,
    pub measurements: Vec<Measurement>,
    pub events: Vec<Event>,
}

impl Store {
    #[doc(hidden)]
    pub async fn news(&self, id: i64, read: &AlreadyRead) -> Result<RunNews, StoreError> {
        self.end_abandoned_runs().await?;
        // One transaction, so that the parts fit together.
        let db = &mut *self.pool.begin().await?;
        let summary = query_as("SELECT * FROM summaries WHERE id = ?").bind(id);
        let summary = summary.fetch_optional(&mut *db).await?;
        let steps = query_scalar(
            "SELECT started_s FROM steps WHERE run_id = ? AND position >= ? AND started_s IS NOT NULL
             ORDER BY position",
        );
        let captures =
            query_as("SELECT * FROM traces WHERE run_id = ? AND number > ? ORDER BY number");
        // Those that are skipped are counted in the index, and not read.
        let measurements = query_as(
            "SELECT * FROM measurements WHERE id IN (
                SELECT id FROM measurements WHERE run_id = ? ORDER BY id LIMIT -1 OFFSET ?)
             ORDER BY id",
        );
        let events =
            query_as("SELECT * FROM events WHERE run_id = ? ORDER BY id LIMIT -1 OFFSET ?");
        Ok(RunNews {
            summary: summary.ok_or_else(|| StoreError::NotFound(format!("run {id}")))?,
            started_s: steps.bind(id).bind(read.steps).fetch_all(&mut *db).await?,
            captures: captures.bind(id).bind(read.captures).fetch_all(&mut *db).await?,
            measurements: measurements.bind(id).bind(read.measurements).fetch_all(&mut *db).await?,
            events: events.bind(id).bind(read.events).fetch_all(db).await?,
        })
    }
}
