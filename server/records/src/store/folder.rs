//! The files of a data folder: who may read them, and why they cannot be written.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::StoreError;

/// The endings of SQLite's write-ahead log, and of its index.
pub const LOG: &str = "-wal";
pub const LOG_INDEX: &str = "-shm";
/// Enough to open a database, upgrade it and change a few rows.
const ROOM_TO_OPEN_BYTES: usize = 256 << 10;
pub const FULL_DISK_ADVICE: &str = "Remove other files from it, or thin old runs with \
    `prony thin --older-than DAYS`, which works on a full disk";

pub fn beside(database: &Path, ending: &str) -> PathBuf {
    let mut name = database.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// Zero if there is no such file.
pub fn size_bytes(path: &Path) -> u64 {
    path.metadata().map_or(0, |file| file.len())
}

pub fn is_full(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
}

/// For an error that is passed on as it is.
pub fn naming(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

pub fn unwritable(path: &Path, error: io::Error) -> StoreError {
    let cannot = |why: &str| format!("cannot write {}: {why}", path.display());
    match error.kind() {
        ErrorKind::StorageFull => {
            StoreError::NoRoom(cannot(&format!("its disk is full. {FULL_DISK_ADVICE}")))
        }
        ErrorKind::QuotaExceeded => StoreError::NoRoom(cannot(&format!(
            "this user's quota on its disk is full. {FULL_DISK_ADVICE}"
        ))),
        ErrorKind::ReadOnlyFilesystem => StoreError::Refused(cannot(
            "its file system is read-only, and this command has to write. Name another folder \
             with --data",
        )),
        ErrorKind::PermissionDenied => StoreError::Refused(cannot(
            "permission denied, so it is read-only at best for this user, and this command has \
             to write. Run it as the owner, or name another folder with --data",
        )),
        _ => StoreError::Refused(cannot(&error.to_string())),
    }
}

pub fn unreadable(path: &Path, error: io::Error) -> StoreError {
    let cause = match error.kind() {
        ErrorKind::PermissionDenied => "permission denied. Run this command as its owner".into(),
        _ => error.to_string(),
    };
    StoreError::Open { path: path.into(), cause }
}

#[derive(Clone, Copy, PartialEq)]
enum Right {
    Read,
    Write,
}

/// Opens nothing: closing a file would drop the locks that SQLite has on it in this process.
#[cfg(unix)]
fn ask_for(right: Right, path: &Path) -> io::Result<()> {
    use rustix::fs::{Access, access};
    Ok(access(path, if right == Right::Write { Access::WRITE_OK } else { Access::READ_OK })?)
}

#[cfg(not(unix))]
fn ask_for(right: Right, path: &Path) -> io::Result<()> {
    match right {
        _ if path.is_dir() => Ok(()),
        Right::Read => File::open(path).map(drop),
        Right::Write => File::options().write(true).open(path).map(drop),
    }
}

/// The first of the database's files that is there, and on which this user lacks the right.
fn first_denied(right: Right, database: &Path) -> Option<(PathBuf, io::Error)> {
    let folder = (right == Right::Write).then(|| folder_of(database).to_owned());
    let files = ["", LOG, LOG_INDEX].map(|ending| beside(database, ending));
    folder.into_iter().chain(files).find_map(|path| match ask_for(right, &path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Some((path, error)),
        _ => None,
    })
}

fn folder_of(database: &Path) -> &Path {
    database.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

/// SQLite would only say that it is "unable to open database file".
pub fn check_readable(database: &Path) -> Result<(), StoreError> {
    first_denied(Right::Read, database).map_or(Ok(()), |(path, why)| Err(unreadable(&path, why)))
}

/// SQLite would open it all the same, and fail at the first change.
pub fn check_writable(database: &Path) -> Result<(), StoreError> {
    first_denied(Right::Write, database).map_or(Ok(()), |(path, why)| Err(unwritable(&path, why)))
}

/// By trying, as the free space tells nothing of quotas, of inodes, or of what root may still use.
pub fn try_room(folder: &Path, bytes: usize) -> io::Result<()> {
    tempfile::tempfile_in(folder)?.write_all(&vec![0; bytes])
}

pub fn check_room_to_open(database: &Path) -> Result<(), StoreError> {
    let folder = folder_of(database);
    try_room(folder, ROOM_TO_OPEN_BYTES).map_err(|error| unwritable(folder, error))
}

/// Whether it can be opened in the usual way, for which even a reader has to write.
pub fn can_be_written(database: &Path) -> bool {
    check_writable(database).is_ok() && check_room_to_open(database).is_ok()
}

/// Makes the file for a database of `folder`, which will have password hashes. SQLite gives the
/// files beside it the same permissions.
#[cfg(unix)]
pub fn create_private(path: &Path, folder: &Path) -> io::Result<File> {
    use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
    const SET_GROUP_ID: u32 = 0o2000;
    // A group may be every user. It counts only if somebody has set the folder up for it.
    let mode = folder.metadata()?.permissions().mode();
    let is_shared = mode & SET_GROUP_ID != 0 || mode & 0o007 == 0;
    let group = if is_shared { mode & 0o060 } else { 0 };
    File::options().write(true).create(true).truncate(false).mode(0o600 | group).open(path)
}

#[cfg(not(unix))]
pub fn create_private(path: &Path, _folder: &Path) -> io::Result<File> {
    File::options().write(true).create(true).truncate(false).open(path)
}
