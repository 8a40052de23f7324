//! Why a run has no baseline, in words that say what to do about it.

use std::path::Path;

use crate::store::{Baseline, RunSummary, Store, StoreError};

/// Names the pinned run that comes nearest, as that is the one which the user had in mind.
pub(super) async fn reason(
    store: &Store,
    run: &RunSummary,
    pinned: &[Baseline],
) -> Result<String, StoreError> {
    let pinned = pinned.iter().map(|baseline| &baseline.run);
    let (here, elsewhere): (Vec<_>, Vec<_>) =
        pinned.partition(|other| other.bench == run.bench && other.is_virtual == run.is_virtual);
    if let Some(other) = here.iter().find(|other| other.plan == run.plan) {
        let id = other.id;
        let [theirs, ours] = [other, run].map(parameters);
        return Ok(format!("the pinned run {id} had {theirs}, and this run has {ours}"));
    }
    let own = store.provenance(run.id).await?;
    for other in &here {
        let theirs = store.provenance(other.id).await?;
        let is_same_file =
            Path::new(&theirs.plan_file).file_name() == Path::new(&own.plan_file).file_name();
        let is_same_text = theirs.plan_text.replacen(&other.plan, &run.plan, 1) == own.plan_text;
        if is_same_file || is_same_text {
            let id = other.id;
            let (was, is) = (&other.plan, &run.plan);
            return Ok(format!(
                "the plan is called “{is}”, and was “{was}” in the pinned run {id}"
            ));
        }
    }
    if let Some(other) = elsewhere.iter().find(|other| other.plan == run.plan) {
        let id = other.id;
        let [theirs, ours] = [other, run].map(bench);
        return Ok(format!("the pinned run {id} was on {theirs}, and this run is on {ours}"));
    }
    Ok(format!("no run of “{}” on {} is pinned", run.plan, bench(run)))
}

fn parameters(run: &RunSummary) -> &str {
    if run.overrides.is_empty() { "the plan's default parameters" } else { &run.overrides }
}

fn bench(run: &RunSummary) -> String {
    format!("the {} bench “{}”", if run.is_virtual { "virtual" } else { "real" }, run.bench)
}
