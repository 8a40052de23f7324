//! File locks that say which runs are alive. The system releases them when their process dies.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::StoreError;
use super::folder::{naming, unwritable};

const LOCKS: &str = "locks";

/// Kept for as long as a run is being written.
pub struct RunLock {
    path: PathBuf,
    _lock: File,
}

/// Another user's file can be locked, though not written.
fn open(path: &Path) -> io::Result<File> {
    let writable = File::options().create(true).append(true).read(true).open(path);
    writable.or_else(|refusal| File::open(path).map_err(|_| refusal))
}

fn path_of(folder: &Path, run_id: i64) -> PathBuf {
    folder.join(LOCKS).join(format!("run-{run_id}"))
}

/// Writes nothing. In doubt, a run counts as alive.
pub fn is_taken(folder: &Path, run_id: i64) -> bool {
    match File::open(path_of(folder, run_id)) {
        Ok(lock) => lock.try_lock_shared().is_err(),
        Err(error) => error.kind() != io::ErrorKind::NotFound,
    }
}

impl RunLock {
    /// `None` if the run is claimed already.
    pub fn take(folder: &Path, run_id: i64) -> io::Result<Option<Self>> {
        let path = path_of(folder, run_id);
        let lock = open(&path).map_err(|error| naming(&path, error))?;
        match lock.try_lock() {
            Ok(()) => Ok(Some(Self { path, _lock: lock })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }
}

impl Drop for RunLock {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.path);
    }
}

/// Makes the data folder, and keeps other processes out of it until the result is dropped.
pub async fn set_up(folder: &Path) -> Result<File, StoreError> {
    let locks = folder.join(LOCKS);
    for folder in [folder, &locks] {
        fs::create_dir_all(folder).map_err(|error| unwritable(folder, error))?;
    }
    let path = locks.join("set-up");
    let lock = open(&path).map_err(|error| unwritable(&path, error))?;
    let locked = tokio::task::spawn_blocking(|| lock.lock().map(|()| lock)).await;
    Ok(locked.map_err(io::Error::from)?.map_err(|error| naming(&path, error))?)
}
