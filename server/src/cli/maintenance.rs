//! `prony backup`, `restore`, `verify` and `thin`.

use std::path::PathBuf;

use anyhow::bail;
use clap::Args;
use prony_lab::scheduler::Retention;
use prony_records::store;
use prony_records::store::{Store, StoreError};

use super::arguments::Data;
use super::caller::{add_to_audit_log, caller};
use super::printing::{print, print_stderr};
use super::signals;
use super::status::Status;

#[derive(Args)]
pub struct BackupFile {
    /// The backup.
    file: PathBuf,
    #[command(flatten)]
    data: Data,
}

#[derive(Args)]
pub struct Verify {
    /// A backup [default: the data folder's database].
    file: Option<PathBuf>,
    #[command(flatten)]
    data: Data,
}

#[derive(Args)]
pub struct Thin {
    /// Thin the runs that started more than this many days ago.
    #[arg(long, value_name = "DAYS")]
    older_than: Retention,
    /// Only list the runs.
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    data: Data,
}

/// Drops the work on a signal, which removes its unfinished files.
async fn until_signal<T>(work: impl Future<Output = Result<T, StoreError>>) -> anyhow::Result<T> {
    tokio::select! {
        biased;
        cause = signals::catch()? => bail!("ended by {cause}; nothing was written"),
        done = work => Ok(done?),
    }
}

pub async fn backup(BackupFile { file, data }: BackupFile) -> anyhow::Result<Status> {
    let store = Store::open_existing(&data.folder()?).await?;
    until_signal(store.back_up(&file)).await?;
    let size_mb = file.metadata()?.len() as f64 / 1e6;
    print(format_args!("Wrote and checked {}, {size_mb:.1} MB", file.display()));
    store.close().await;
    Ok(Status::Passed)
}

pub async fn restore(BackupFile { file, data }: BackupFile) -> anyhow::Result<Status> {
    let folder = data.folder()?;
    let store = until_signal(Store::restore(&file, &folder)).await?;
    add_to_audit_log(&store, &format!("restored the database from {}", file.display())).await?;
    let runs: i64 = store.run_counts().await?.iter().map(|(.., count)| count).sum();
    print(format_args!("Restored into {}; runs: {runs}", folder.display()));
    store.close().await;
    Ok(Status::Passed)
}

pub async fn verify(Verify { file, data }: Verify) -> anyhow::Result<Status> {
    let path = file.map_or_else(|| data.folder(), Ok)?;
    store::verify(&path).await?;
    print(format_args!("{} is whole", path.display()));
    Ok(Status::Passed)
}

pub async fn thin(Thin { older_than, dry_run, data }: Thin) -> anyhow::Result<Status> {
    let store = Store::open_existing(&data.folder()?).await?;
    let (verb, runs) = match dry_run {
        true => ("Would thin", older_than.due(&store).await?),
        false => ("Thinned", older_than.apply(&store, caller()).await?),
    };
    for id in &runs {
        print(format_args!("{verb} run {id}"));
    }
    if runs.is_empty() {
        print_stderr("No run is due. Baselines and runs with the tag `pinned` never are.");
    }
    store.close().await;
    Ok(Status::Passed)
}
