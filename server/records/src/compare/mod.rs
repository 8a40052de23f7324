//! Runs side by side. The command line, the API, the page and the report all show one
//! [`Comparison`]. Its first run is the reference, and every other is compared with that one.

mod change;
mod choice;
mod conclusion;
mod differences;
mod labels;
mod lines;
mod matching;
mod methods;
mod overlay;
mod series;
mod size;
mod subtract;
mod warnings;
mod wording;

pub use change::{Change, Judgement};
pub use choice::latest_runs;
pub use conclusion::{Conclusion, Leaning};
pub(crate) use differences::bench_text;
pub use differences::{Difference, FileDifference, Topic, device_texts};
pub use labels::labels;
pub use lines::{DiffLine, LineKind};
pub use matching::{ComparedCapture, ComparedMeasurement, Finding, Reading, point_key};
pub(crate) use methods::{PlanChanges, is_same_plan, measurement_key, review};
pub use overlay::{Curve, Overlay, Subtraction, named_overlay, overlay};
use prony_base::Role;
use serde::Serialize;
use thiserror::Error;
use utoipa::ToSchema;
pub use wording::{capture_text, change_text, heading, value_text};

use crate::store::{Run, RunSummary, Store, StoreError};

/// More could not be told apart in an overlay.
pub const MAX_RUNS: usize = 10;

#[derive(Debug, Error)]
pub enum CompareError {
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    Unknown(String),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// Each list inside that has an entry a run is in the order of `runs`.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Comparison {
    /// The reference first.
    pub runs: Vec<ComparedRun>,
    /// Reasons not to put a change down to the firmware.
    pub warnings: Vec<String>,
    pub measurements: Vec<ComparedMeasurement>,
    /// The indexes of all `measurements`, by the largest change in any run.
    pub largest_first: Vec<usize>,
    /// The reference's in order, then those that it lacks.
    pub captures: Vec<ComparedCapture>,
    /// Settings and identities that are not the same in all the runs.
    pub differences: Vec<Difference>,
    /// Texts that are not the reference's.
    pub files: Vec<FileDifference>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ComparedRun {
    #[serde(flatten)]
    pub summary: RunSummary,
    /// Its name, from what differs between the runs. No other run here has it.
    pub label: String,
    /// Whether the reference's bench measured it, so that shared sensor errors cancel.
    pub same_sensors: bool,
    /// How many measurements have each finding, the gravest first. Empty for the reference.
    pub tally: Vec<Count>,
    /// Null for the reference.
    #[schema(required)]
    pub conclusion: Option<Conclusion>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Count {
    pub finding: Finding,
    pub count: usize,
}

impl Comparison {
    /// # Panics
    /// Without any run.
    pub fn of(runs: &[Run]) -> Self {
        let same_sensors: Vec<_> = runs.iter().map(|run| same_sensors(&runs[0], run)).collect();
        let captures = matching::captures(runs);
        let measurements = matching::measurements(runs, &captures, &same_sensors);
        let differences = differences::settings(runs);
        let files = differences::files(runs);
        let labels = labels(&Vec::from_iter(runs));
        let numbered = labels.iter().zip(runs);
        let names: Vec<_> = numbered
            .map(|(label, run)| labels::with_number(label, run.result.summary.id))
            .collect();
        let evidence = warnings::Evidence {
            runs,
            names: &names,
            measurements: &measurements,
            differences: &differences,
            files: &files,
        };
        let warnings = evidence.warnings();
        let doubted: Vec<_> = warnings.iter().filter_map(|warning| warning.undermines).collect();
        let compared = runs.iter().zip(labels).enumerate().map(|(at, (run, label))| {
            let is_doubtful = doubted.contains(&0) || doubted.contains(&at);
            ComparedRun {
                summary: run.result.summary.clone(),
                label,
                same_sensors: same_sensors[at],
                tally: tally(&measurements, at),
                conclusion: (at > 0).then(|| Conclusion::of(&measurements, at, is_doubtful)),
            }
        });
        Self {
            runs: compared.collect(),
            warnings: warnings.into_iter().map(|warning| warning.text).collect(),
            largest_first: size::largest_first(&measurements, &Vec::from_iter(1..runs.len())),
            measurements,
            captures,
            differences,
            files,
        }
    }

    /// The runs' ids with `separator` between them.
    pub fn ids(&self, separator: &str) -> String {
        let ids: Vec<_> = self.runs.iter().map(|run| run.summary.id.to_string()).collect();
        ids.join(separator)
    }
}

/// Gives the runs as they were read too, for whoever shows more of them.
pub async fn compare(store: &Store, ids: &[i64]) -> Result<(Comparison, Vec<Run>), CompareError> {
    check_count(ids.len(), "runs")?;
    let mut runs = Vec::new();
    for &id in ids {
        runs.push(store.run(id).await?);
    }
    // Off the threads that serve requests, where a long diff would delay a stop.
    let compared = tokio::task::spawn_blocking(move || (Comparison::of(&runs), runs)).await;
    Ok(compared.map_err(|error| StoreError::Io(error.into()))?)
}

fn check_count(count: usize, of_what: &str) -> Result<(), CompareError> {
    if (2..=MAX_RUNS).contains(&count) {
        return Ok(());
    }
    Err(CompareError::Invalid(format!("a comparison takes 2 to {MAX_RUNS} {of_what}, not {count}")))
}

/// Whether one bench measured both: its name, and every device but the DUT, are the same.
pub fn same_sensors(one: &Run, other: &Run) -> bool {
    if one.result.summary.imported || other.result.summary.imported {
        return false;
    }
    let [one, other] = [one, other].map(|run| {
        let devices = run.provenance.devices.iter().filter(|device| device.role != Role::Dut);
        (&run.result.summary.bench, run.result.summary.is_virtual, devices.collect::<Vec<_>>())
    });
    one == other
}

fn tally(measurements: &[ComparedMeasurement], run: usize) -> Vec<Count> {
    let mut findings: Vec<_> =
        measurements.iter().filter_map(|row| row.readings[run].finding).collect();
    findings.sort();
    let alike = findings.chunk_by(Finding::eq);
    alike.map(|alike| Count { finding: alike[0], count: alike.len() }).collect()
}
