//! Runs as the rows of their tables, whatever columns those have. Archives are made of these.

use futures_util::stream::{BoxStream, StreamExt};
use serde::{Deserialize, Serialize};
use sqlx::migrate::Migrator;
use sqlx::sqlite::SqliteRow;
use sqlx::{
    AssertSqlSafe, ConnectOptions, Row, SqliteConnection, TypeInfo, ValueRef, query, query_scalar,
};

use super::{Store, StoreError};

pub(super) static MIGRATIONS: Migrator = sqlx::migrate!("../../migrations");

/// The tables that make up a run, each after those that it refers to. A new table with a `run_id`
/// belongs here; new columns are found without help.
///
/// An `id` only orders a table's rows, and is not kept. Nothing may refer to one but a run's.
pub const RUN_TABLES: [&str; 9] = [
    "runs",
    "provenance",
    "steps",
    "events",
    "measurements",
    "traces",
    "chunks",
    "extremes",
    "gaps",
];

/// The number of the newest migration.
pub fn schema_version() -> i64 {
    MIGRATIONS.iter().map(|migration| migration.version).max().unwrap_or(0)
}

/// A value of SQLite's, in a form that JSON holds exactly.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Cell {
    Null,
    Integer(i64),
    Real(f64),
    Text(String),
    Blob {
        #[serde(with = "hexadecimal")]
        blob: Vec<u8>,
    },
    Infinite {
        positive: bool,
    },
}

mod hexadecimal {
    use serde::{Deserialize, Deserializer, Serializer, de};

    pub fn serialize<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        let text: String =
            digits.map(|digit| b"0123456789abcdef"[digit as usize] as char).collect();
        serializer.serialize_str(&text)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
        let digit = |byte: &u8| char::from(*byte).to_digit(16);
        let byte = |pair: &[u8]| Some((digit(&pair[0])? << 4 | digit(pair.get(1)?)?) as u8);
        let bytes = String::deserialize(deserializer)?.into_bytes();
        let bytes: Option<_> = bytes.chunks(2).map(byte).collect();
        bytes.ok_or_else(|| de::Error::custom("not hexadecimal"))
    }
}

fn cell(row: &SqliteRow, at: usize) -> sqlx::Result<Cell> {
    let value = row.try_get_raw(at)?;
    Ok(match value.type_info().name() {
        _ if value.is_null() => Cell::Null,
        "INTEGER" => Cell::Integer(row.try_get(at)?),
        "TEXT" => Cell::Text(row.try_get(at)?),
        "BLOB" => Cell::Blob { blob: row.try_get(at)? },
        _ => match row.try_get::<f64, _>(at)? {
            real if real.is_finite() => Cell::Real(real),
            real => Cell::Infinite { positive: real > 0.0 },
        },
    })
}

/// One of [`RUN_TABLES`], as the database has it.
pub struct Shape {
    pub table: &'static str,
    /// The column that says which run a row belongs to.
    pub key: &'static str,
    /// The others.
    pub columns: Vec<String>,
    pub(super) has_rowid: bool,
}

pub(super) async fn columns_of(
    db: &mut SqliteConnection,
    table: &str,
) -> sqlx::Result<Vec<String>> {
    query_scalar("SELECT name FROM pragma_table_info(?, 'main')").bind(table).fetch_all(db).await
}

/// For a statement. The names are the schema's own.
pub(super) fn listed(columns: &[String]) -> String {
    columns.iter().map(|name| format!("\"{name}\"")).collect::<Vec<_>>().join(", ")
}

pub(super) async fn shapes(db: &mut SqliteConnection) -> sqlx::Result<Vec<Shape>> {
    let mut shapes = Vec::new();
    for table in RUN_TABLES {
        let mut columns = columns_of(db, table).await?;
        columns.retain(|name| name != "id" && name != "run_id");
        let has_rowid =
            query_scalar("SELECT NOT wr FROM pragma_table_list(?) WHERE schema = 'main'");
        let has_rowid = has_rowid.bind(table).fetch_one(&mut *db).await?;
        let key = if table == "runs" { "id" } else { "run_id" };
        shapes.push(Shape { table, key, columns, has_rowid });
    }
    Ok(shapes)
}

/// The store as it was at one moment.
pub struct Snapshot(SqliteConnection);

impl Store {
    /// For long work, which must neither drain the pool nor be logged as slow.
    pub(super) async fn own_connection(&self) -> sqlx::Result<SqliteConnection> {
        (*self.pool.connect_options()).clone().disable_statement_logging().connect().await
    }

    pub async fn snapshot(&self) -> Result<(Snapshot, Vec<Shape>), StoreError> {
        let mut db = self.own_connection().await?;
        if let Some(read_only) = &self.read_only {
            query(AssertSqlSafe(read_only.views.to_string())).execute(&mut db).await?;
        }
        query("BEGIN").execute(&mut db).await?;
        let shapes = shapes(&mut db).await?;
        Ok((Snapshot(db), shapes))
    }
}

impl Snapshot {
    /// The size of a run's samples, as they are stored. It reads none of them.
    #[doc(hidden)]
    pub async fn sample_bytes(&mut self, run_id: i64) -> Result<u64, StoreError> {
        let bytes = query_scalar(
            "SELECT (SELECT coalesce(sum(length(data)), 0) FROM chunks WHERE run_id = ?1)
                + (SELECT coalesce(sum(length(data)), 0) FROM extremes WHERE run_id = ?1)",
        );
        Ok(bytes.bind(run_id).fetch_one(&mut self.0).await?)
    }

    /// A run's rows in their order, each with the key first.
    pub fn rows(
        &mut self,
        of: &Shape,
        run_id: i64,
    ) -> BoxStream<'_, Result<Vec<Cell>, StoreError>> {
        let Shape { table, key, .. } = of;
        let chosen = match of.has_rowid {
            // Sorts the row ids only, and not the chunks' data with them.
            true => format!("rowid IN (SELECT rowid FROM {table} WHERE {key} = ?) ORDER BY rowid"),
            false => format!("{key} = ?"),
        };
        let select = format!("SELECT {key}, {} FROM {table} WHERE {chosen}", listed(&of.columns));
        let cells = |row: SqliteRow| (0..row.len()).map(|at| cell(&row, at)).collect();
        let rows = query(AssertSqlSafe(select)).bind(run_id).fetch(&mut self.0);
        rows.map(move |row| Ok(row.and_then(cells)?)).boxed()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn no_table_of_a_run_is_missing_from_archives() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path()).await.unwrap();
        let tables = query_scalar(
            "SELECT t.name FROM sqlite_schema t, pragma_table_info(t.name) c
             WHERE t.type = 'table' AND c.name = 'run_id' ORDER BY t.rowid",
        );
        let tables: Vec<String> = tables.fetch_all(&store.pool).await.unwrap();
        assert_eq!(tables, RUN_TABLES[1..]);
    }
}
