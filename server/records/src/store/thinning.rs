//! Retention: of an old run's live stream, only the envelope stays.
//!
//! Every step is short, so that a run which is being stored is not delayed.

use chrono::{DateTime, Utc};
use prony_base::trace::Block;
use prony_base::trace::codec::Encoder;
use prony_base::trace::pyramid::{Level, Pyramid};
use sqlx::{AssertSqlSafe, SqliteConnection, query, query_scalar};

use super::trace_writer::insert_row;
use super::{BEGIN_WRITE, STREAM_TRACE, Store, StoreError, space, with_idle_after};

/// The tag that keeps a run whole.
const PINNED_TAG: &str = "pinned";
/// How many pages one step gives back to the file system.
pub(super) const MAX_STEP_PAGES: u64 = 2000;
const MIN_STEP_PAGES: u64 = 10;
/// No chunk takes more.
const PAGES_A_CHUNK: u64 = 10;
/// To give a page back, the log takes a page that moves, and up to three that point to it.
const LOG_BYTES_A_PAGE: u64 = 4 * 4096;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Step {
    NotDue,
    More,
    Last,
}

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
        loop {
            let affordable_pages = self.disk_space()?.free_bytes / LOG_BYTES_A_PAGE;
            let pages = affordable_pages.clamp(MIN_STEP_PAGES, MAX_STEP_PAGES);
            let step = with_idle_after(self.thin_further(run_id, started_before, pages)).await?;
            // The file shrinks only as the log goes into it.
            let is_tight = pages < MAX_STEP_PAGES;
            if is_tight {
                self.fold_log().await?;
            }
            match step {
                Step::NotDue => return Ok(false),
                Step::More => {}
                Step::Last if is_tight => return Ok(true),
                Step::Last => break,
            }
        }
        query("PRAGMA wal_checkpoint(PASSIVE)").execute(&self.pool).await?;
        // For the next time that the disk is full.
        _ = space::keep_reserve(&self.folder);
        Ok(true)
    }

    /// One transaction. It deletes before it adds, so that the file need not grow.
    pub(super) async fn thin_further(
        &self,
        run_id: i64,
        started_before: DateTime<Utc>,
        pages: u64,
    ) -> Result<Step, StoreError> {
        let trace = self.trace(run_id, STREAM_TRACE).await?;
        // The finest level lacks only its last row.
        let whole = trace.range();
        let tail = whole.end - trace.samples % Level::FINEST.row_samples()..whole.end;
        let tail = match trace.thinned {
            true => None,
            false => Some(self.samples(run_id, &trace, tail).await?),
        };

        let mut db = self.pool.begin_with(BEGIN_WRITE).await?;
        if !trace.thinned {
            let marked =
                query(concat!("UPDATE traces SET thinned = 1 WHERE run_id = ?3 AND ", due!()));
            let marked = marked.bind(started_before).bind(PINNED_TAG).bind(run_id);
            if marked.execute(&mut *db).await?.rows_affected() == 0 {
                return Ok(Step::NotDue);
            }
        }
        let batch = query(
            "DELETE FROM chunks WHERE rowid IN (SELECT rowid FROM chunks WHERE run_id = ? AND trace = 0 LIMIT ?)",
        );
        batch.bind(run_id).bind((pages / PAGES_A_CHUNK) as i64).execute(&mut *db).await?;
        if let Some(tail) = tail.filter(|tail| !tail.is_empty()) {
            add_last_extremes(&mut db, run_id, whole.start, &tail).await?;
        }
        let give_back = AssertSqlSafe(format!("PRAGMA incremental_vacuum({pages})"));
        query(give_back).execute(&mut *db).await?;
        let is_left =
            query_scalar("SELECT EXISTS (SELECT 1 FROM chunks WHERE run_id = ? AND trace = 0)");
        let is_left = is_left.bind(run_id).fetch_one(&mut *db).await?;
        db.commit().await?;
        Ok(if is_left { Step::More } else { Step::Last })
    }
}

async fn add_last_extremes(
    db: &mut SqliteConnection,
    run_id: i64,
    stream_start: i64,
    tail: &Block,
) -> Result<(), StoreError> {
    let mut encoder = Encoder::new()?;
    for (channel, column) in tail.columns.iter().enumerate() {
        let mut pyramid = Pyramid::new(stream_start);
        pyramid.add(tail.first_sample, column);
        for row in pyramid.take_rows(tail.first_sample + Level::FINEST.row_samples()) {
            if row.level == Level::FINEST {
                insert_row(db, ((run_id, STREAM_TRACE), channel), &row, &mut encoder).await?;
            }
        }
    }
    Ok(())
}
