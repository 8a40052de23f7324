//! Baselines, what runs were found to be against them, and the series that runs belong to.

use chrono::{DateTime, Utc};
use prony_base::Firmware;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;
use sqlx::{FromRow, query, query_as};
use utoipa::ToSchema;

use super::record::*;
use super::{BEGIN_WRITE, Store, StoreError};

/// How a run stood to its baseline when it ended.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema, FromRow)]
pub struct Check {
    pub baseline: i64,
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

impl RunSummary {
    /// Whether the two may share a baseline or a trend unasked.
    pub fn is_in_series_of(&self, other: &Self) -> bool {
        (&self.plan, &self.bench, self.is_virtual, &self.overrides)
            == (&other.plan, &other.bench, other.is_virtual, &other.overrides)
    }
}

impl Store {
    /// Takes the place of the series' baseline for firmware of the same name.
    pub async fn pin(&self, run: &RunSummary, pinned_by: &str) -> Result<(), StoreError> {
        let mut db = self.pool.begin_with(BEGIN_WRITE).await?;
        let replaced = query(
            "DELETE FROM baselines WHERE run IN (
                SELECT old.id FROM baselines JOIN runs old ON old.id = run
                JOIN runs new USING (plan, bench, is_virtual, overrides)
                WHERE new.id = ? AND old.firmware ->> 'name' = new.firmware ->> 'name')",
        );
        replaced.bind(run.id).execute(&mut *db).await?;
        let pinned = query("INSERT INTO baselines VALUES (?, ?, ?)").bind(run.id).bind(pinned_by);
        pinned.bind(Utc::now()).execute(&mut *db).await?;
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

    pub async fn add_baseline_notes(
        &self,
        run_id: i64,
        notes: &BaselineNotes,
    ) -> Result<(), StoreError> {
        let row = query("INSERT OR REPLACE INTO baseline_notes VALUES (?, ?)").bind(run_id);
        Ok(row.bind(Json(notes)).execute(&self.pool).await.map(drop)?)
    }

    /// As [`Self::series`], but only the runs with the very same firmware.
    pub async fn series_with_same_firmware(
        &self,
        of: &RunSummary,
        last: i64,
        limit: u32,
    ) -> Result<Vec<RunSummary>, StoreError> {
        let runs = query_as(
            "SELECT * FROM summaries
             WHERE (plan, bench, is_virtual, overrides, firmware) =
                    (SELECT plan, bench, is_virtual, overrides, firmware FROM runs WHERE id = ?)
                AND outcome = 'completed' AND id <= ? AND NOT imported
             ORDER BY id DESC LIMIT ?",
        );
        let mut runs = runs.bind(of.id).bind(last).bind(limit).fetch_all(&self.pool).await?;
        runs.reverse();
        Ok(runs)
    }

    /// The latest completed runs of a run's series, up to the id `last`, oldest first.
    pub async fn series(
        &self,
        of: &RunSummary,
        last: i64,
        limit: u32,
    ) -> Result<Vec<RunSummary>, StoreError> {
        let runs = query_as(
            "SELECT * FROM summaries WHERE plan = ? AND bench = ? AND is_virtual = ? AND overrides = ?
                AND outcome = 'completed' AND id <= ? AND NOT imported
             ORDER BY id DESC LIMIT ?",
        );
        let runs = runs.bind(&of.plan).bind(&of.bench).bind(of.is_virtual).bind(&of.overrides);
        let mut runs = runs.bind(last).bind(limit).fetch_all(&self.pool).await?;
        runs.reverse();
        Ok(runs)
    }

    /// The latest run of each series that has measurements, newest first.
    pub async fn latest_of_each_series(&self, limit: u32) -> Result<Vec<RunSummary>, StoreError> {
        let runs = query_as(
            "SELECT * FROM summaries WHERE id IN (
                SELECT max(id) FROM runs WHERE outcome = 'completed' GROUP BY plan, bench, is_virtual, overrides)
                AND EXISTS (SELECT 1 FROM measurements WHERE run_id = summaries.id)
             ORDER BY id DESC LIMIT ?",
        );
        Ok(runs.bind(limit).fetch_all(&self.pool).await?)
    }

    /// Those of one name, or all.
    pub async fn measurements(
        &self,
        run_id: i64,
        name: Option<&str>,
    ) -> Result<Vec<Measurement>, StoreError> {
        let all = query_as(
            "SELECT * FROM measurements WHERE run_id = ?1 AND name = coalesce(?2, name) ORDER BY id",
        );
        Ok(all.bind(run_id).bind(name).fetch_all(&self.pool).await?)
    }
}
