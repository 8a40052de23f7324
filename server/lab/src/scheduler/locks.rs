//! Keeps two processes from driving one bench. The system frees a lock when its process dies.

use std::fs::{File, TryLockError};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use prony_rig::bench::BenchFile;
use sha2::{Digest, Sha256};
use thiserror::Error;

#[derive(Debug, Error)]
pub enum LockError {
    #[error("{what} is in use by {holder}")]
    Taken { what: String, holder: String },
    #[error("cannot lock {}: {cause}", path.display())]
    Failed { path: PathBuf, cause: std::io::Error },
}

/// Kept for as long as the bench is open.
#[derive(Default)]
pub struct BenchLocks(Vec<File>);

impl BenchLocks {
    /// Locks each port of the bench that is not simulated, for every user and data folder.
    /// `owner` is what another process is told.
    pub fn take_ports(&mut self, bench: &BenchFile, owner: &str) -> Result<(), LockError> {
        let shared = Path::new("/run/lock");
        let folder = if is_open_to_all(shared) { shared.into() } else { std::env::temp_dir() };
        for port in &bench.real_ports {
            let what = format!("{port}, a port of the bench {},", bench.name);
            self.take(&folder, &identity(port), what, owner)?;
        }
        Ok(())
    }

    /// Locks the bench's queue and schedules in a data folder.
    pub fn take_queue(
        &mut self,
        bench: &BenchFile,
        data: &Path,
        owner: &str,
    ) -> Result<(), LockError> {
        let what = format!("the name {}, in this data folder,", bench.name);
        self.take(&data.join("locks"), &bench.name.to_lowercase(), what, owner)
    }

    fn take(
        &mut self,
        folder: &Path,
        key: &str,
        what: String,
        owner: &str,
    ) -> Result<(), LockError> {
        let hash: String =
            Sha256::digest(key).iter().take(8).map(|byte| format!("{byte:02x}")).collect();
        let path = folder.join(format!("prony-{hash}.lock"));
        let failed = |cause| LockError::Failed { path: path.clone(), cause };
        let mut file = open(&path).map_err(failed)?;
        match file.try_lock() {
            Ok(()) => {
                // Another user's file can be locked, though not written.
                _ = file.set_len(0).and_then(|()| file.write_all(owner.as_bytes()));
                self.0.push(file);
                Ok(())
            }
            Err(TryLockError::WouldBlock) => {
                let mut holder = String::new();
                _ = file.take(1000).read_to_string(&mut holder);
                holder.retain(|character| !character.is_control());
                Err(LockError::Taken {
                    what,
                    holder: if holder.is_empty() { "another Prony".into() } else { holder },
                })
            }
            Err(TryLockError::Error(cause)) => Err(failed(cause)),
        }
    }
}

/// Never follows a link that somebody has put in a shared folder.
fn open(path: &Path) -> std::io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(
        &mut options,
        rustix::fs::OFlags::NOFOLLOW.bits() as i32,
    );
    let writable = options.clone().read(true).write(true).create(true).truncate(false).open(path);
    writable.or_else(|refusal| options.read(true).open(path).map_err(|_| refusal))
}

#[cfg(unix)]
fn is_open_to_all(folder: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    folder.metadata().is_ok_and(|folder| folder.permissions().mode() & 0o003 == 0o003)
}

#[cfg(not(unix))]
fn is_open_to_all(_: &Path) -> bool {
    false
}

/// The same for every name of one port. Resolving `COM3` as a path would open the port.
#[cfg(windows)]
fn identity(port: &str) -> String {
    port.trim_start_matches(r"\\.\").to_lowercase()
}

/// The same for every name of one port.
#[cfg(unix)]
fn identity(port: &str) -> String {
    let Ok(device) = Path::new(port).canonicalize() else { return port.to_lowercase() };
    // A pseudo-terminal's number goes to the next one, which is another device.
    if device.starts_with("/dev/pts")
        && let Ok(made) = device.metadata()
    {
        use std::os::unix::fs::MetadataExt;
        return format!("{} {} {}", device.display(), made.ctime(), made.ctime_nsec());
    }
    device.display().to_string()
}
