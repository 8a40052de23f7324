//! `prony runs` and `prony export`.

use super::arguments::{Export, Runs};
use super::{Status, output, print, report, tell};
use crate::store::Store;

const PAGE: u32 = 500;

pub async fn list(arguments: Runs) -> anyhow::Result<Status> {
    let folder = arguments.data.folder()?;
    let store = Store::open(&folder).await?;
    let mut before = None;
    'pages: while let page @ [_, ..] = &store.runs(before, PAGE).await?[..] {
        for run in page {
            before = Some(run.id);
            let line = match arguments.json {
                true => serde_json::to_string(&store.result(run.id).await?)?,
                false => report::summary(run),
            };
            if !print(line) {
                break 'pages;
            }
        }
    }
    if before.is_none() {
        tell(format_args!("There are no runs in {} yet.", folder.display()));
    }
    store.close().await;
    Ok(Status::Passed)
}

pub async fn export(arguments: Export) -> anyhow::Result<Status> {
    let store = Store::open(&arguments.data.folder()?).await?;
    let mut export = crate::export::export(&store, arguments.run, &arguments.request).await?;
    let left_out = export.left_out.take();
    output::save(export, &arguments.output).await?;
    left_out.into_iter().for_each(tell);
    store.close().await;
    Ok(Status::Passed)
}
