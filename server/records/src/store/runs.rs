//! Reading runs, and ending them.

use chrono::{DateTime, Utc};
use sqlx::types::Json;
use sqlx::{SqliteConnection, query, query_as, query_scalar};

use super::record::*;
use super::{BEGIN_WRITE, RunSearch, Store, StoreError};
use crate::store::run_lock::RunLock;

pub(super) const ABANDONED_CAUSE: &str =
    "the program ended, or could not store, before the run did";

impl Store {
    /// Up to `limit` runs with ids below `before`, newest first.
    pub async fn runs(
        &self,
        before: Option<i64>,
        limit: u32,
    ) -> Result<Vec<RunSummary>, StoreError> {
        self.search(&RunSearch { before, limit: Some(limit), ..RunSearch::default() }).await
    }

    pub async fn summary(&self, id: i64) -> Result<RunSummary, StoreError> {
        self.end_abandoned_runs().await?;
        summary(&mut *self.pool.acquire().await?, id).await
    }

    pub async fn result(&self, id: i64) -> Result<RunResult, StoreError> {
        self.end_abandoned_runs().await?;
        result(&mut *self.pool.begin().await?, id).await
    }

    pub async fn run(&self, id: i64) -> Result<Run, StoreError> {
        self.end_abandoned_runs().await?;
        // One transaction, so that the parts of a growing run fit together.
        let db = &mut *self.pool.begin().await?;
        let result = result(db, id).await?;
        let steps = query_as("SELECT * FROM steps WHERE run_id = ? ORDER BY position").bind(id);
        let traces = query_as("SELECT * FROM traces WHERE run_id = ? ORDER BY number").bind(id);
        let events = query_as("SELECT * FROM events WHERE run_id = ? ORDER BY id").bind(id);
        let provenance =
            query_scalar("SELECT provenance FROM provenance WHERE run_id = ?").bind(id);
        let Json(provenance) = provenance.fetch_one(&mut *db).await?;
        Ok(Run {
            result,
            steps: steps.fetch_all(&mut *db).await?,
            traces: traces.fetch_all(&mut *db).await?,
            events: events.fetch_all(db).await?,
            provenance,
        })
    }

    #[doc(hidden)]
    pub async fn provenance(&self, id: i64) -> Result<Provenance, StoreError> {
        let row = query_scalar("SELECT provenance FROM provenance WHERE run_id = ?").bind(id);
        let Json(provenance) = row.fetch_one(&self.pool).await?;
        Ok(provenance)
    }

    pub async fn trace(&self, run_id: i64, number: i64) -> Result<TraceInfo, StoreError> {
        let trace = query_as("SELECT * FROM traces WHERE run_id = ? AND number = ?");
        match trace.bind(run_id).bind(number).fetch_optional(&self.pool).await? {
            Some(trace) => Ok(trace),
            None => {
                self.result(run_id).await?;
                Err(StoreError::NotFound(format!("trace {number} in run {run_id}")))
            }
        }
    }

    /// Names the run in every installation that has it.
    pub async fn uid(&self, id: i64) -> Result<String, StoreError> {
        let uid =
            query_scalar("SELECT uid FROM runs WHERE id = ?").bind(id).fetch_optional(&self.pool);
        uid.await?.ok_or_else(|| StoreError::NotFound(format!("run {id}")))
    }

    /// How many there are of each outcome and verdict.
    pub async fn run_counts(&self) -> Result<Vec<(String, String, i64)>, StoreError> {
        let counts = query_as("SELECT outcome, verdict, count(*) FROM runs GROUP BY 2, 1");
        Ok(counts.fetch_all(&self.pool).await?)
    }

    pub async fn last_completed_at(
        &self,
        bench: &str,
    ) -> Result<Option<DateTime<Utc>>, StoreError> {
        let last = query_scalar(
            "SELECT ended_at FROM runs WHERE bench = ? AND outcome = 'completed' ORDER BY id DESC LIMIT 1",
        );
        Ok(last.bind(bench).fetch_optional(&self.pool).await?.flatten())
    }

    /// Sets the outcome and the verdict of a run that has none yet.
    pub(super) async fn end_run(
        &self,
        id: i64,
        outcome: Outcome,
        cause: Option<&str>,
    ) -> Result<(), StoreError> {
        let mut db = self.pool.begin_with(BEGIN_WRITE).await?;
        let verdicts = query_scalar("SELECT DISTINCT verdict FROM measurements WHERE run_id = ?");
        let verdict = Verdict::of_run(outcome, &verdicts.bind(id).fetch_all(&mut *db).await?);
        // Nobody saw when an interrupted run ended.
        let ended_at = (outcome != Outcome::Interrupted).then(Utc::now);
        let ended = query(
            "UPDATE runs SET outcome = ?, verdict = ?, cause = ?, ended_at = ?
             WHERE id = ? AND outcome = 'running'",
        );
        ended
            .bind(outcome)
            .bind(verdict)
            .bind(cause)
            .bind(ended_at)
            .bind(id)
            .execute(&mut *db)
            .await?;
        Ok(db.commit().await?)
    }

    /// A run that says `running`, and that no process claims, was interrupted.
    pub(super) async fn end_abandoned_runs(&self) -> Result<(), StoreError> {
        if self.read_only.is_some() {
            return self.check_unchanged();
        }
        let running = query_scalar("SELECT id FROM runs WHERE outcome = 'running'");
        for id in running.fetch_all(&self.pool).await? {
            if let Some(_claim) = RunLock::take(&self.folder, id)? {
                match self.end_run(id, Outcome::Interrupted, Some(ABANDONED_CAUSE)).await {
                    // That can wait for room, and must not keep anybody from reading.
                    Err(error) if error.is_full_disk() => {}
                    ended => ended?,
                }
            }
        }
        Ok(())
    }
}

async fn summary(db: &mut SqliteConnection, id: i64) -> Result<RunSummary, StoreError> {
    let summary = query_as("SELECT * FROM summaries WHERE id = ?").bind(id).fetch_optional(db);
    summary.await?.ok_or_else(|| StoreError::NotFound(format!("run {id}")))
}

async fn result(db: &mut SqliteConnection, id: i64) -> Result<RunResult, StoreError> {
    let summary = summary(db, id).await?;
    let check =
        query_as("SELECT * FROM checks WHERE run = ?").bind(id).fetch_optional(&mut *db).await?;
    let measurements = query_as("SELECT * FROM measurements WHERE run_id = ? ORDER BY id");
    Ok(RunResult { summary, check, measurements: measurements.bind(id).fetch_all(db).await? })
}
