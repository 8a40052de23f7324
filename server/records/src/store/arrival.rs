//! Moving staged runs into the real store, all or none.
//!
//! One long transaction would keep a running test from storing, and so fault it. Rows therefore go
//! in small batches under ids that no run has, and the runs appear in one last step. What a failed
//! import leaves behind is listed in `arrivals`, and swept up by it or by the next one.

use serde::Serialize;
use sqlx::{AssertSqlSafe, Connection, SqliteConnection, query, query_as, query_scalar};
use utoipa::ToSchema;

use super::rows::{Shape, listed, shapes};
use super::staging::Staging;
use super::{BEGIN_WRITE, RunSummary, Store, StoreError, with_idle_after};

/// At most 16 MiB of chunks.
const BATCH_ROWS: i64 = 500;

#[derive(Debug, Serialize, ToSchema)]
pub struct Arrival {
    pub run: RunSummary,
    /// False if the store had this run already, and nothing was added.
    pub added: bool,
}

impl Store {
    pub async fn adopt(&self, staging: &Staging) -> Result<Vec<Arrival>, StoreError> {
        staging.store.close().await;
        let mut db = self.own_connection().await?;
        query("PRAGMA foreign_keys = OFF").execute(&mut db).await?;
        let shapes = shapes(&mut db).await?;
        sweep(&mut db, &shapes[1..]).await?;
        query("ATTACH ? AS staged").bind(staging.path.to_string_lossy()).execute(&mut db).await?;
        let moved = move_runs(&mut db, &shapes[0], &shapes[1..]).await;
        if moved.is_err() {
            _ = sweep(&mut db, &shapes[1..]).await;
        }
        _ = db.close().await;
        let mut arrivals = Vec::new();
        for (id, added) in moved? {
            arrivals.push(Arrival { run: self.result(id).await?.summary, added });
        }
        Ok(arrivals)
    }
}

/// Gives each run's id in the real store, and whether it is new there.
async fn move_runs(
    db: &mut SqliteConnection,
    runs: &Shape,
    parts: &[Shape],
) -> sqlx::Result<Vec<(i64, bool)>> {
    let staged = query_as(
        "SELECT new.id, old.id FROM staged.runs new LEFT JOIN main.runs old USING (uid) ORDER BY 1",
    );
    let staged: Vec<(i64, Option<i64>)> = staged.fetch_all(&mut *db).await?;
    let copy_run = || query(AssertSqlSafe(copying(runs, "id = ?2")));
    let mut ids = Vec::new();
    let mut new = Vec::new();
    for (staged_id, known_id) in staged {
        if let Some(id) = known_id {
            ids.push((id, false));
            continue;
        }
        // The id of a deleted run is never given out again.
        let mut step = db.begin_with(BEGIN_WRITE).await?;
        let inserted = copy_run().bind(None::<i64>).bind(staged_id).execute(&mut *step).await?;
        let id = inserted.last_insert_rowid();
        query("DELETE FROM main.runs WHERE id = ?").bind(id).execute(&mut *step).await?;
        query("INSERT INTO main.arrivals VALUES (?)").bind(id).execute(&mut *step).await?;
        step.commit().await?;
        for shape in parts {
            copy_rows(db, shape, staged_id, id).await?;
        }
        ids.push((id, true));
        new.push((staged_id, id));
    }
    let mut step = db.begin_with(BEGIN_WRITE).await?;
    for (staged_id, id) in new {
        copy_run().bind(id).bind(staged_id).execute(&mut *step).await?;
    }
    query("DELETE FROM main.arrivals").execute(&mut *step).await?;
    step.commit().await?;
    Ok(ids)
}

/// A statement that copies the chosen rows to the run ?1.
fn copying(Shape { table, key, columns, .. }: &Shape, chosen: &str) -> String {
    let columns = listed(columns);
    format!(
        "INSERT INTO main.{table} ({key}, {columns})
         SELECT ?1, {columns} FROM staged.{table} WHERE {chosen}"
    )
}

async fn copy_rows(db: &mut SqliteConnection, of: &Shape, from: i64, to: i64) -> sqlx::Result<()> {
    let (extent, batch) = match of.has_rowid {
        true => (
            "coalesce(min(rowid), 0), coalesce(max(rowid) + 1, 0)",
            "+run_id = ?2 AND rowid >= ?3 AND rowid < ?3 + ?4 ORDER BY rowid",
        ),
        false => ("0, count(*)", "run_id = ?2 LIMIT ?4 OFFSET ?3"),
    };
    let extent = format!("SELECT {extent} FROM staged.{} WHERE run_id = ?", of.table);
    let (start, end): (i64, i64) =
        query_as(AssertSqlSafe(extent)).bind(from).fetch_one(&mut *db).await?;
    for start in (start..end).step_by(BATCH_ROWS as usize) {
        let copy = query(AssertSqlSafe(copying(of, batch))).bind(to).bind(from).bind(start);
        with_idle_after(copy.bind(BATCH_ROWS).execute(&mut *db)).await?;
    }
    Ok(())
}

async fn sweep(db: &mut SqliteConnection, parts: &[Shape]) -> sqlx::Result<()> {
    let ids: Vec<i64> = query_scalar("SELECT id FROM main.arrivals").fetch_all(&mut *db).await?;
    for id in ids {
        for Shape { table, has_rowid, .. } in parts {
            let batch =
                format!("SELECT rowid FROM main.{table} WHERE run_id = ? LIMIT {BATCH_ROWS}");
            let chosen =
                if *has_rowid { format!("rowid IN ({batch})") } else { "run_id = ?".into() };
            let delete =
                || query(AssertSqlSafe(format!("DELETE FROM main.{table} WHERE {chosen}")));
            while with_idle_after(delete().bind(id).execute(&mut *db)).await?.rows_affected() > 0 {}
        }
        query("DELETE FROM main.arrivals WHERE id = ?").bind(id).execute(&mut *db).await?;
    }
    Ok(())
}
