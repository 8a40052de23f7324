//! `prony runs` and `prony annotate`.

use prony_records::store::{Annotation, Overall, RunSummary, Store};

use super::arguments::Data;
use super::caller::add_to_audit_log;
use super::printing::{print, print_stderr};
use super::report;
use super::status::Status;

const PAGE: u32 = 500;

#[derive(clap::Args)]
pub struct Runs {
    #[command(flatten)]
    pub search: prony_records::store::RunSearch,
    /// pass, fail, regressed, completed, running, aborted, faulted or interrupted.
    #[arg(long, value_name = "RESULT")]
    pub overall: Option<Overall>,
    /// Print one JSON object a run.
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub data: Data,
}

#[derive(clap::Args)]
pub struct Annotate {
    /// The run's id.
    run: i64,
    #[command(flatten)]
    change: Annotation,
    #[command(flatten)]
    data: Data,
}

fn line(run: &RunSummary) -> String {
    let tags: String = run.tags.iter().map(|tag| format!("  #{tag}")).collect();
    let note = if run.note.is_empty() { String::new() } else { format!("  \"{}\"", run.note) };
    report::summary(run) + &(tags + &note).replace(char::is_control, " ")
}

pub async fn list(Runs { mut search, overall, json, data }: Runs) -> anyhow::Result<Status> {
    let folder = data.folder()?;
    let store = Store::open_to_read(&folder).await?;
    let mut left = search.limit.unwrap_or(u32::MAX);
    'pages: while left > 0 {
        search.limit = Some(left.min(PAGE));
        let page = store.search_by_result(&search, overall).await?;
        left = if page.len() < PAGE as usize { 0 } else { left - PAGE };
        for run in &page {
            search.before = Some(run.id);
            if !print(if json {
                serde_json::to_string(&store.result(run.id).await?)?
            } else {
                line(run)
            }) {
                break 'pages;
            }
        }
    }
    if search.before.is_none() {
        match store.runs(None, 1).await?.is_empty() {
            true => print_stderr(format_args!("There are no runs in {} yet.", folder.display())),
            false => print_stderr("No run fits this search."),
        }
    }
    store.close().await;
    Ok(Status::Passed)
}

pub async fn annotate(Annotate { run, change, data }: Annotate) -> anyhow::Result<Status> {
    // A tag is what keeps a run from being thinned, so a full disk must not stand in its way.
    let _reserve = Store::lend_reserve(&data.folder()?);
    let store = data.open().await?;
    let done = async {
        let annotated = store.annotate(run, &change).await?.map_err(anyhow::Error::msg)?;
        add_to_audit_log(&store, &format!("annotated run {run}")).await?;
        anyhow::Ok(annotated)
    };
    let annotated = done.await;
    store.close().await;
    print(line(&annotated?));
    Ok(Status::Passed)
}
