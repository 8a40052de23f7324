//! Retention: of an old run's live stream, only the envelope stays.
//!
//! Every step is short, so that a run which is being stored is not delayed.

use chrono::{DateTime, Utc};
use prony_base::trace::codec::Encoder;
use prony_base::trace::pyramid::{Level, Pyramid};
use sqlx::{query, query_scalar};

use super::trace_writer::insert_row;
use super::{BEGIN_WRITE, STREAM_TRACE, Store, StoreError, with_idle_after};

/// The tag that keeps a run whole.
const PINNED_TAG: &str = "pinned";

/// The streams that may be thinned: ?1 is the time and ?2 the tag. An imported run has no stream.
macro_rules! due {
    () => {
        "number = 0 AND samples > 0 AND NOT thinned AND EXISTS (
            SELECT 1 FROM summaries WHERE id = run_id AND outcome <> 'running' AND started_at < ?1
                AND NOT is_baseline AND ?2 NOT IN (SELECT value FROM json_each(tags)))"
    };
}

impl Store {
    /// Oldest first. A run that was cut off while being thinned is among them.
    pub async fn runs_to_thin(
        &self,
        started_before: DateTime<Utc>,
    ) -> Result<Vec<i64>, StoreError> {
        let due = query_scalar(concat!(
            "SELECT run_id FROM traces WHERE ",
            due!(),
            " OR thinned AND EXISTS (SELECT 1 FROM chunks WHERE chunks.run_id = traces.run_id AND trace = number)
             ORDER BY 1"
        ));
        Ok(due.bind(started_before).bind(PINNED_TAG).fetch_all(&self.pool).await?)
    }

    /// False if the run is not due, as when it has been pinned meanwhile.
    pub async fn thin(
        &self,
        run_id: i64,
        started_before: DateTime<Utc>,
    ) -> Result<bool, StoreError> {
        let trace = self.trace(run_id, STREAM_TRACE).await?;
        if !trace.thinned {
            // The finest level lacks only its last row.
            let whole = trace.range();
            let row_samples = Level::FINEST.row_samples();
            let tail = whole.end - trace.samples % row_samples..whole.end;
            let tail = self.samples(run_id, &trace, tail).await?;

            let mut db = self.pool.begin_with(BEGIN_WRITE).await?;
            let mut encoder = Encoder::new()?;
            let marked =
                query(concat!("UPDATE traces SET thinned = 1 WHERE run_id = ?3 AND ", due!()));
            let marked = marked.bind(started_before).bind(PINNED_TAG).bind(run_id);
            if marked.execute(&mut *db).await?.rows_affected() == 0 {
                return Ok(false);
            }
            let columns = if tail.is_empty() { &[] } else { &tail.columns[..] };
            for (channel, column) in columns.iter().enumerate() {
                let mut pyramid = Pyramid::new(whole.start);
                pyramid.add(tail.first_sample, column);
                for row in pyramid.take_rows(tail.first_sample + row_samples) {
                    if row.level == Level::FINEST {
                        insert_row(&mut db, ((run_id, STREAM_TRACE), channel), &row, &mut encoder)
                            .await?;
                    }
                }
            }
            db.commit().await?;
        }
        // Each batch's pages go back to the file system.
        let batch = || {
            query(
                "DELETE FROM chunks WHERE rowid IN (SELECT rowid FROM chunks WHERE run_id = ? AND trace = 0 LIMIT 200);
                 PRAGMA incremental_vacuum(2000)",
            )
        };
        let is_left =
            || query_scalar("SELECT EXISTS (SELECT 1 FROM chunks WHERE run_id = ? AND trace = 0)");
        while is_left().bind(run_id).fetch_one(&self.pool).await? {
            with_idle_after(batch().bind(run_id).execute(&self.pool)).await?;
        }
        Ok(true)
    }
}
