//! Reading a series: the runs of one plan with the same parameters on one bench, real or virtual.

use sqlx::query_as;

use super::{Measurement, RunSummary, Store, StoreError};

impl Store {
    /// The latest completed runs of a run's series, up to the id `last`, oldest first.
    pub async fn series(
        &self,
        of: &RunSummary,
        last: i64,
        limit: u32,
    ) -> Result<Vec<RunSummary>, StoreError> {
        self.series_with_firmware_of(None, of, last, limit).await
    }

    /// As [`Self::series`]. Given a run's id, only the runs with the very same firmware as that one.
    pub(crate) async fn series_with_firmware_of(
        &self,
        run_id: Option<i64>,
        of: &RunSummary,
        last: i64,
        limit: u32,
    ) -> Result<Vec<RunSummary>, StoreError> {
        let runs = query_as(
            "SELECT * FROM summaries
             WHERE plan = ?1 AND bench = ?2 AND is_virtual = ?3 AND overrides = ?4
                AND (?5 IS NULL OR firmware = (SELECT firmware FROM runs WHERE id = ?5))
                AND outcome = 'completed' AND id <= ?6 AND NOT imported
             ORDER BY id DESC LIMIT ?7",
        );
        let runs = runs.bind(&of.plan).bind(&of.bench).bind(of.is_virtual).bind(&of.overrides);
        let mut runs = runs.bind(run_id).bind(last).bind(limit).fetch_all(&self.pool).await?;
        runs.reverse();
        Ok(runs)
    }

    /// The latest run of each series that has measurements, newest first.
    pub async fn latest_of_each_series(&self, limit: u32) -> Result<Vec<RunSummary>, StoreError> {
        let runs = query_as(
            "SELECT * FROM summaries WHERE id IN (
                SELECT max(id) FROM runs WHERE outcome = 'completed' GROUP BY plan, bench, is_virtual, overrides)
                AND EXISTS (SELECT 1 FROM measurements WHERE run_id = summaries.id)
             ORDER BY id DESC LIMIT ?",
        );
        Ok(runs.bind(limit).fetch_all(&self.pool).await?)
    }

    /// Those of one name, or all.
    pub async fn measurements(
        &self,
        run_id: i64,
        name: Option<&str>,
    ) -> Result<Vec<Measurement>, StoreError> {
        let all = query_as(
            "SELECT * FROM measurements WHERE run_id = ?1 AND name = coalesce(?2, name) ORDER BY id",
        );
        Ok(all.bind(run_id).bind(name).fetch_all(&self.pool).await?)
    }
}
