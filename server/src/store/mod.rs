//! The record of every run, in one SQLite file. No other module holds SQL.

mod accounts;
mod arrival;
mod audit;
mod baselines;
mod change;
mod claim;
mod images;
mod jobs;
mod latest;
mod notes;
mod record;
mod reserve;
mod rows;
mod runs;
mod samples;
mod schedules;
mod search;
mod staging;
mod writer;

use std::path::{Path, PathBuf};
use std::time::Duration;

pub use accounts::{AccountChange, Credential, Token, User, UserRole};
pub use arrival::Arrival;
pub use audit::{Actor, AuditEntry, Deed};
pub use baselines::{Baseline, Check, Regression, Since};
pub use change::{Change, Judgement};
pub use images::ImageInfo;
pub use jobs::{JobRecord, JobState, NewJob, Reservation, Task};
pub use latest::LatestRun;
pub use notes::Annotation;
pub use record::*;
pub use rows::{Cell, RUN_TABLES, schema_version};
pub use samples::WindowQuery;
pub use schedules::{Schedule, ScheduleSpec};
pub use search::RunSearch;
use sqlx::SqlitePool;
use sqlx::migrate::MigrateError;
use sqlx::sqlite::{
    SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteQueryResult,
    SqliteSynchronous,
};
pub use staging::Staging;
use thiserror::Error;
pub use writer::{Entry, NewRun, RunWriter};

use crate::trace::codec::DamagedChunk;

/// The most samples of a channel that one chunk holds.
pub const CHUNK_SAMPLES: usize = 8192;
/// The `number` of a run's live stream among its traces.
pub const STREAM_TRACE: i64 = 0;
const DATABASE_FILE: &str = "prony.sqlite";
/// Takes the write lock at once: one that is upgraded later fails without waiting.
const BEGIN_WRITE: &str = "BEGIN IMMEDIATE";

#[derive(Debug, Error)]
pub enum StoreError {
    #[error("cannot open {}: {cause}", path.display())]
    Open { path: PathBuf, cause: String },
    #[error("there is no {0}")]
    NotFound(String),
    #[error("the database failed: {0}")]
    Database(#[from] sqlx::Error),
    #[error("the data folder failed: {0}")]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Damaged(#[from] DamagedChunk),
}

/// Cheap to clone. Several processes may have the same folder open.
#[derive(Clone)]
pub struct Store {
    pool: SqlitePool,
    folder: PathBuf,
}

impl Store {
    /// Opens the data folder, or starts one.
    pub async fn open(folder: &Path) -> Result<Self, StoreError> {
        let path = folder.join(DATABASE_FILE);
        let failed = |cause: String| StoreError::Open { path: path.clone(), cause };
        // Two processes that start together would both try to set the database up.
        let _setting_up = claim::set_up(folder).await.map_err(|error| failed(error.to_string()))?;
        let options = SqliteConnectOptions::new()
            .filename(&path)
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full)
            .busy_timeout(Duration::from_secs(10));
        let pool = SqlitePoolOptions::new().max_connections(4).test_before_acquire(false);
        let pool = pool.connect_with(options).await.map_err(|error| failed(error.to_string()))?;
        rows::MIGRATIONS.run(&pool).await.map_err(|error| match error {
            MigrateError::VersionMissing(_) => {
                failed("a newer Prony wrote it; use that one".into())
            }
            error => failed(error.to_string()),
        })?;
        Ok(Self { pool, folder: folder.into() })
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
