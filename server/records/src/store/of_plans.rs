//! What the record says of a plan: its last run, and how long it took before.

use serde::Serialize;
use sqlx::types::Json;
use sqlx::{query_as, query_scalar};

use super::{JobRecord, LatestRun, Store, StoreError};

/// How far back [`Store::recent_runs_of`] looks.
const RECENT_RUNS: u32 = 100;

/// All of a plan that its duration depends on.
#[derive(Clone, Debug, Serialize)]
pub struct Recipe {
    pub plan: String,
    pub overrides: String,
    pub text: String,
    /// The texts of the plans that it includes.
    pub includes: Vec<String>,
}

/// A run that went through the whole of a recipe.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Precedent {
    /// The position of its recipe among those that were asked for.
    pub recipe: u32,
    pub id: i64,
    pub duration_s: f64,
}

/// A virtual bench has other ports each time that it starts.
fn without_ports(bench_text: &str) -> impl Iterator<Item = &str> {
    bench_text.lines().filter(|line| !line.trim_start().starts_with("port:"))
}

#[doc(hidden)]
impl Store {
    /// The last run of each plan on a bench, or of one plan, and all that run on any bench.
    pub async fn last_runs(
        &self,
        bench: &str,
        is_virtual: bool,
        plan: Option<&str>,
    ) -> Result<Vec<LatestRun>, StoreError> {
        self.end_abandoned_runs().await?;
        // By its time, as an old run from an archive gets a new id.
        let last = query_as(
            "SELECT summaries.*, provenance ->> 'plan_file' AS plan_file
             FROM summaries JOIN provenance ON run_id = id WHERE id IN (
                SELECT id FROM (SELECT id, max(started_at) FROM runs
                    WHERE bench = ?1 AND is_virtual = ?2 AND NOT imported AND (?3 IS NULL OR plan = ?3)
                    GROUP BY plan)
                UNION SELECT id FROM runs WHERE outcome = 'running')
             ORDER BY started_at DESC",
        );
        Ok(last.bind(bench).bind(is_virtual).bind(plan).fetch_all(&self.pool).await?)
    }

    /// The id and the plan's file of each, newest first.
    pub async fn recent_runs_of(
        &self,
        plan: &str,
        bench: &str,
        is_virtual: bool,
    ) -> Result<Vec<(i64, String)>, StoreError> {
        let recent = query_as(
            "SELECT id, provenance ->> 'plan_file' FROM runs JOIN provenance ON run_id = id
             WHERE plan = ? AND bench = ? AND is_virtual = ? AND NOT imported ORDER BY id DESC LIMIT ?",
        );
        let recent = recent.bind(plan).bind(bench).bind(is_virtual).bind(RECENT_RUNS);
        Ok(recent.fetch_all(&self.pool).await?)
    }

    /// The last job that has started, of those with this title or from one of these schedules.
    pub async fn last_job_of(
        &self,
        bench: &str,
        title: &str,
        schedules: &[i64],
    ) -> Result<Option<JobRecord>, StoreError> {
        let last = query_as(
            "SELECT * FROM jobs WHERE bench = ? AND started_at IS NOT NULL
                AND (schedule IS NULL AND title = ? OR schedule IN (SELECT value FROM json_each(?)))
             ORDER BY id DESC LIMIT 1",
        );
        Ok(last.bind(bench).bind(title).bind(Json(schedules)).fetch_optional(&self.pool).await?)
    }

    /// For each recipe, the last whole run of its series, if that had the same plan and bench file.
    pub async fn precedents(
        &self,
        recipes: &[&Recipe],
        (bench, is_virtual): (&str, bool),
        bench_text: &str,
    ) -> Result<Vec<Precedent>, StoreError> {
        let found = query_as(
            "SELECT wanted.key, runs.id, duration_s, provenance ->> 'bench_text'
             FROM json_each(?1) wanted
             CROSS JOIN runs ON runs.id = (SELECT id FROM runs
                WHERE plan = wanted.value ->> 'plan' AND bench = ?2 AND is_virtual = ?3
                    AND overrides = wanted.value ->> 'overrides' AND outcome = 'completed' AND cause IS NULL
                ORDER BY id DESC LIMIT 1)
             CROSS JOIN provenance ON run_id = runs.id
             WHERE provenance ->> 'plan_text' = wanted.value ->> 'text'
                AND NOT EXISTS (SELECT value FROM json_each(wanted.value, '$.includes')
                    EXCEPT SELECT value ->> 'text' FROM json_each(provenance.provenance, '$.attachments'))",
        );
        let found: Vec<(u32, i64, f64, String)> =
            found.bind(Json(recipes)).bind(bench).bind(is_virtual).fetch_all(&self.pool).await?;
        let on_this_bench = found
            .into_iter()
            .filter(|(.., text)| without_ports(text).eq(without_ports(bench_text)));
        Ok(on_this_bench
            .map(|(recipe, id, duration_s, _)| Precedent { recipe, id, duration_s })
            .collect())
    }

    /// The run time at the start of each step that was reached.
    pub async fn step_starts_s(&self, run_id: i64) -> Result<Vec<f64>, StoreError> {
        let starts = query_scalar(
            "SELECT started_s FROM steps WHERE run_id = ? AND started_s IS NOT NULL ORDER BY position",
        );
        Ok(starts.bind(run_id).fetch_all(&self.pool).await?)
    }

    /// How many runs a plan has on all benches, and how many of them are baselines.
    pub async fn count_runs_of(&self, plan: &str) -> Result<(u32, u32), StoreError> {
        let counts = query_as(
            "SELECT count(*), count(*) FILTER (WHERE id IN (SELECT run FROM baselines))
             FROM runs WHERE plan = ? AND NOT imported",
        );
        Ok(counts.bind(plan).fetch_one(&self.pool).await?)
    }
}
