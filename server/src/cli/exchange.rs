//! Runs to and from files: `prony export`, `archive`, `dataset` and `import`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use clap::Args;
use prony_exchange::export::dataset::Written;
use prony_exchange::export::{ExportError, dataset};
use prony_exchange::import::csv::{ColumnReading, CsvReading};
use prony_exchange::import::{Imported, Options};
use prony_records::store::{Arrival, Outcome, Store, StoreError};

use super::arguments::{Data, Storage};
use super::caller::{add_to_audit_log, caller};
use super::output;
use super::printing::{print, print_stderr};
use super::status::Status;

#[derive(Args)]
pub struct Import {
    /// A CSV file, or an archive.
    #[arg(value_name = "FILE")]
    path: PathBuf,
    #[command(flatten)]
    options: Options,
    /// Print the result as one JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    storage: Storage,
}

#[derive(Args)]
pub struct Archive {
    /// The runs' ids.
    #[arg(value_name = "RUN", required = true)]
    runs: Vec<i64>,
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    data: Data,
}

#[derive(Args)]
pub struct Export {
    /// The run's id.
    run: i64,
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    request: prony_exchange::export::Request,
    #[command(flatten)]
    data: Data,
}

#[derive(Args)]
pub struct Dataset {
    /// The dataset's folder. What it has already is not written again.
    #[arg(value_name = "DIR")]
    target: PathBuf,
    #[command(flatten)]
    data: Data,
}

pub async fn export(arguments: Export) -> anyhow::Result<Status> {
    let store = arguments.data.open_to_read().await?;
    let mut export =
        prony_exchange::export::export(&store, arguments.run, &arguments.request).await?;
    let left_out = export.left_out.take();
    output::save(export, &arguments.output).await?;
    if let Some(note) = left_out {
        print_stderr(note);
    }
    store.close().await;
    Ok(Status::Passed)
}

pub async fn dataset(Dataset { target, data }: Dataset) -> anyhow::Result<Status> {
    Store::check_exists(&data.folder()?)?;
    let store = data.open_to_read().await?;
    let mut written = Vec::new();
    let mut damaged = 0;
    let mut before = None;
    while let page @ [.., oldest] = &store.runs(before, 500).await?[..] {
        before = Some(oldest.id);
        for run in page.iter().filter(|run| run.outcome != Outcome::Running) {
            match dataset::write_run(&store, run.id, &target).await {
                Ok(how) => written.push(how),
                Err(ExportError::Store(StoreError::Damaged(damage))) => {
                    print_stderr(format_args!("error: run {}: {damage}", run.id));
                    damaged += 1;
                }
                Err(error) => return Err(anyhow!("{}, run {}: {error}", target.display(), run.id)),
            }
        }
    }
    let [added, updated, unchanged] = [Written::Added, Written::Updated, Written::Unchanged]
        .map(|how| written.iter().filter(|&&one| one == how).count());
    print(format_args!(
        "Runs in {}: {added} added, {updated} updated, {unchanged} unchanged",
        target.display()
    ));
    store.close().await;
    Ok(if damaged == 0 { Status::Passed } else { Status::BadInput })
}

pub async fn archive(arguments: Archive) -> anyhow::Result<Status> {
    let store = arguments.data.open_to_read().await?;
    let archive = prony_exchange::export::archive::archive(&store, &arguments.runs).await?;
    output::save(archive, &arguments.output).await?;
    store.close().await;
    Ok(Status::Passed)
}

fn describe(reading: &CsvReading) {
    let CsvReading { samples, period_s, from_s, to_s, .. } = reading;
    print(format_args!("{samples} samples, {period_s} s apart, from {from_s} s to {to_s} s"));
    for ColumnReading { title, channel, min, max, .. } in &reading.columns {
        let source =
            if *title == channel.name { String::new() } else { format!(", from `{title}`") };
        let range = format!("{min} to {max} {}", channel.unit);
        print(format_args!("  {}: {}{source}", channel.name, range.trim_end()));
    }
}

/// Refuses a file that is too large before reading it. A pipe has no size, and is left unread.
fn check_size(path: &Path) -> anyhow::Result<()> {
    if path.is_file() {
        let mut start = Vec::new();
        File::open(path)?.take(16).read_to_end(&mut start)?;
        prony_exchange::import::check_size(&start, path.metadata()?.len())?;
    }
    Ok(())
}

pub async fn import(arguments: Import) -> anyhow::Result<Status> {
    let Import { path, mut options, json, storage } = arguments;
    let file =
        File::open(&path).map_err(|error| anyhow!("cannot read {}: {error}", path.display()))?;
    check_size(&path).map_err(|error| anyhow!("{}: {error}", path.display()))?;
    options.file = path.file_name().map(|name| name.to_string_lossy().into());
    let store = storage.open().await?;
    let imported = prony_exchange::import::import(&store, file, options, caller()).await;
    if let Ok(Imported { runs, .. }) = &imported
        && !runs.is_empty()
    {
        let ids: Vec<_> = runs.iter().map(|arrival| arrival.run.id.to_string()).collect();
        add_to_audit_log(&store, &format!("imported run {}", ids.join(", "))).await?;
    }
    store.close().await;
    let imported = imported.map_err(|error| anyhow!("{}: {error}", path.display()))?;
    let Imported { runs, trace } = &imported;
    if let Some(reading) = trace {
        for note in &reading.notes {
            print_stderr(format_args!("note: {note}"));
        }
    }
    if json {
        print(serde_json::to_string(&imported)?);
        return Ok(Status::Passed);
    }
    if let Some(reading) = trace {
        describe(reading);
    }
    for Arrival { run, added } in runs {
        let state = if *added { "Imported" } else { "Already here" };
        let plan = &run.plan;
        print(format_args!("{state} as run {}: {}", run.id, plan.replace(char::is_control, " ")));
    }
    if runs.is_empty() {
        print("The file can be imported. Nothing was stored.");
    }
    Ok(Status::Passed)
}
