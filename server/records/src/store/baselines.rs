//! Baselines, and the stored result of comparing each run with its baseline.

use chrono::{DateTime, Utc};
use prony_base::Firmware;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;
use sqlx::{FromRow, query, query_as};
use utoipa::ToSchema;

use super::record::*;
use super::{BEGIN_WRITE, Size, Store, StoreError};

/// How a run stood to its baseline when it ended.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema, FromRow)]
pub struct Check {
    pub baseline: i64,
    /// What the baseline ran with.
    #[serde(default)]
    #[schema(required)]
    #[sqlx(json(nullable))]
    pub baseline_firmware: Option<Firmware>,
    /// The largest first.
    #[sqlx(json)]
    pub regressions: Vec<Regression>,
}

/// What the check of a completed run against its baseline left open.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct BaselineNotes {
    /// Why it had no baseline.
    #[schema(required)]
    pub missing: Option<String>,
    /// Whether it fails without one.
    #[schema(required)]
    pub required: bool,
    /// What makes the check less sure, such as noise above a tolerance. They fail no run.
    #[schema(required)]
    pub warnings: Vec<String>,
}

impl BaselineNotes {
    pub fn lacks_required_baseline(&self) -> bool {
        self.required && self.missing.is_some()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Regression {
    /// The measurement's, or a channel's followed by `band`.
    pub name: String,
    #[serde(flatten)]
    pub at: OperatingPoint,
    /// What happened, with the values.
    pub message: String,
    #[serde(default)]
    #[schema(required)]
    pub size: Size,
    /// Where to look in the comparison of the baseline and the run.
    #[schema(required)]
    pub capture: Option<usize>,
    pub channel: String,
    /// The first of the runs that have had it ever since; null for a band.
    #[schema(required)]
    pub since: Option<Since>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Since {
    pub run: i64,
    pub firmware: Firmware,
}

#[derive(Clone, Debug, Serialize, ToSchema, FromRow)]
pub struct Baseline {
    #[sqlx(flatten)]
    pub run: RunSummary,
    pub pinned_by: String,
    pub pinned_at: DateTime<Utc>,
}

impl Store {
    /// Takes the place of the series' baseline for firmware of the same name.
    pub async fn pin(&self, run: &RunSummary, pinned_by: &str) -> Result<(), StoreError> {
        self.pin_all(std::slice::from_ref(run), pinned_by).await
    }

    /// All of them, or none.
    #[doc(hidden)]
    pub async fn pin_all(&self, runs: &[RunSummary], pinned_by: &str) -> Result<(), StoreError> {
        let mut db = self.pool.begin_with(BEGIN_WRITE).await?;
        for run in runs {
            let replaced = query(
                "DELETE FROM baselines WHERE run IN (
                    SELECT old.id FROM baselines JOIN runs old ON old.id = run
                    JOIN runs new USING (plan, bench, is_virtual, overrides)
                    WHERE new.id = ? AND old.firmware ->> 'name' = new.firmware ->> 'name')",
            );
            replaced.bind(run.id).execute(&mut *db).await?;
            let pinned = query("INSERT INTO baselines VALUES (?, ?, ?)").bind(run.id);
            pinned.bind(pinned_by).bind(Utc::now()).execute(&mut *db).await?;
        }
        Ok(db.commit().await?)
    }

    pub async fn unpin(&self, run_id: i64) -> Result<(), StoreError> {
        let removed = query("DELETE FROM baselines WHERE run = ?").bind(run_id).execute(&self.pool);
        super::found(removed.await?, || format!("baseline with the run {run_id}"))
    }

    /// The one that was pinned last comes first.
    pub async fn baselines(&self) -> Result<Vec<Baseline>, StoreError> {
        let all =
            query_as("SELECT * FROM baselines JOIN summaries ON id = run ORDER BY pinned_at DESC");
        Ok(all.fetch_all(&self.pool).await?)
    }

    pub async fn add_check(&self, run_id: i64, check: &Check) -> Result<(), StoreError> {
        let row = query("INSERT OR REPLACE INTO checks VALUES (?, ?, ?)")
            .bind(run_id)
            .bind(check.baseline);
        Ok(row.bind(Json(&check.regressions)).execute(&self.pool).await.map(drop)?)
    }

    pub(crate) async fn add_baseline_notes(
        &self,
        run_id: i64,
        notes: &BaselineNotes,
    ) -> Result<(), StoreError> {
        let row = query("INSERT OR REPLACE INTO baseline_notes VALUES (?, ?)").bind(run_id);
        Ok(row.bind(Json(notes)).execute(&self.pool).await.map(drop)?)
    }
}
