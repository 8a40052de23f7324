//! Schedules, and how far each has been followed.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::types::Json;
use sqlx::{FromRow, query, query_as};
use utoipa::ToSchema;

use super::{BEGIN_WRITE, NewJob, Store, StoreError, found, jobs};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ScheduleSpec {
    pub name: String,
    /// Minute, hour, day of the month, month and day of the week, such as `0 2 * * MON-FRI`.
    pub cron: String,
    /// Such as `Europe/Berlin`.
    pub time_zone: String,
    pub bench: String,
    /// The `id` of a plan or suite, which is read anew each time.
    pub plan: String,
    #[serde(default)]
    pub params: BTreeMap<String, String>,
    /// As in a `JobRequest`.
    pub firmware: Option<String>,
    /// As in a `JobRequest`.
    #[serde(default)]
    pub require_baseline: bool,
    pub enabled: bool,
}

#[derive(Clone, Debug, FromRow)]
pub struct Schedule {
    pub id: i64,
    #[sqlx(json)]
    pub spec: ScheduleSpec,
    pub saved_by: String,
    /// Every time up to this one has its job.
    pub handled_until: DateTime<Utc>,
}

impl Store {
    pub async fn schedules(&self) -> Result<Vec<Schedule>, StoreError> {
        Ok(query_as("SELECT * FROM schedules ORDER BY id").fetch_all(&self.pool).await?)
    }

    /// Adds one, or replaces that of this id. Either way it is due only after `from`.
    pub async fn save_schedule(
        &self,
        id: Option<i64>,
        spec: &ScheduleSpec,
        saved_by: &str,
        from: DateTime<Utc>,
    ) -> Result<i64, StoreError> {
        let statement = match id {
            Some(_) => {
                "UPDATE schedules SET spec = ?2, saved_by = ?3, handled_until = ?4 WHERE id = ?1"
            }
            None => "INSERT INTO schedules VALUES (?1, ?2, ?3, ?4)",
        };
        let saved = query(statement).bind(id).bind(Json(spec)).bind(saved_by).bind(from);
        let saved = saved.execute(&self.pool).await?;
        let id = id.unwrap_or(saved.last_insert_rowid());
        found(saved, || format!("schedule {id}")).map(|()| id)
    }

    pub async fn remove_schedule(&self, id: i64) -> Result<(), StoreError> {
        let removed = query("DELETE FROM schedules WHERE id = ?").bind(id).execute(&self.pool);
        found(removed.await?, || format!("schedule {id}"))
    }

    /// Adds the jobs of the times up to `until`, unless the schedule has changed since it was
    /// read. One transaction, so that a crash neither loses nor doubles a time.
    pub async fn follow_schedule(
        &self,
        schedule: &Schedule,
        until: DateTime<Utc>,
        due: Vec<NewJob>,
    ) -> Result<(), StoreError> {
        let mut db = self.pool.begin_with(BEGIN_WRITE).await?;
        let moved =
            query("UPDATE schedules SET handled_until = ? WHERE id = ? AND handled_until = ?");
        let moved = moved.bind(until).bind(schedule.id).bind(schedule.handled_until);
        if moved.execute(&mut *db).await?.rows_affected() > 0 {
            for job in due {
                jobs::insert(&mut db, job).await?;
            }
        }
        Ok(db.commit().await?)
    }
}
