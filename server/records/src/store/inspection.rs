//! Looking at a database without changing it: whether it is ours, of our time, and whole.

use std::path::Path;
use std::time::Duration;

use futures_util::TryStreamExt;
use prony_base::trace::codec::Decoder;
use prony_base::trace::pyramid::ROW_POINTS;
use sqlx::sqlite::{SqliteConnectOptions, SqliteLockingMode};
use sqlx::{
    AssertSqlSafe, ConnectOptions, Connection, SqliteConnection, query, query_as, query_scalar,
};

use super::folder::{self, LOG, LOG_INDEX, beside, size_bytes};
use super::rows::MIGRATIONS;
use super::{CHUNK_SAMPLES, StoreError, sqlite_code};

/// Up to this size, every page is checked at every opening.
const SMALL_BYTES: u64 = 64 << 20;
pub(super) const DAMAGE_ADVICE: &str = "move the file aside with any -wal file beside it, and then \
    bring a backup back with `prony restore FILE`, or try `sqlite3 FILE .recover` on a copy";

#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// Quick whatever the size, unless a migration is due.
    ToOpen,
    /// Every page, index and sample.
    Thorough,
}

enum Unfit {
    Foreign,
    Newer,
    Damaged(String),
    Unreadable(sqlx::Error),
}

impl From<sqlx::Error> for Unfit {
    fn from(error: sqlx::Error) -> Self {
        match error.as_database_error() {
            Some(damage) if is_damage(&error) => Self::Damaged(damage.message().into()),
            _ => Self::Unreadable(error),
        }
    }
}

pub(super) fn is_damage(error: &sqlx::Error) -> bool {
    const CORRUPT: i32 = 11;
    const NOT_A_DATABASE: i32 = 26;
    sqlite_code(error).is_some_and(|code| matches!(code & 0xff, CORRUPT | NOT_A_DATABASE))
}

/// For a connection that makes and changes no file, and whether it takes the usual locks.
pub(super) fn reading_options(database: &Path) -> (SqliteConnectOptions, bool) {
    let options = SqliteConnectOptions::new().filename(database).read_only(true);
    let options = options.pragma("temp_store", "MEMORY").busy_timeout(Duration::from_secs(10));
    let options = options.disable_statement_logging();
    // The log is beside the file that a link names.
    let file = database.canonicalize().unwrap_or_else(|_| database.into());
    let log = beside(&file, LOG);
    if log.exists() && beside(&file, LOG_INDEX).exists() {
        // SQLite uses the index while a writer keeps it up, and otherwise makes one in memory.
        let escaped = |&byte: &u8| format!("%{byte:02x}");
        let name: String = database.as_os_str().as_encoded_bytes().iter().map(escaped).collect();
        (options.filename(format!("file:{name}?readonly_shm=1")), true)
    } else if size_bytes(&log) > 0 {
        // Only a connection that takes itself for the only one reads a log that has no index.
        let without_locks = if cfg!(windows) { "win32-none" } else { "unix-none" };
        (options.vfs(without_locks).locking_mode(SqliteLockingMode::Exclusive), false)
    } else {
        (options.immutable(true), false)
    }
}

/// Gives the number of migrations that the file has had.
pub async fn inspect(path: &Path, depth: Depth) -> Result<usize, StoreError> {
    let refusal = |cause: String| StoreError::Open { path: path.into(), cause };
    folder::check_readable(path)?;
    let bytes = path.metadata().map_err(|error| refusal(error.to_string()))?.len();
    let options = match folder::can_be_written(path) {
        true => SqliteConnectOptions::new().filename(path).read_only(true),
        false => reading_options(path).0,
    };
    let examined = async {
        let mut db = options.disable_statement_logging().connect().await?;
        let examined = examine(&mut db, depth, bytes <= SMALL_BYTES).await;
        _ = db.close().await;
        examined
    };
    examined.await.map_err(|unfit| {
        refusal(match unfit {
            Unfit::Foreign => "it is not a database of Prony's, and is left as it is".into(),
            Unfit::Newer => format!(
                "a newer Prony wrote it, and this is {}. It is left as it is; install the newer \
                 one, or restore a backup from before the upgrade",
                env!("CARGO_PKG_VERSION")
            ),
            Unfit::Damaged(how) => {
                format!("it is damaged ({how}). It is left as it is; {DAMAGE_ADVICE}")
            }
            Unfit::Unreadable(error) => error.to_string(),
        })
    })
}

async fn examine(db: &mut SqliteConnection, depth: Depth, is_small: bool) -> Result<usize, Unfit> {
    let tables = query_scalar("SELECT name FROM sqlite_schema WHERE type = 'table'");
    let tables: Vec<String> = tables.fetch_all(&mut *db).await?;
    if !tables.iter().any(|name| name == "_sqlx_migrations") {
        // An empty one was being made when its program ended.
        return if tables.is_empty() { Ok(0) } else { Err(Unfit::Foreign) };
    }
    let applied = query_as("SELECT version, checksum FROM _sqlx_migrations ORDER BY version");
    let applied: Vec<(i64, Vec<u8>)> = applied.fetch_all(&mut *db).await?;
    let known: Vec<_> =
        MIGRATIONS.iter().map(|known| (known.version, known.checksum.to_vec())).collect();
    if !known.starts_with(&applied) {
        return Err(if applied.starts_with(&known) { Unfit::Newer } else { Unfit::Foreign });
    }

    let check = match depth {
        Depth::Thorough => "PRAGMA integrity_check(1)",
        Depth::ToOpen if is_small || applied.len() < known.len() => "PRAGMA quick_check(1)",
        Depth::ToOpen => {
            for name in tables.iter().map(|name| name.replace('"', "\"\"")) {
                query(AssertSqlSafe(format!("SELECT * FROM \"{name}\" LIMIT 1")))
                    .execute(&mut *db)
                    .await?;
            }
            return Ok(applied.len());
        }
    };
    let verdict: String = query_scalar(check).fetch_one(&mut *db).await?;
    if verdict != "ok" {
        return Err(Unfit::Damaged(verdict.lines().last().unwrap_or_default().into()));
    }
    if depth == Depth::Thorough
        && !applied.is_empty()
        && let Some(run_id) = run_with_damaged_samples(db).await?
    {
        return Err(Unfit::Damaged(format!("samples of run {run_id} fail their checksum")));
    }
    Ok(applied.len())
}

pub(super) async fn run_with_damaged_samples(
    db: &mut SqliteConnection,
) -> sqlx::Result<Option<i64>> {
    let all =
        "SELECT run_id, samples, data FROM chunks UNION ALL SELECT run_id, ?, data FROM extremes";
    let mut all = query_as::<_, (i64, i64, Vec<u8>)>(all).bind(2 * ROW_POINTS).fetch(db);
    let mut decoder = Decoder::new()?;
    while let Some((run_id, samples, data)) = all.try_next().await? {
        if decoder.decode(&data, (samples as usize).min(CHUNK_SAMPLES)).is_err() {
            return Ok(Some(run_id));
        }
    }
    Ok(None)
}
