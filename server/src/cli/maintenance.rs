//! `prony backup`, `restore`, `verify` and `thin`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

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
    Store::check_exists(&data.folder()?)?;
    let store = data.open_to_read().await?;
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
    let folder = data.folder()?;
    Store::check_exists(&folder)?;
    let store = data.open_to_read().await?;
    let due = older_than.due(&store).await;
    let is_full = store.disk_space().is_ok_and(|space| space.free_bytes < 1_000_000);
    store.close().await;
    let due = due?;
    if due.is_empty() {
        print_stderr("No run is due. Baselines and runs with the tag `pinned` never are.");
        if is_full {
            print_stderr("The disk is full. Choose fewer days, or remove other files from it.");
        }
        return Ok(Status::Passed);
    }
    if dry_run {
        for id in due {
            print(format_args!("Would thin run {id}"));
        }
        return Ok(Status::Passed);
    }

    // Caught from here on, as making room must not be cut short.
    let signal = signals::catch()?;
    let explained = |error: StoreError| match error.is_full_disk() {
        true => Store::no_room_to_thin(&folder),
        false => error,
    };
    let begun = older_than.make_room(&folder, caller()).await.map_err(explained)?;
    let mut thinned = BTreeSet::from_iter(begun);
    let rest = tokio::select! {
        biased;
        cause = signal => bail!("ended by {cause}; the same command goes on from here"),
        rest = thin_rest(older_than, &folder) => rest,
    };
    thinned.extend(rest.iter().flatten());
    for id in thinned {
        print(format_args!("Thinned run {id}"));
    }
    rest.map_err(explained)?;
    Ok(Status::Passed)
}

async fn thin_rest(retention: Retention, folder: &Path) -> Result<Vec<i64>, StoreError> {
    let store = Store::open(folder).await?;
    let thinned = retention.apply(&store, caller()).await;
    store.close().await;
    thinned
}
