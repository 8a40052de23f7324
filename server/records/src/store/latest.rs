//! The runs that stand for each firmware.

use sqlx::{FromRow, query_as};

use super::{RunSummary, Store, StoreError};

#[derive(Debug, FromRow)]
pub struct LatestRun {
    #[sqlx(flatten)]
    pub summary: RunSummary,
    pub plan_file: String,
}

impl Store {
    /// The latest completed run of each plan with each firmware on each bench, newest first.
    pub async fn latest_runs(&self, limit: u32) -> Result<Vec<LatestRun>, StoreError> {
        let latest = query_as(
            "SELECT summaries.*, provenance.provenance ->> 'plan_file' AS plan_file
             FROM summaries JOIN provenance ON run_id = id
             WHERE id IN (SELECT max(id) FROM runs WHERE outcome = 'completed' AND NOT imported
                 GROUP BY plan, bench, is_virtual, firmware ORDER BY 1 DESC LIMIT ?)
             ORDER BY id DESC",
        );
        Ok(latest.bind(limit).fetch_all(&self.pool).await?)
    }
}
