//! The record of every run, in one SQLite file. No other module contains SQL.

mod accounts;
mod arrival;
mod audit;
mod backup;
mod baselines;
mod checks;
mod faults;
mod folder;
mod full_disk;
mod images;
mod inspection;
mod jobs;
mod latest;
mod news;
mod notes;
mod of_plans;
mod overall;
mod pauses;
mod read_only;
mod record;
mod rows;
mod run_lock;
mod runs;
mod samples;
mod schedules;
mod search;
mod series;
mod size;
mod space;
mod spelling;
mod staging;
mod thinning;
mod trace_writer;
mod window;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

pub use accounts::{AccountChange, Credential, Token, User, UserRole};
pub use arrival::Arrival;
pub use audit::{Actor, AuditEntry, AuditedAction};
pub use backup::verify;
pub use baselines::{Baseline, BaselineNotes, Check, Regression, Since};
#[doc(hidden)]
pub use faults::{FIRST_FAULTS, Faults};
pub use images::ImageInfo;
#[doc(hidden)]
pub use jobs::JobChoice;
pub use jobs::{JobRecord, JobState, NewJob, Reservation, Task};
pub use latest::LatestRun;
#[doc(hidden)]
pub use news::{AlreadyRead, RunNews};
pub use notes::Annotation;
#[doc(hidden)]
pub use of_plans::{Precedent, Recipe};
pub use overall::Overall;
use prony_base::trace::codec::DamagedChunk;
pub use record::*;
pub use rows::{Cell, RUN_TABLES, schema_version};
pub use schedules::{Schedule, ScheduleSpec};
pub use search::RunSearch;
pub(crate) use search::{Period, Word};
pub use size::{Size, SizeKind};
pub use space::{DiskLevel, DiskSpace};
#[doc(hidden)]
pub use spelling::overrides_text;
use sqlx::migrate::MigrateError;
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
    #[error("{}", database_failure(.0))]
    Database(#[from] sqlx::Error),
    #[error("{}", folder_failure(.0))]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Damaged(#[from] DamagedChunk),
}

impl StoreError {
    /// The disk has failed or is full, whatever was to be stored.
    pub fn is_the_disks(&self) -> bool {
        self.is_full_disk() || matches!(self, Self::Io(_))
    }

    /// It would work with more room on the disk.
    #[doc(hidden)]
    pub fn is_full_disk(&self) -> bool {
        match self {
            Self::Database(error) => is_full(error),
            Self::Io(error) => folder::is_full(error),
            error => matches!(error, Self::NoRoom(_)),
        }
    }
}

/// SQLite's extended result code.
fn sqlite_code(error: &sqlx::Error) -> Option<i32> {
    error.as_database_error()?.code()?.parse().ok()
}

fn is_full(error: &sqlx::Error) -> bool {
    const FULL: i32 = 13;
    const CANNOT_GROW_LOG_INDEX: i32 = 4874;
    matches!(sqlite_code(error), Some(FULL | CANNOT_GROW_LOG_INDEX))
}

fn full_disk_text() -> String {
    format!("the data folder's disk is full. {}", folder::FULL_DISK_ADVICE)
}

fn database_failure(error: &sqlx::Error) -> String {
    if is_full(error) {
        full_disk_text()
    } else if inspection::is_damage(error) {
        format!("the database failed: {error}. Stop the server, {}", inspection::DAMAGE_ADVICE)
    } else {
        format!("the database failed: {error}")
    }
}

fn folder_failure(error: &std::io::Error) -> String {
    if folder::is_full(error) {
        full_disk_text()
    } else {
        format!("the data folder failed: {error}")
    }
}

/// Cheap to clone. Several processes may have the same folder open.
#[derive(Clone)]
pub struct Store {
    pool: SqlitePool,
    folder: PathBuf,
    min_free_bytes: u64,
    read_only: Option<Arc<read_only::ReadOnly>>,
    tallies: Arc<faults::Tallies>,
}

impl Store {
    fn new(pool: SqlitePool, folder: &Path) -> Self {
        let folder = folder.into();
        Self { pool, folder, min_free_bytes: 0, read_only: None, tallies: Arc::default() }
    }

    /// Opens the data folder, or starts one. A newer or damaged database is refused untouched.
    pub async fn open(folder: &Path) -> Result<Self, StoreError> {
        let path = folder.join(DATABASE_FILE);
        folder::check_writable(&path)?;
        // Two processes that start together would both try to set the database up.
        let _setting_up = run_lock::set_up(folder).await?;
        if !path.exists() {
            folder::create_private(&path, folder).map_err(|why| folder::unwritable(&path, why))?;
        }
        let is_new = inspection::inspect(&path, inspection::Depth::ToOpen).await? == 0;
        // SQLite has many words for a full disk.
        let failed = |error: sqlx::Error| match folder::check_room_to_open(&path) {
            Err(cause) => cause,
            Ok(()) if is_full(&error) => {
                folder::unwritable(folder, std::io::ErrorKind::StorageFull.into())
            }
            Ok(()) => StoreError::Open { path: path.clone(), cause: error.to_string() },
        };
        let options = SqliteConnectOptions::new()
            .filename(&path)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full)
            .pragma("journal_size_limit", MAX_IDLE_LOG_BYTES.to_string())
            .busy_timeout(Duration::from_secs(10));
        if is_new {
            // So that thinning gives space back. It takes the write lock, and is needed only once.
            let first = options.clone().auto_vacuum(SqliteAutoVacuum::Incremental).connect().await;
            first.map_err(failed)?.close().await?;
        }
        let pool = SqlitePoolOptions::new().max_connections(CONNECTIONS).test_before_acquire(false);
        let pool = pool.connect_with(options).await.map_err(failed)?;
        if let Err(error) = rows::MIGRATIONS.run(&pool).await {
            let error = failed(match error {
                MigrateError::Execute(cause) | MigrateError::ExecuteMigration(cause, _) => cause,
                error => error.into(),
            });
            pool.close().await;
            return Err(error);
        }
        Ok(Self::new(pool, folder))
    }

    /// Folds the write-ahead log into the database, so that the one file holds everything.
    pub async fn close(&self) {
        self.pool.close().await;
        if self.read_only.is_none() {
            space::release_unneeded_reserve(&self.folder);
        }
    }

    /// Moves the log into the database and gives its room back, unless a reader still needs it.
    async fn fold_log(&self) -> Result<(), StoreError> {
        Ok(sqlx::query("PRAGMA wal_checkpoint(TRUNCATE)").execute(&self.pool).await.map(drop)?)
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
