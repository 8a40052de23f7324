//! Reasons not to put a change down to the firmware.

use super::{ComparedMeasurement, ComparedRun, Difference, FileDifference, PlanChanges, Topic};
use crate::store::{Outcome, Run};

pub fn about(
    runs: &[ComparedRun],
    differences: &[Difference],
    files: &[FileDifference],
) -> Vec<String> {
    let reference = &runs[0].summary;
    let kind = |is_virtual| if is_virtual { "virtual" } else { "real" };
    let mut warnings = Vec::new();
    for (at, ComparedRun { summary: run, same_sensors, .. }) in runs.iter().enumerate() {
        let id = run.id;
        let reference_id = reference.id;
        if runs[..at].iter().any(|earlier| earlier.summary.id == id) {
            warnings.push(format!("Run {id} is named more than once."));
            continue;
        }
        match (run.outcome, &run.cause) {
            (Outcome::Completed, None) => {}
            (Outcome::Completed, Some(cause)) => {
                warnings.push(format!("Run {id} left out steps: {cause}."));
            }
            (Outcome::Running, _) => warnings.push(format!("Run {id} is still running.")),
            (_, Some(cause)) => warnings.push(format!("Run {id} did not complete: {cause}.")),
            (_, None) => warnings.push(format!("Run {id} did not complete.")),
        }
        if run.imported {
            warnings.push(format!(
                "Run {id} was imported from a file, so its plan, settings and sensors are unknown."
            ));
        }
        let both_known = !run.imported && !reference.imported;
        if run.is_virtual != reference.is_virtual {
            let (own, other) = (kind(run.is_virtual), kind(reference.is_virtual));
            warnings.push(format!("Run {id} is {own}, and run {reference_id} is {other}."));
        } else if both_known && !same_sensors {
            warnings.push(format!(
                "Runs {reference_id} and {id} were not measured with the same equipment, so their \
                 sensor errors do not cancel."
            ));
        }

        let settings = differences.iter().filter(|row| is_another_cause(row, at));
        let texts = files.iter().filter(|file| file.run == id).map(|file| file.topic);
        let mut topics: Vec<_> = settings.map(|row| row.topic).chain(texts).collect();
        topics.sort();
        topics.dedup();
        if both_known && !topics.is_empty() {
            let topics: Vec<_> = topics.into_iter().map(Topic::plural).collect();
            warnings.push(format!(
                "A change in run {id} need not come from its firmware. It differs from run \
                 {reference_id} in: {}.",
                topics.join(", ")
            ));
        }
    }
    warnings
}

/// For values that are shown as changed, though they were not measured alike.
pub fn about_methods(runs: &[Run], measurements: &[ComparedMeasurement]) -> Vec<String> {
    let mut warnings = Vec::new();
    for (at, run) in runs.iter().enumerate().skip(1) {
        let changes = PlanChanges::of_runs(&runs[0], run);
        // An imported run has no plan, and a warning of its own.
        if changes.unreadable.is_some() {
            continue;
        }
        let mut redefined = measurements.iter().filter_map(|row| {
            let (reference, own) = (&row.readings[0], &row.readings[at]);
            own.change?;
            let how =
                changes.redefinition(reference.measurement.as_ref()?, own.measurement.as_ref()?);
            Some((&row.name, how?))
        });
        if let Some((name, how)) = redefined.next() {
            warnings.push(format!(
                "Run {} measures {} of its values in another way than run {}. For {name}, {how}.",
                run.result.summary.id,
                1 + redefined.count(),
                runs[0].result.summary.id,
            ));
        }
    }
    warnings
}

fn is_another_cause(row: &Difference, run: usize) -> bool {
    match (row.topic, &row.values[0], &row.values[run]) {
        (Topic::Firmware, ..) => false,
        // Which parameters a controller has is part of its firmware.
        (Topic::ControllerParameter, None, _) | (Topic::ControllerParameter, _, None) => false,
        (_, was, is) => was != is,
    }
}
