//! Holding runs against their baselines. The rules are in `docs/regression.md`.

mod band;
mod junit;
mod markdown;
mod report;
mod rule;
mod trend;

use std::collections::HashMap;

pub use report::{Problem, Report, Standing, problems};
pub use trend::{Trend, trend};

use crate::compare::{self, Comparison, Finding, point_key, value_text};
use crate::plan::{Action, Program, TraceBand};
use crate::store::{
    Baseline, Check, Measurement, Outcome, Regression, Run, RunSummary, Since, Store, StoreError,
};

/// How many earlier runs the noise is judged from.
const HISTORY_RUNS: u32 = 30;

/// What a run is to be held against, besides its plan's limits.
pub struct Demands {
    store: Store,
    run_id: i64,
    /// In place of the pinned one.
    baseline: Option<i64>,
    /// Each with the number of its capture.
    bands: Vec<(i64, TraceBand)>,
}

impl Demands {
    pub fn new(store: &Store, run_id: i64, program: &Program, baseline: Option<i64>) -> Self {
        let of_captures = program.steps.iter().filter_map(|step| match &step.action {
            Action::Capture(capture) => Some(&capture.bands[..]),
            Action::Steady(_) => Some(&[][..]),
            _ => None,
        });
        let bands = (1..)
            .zip(of_captures)
            .flat_map(|(number, bands)| bands.iter().map(move |band| (number, band.clone())));
        Self { store: store.clone(), run_id, baseline, bands: bands.collect() }
    }

    /// Stores how a run stands to its baseline, if it has one.
    pub async fn check(self) -> Result<(), StoreError> {
        let Self { store, run_id, baseline, bands } = self;
        let (summary, pinned) = (store.summary(run_id).await?, store.baselines().await?);
        let usual = pinned_for(&summary, &pinned).map(|baseline| baseline.id);
        let Some(baseline) = baseline.or(usual) else {
            return Ok(());
        };
        let mut history = Vec::new();
        for earlier in store.series(&summary, run_id - 1, HISTORY_RUNS).await? {
            let measurements = store.measurements(earlier.id, None).await?;
            history.push((earlier, measurements));
        }
        let runs = [store.run(baseline).await?, store.run(run_id).await?];
        // Off the threads that serve requests, as a large sweep takes a while.
        let judged = tokio::task::spawn_blocking(move || {
            let comparison = Comparison::of(&runs);
            (of_measurements(&comparison, &history), comparison, runs)
        });
        let (mut regressions, comparison, runs) = judged.await.map_err(std::io::Error::from)?;
        for (number, band) in &bands {
            regressions.extend(band::check(&store, &comparison, &runs, *number, band).await?);
        }
        store.add_check(run_id, &Check { baseline, regressions }).await
    }
}

/// Why a run cannot be a baseline, if it cannot.
pub fn unfit_as_baseline(run: &Run) -> Option<String> {
    let RunSummary { id, outcome, imported, .. } = run.result.summary;
    let why = match () {
        () if outcome != Outcome::Completed => "it did not complete",
        () if imported => "Prony did not measure it",
        () if run.traces.len() < 2 => "it captured nothing",
        () => return None,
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

fn of_measurements(
    comparison: &Comparison,
    history: &[(RunSummary, Vec<Measurement>)],
) -> Vec<Regression> {
    let [baseline, run] = &comparison.runs[..] else { return Vec::new() };
    let indexed = history.iter().map(|(earlier, all)| {
        (
            earlier,
            all.iter().map(|one| ((&one.name, point_key(&one.at)), one)).collect::<HashMap<_, _>>(),
        )
    });
    let history: Vec<_> = indexed.collect();
    let regression = |row: &compare::ComparedMeasurement| {
        let (before, now) =
            (row.readings[0].measurement.as_ref()?, row.readings[1].measurement.as_ref());
        let key = (&row.name, point_key(&row.at));
        let past: Vec<_> =
            history.iter().map(|(earlier, all)| (*earlier, all.get(&key).copied())).collect();
        let rule = rule::Rule::new(
            (&baseline.summary, before),
            (&run.summary, now),
            &past,
            run.same_sensors,
        )?;
        let message = match (row.readings[1].finding, now) {
            (Some(Finding::Redefined), _) => {
                "is not measured as in the baseline; pin a new one".into()
            }
            (_, Some(now)) if !rule.is_broken_by(Some(now)) => return None,
            (_, Some(now)) if now.value.is_some() => {
                format!(
                    "{}, from {}; {}",
                    value_text(now),
                    value_text(before),
                    rule.allowance_text()
                )
            }
            (_, now) => {
                let why = now
                    .and_then(|now| now.note.as_deref())
                    .unwrap_or("the plan no longer measures it");
                format!("vanished, from {}: {why}", value_text(before))
            }
        };
        let later = past.iter().rev().filter(|(earlier, _)| {
            earlier.id > baseline.summary.id && earlier.firmware.name == run.summary.firmware.name
        });
        let first = later
            .take_while(|(_, then)| rule.is_broken_by(*then))
            .last()
            .map_or(&run.summary, |(earlier, _)| earlier);
        Some(Regression {
            name: row.name.clone(),
            at: row.at.clone(),
            message,
            capture: row.capture,
            channel: row.channel.clone(),
            since: Some(Since { run: first.id, firmware: first.firmware.clone() }),
        })
    };
    comparison.measurements.iter().filter_map(regression).collect()
}
