//! `prony baseline`.

use super::arguments::{BaselineAction, Data};
use super::{Status, caller, print, record, report, tell};
use crate::store::Store;

pub async fn manage(action: BaselineAction, data: &Data, json: bool) -> anyhow::Result<Status> {
    let store = Store::open(&data.folder()?).await?;
    match action {
        BaselineAction::Pin { runs } => {
            for run in runs {
                crate::lab::pin(&store, run, &caller()).await?;
                record(&store, &format!("pinned run {run} as a baseline")).await?;
            }
        }
        BaselineAction::Unpin { run } => {
            store.unpin(run).await?;
            record(&store, &format!("unpinned the baseline run {run}")).await?;
        }
        BaselineAction::List => {}
    }
    let baselines = store.baselines().await?;
    if baselines.is_empty() {
        tell("No run is pinned as a baseline.");
    }
    for baseline in baselines {
        let line = format!("{}  {}", report::summary(&baseline.run), baseline.run.overrides);
        print(if json { serde_json::to_string(&baseline)? } else { line.trim_end().into() });
    }
    store.close().await;
    Ok(Status::Passed)
}
