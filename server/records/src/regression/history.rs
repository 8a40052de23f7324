//! What other runs measured, as far as it can be set beside a reference run's values.

use std::collections::HashMap;

use crate::compare::{PlanChanges, is_same_plan, measurement_key};
use crate::store::{Measurement, Provenance, Run, RunSummary, STREAM_TRACE, Store, StoreError};

pub(super) struct PastRun {
    pub summary: RunSummary,
    /// By [`measurement_key`].
    measurements: HashMap<String, Measurement>,
}

impl PastRun {
    pub fn new(summary: RunSummary, measurements: Vec<Measurement>) -> Self {
        let keyed = measurements.into_iter().map(|one| (measurement_key(&one.name, &one.at), one));
        Self { summary, measurements: keyed.collect() }
    }
}

/// One measurement in one of several runs.
pub(super) type Entry<'a> = (&'a RunSummary, Option<&'a Measurement>);

/// The measurement of this one's name and point in each of the runs.
pub(super) fn course<'a>(runs: &'a [PastRun], of: &Measurement) -> Vec<Entry<'a>> {
    let key = measurement_key(&of.name, &of.at);
    runs.iter().map(|run| (&run.summary, run.measurements.get(&key))).collect()
}

/// False if the run ended at a failed limit before it got there, and so says nothing about it.
pub(super) fn was_reached((run, measurement): &Entry) -> bool {
    measurement.is_some() || !run.ended_early()
}

/// The measurements of one name, or all. Those made in another way than the reference's are left out.
pub(super) async fn read(
    store: &Store,
    reference: &Run,
    runs: Vec<RunSummary>,
    name: Option<&str>,
) -> Result<Vec<PastRun>, StoreError> {
    let known =
        PastRun::new(reference.result.summary.clone(), reference.result.measurements.clone());
    let mut past = Vec::new();
    let mut last_plan = reference.provenance.clone();
    let mut changes = PlanChanges::default();
    for run in runs {
        let plan = store.provenance(run.id).await?;
        // A plan changes seldom, and unrolling it takes a while.
        if !is_same_plan(&plan, &last_plan) {
            changes = plan_changes(store, reference, run.id, plan.clone()).await?;
            last_plan = plan;
        }
        let mut run = PastRun::new(run.clone(), store.measurements(run.id, name).await?);
        run.measurements.retain(|key, own| match known.measurements.get(key) {
            Some(theirs) => changes.redefinition(theirs, own).is_none(),
            None => true,
        });
        past.push(run);
    }
    Ok(past)
}

async fn plan_changes(
    store: &Store,
    reference: &Run,
    run_id: i64,
    own: Provenance,
) -> Result<PlanChanges, StoreError> {
    let theirs = reference.provenance.clone();
    let their_channels = store.trace(reference.result.summary.id, STREAM_TRACE).await?.channels;
    let own_channels = store.trace(run_id, STREAM_TRACE).await?.channels;
    let compare = move || PlanChanges::between((&theirs, &their_channels), (&own, &own_channels));
    Ok(tokio::task::spawn_blocking(compare).await.map_err(std::io::Error::from)?)
}
