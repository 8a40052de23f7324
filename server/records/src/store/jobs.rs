//! The benches' queues: their jobs, the runs that each job asks for, and reservations.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::types::Json;
use sqlx::{FromRow, SqliteConnection, query, query_as, query_scalar};
use utoipa::ToSchema;

use super::{BEGIN_WRITE, Store, StoreError};

/// How far a job got. Whether its runs passed is another matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum JobState {
    Queued,
    Running,
    /// Each of its runs completed.
    Completed,
    /// Cancelled, stopped, or cut short by the server's end.
    Aborted,
    /// A run faulted, or could not start.
    Faulted,
    /// Its time came and went, and it was never queued.
    Missed,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema, FromRow)]
pub struct JobRecord {
    pub id: i64,
    pub bench: String,
    pub title: String,
    pub state: JobState,
    /// Why it did not complete.
    #[schema(required)]
    pub cause: Option<String>,
    pub queued_by: String,
    /// The id of the schedule that it comes from.
    #[schema(required)]
    pub schedule: Option<i64>,
    /// It is cancelled when whoever queued it has not asked after it for so long.
    #[schema(required)]
    pub lapse_after_s: Option<u32>,
    /// For a scheduled job, the time that it was due.
    pub queued_at: DateTime<Utc>,
    #[schema(required)]
    pub started_at: Option<DateTime<Utc>>,
    #[schema(required)]
    pub ended_at: Option<DateTime<Utc>>,
    pub webhook_tries: u32,
    /// Why the last call of the webhook failed.
    #[schema(required)]
    pub webhook_error: Option<String>,
}

/// A run to be, with its files as they were when it was asked for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Task {
    /// The plan's name.
    pub plan: String,
    pub file: String,
    pub text: String,
    pub includes: BTreeMap<String, String>,
    pub params: Vec<(String, String)>,
    pub firmware: Option<String>,
    /// In place of the pinned one.
    pub baseline: Option<i64>,
    #[serde(default)]
    pub require_baseline: bool,
}

pub struct NewJob {
    pub bench: String,
    pub title: String,
    pub queued_by: String,
    pub queued_at: DateTime<Utc>,
    pub schedule: Option<i64>,
    pub lapse_after_s: Option<u32>,
    /// Or how and why it has ended already.
    pub tasks: Result<Vec<Task>, (JobState, String)>,
}

#[derive(Clone, Debug, Serialize, ToSchema, FromRow)]
pub struct Reservation {
    pub holder: String,
    pub note: String,
    pub until: DateTime<Utc>,
}

/// Which jobs to list. A job must meet all that is given.
#[derive(Clone, Copy, Default)]
pub struct JobChoice {
    pub before: Option<i64>,
    /// Whether it comes from a schedule.
    pub scheduled: Option<bool>,
    /// Only the job that ended last, of each schedule that still exists.
    pub latest: bool,
}

pub(super) async fn insert(db: &mut SqliteConnection, job: NewJob) -> sqlx::Result<i64> {
    let (state, cause) = job.tasks.as_ref().err().cloned().unzip();
    let row = query(
        "INSERT INTO jobs (bench, title, queued_by, queued_at, schedule, lapse_after_s, state, cause, ended_at, webhook_due_at)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, coalesce(?7, 'queued'), ?8, ?9, ?9)",
    );
    let asked = row.bind(job.bench).bind(job.title).bind(job.queued_by).bind(job.queued_at);
    let ended = asked.bind(job.schedule).bind(job.lapse_after_s).bind(state).bind(cause);
    let id = ended.bind(state.map(|_| Utc::now())).execute(&mut *db).await?.last_insert_rowid();
    for (position, task) in (0i64..).zip(job.tasks.unwrap_or_default()) {
        let row = query("INSERT INTO tasks (job, position, task) VALUES (?, ?, ?)");
        row.bind(id).bind(position).bind(Json(task)).execute(&mut *db).await?;
    }
    Ok(id)
}

impl Store {
    pub async fn add_job(&self, job: NewJob) -> Result<i64, StoreError> {
        let mut db = self.pool.begin_with(BEGIN_WRITE).await?;
        let id = insert(&mut db, job).await?;
        db.commit().await?;
        Ok(id)
    }

    pub async fn job(&self, id: i64) -> Result<JobRecord, StoreError> {
        let job = query_as("SELECT * FROM jobs WHERE id = ?").bind(id).fetch_optional(&self.pool);
        job.await?.ok_or_else(|| StoreError::NotFound(format!("job {id}")))
    }

    /// Up to `limit` with ids below `before`, newest first.
    pub async fn jobs(
        &self,
        before: Option<i64>,
        limit: u32,
    ) -> Result<Vec<JobRecord>, StoreError> {
        self.chosen_jobs(JobChoice { before, ..JobChoice::default() }, limit).await
    }

    /// Newest first.
    #[doc(hidden)]
    pub async fn chosen_jobs(
        &self,
        choice: JobChoice,
        limit: u32,
    ) -> Result<Vec<JobRecord>, StoreError> {
        let page = query_as(
            "SELECT * FROM jobs WHERE id < ?1
                AND (?2 IS NULL OR (schedule IS NOT NULL) = ?2)
                AND (NOT ?3 OR id IN (SELECT id FROM (
                    SELECT id,
                        row_number() OVER (PARTITION BY schedule ORDER BY ended_at DESC, id DESC) AS age
                    FROM jobs WHERE ended_at IS NOT NULL AND schedule IN (SELECT id FROM schedules)
                ) WHERE age = 1))
             ORDER BY id DESC LIMIT ?4",
        );
        let page = page.bind(choice.before.unwrap_or(i64::MAX)).bind(choice.scheduled);
        Ok(page.bind(choice.latest).bind(limit).fetch_all(&self.pool).await?)
    }

    /// Those that wait or run, in their order.
    pub async fn open_jobs(&self, bench: &str) -> Result<Vec<JobRecord>, StoreError> {
        let open = query_as("SELECT * FROM jobs WHERE bench = ? AND ended_at IS NULL ORDER BY id");
        Ok(open.bind(bench).fetch_all(&self.pool).await?)
    }

    /// Each with its run, once it has one.
    pub async fn tasks(&self, job: i64) -> Result<Vec<(Task, Option<i64>)>, StoreError> {
        let tasks = query_as("SELECT task, run FROM tasks WHERE job = ? ORDER BY position");
        let tasks: Vec<(Json<Task>, _)> = tasks.bind(job).fetch_all(&self.pool).await?;
        Ok(tasks.into_iter().map(|(Json(task), run)| (task, run)).collect())
    }

    pub async fn set_task_run(
        &self,
        job: i64,
        position: usize,
        run: i64,
    ) -> Result<(), StoreError> {
        let set = query("UPDATE tasks SET run = ? WHERE job = ? AND position = ?").bind(run);
        Ok(set.bind(job).bind(position as i64).execute(&self.pool).await.map(drop)?)
    }

    /// False unless the job was in the state `from`. Any state past running ends it.
    pub async fn move_job(
        &self,
        id: i64,
        from: JobState,
        to: JobState,
        cause: Option<&str>,
    ) -> Result<bool, StoreError> {
        let moved = query(
            "UPDATE jobs SET state = ?3, cause = ?4, ended_at = ?6, webhook_due_at = ?6,
                started_at = CASE ?3 WHEN 'queued' THEN NULL WHEN 'running' THEN ?5 ELSE started_at END
             WHERE id = ?1 AND state = ?2",
        );
        let ended_at = (!matches!(to, JobState::Queued | JobState::Running)).then(Utc::now);
        let moved = moved.bind(id).bind(from).bind(to).bind(cause).bind(Utc::now()).bind(ended_at);
        Ok(moved.execute(&self.pool).await?.rows_affected() > 0)
    }

    /// Why a running job has to end, if that has been asked for through the database.
    #[doc(hidden)]
    pub async fn cancel_cause(&self, job: i64) -> Result<Option<String>, StoreError> {
        let cause = query_scalar("SELECT cancel_cause FROM jobs WHERE id = ?").bind(job);
        Ok(cause.fetch_optional(&self.pool).await?.flatten())
    }

    pub async fn jobs_to_announce(&self) -> Result<Vec<JobRecord>, StoreError> {
        let due = query_as("SELECT * FROM jobs WHERE webhook_due_at <= ?").bind(Utc::now());
        let mut due: Vec<JobRecord> = due.fetch_all(&self.pool).await?;
        due.sort_by_key(|job| job.id);
        Ok(due)
    }

    /// Without `again_at`, that was the last try.
    pub async fn note_announcement(
        &self,
        job: i64,
        tries: u32,
        error: Option<&str>,
        again_at: Option<DateTime<Utc>>,
    ) -> Result<(), StoreError> {
        let noted = query(
            "UPDATE jobs SET webhook_tries = ?, webhook_error = ?, webhook_due_at = ? WHERE id = ?",
        );
        Ok(noted
            .bind(tries)
            .bind(error)
            .bind(again_at)
            .bind(job)
            .execute(&self.pool)
            .await
            .map(drop)?)
    }

    /// None once it has expired.
    pub async fn reservation(&self, bench: &str) -> Result<Option<Reservation>, StoreError> {
        let current =
            query_as("SELECT * FROM reservations WHERE bench = ? AND until > ?").bind(bench);
        Ok(current.bind(Utc::now()).fetch_optional(&self.pool).await?)
    }

    /// False if somebody else has the bench.
    pub async fn reserve(&self, bench: &str, wanted: &Reservation) -> Result<bool, StoreError> {
        let row = query(
            "INSERT INTO reservations VALUES (?1, ?2, ?3, ?4)
             ON CONFLICT DO UPDATE SET holder = ?2, note = ?3, until = ?4 WHERE holder = ?2 OR until <= ?5",
        );
        let row = row.bind(bench).bind(&wanted.holder).bind(&wanted.note).bind(wanted.until);
        Ok(row.bind(Utc::now()).execute(&self.pool).await?.rows_affected() > 0)
    }

    pub async fn release(&self, bench: &str) -> Result<(), StoreError> {
        let released = query("DELETE FROM reservations WHERE bench = ?").bind(bench);
        Ok(released.execute(&self.pool).await.map(drop)?)
    }
}
