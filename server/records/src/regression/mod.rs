//! Comparing runs with their baselines. The rules are in `docs/regression.md`.

mod band;
mod findings;
mod history;
mod junit;
mod markdown;
mod missing;
mod repeats;
mod report;
mod rule;
mod trend;
mod trend_figure;
mod wording;

use prony_plan::{PlannedCapture, Program};
pub use report::{Problem, Report, Standing, limit_text, problems};
pub use trend::{Trend, trend};
#[doc(hidden)]
pub use trend::{TrendPlace, trend_at};
#[doc(hidden)]
pub use wording::{check_lines, other_firmware};

use crate::compare::Comparison;
use crate::store::{Baseline, BaselineNotes, Check, Outcome, Run, RunSummary, Store, StoreError};

/// How many earlier runs are searched for the first that had a regression.
const HISTORY_RUNS: u32 = 30;

/// What a run is to be compared with, besides its plan's limits.
pub struct BaselineCheck {
    store: Store,
    run_id: i64,
    /// In place of the pinned one.
    baseline: Option<i64>,
    require_baseline: bool,
    captures: Vec<PlannedCapture>,
}

impl BaselineCheck {
    pub fn new(store: &Store, run_id: i64, program: &Program, baseline: Option<i64>) -> Self {
        Self {
            store: store.clone(),
            run_id,
            baseline,
            require_baseline: program.require_baseline,
            captures: program.captures(),
        }
    }

    /// Stores how a run stands to its baseline, or why it has none.
    pub async fn check(self) -> Result<(), StoreError> {
        let Self { store, run_id, baseline, require_baseline, captures } = self;
        let summary = store.summary(run_id).await?;
        let pinned = store.baselines().await?;
        let mut notes = BaselineNotes { required: require_baseline, ..BaselineNotes::default() };
        let usual = pinned_for(&summary, &pinned).map(|baseline| baseline.id);
        let Some(baseline) = baseline.or(usual) else {
            notes.missing = Some(missing::reason(&store, &summary, &pinned).await?);
            return store.add_baseline_notes(run_id, &notes).await;
        };
        let runs = [store.run(baseline).await?, store.run(run_id).await?];
        let earlier = store.series(&summary, run_id - 1, HISTORY_RUNS).await?;
        let history = history::read(&store, &runs[0], earlier, None).await?;
        let repeats = repeats::read(&store, &runs[0], run_id - 1).await?;
        // Off the threads that serve requests, as a large sweep takes a while.
        let judged = tokio::task::spawn_blocking(move || {
            let comparison = Comparison::of(&runs);
            (findings::of(&runs, &comparison, &history, &repeats), comparison, runs)
        });
        let (findings, comparison, runs) = judged.await.map_err(std::io::Error::from)?;
        let mut regressions = findings.regressions;
        for capture in &captures {
            for band in &capture.bands {
                regressions
                    .extend(band::check(&store, &comparison, &runs, capture.number, band).await?);
            }
        }
        notes.warnings = findings.warnings;
        if notes != BaselineNotes::default() {
            store.add_baseline_notes(run_id, &notes).await?;
        }
        let baseline_firmware = Some(runs[0].result.summary.firmware.clone());
        store.add_check(run_id, &Check { baseline, baseline_firmware, regressions }).await
    }
}

/// Why a run cannot be a baseline, if it cannot.
pub fn unfit_as_baseline(run: &Run) -> Option<String> {
    let RunSummary { id, outcome, imported, .. } = run.result.summary;
    let why = if outcome != Outcome::Completed {
        "it did not complete"
    } else if run.result.summary.ended_early() {
        "it ended early, at a failed limit"
    } else if imported {
        "Prony did not measure it"
    } else if run.traces.len() < 2 {
        "it captured nothing"
    } else {
        return None;
    };
    Some(format!("run {id} cannot be a baseline: {why}"))
}

/// The series' baseline for firmware of the run's name, or else the one that was pinned last.
fn pinned_for<'a>(run: &RunSummary, pinned: &'a [Baseline]) -> Option<&'a RunSummary> {
    let mut of_series = pinned
        .iter()
        .map(|baseline| &baseline.run)
        .filter(|baseline| baseline.is_in_series_of(run));
    of_series
        .clone()
        .find(|baseline| baseline.firmware.name == run.firmware.name)
        .or(of_series.next())
}
