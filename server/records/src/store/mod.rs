//! The record of every run, in one SQLite file. No other module contains SQL.

mod accounts;
mod arrival;
mod audit;
mod backup;
mod baselines;
mod images;
mod inspection;
mod jobs;
mod latest;
mod notes;
mod pauses;
mod record;
mod rows;
mod run_lock;
mod runs;
mod samples;
mod schedules;
mod search;
mod series;
mod space;
mod staging;
mod thinning;
mod trace_writer;
mod window;
mod writer;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub use accounts::{AccountChange, Credential, Token, User, UserRole};
pub use arrival::Arrival;
pub use audit::{Actor, AuditEntry, AuditedAction};
pub use backup::verify;
pub use baselines::{Baseline, BaselineNotes, Check, Regression, Since};
pub use images::ImageInfo;
pub use jobs::{JobRecord, JobState, NewJob, Reservation, Task};
pub use latest::LatestRun;
pub use notes::Annotation;
use prony_base::trace::codec::DamagedChunk;
pub use record::*;
pub use rows::{Cell, RUN_TABLES, schema_version};
pub use schedules::{Schedule, ScheduleSpec};
pub use search::RunSearch;
pub(crate) use search::{Period, Word};
pub use space::{DiskLevel, DiskSpace};
use sqlx::sqlite::{
    SqliteAutoVacuum, SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions,
    SqliteQueryResult, SqliteSynchronous,
};
use sqlx::{ConnectOptions, Connection, SqlitePool};
pub use staging::Staging;
use thiserror::Error;
pub use window::{Gap, Window, WindowChannel, WindowQuery};
pub use writer::{Entry, NewRun, RunWriter};

/// The most samples of a channel that one chunk holds.
pub const CHUNK_SAMPLES: usize = 8192;
/// The `number` of a run's live stream among its traces.
pub const STREAM_TRACE: i64 = 0;
const DATABASE_FILE: &str = "prony.sqlite";
const CONNECTIONS: u32 = 8;
/// A long reader makes the write-ahead log grow. It is cut back to this afterwards.
const MAX_IDLE_LOG_BYTES: u32 = 32 << 20;
/// Takes the write lock at once: one that is upgraded later fails without waiting.
const BEGIN_WRITE: &str = "BEGIN IMMEDIATE";

#[derive(Debug, Error)]
pub enum StoreError {
    #[error("cannot open {}: {cause}", path.display())]
    Open { path: PathBuf, cause: String },
    #[error("there is no {0}")]
    NotFound(String),
    #[error("{0}")]
    Refused(String),
    #[error("{0}")]
    NoRoom(String),
    #[error(
        "retention has thinned the live stream of run {0} to its envelope; its captures and measurements are whole"
    )]
    Thinned(i64),
    #[error("the database failed: {0}{advice}", advice = advice_on(.0))]
    Database(#[from] sqlx::Error),
    #[error("the data folder failed: {0}")]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Damaged(#[from] DamagedChunk),
}

impl StoreError {
    /// The disk has failed or is full, whatever was to be stored.
    pub fn is_the_disks(&self) -> bool {
        const FULL: &str = "13";
        match self {
            Self::Database(sqlx::Error::Database(error)) => error.code().as_deref() == Some(FULL),
            error => matches!(error, Self::Io(_) | Self::NoRoom(_)),
        }
    }
}

fn advice_on(error: &sqlx::Error) -> String {
    if inspection::is_damage(error) {
        format!(". Stop the server, {}", inspection::DAMAGE_ADVICE)
    } else {
        String::new()
    }
}

/// Cheap to clone. Several processes may have the same folder open.
#[derive(Clone)]
pub struct Store {
    pool: SqlitePool,
    folder: PathBuf,
    min_free_bytes: u64,
}

impl Store {
    /// Opens the data folder, or starts one. A newer or damaged database is refused untouched.
    pub async fn open(folder: &Path) -> Result<Self, StoreError> {
        let path = folder.join(DATABASE_FILE);
        let failed = |cause: String| StoreError::Open { path: path.clone(), cause };
        // Two processes that start together would both try to set the database up.
        let _setting_up =
            run_lock::set_up(folder).await.map_err(|error| failed(error.to_string()))?;
        let is_new =
            !path.exists() || inspection::inspect(&path, inspection::Depth::ToOpen).await? == 0;
        let options = SqliteConnectOptions::new()
            .filename(&path)
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full)
            .pragma("journal_size_limit", MAX_IDLE_LOG_BYTES.to_string())
            .busy_timeout(Duration::from_secs(10));
        if is_new {
            // So that thinning gives space back. It takes the write lock, and is needed only once.
            let first = options.clone().auto_vacuum(SqliteAutoVacuum::Incremental).connect().await;
            first.map_err(|error| failed(error.to_string()))?.close().await?;
        }
        let pool = SqlitePoolOptions::new().max_connections(CONNECTIONS).test_before_acquire(false);
        let pool = pool.connect_with(options).await.map_err(|error| failed(error.to_string()))?;
        rows::MIGRATIONS.run(&pool).await.map_err(|error| failed(error.to_string()))?;
        Ok(Self { pool, folder: folder.into(), min_free_bytes: 0 })
    }

    /// Folds the write-ahead log into the database, so that the one file holds everything.
    pub async fn close(&self) {
        self.pool.close().await;
    }
}

/// For a statement that must find its row.
fn found(done: SqliteQueryResult, what: impl FnOnce() -> String) -> Result<(), StoreError> {
    if done.rows_affected() > 0 { Ok(()) } else { Err(StoreError::NotFound(what())) }
}

/// Leaves the write lock free for as long as it was taken, since SQLite has no queue for it.
async fn with_idle_after<T>(write: impl Future<Output = T>) -> T {
    let started = Instant::now();
    let written = write.await;
    tokio::time::sleep(started.elapsed()).await;
    written
}
