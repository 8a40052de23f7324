//! What went wrong in a run, for those who ask again and again while they follow a job.
//!
//! Measurements are only ever added, so each look reads just those that came since the last one.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use sqlx::query_as;

use super::{Check, Measurement, Outcome, RunResult, Size, Store, StoreError, Verdict};

/// Of a run's regressions, and of its failed measurements.
pub const FIRST_FAULTS: usize = 20;
const MAX_RUNS_REMEMBERED: usize = 5000;

#[non_exhaustive]
pub struct Faults {
    /// The run, with only its largest regressions and its measurements that failed by the most.
    pub first: RunResult,
    /// How many more there are of both.
    pub left_out: usize,
}

#[derive(Clone, Default)]
struct Tally {
    /// The id of the last measurement that was counted.
    last_id: Option<i64>,
    failed: Vec<Measurement>,
    check: Option<Check>,
    left_out: usize,
    has_ended: bool,
}

#[derive(Default)]
pub(super) struct Tallies(Mutex<BTreeMap<i64, Tally>>);

impl Tallies {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<i64, Tally>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Store {
    #[doc(hidden)]
    pub async fn faults(&self, run_id: i64) -> Result<Faults, StoreError> {
        // First, so that a run which is seen to have ended has all of its rows.
        let summary = self.summary(run_id).await?;
        let mut tally = self.tallies.lock().get(&run_id).cloned().unwrap_or_default();
        if !tally.has_ended {
            self.count_new_measurements(run_id, &mut tally).await?;
            if summary.outcome != Outcome::Running {
                self.count_regressions(run_id, &mut tally).await?;
                tally.has_ended = true;
            }
            let mut tallies = self.tallies.lock();
            if tallies.len() >= MAX_RUNS_REMEMBERED && !tallies.contains_key(&run_id) {
                tallies.pop_first();
            }
            tallies.insert(run_id, tally.clone());
        }
        let first = RunResult { summary, measurements: tally.failed, check: tally.check };
        Ok(Faults { first, left_out: tally.left_out })
    }

    async fn count_new_measurements(&self, run_id: i64, tally: &mut Tally) -> sqlx::Result<()> {
        let new = query_as(match tally.last_id {
            None => {
                "SELECT id, verdict FROM measurements WHERE run_id = ?1 AND ?2 IS NULL ORDER BY id"
            }
            // The plus keeps SQLite from going through the whole run in its index.
            Some(_) => {
                "SELECT id, verdict FROM measurements WHERE +run_id = ?1 AND id > ?2 ORDER BY id"
            }
        });
        let new: Vec<(i64, Verdict)> =
            new.bind(run_id).bind(tally.last_id).fetch_all(&self.pool).await?;
        let Some(&(last_id, _)) = new.last() else { return Ok(()) };
        if let Some((first_failed, _)) = new.iter().find(|(_, verdict)| *verdict == Verdict::Fail) {
            let failed = query_as(
                "SELECT * FROM measurements
                 WHERE +run_id = ? AND id BETWEEN ? AND ? AND verdict = 'fail' ORDER BY id",
            );
            let failed = failed.bind(run_id).bind(first_failed).bind(last_id);
            let failed: Vec<Measurement> = failed.fetch_all(&self.pool).await?;
            let all = std::mem::take(&mut tally.failed).into_iter().chain(failed);
            let mut sized: Vec<_> = all.map(|one| (Size::of_failed_limit(&one), one)).collect();
            sized.sort_by(|(one, _), (other, _)| one.largest_first(other));
            tally.left_out += sized.len().saturating_sub(FIRST_FAULTS);
            tally.failed.extend(sized.into_iter().take(FIRST_FAULTS).map(|(_, one)| one));
        }
        tally.last_id = Some(last_id);
        Ok(())
    }

    async fn count_regressions(&self, run_id: i64, tally: &mut Tally) -> sqlx::Result<()> {
        tally.check = super::checks::read(&mut *self.pool.acquire().await?, run_id).await?;
        if let Some(Check { regressions, .. }) = &mut tally.check {
            tally.left_out += regressions.len().saturating_sub(FIRST_FAULTS);
            regressions.truncate(FIRST_FAULTS);
            regressions.shrink_to_fit();
        }
        Ok(())
    }
}
