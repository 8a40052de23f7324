//! The runs that repeat a baseline. Between any others, a difference may be a true change, and
//! must not be taken for noise.

use std::collections::BTreeMap;

use prony_base::document;
use prony_base::document::Node;
use prony_base::trace::channels::STEP_TIME;
use prony_plan::is_plan_file;

use super::history::PastRun;
use crate::compare::{bench_text, is_same_plan};
use crate::store::{Measurement, Provenance, Run, Store, StoreError};

/// How many runs with the baseline's firmware are looked at.
const MOST_RUNS: u32 = 30;
/// Another seed is another draw of the same noise.
const SEED: &str = "simulation.seed";

/// Up to the id `last`, oldest first. The baseline is one of them.
pub(super) async fn read(
    store: &Store,
    baseline: &Run,
    last: i64,
) -> Result<Vec<PastRun>, StoreError> {
    let summary = &baseline.result.summary;
    let theirs = &baseline.provenance;
    let mut repeats = Vec::new();
    let mut seen = Vec::new();
    for run in store.series_with_firmware_of(Some(summary.id), summary, last, MOST_RUNS).await? {
        let own = store.provenance(run.id).await?;
        let is_repeat = is_same_plan(&own, theirs)
            && own.controller_parameters == theirs.controller_parameters
            && own.devices == theirs.devices
            && own.prony_version == theirs.prony_version
            && bench_changes((theirs, summary.is_virtual), (&own, run.is_virtual)).is_empty();
        if !is_repeat {
            continue;
        }
        let measurements = store.measurements(run.id, None).await?;
        // With the same seed a virtual run comes out the same, which shows nothing of the noise.
        let results = simulated_results(&measurements);
        if run.is_virtual && !results.is_empty() && seen.contains(&results) {
            continue;
        }
        seen.push(results);
        repeats.push(PastRun::new(run, measurements));
    }
    Ok(repeats)
}

/// Each value with its scatter, but for the times of this computer, which never repeat.
fn simulated_results(measurements: &[Measurement]) -> Vec<[Option<f64>; 2]> {
    let simulated = measurements.iter().filter(|one| one.channel != STEP_TIME);
    simulated.map(|one| [one.value, one.uncertainty.as_ref().map(|it| it.scatter)]).collect()
}

/// The keys of the bench file that differ, as `load.node`, and the files that it names which do.
/// Each record comes with whether its run was virtual.
pub(super) fn bench_changes(one: (&Provenance, bool), other: (&Provenance, bool)) -> Vec<String> {
    let (one, other) = (bench_settings(one), bench_settings(other));
    let mut changed: Vec<_> =
        one.keys().chain(other.keys()).filter(|key| one.get(*key) != other.get(*key)).collect();
    changed.sort();
    changed.dedup();
    changed.into_iter().cloned().collect()
}

fn bench_settings((record, is_virtual): (&Provenance, bool)) -> BTreeMap<String, String> {
    let text = bench_text(record, is_virtual);
    let mut settings = BTreeMap::new();
    match document::parse("", &text) {
        Ok(root) => add_settings(&root, "", &mut settings),
        Err(_) => _ = settings.insert("its text".into(), text),
    }
    settings.remove(SEED);
    for file in record.attachments.iter().filter(|file| !is_plan_file(file.name.as_ref())) {
        settings.insert(file.name.clone(), file.text.clone());
    }
    settings
}

fn add_settings(node: &Node, path: &str, settings: &mut BTreeMap<String, String>) {
    let below = |key: &str| format!("{path}.{key}").trim_start_matches('.').to_lowercase();
    if let Ok(text) = node.text() {
        settings.insert(path.into(), text.into());
    }
    for (key, value) in node.entries().unwrap_or_default() {
        add_settings(value, &below(key.text().unwrap_or_default()), settings);
    }
    for (number, item) in (1..).zip(node.list().unwrap_or_default()) {
        add_settings(item, &below(&format!("{number}")), settings);
    }
}
