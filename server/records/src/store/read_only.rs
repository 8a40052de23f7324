//! Reading a data folder that cannot be written, as its disk is full or it is read-only.
//!
//! What opening would have changed in the database, temporary views show in its place: the tables
//! and columns of later migrations, and the end of runs that were abandoned.

use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use sqlx::sqlite::{SqliteConnectOptions, SqlitePoolOptions};
use sqlx::{
    AssertSqlSafe, ConnectOptions, Connection, SqliteConnection, query, query_as, query_scalar,
};

use super::folder::{self, size_bytes};
use super::inspection::{Depth, inspect, reading_options};
use super::rows::{MIGRATIONS, columns_of};
use super::runs::ABANDONED_CAUSE;
use super::{CONNECTIONS, DATABASE_FILE, Store, StoreError, run_lock};

pub(super) struct ReadOnly {
    /// The statements that each connection starts with.
    pub views: Arc<str>,
    /// The database as it was found, if no lock keeps a writer from changing it under the reader.
    unlocked: Option<Stamp>,
}

type Stamp = (u64, Option<SystemTime>);

fn stamp(database: &Path) -> Stamp {
    (size_bytes(database), database.metadata().and_then(|file| file.modified()).ok())
}

impl Store {
    /// As [`Self::open`], for commands that change nothing. They also work where nothing can be
    /// written.
    #[doc(hidden)]
    pub async fn open_to_read(folder: &Path) -> Result<Self, StoreError> {
        let path = folder.join(DATABASE_FILE);
        folder::check_readable(&path)?;
        if size_bytes(&path) == 0 {
            return Self::open(folder).await;
        }
        if folder::can_be_written(&path) {
            match Self::open(folder).await {
                Err(StoreError::NoRoom(_) | StoreError::Refused(_)) => {}
                opened => return opened,
            }
        }
        Self::open_read_only(folder).await
    }

    pub(super) async fn open_read_only(folder: &Path) -> Result<Self, StoreError> {
        let path = folder.join(DATABASE_FILE);
        let found = stamp(&path);
        inspect(&path, Depth::ToOpen).await?;
        let (options, is_locked) = reading_options(&path);
        let mut db = options.connect().await?;
        let views = views(&mut db, folder).await;
        db.close().await?;
        let views: Arc<str> = views?.into();
        let read_only = ReadOnly { views: views.clone(), unlocked: (!is_locked).then_some(found) };
        let pool = SqlitePoolOptions::new().max_connections(CONNECTIONS).test_before_acquire(false);
        let pool = pool.after_connect(move |db, _| {
            let views = query(AssertSqlSafe(views.to_string()));
            Box::pin(async move { views.execute(db).await.map(drop) })
        });
        let store = Self::new(pool.connect_with(options).await?, folder);
        Ok(Self { read_only: Some(Arc::new(read_only)), ..store })
    }

    /// Fails if what was read may be a mixture of two states of the database.
    #[doc(hidden)]
    pub fn check_unchanged(&self) -> Result<(), StoreError> {
        let Some(found) = self.read_only.as_ref().and_then(|it| it.unlocked) else { return Ok(()) };
        let path = self.folder.join(DATABASE_FILE);
        if stamp(&path) == found {
            return Ok(());
        }
        let path = path.display();
        Err(StoreError::Refused(format!("another program changed {path} meanwhile; try again")))
    }
}

async fn views(db: &mut SqliteConnection, folder: &Path) -> Result<String, StoreError> {
    let abandoned = abandoned_runs(db, folder).await?;
    let today = SqlitePoolOptions::new().max_connections(1);
    let today = today.connect_with(SqliteConnectOptions::new()).await?;
    MIGRATIONS.run(&today).await.map_err(sqlx::Error::from)?;

    let mut views = String::new();
    let tables = query_as(
        "SELECT name, NOT wr FROM pragma_table_list
         WHERE schema = 'main' AND type = 'table' AND name NOT LIKE 'sqlite%'",
    );
    let tables: Vec<(String, bool)> = tables.fetch_all(&today).await?;
    for (table, has_rowid) in tables {
        let stored = columns_of(db, &table).await?;
        let wanted =
            query_as("SELECT name, coalesce(dflt_value, 'NULL') FROM pragma_table_info(?)");
        let wanted: Vec<(String, String)> = wanted.bind(&table).fetch_all(&today).await?;
        let has_abandoned = table == "runs" && !abandoned.is_empty();
        if stored.len() == wanted.len() && !has_abandoned {
            continue;
        }
        let mut columns = Vec::new();
        for (name, default) in wanted {
            let value = match stored.contains(&name) {
                true if has_abandoned => as_interrupted(&name, &abandoned),
                true => format!("\"{name}\""),
                false => default,
            };
            columns.push(format!("{value} AS \"{name}\""));
        }
        let rows = match (stored.is_empty(), has_rowid) {
            (true, _) => "WHERE 0".into(),
            (false, true) => format!(", rowid AS rowid FROM main.{table}"),
            (false, false) => format!("FROM main.{table}"),
        };
        views += &format!("CREATE TEMP VIEW {table} AS SELECT {} {rows};", columns.join(", "));
    }
    // The stored views would look past the temporary ones.
    let own = query_scalar::<_, String>("SELECT sql FROM sqlite_schema WHERE type = 'view'");
    for view in own.fetch_all(&today).await? {
        views += &(view.replacen("CREATE VIEW", "CREATE TEMP VIEW", 1) + ";");
    }
    today.close().await;
    Ok(views)
}

/// Their ids, with commas between them.
async fn abandoned_runs(db: &mut SqliteConnection, folder: &Path) -> sqlx::Result<String> {
    let running = query_scalar("SELECT id FROM runs WHERE outcome = 'running'");
    let running: Vec<i64> = running.fetch_all(db).await?;
    let abandoned = running.into_iter().filter(|&id| !run_lock::is_taken(folder, id));
    Ok(abandoned.map(|id| id.to_string()).collect::<Vec<_>>().join(", "))
}

/// A column of `runs`, as [`Store::end_abandoned_runs`] would leave it.
fn as_interrupted(column: &str, ids: &str) -> String {
    let value = match column {
        "outcome" => "'interrupted'".into(),
        "cause" => format!("'{ABANDONED_CAUSE}'"),
        "verdict" => "iif(EXISTS (SELECT 1 FROM measurements m
            WHERE m.run_id = runs.id AND m.verdict = 'fail'), 'fail', 'none')"
            .into(),
        _ => return format!("\"{column}\""),
    };
    format!("iif(outcome = 'running' AND id IN ({ids}), {value}, {column})")
}
