//! A scratch store, in which an import is put together and checked before the real one sees it.

use std::fs::{self, File};
use std::path::PathBuf;

use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{
    AssertSqlSafe, ConnectOptions, SqlSafeStr, SqlStr, Sqlite, Transaction, query, query_as,
    query_scalar,
};

use super::folder::{create_private, naming, unwritable};
use super::inspection::run_with_damaged_samples;
use super::rows::{Cell, MIGRATIONS, columns_of, listed};
use super::{CHUNK_SAMPLES, DATABASE_FILE, Store, StoreError, space};
use crate::store::run_lock;

/// In the data folder, as the system's place for temporary files may be memory.
const FOLDER: &str = "incoming";
/// Sample numbers stay exact as floats, and their sums cannot overflow.
const MAX_SAMPLE: i64 = 1 << 53;

/// Only one exists at a time for a data folder, among all processes.
pub struct Staging {
    pub store: Store,
    pub(super) path: PathBuf,
    _turn: File,
}

impl Drop for Staging {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.store.folder);
    }
}

impl Store {
    /// A file without a name, for an upload.
    pub fn spool(&self) -> std::io::Result<File> {
        tempfile::tempfile_in(&self.folder).map_err(|error| naming(&self.folder, error))
    }

    /// An empty store with the tables of that version. Waits for an import that is under way.
    pub async fn staging(&self, schema_version: i64) -> Result<Staging, StoreError> {
        self.check_room()?;
        space::keep_log_reserve(&self.folder);
        let turn = run_lock::set_up(&self.folder.join(FOLDER)).await?;
        let folder = self.folder.join(FOLDER).join("store");
        _ = fs::remove_dir_all(&folder);
        run_lock::set_up(&folder).await?;
        let path = folder.join(DATABASE_FILE);
        create_private(&path, &self.folder).map_err(|error| unwritable(&path, error))?;
        let options = SqliteConnectOptions::new().filename(&path);
        let options =
            options.journal_mode(SqliteJournalMode::Memory).synchronous(SqliteSynchronous::Off);
        let options = options.disable_statement_logging();
        let pool = SqlitePoolOptions::new().max_connections(1).connect_with(options).await?;
        MIGRATIONS.run_to(schema_version, &pool).await.map_err(sqlx::Error::from)?;
        Ok(Staging { store: Store::new(pool, &folder), path, _turn: turn })
    }
}

/// Adds rows to a [`Staging`].
pub struct Loader {
    db: Transaction<'static, Sqlite>,
    /// The statement for the current table, and how many values it takes.
    insert: Option<(SqlStr, usize)>,
}

impl Loader {
    pub async fn start_table(&mut self, table: &str, columns: &[String]) -> Result<(), StoreError> {
        let known = columns_of(&mut self.db, table).await?;
        let is_of_runs = table == "runs" || known.iter().any(|name| name == "run_id");
        if !is_of_runs || !columns.iter().all(|name| known.contains(name)) {
            return Err(StoreError::NotFound("such table or column".into()));
        }
        let slots = vec!["?"; columns.len()].join(", ");
        let insert = format!("INSERT INTO \"{table}\" ({}) VALUES ({slots})", listed(columns));
        self.insert = Some((AssertSqlSafe(insert).into_sql_str(), columns.len()));
        Ok(())
    }

    pub async fn add(&mut self, row: Vec<Cell>) -> Result<(), StoreError> {
        let fitting = self.insert.as_ref().filter(|(_, width)| *width == row.len());
        let (insert, _) =
            fitting.ok_or_else(|| StoreError::NotFound("table for this row".into()))?;
        let insert = row.into_iter().fold(query(insert.clone()), |insert, cell| match cell {
            Cell::Null => insert.bind(None::<i64>),
            Cell::Integer(integer) => insert.bind(integer),
            Cell::Real(real) => insert.bind(real),
            Cell::Text(text) => insert.bind(text),
            Cell::Blob { blob } => insert.bind(blob),
            Cell::Infinite { positive } => {
                insert.bind(if positive { f64::INFINITY } else { f64::NEG_INFINITY })
            }
        });
        Ok(insert.execute(&mut *self.db).await.map(drop)?)
    }

    pub async fn finish(self) -> Result<(), StoreError> {
        Ok(self.db.commit().await?)
    }
}

impl Staging {
    pub async fn loader(&self) -> Result<Loader, StoreError> {
        Ok(Loader { db: self.store.pool.begin().await?, insert: None })
    }

    /// Runs the migrations that came after its version, as on any older store.
    pub async fn upgrade(&self) -> Result<(), StoreError> {
        Ok(MIGRATIONS.run(&self.store.pool).await.map_err(sqlx::Error::from)?)
    }

    /// Reads every run and every sample. Gives what is wrong, if something is.
    pub async fn flaw(&self) -> Result<Option<String>, StoreError> {
        let pool = &self.store.pool;
        let runs: Vec<(i64, bool)> =
            query_as("SELECT id, outcome = 'running' FROM runs").fetch_all(pool).await?;
        if runs.is_empty() {
            return Ok(Some("it has no run".into()));
        }
        if let Some((id, _)) = runs.iter().find(|(_, is_running)| *is_running) {
            return Ok(Some(format!("run {id} has not ended")));
        }
        for (id, _) in runs {
            self.store.run(id).await?;
        }
        let impossible = query_scalar(
            "SELECT run_id FROM traces WHERE NOT (period_s BETWEEN 1e-12 AND 1e12
                AND samples BETWEEN 0 AND ?1 AND first_sample BETWEEN -?1 AND ?1)
             UNION ALL SELECT run_id FROM chunks
             WHERE NOT (samples BETWEEN 1 AND ?2 AND first_sample BETWEEN -?1 AND ?1)
             UNION ALL SELECT run_id FROM extremes WHERE first_sample NOT BETWEEN -?1 AND ?1",
        );
        let impossible = impossible.bind(MAX_SAMPLE).bind(CHUNK_SAMPLES as i64);
        if let Some::<i64>(id) = impossible.fetch_optional(pool).await? {
            return Ok(Some(format!("a trace of run {id} has an impossible length or period")));
        }
        let damaged = run_with_damaged_samples(&mut *pool.acquire().await?).await?;
        Ok(damaged.map(|id| format!("samples of run {id} are damaged")))
    }

    /// Marks its runs as read from a CSV file.
    pub async fn mark_imported(&self, uid: &str, duration_s: f64) -> Result<(), StoreError> {
        let marked = query("UPDATE runs SET imported = 1, uid = ?, duration_s = ?");
        Ok(marked.bind(uid).bind(duration_s).execute(&self.store.pool).await.map(drop)?)
    }
}
