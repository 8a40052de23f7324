//! Names for runs that are shown together.

use crate::store::Run;

/// A name for each run, from what differs between them. No two are the same.
pub fn labels(runs: &[&Run]) -> Vec<String> {
    let names: Vec<_> = runs.iter().map(|run| run.result.summary.firmware.name.clone()).collect();
    if names.iter().enumerate().all(|(at, name)| !names[..at].contains(name)) {
        return names;
    }
    runs.iter().map(|run| format!("run {}", run.result.summary.id)).collect()
}
