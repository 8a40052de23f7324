//! Making the first room on a full disk, where thinning itself has none to work in.

use std::path::{Path, PathBuf};
use std::time::Duration;

use chrono::{DateTime, Utc};
use sqlx::query;
use sqlx::sqlite::{SqliteConnectOptions, SqliteLockingMode, SqlitePoolOptions};

use super::folder::{self, LOG, beside, size_bytes};
use super::thinning::{MAX_STEP_PAGES, Step};
use super::{Actor, DATABASE_FILE, Store, StoreError, run_lock, space, sqlite_code};

/// For the log of a small step of thinning. The reserve of a run gives a little more.
const ROOM_TO_THIN_BYTES: usize = 768 << 10;

fn has_room_to_thin(folder: &Path) -> bool {
    folder::try_room(folder, ROOM_TO_THIN_BYTES).is_ok()
}

/// The log has to go into the database before its own room comes free.
fn needed_bytes(folder: &Path) -> u64 {
    ROOM_TO_THIN_BYTES as u64 + size_bytes(&beside(&folder.join(DATABASE_FILE), LOG))
}

fn is_short_of_room(folder: &Path) -> bool {
    fs4::available_space(folder).is_ok_and(|free| free < needed_bytes(folder))
        || !has_room_to_thin(folder)
}

/// Others, such as Btrfs and ZFS, need room for every write, and could fail halfway through.
#[cfg(target_os = "linux")]
fn overwrites_in_place(folder: &Path) -> bool {
    const EXT4: rustix::fs::FsWord = 0xef53;
    const XFS: rustix::fs::FsWord = 0x5846_5342;
    const TMPFS: rustix::fs::FsWord = 0x0102_1994;
    rustix::fs::statfs(folder).is_ok_and(|system| [EXT4, XFS, TMPFS].contains(&system.f_type))
}

#[cfg(not(target_os = "linux"))]
fn overwrites_in_place(_: &Path) -> bool {
    false
}

/// Takes the reserve back when it is dropped.
struct LentReserve(PathBuf);

impl Drop for LentReserve {
    fn drop(&mut self) {
        // If it no longer fits, its room stays free for thinning.
        _ = space::keep_reserve(&self.0);
    }
}

impl Store {
    /// Makes room for one small change on a full disk. Drop the result once the store is closed.
    #[doc(hidden)]
    pub fn lend_reserve(folder: &Path) -> Option<impl Drop + use<>> {
        let path = folder.join(DATABASE_FILE);
        if size_bytes(&path) == 0
            || folder::check_writable(&path).is_err()
            || has_room_to_thin(folder)
        {
            return None;
        }
        space::release_reserve(folder);
        Some(LentReserve(folder.into()))
    }

    /// Gives up the reserves, if thinning has no room otherwise.
    #[doc(hidden)]
    pub async fn prepare_to_thin(&self) {
        if is_short_of_room(&self.folder) {
            space::release_reserves(&self.folder);
            _ = self.fold_log().await;
        }
    }

    /// Makes room to open a folder and thin it, if it has none and a run is due. Gives the runs
    /// that it began to thin for that. The program must not be ended meanwhile.
    #[doc(hidden)]
    pub async fn make_room_to_thin(
        folder: &Path,
        started_before: DateTime<Utc>,
        by: &Actor,
    ) -> Result<Vec<i64>, StoreError> {
        let path = folder.join(DATABASE_FILE);
        folder::check_writable(&path)?;
        if size_bytes(&path) == 0 || !is_short_of_room(folder) {
            return Ok(Vec::new());
        }
        let reader = Self::open_read_only(folder).await?;
        let due = reader.runs_to_thin(started_before).await;
        reader.close().await;
        let due = due?;
        if due.is_empty() {
            return Ok(due);
        }
        space::release_reserves(folder);
        let _setting_up = run_lock::set_up(folder).await?;
        let Some(store) = Self::open_alone(folder).await? else { return Ok(Vec::new()) };
        let begun = store.free_first_pages(&due, started_before, by).await;
        store.close().await;
        begun
    }

    /// What to say when even thinning has found the disk full.
    #[doc(hidden)]
    pub fn no_room_to_thin(folder: &Path) -> StoreError {
        StoreError::NoRoom(format!(
            "the disk of {} is full, and has no room left even to thin. Stop any server that uses \
             the folder, and try again. Or remove {} MB of other files first. Or write a backup to \
             another disk with `prony backup`, and restore it there",
            folder.display(),
            needed_bytes(folder).div_ceil(1_000_000)
        ))
    }

    /// Without the log's index, which takes room. `None` if another process has the database open.
    async fn open_alone(folder: &Path) -> Result<Option<Self>, StoreError> {
        const BUSY: i32 = 5;
        let options = SqliteConnectOptions::new()
            .filename(folder.join(DATABASE_FILE))
            .locking_mode(SqliteLockingMode::Exclusive)
            .busy_timeout(Duration::from_millis(200))
            .pragma("temp_store", "MEMORY")
            .pragma("cache_spill", "OFF");
        let pool = SqlitePoolOptions::new().max_connections(1).connect_lazy_with(options);
        match query("BEGIN EXCLUSIVE; COMMIT").execute(&pool).await {
            Ok(_) => Ok(Some(Self::new(pool, folder))),
            Err(error) if sqlite_code(&error).is_some_and(|code| code & 0xff == BUSY) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    async fn free_first_pages(
        &self,
        due: &[i64],
        started_before: DateTime<Utc>,
        by: &Actor,
    ) -> Result<Vec<i64>, StoreError> {
        self.fold_log().await?;
        let mut begun = Vec::new();
        if has_room_to_thin(&self.folder) || !overwrites_in_place(&self.folder) {
            return Ok(begun);
        }
        // The last resort. With the journal in memory, a power cut during a commit would damage the
        // database, so this goes no further than it must. The next opening brings the log back.
        query("PRAGMA journal_mode = MEMORY").execute(&self.pool).await?;
        for &run_id in due {
            while !has_room_to_thin(&self.folder) {
                let step = match self.thin_further(run_id, started_before, MAX_STEP_PAGES).await {
                    Ok(Step::NotDue) | Err(StoreError::Damaged(_)) => break,
                    step => step?,
                };
                if begun.last() != Some(&run_id) {
                    begun.push(run_id);
                    let action = format!("thinned the live stream of run {run_id} on a full disk");
                    self.audit(&[by.did(&action)]).await?;
                }
                if step == Step::Last {
                    break;
                }
            }
        }
        Ok(begun)
    }
}
