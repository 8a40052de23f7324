//! Whole copies of the database: taking one while runs go on, checking one, and bringing one back.

use std::fs::{self, File};
use std::path::Path;

use chrono::Utc;
use sqlx::{Connection, query, query_scalar};
use tempfile::TempPath;

use super::folder::{self, LOG, beside, size_bytes};
use super::inspection::{Depth, inspect};
use super::{DATABASE_FILE, Store, StoreError, is_full};
use crate::store::run_lock;

fn refusal(path: &Path, cause: impl ToString) -> StoreError {
    StoreError::Refused(format!("{}: {}", path.display(), cause.to_string()))
}

/// An empty file that only its owner may read, as a database holds password hashes.
fn draft_in(folder: &Path) -> Result<TempPath, StoreError> {
    let draft = tempfile::Builder::new().prefix(".prony-").tempfile_in(folder);
    Ok(draft.map_err(|error| refusal(folder, error))?.into_temp_path())
}

fn no_room_for_backup(folder: &Path, needed_bytes: u64) -> StoreError {
    StoreError::NoRoom(format!(
        "{}: the disk is full, or too nearly so: a backup needs {} MB free here. Name a file on \
         another disk",
        folder.display(),
        needed_bytes.div_ceil(1_000_000)
    ))
}

/// Checks every page, index and sample of a backup, or of a data folder's database.
pub async fn verify(path: &Path) -> Result<(), StoreError> {
    let file = if path.is_dir() { path.join(DATABASE_FILE) } else { path.into() };
    match inspect(&file, Depth::Thorough).await? {
        0 => Err(refusal(&file, "it is empty")),
        _ => Ok(()),
    }
}

impl Store {
    /// As [`Self::open`], for commands that would make no sense on a new folder.
    pub async fn open_existing(folder: &Path) -> Result<Self, StoreError> {
        Self::check_exists(folder)?;
        Self::open(folder).await
    }

    #[doc(hidden)]
    pub fn check_exists(folder: &Path) -> Result<(), StoreError> {
        let path = folder.join(DATABASE_FILE);
        folder::check_readable(&path)?;
        match path.is_file() {
            true => Ok(()),
            false => {
                Err(refusal(folder, "this folder has no runs; name the data folder with --data"))
            }
        }
    }

    /// Writes the database as it is at one moment to a new file, which appears once it is checked.
    pub async fn back_up(&self, target: &Path) -> Result<(), StoreError> {
        let target = std::path::absolute(target)?;
        if target.symlink_metadata().is_ok() {
            return Err(refusal(&target, "it exists, and a backup replaces nothing"));
        }
        let folder = target.parent().unwrap_or(&target);
        let draft = draft_in(folder)?;
        // Filling the disk would end the runs that are being stored.
        let database = self.folder.join(DATABASE_FILE);
        let pages = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
        let database_bytes: u64 = query_scalar(pages).fetch_one(&self.pool).await?;
        let needed = database_bytes + database_bytes / 10;
        if fs4::available_space(folder)? < needed {
            return Err(no_room_for_backup(folder, needed));
        }
        let name = draft.to_str().ok_or_else(|| refusal(folder, "its name is not Unicode"))?;
        let mut db = self.own_connection().await?;
        match query("VACUUM INTO ?").bind(name).execute(&mut db).await {
            Err(error) if is_full(&error) => return Err(no_room_for_backup(folder, needed)),
            copied => copied?,
        };
        db.close().await?;
        self.check_unchanged()?;
        verify(&draft).await.map_err(|error| match error {
            StoreError::Open { cause, .. } => refusal(&database, cause),
            error => error,
        })?;
        File::options().write(true).open(&draft)?.sync_all()?;
        draft.persist_noclobber(&target).map_err(|failed| refusal(&target, failed.error))
    }

    /// Makes a backup the database of a folder that has none. Nothing that was queued will run.
    pub async fn restore(backup: &Path, folder: &Path) -> Result<Self, StoreError> {
        let target = folder.join(DATABASE_FILE);
        folder::check_writable(&target)?;
        let setting_up = run_lock::set_up(folder).await?;
        let files = [target.clone(), beside(&target, LOG)];
        if let Some(there) = files.iter().find(|path| size_bytes(path) > 0) {
            let advice = "it exists, and restoring replaces nothing. Stop the server and move it \
                          aside, or restore into another folder";
            return Err(refusal(there, advice));
        }
        if backup.is_dir() || size_bytes(&beside(backup, LOG)) > 0 {
            return Err(refusal(backup, "this is no backup; take one with `prony backup`"));
        }
        verify(backup).await?;

        // Made safe in a folder of its own, so that no server sees the jobs that were waiting.
        let unwritable = |error| match folder::is_full(&error) {
            true => StoreError::NoRoom(format!(
                "cannot restore into {}: its disk is full. Make room, or name another folder with --data",
                folder.display()
            )),
            false => folder::unwritable(folder, error),
        };
        let scratch = tempfile::Builder::new().prefix(".prony-").tempdir_in(folder);
        let scratch = scratch.map_err(unwritable)?;
        let copy = scratch.path().join(DATABASE_FILE);
        let mut source = File::open(backup).map_err(|error| folder::unreadable(backup, error))?;
        folder::create_private(&copy, folder)
            .and_then(|mut file| std::io::copy(&mut source, &mut file))
            .map_err(unwritable)?;
        let store = Self::open(scratch.path()).await?;
        let mut db = store.own_connection().await?;
        store.close().await;
        let made_safe = query(
            "UPDATE jobs SET state = 'aborted', cause = 'the database was restored from a backup', ended_at = ?
                WHERE ended_at IS NULL;
             UPDATE jobs SET webhook_due_at = NULL;
             DELETE FROM credentials WHERE expires_at IS NOT NULL;
             PRAGMA wal_checkpoint(TRUNCATE)",
        );
        made_safe.bind(Utc::now()).execute(&mut db).await?;
        db.close().await?;
        File::options().write(true).open(&copy)?.sync_all()?;
        fs::rename(copy, target)?;
        drop(setting_up);
        Self::open(folder).await
    }
}
