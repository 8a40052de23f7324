//! File locks that say which runs are alive. The system releases them when their process dies.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

const LOCKS: &str = "locks";

/// Kept for as long as a run is being written.
pub struct RunLock {
    path: PathBuf,
    _lock: File,
}

fn open(path: &Path) -> io::Result<File> {
    File::options().create(true).append(true).read(true).open(path)
}

impl RunLock {
    /// `None` if the run is claimed already.
    pub fn take(folder: &Path, run_id: i64) -> io::Result<Option<Self>> {
        let path = folder.join(LOCKS).join(format!("run-{run_id}"));
        let lock = open(&path)?;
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
pub async fn set_up(folder: &Path) -> io::Result<File> {
    fs::create_dir_all(folder.join(LOCKS))?;
    let lock = open(&folder.join(LOCKS).join("set-up"))?;
    tokio::task::spawn_blocking(|| lock.lock().map(|()| lock)).await?
}
