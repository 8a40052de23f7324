//! Room on the disk.

use std::fs::File;
use std::path::Path;

use serde::Serialize;
use utoipa::ToSchema;

use super::folder::{LOG, beside, naming, size_bytes, unwritable};
use super::{DATABASE_FILE, Store, StoreError};

/// The warning comes at this many times the room below which no run starts.
const WARNING_FACTOR: u64 = 10;
/// Kept back, so that a run can still record its end when the disk is full.
const RESERVE_FILE: &str = "reserve";
const RESERVE_BYTES: usize = 1 << 20;
/// Kept back for as long as there is a write-ahead log. Thinning has to fold the log into the
/// database first, and that takes up to the log's own size, which is usually below 4 MiB.
const LOG_RESERVE_FILE: &str = "reserve-for-log";
const LOG_RESERVE_BYTES: u64 = 8 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum DiskLevel {
    Ok,
    Low,
    /// No run starts.
    Full,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct DiskSpace {
    pub level: DiskLevel,
    pub free_bytes: u64,
    pub database_bytes: u64,
    /// What is wrong, and what to do.
    #[schema(required)]
    pub warning: Option<String>,
}

impl Store {
    /// With less room than this, no run or import starts.
    pub fn with_min_free_bytes(self, min_free_bytes: u64) -> Self {
        Self { min_free_bytes, ..self }
    }

    pub fn disk_space(&self) -> Result<DiskSpace, StoreError> {
        let free_bytes =
            fs4::available_space(&self.folder).map_err(|error| naming(&self.folder, error))?;
        let level = match free_bytes {
            free if free < self.min_free_bytes => DiskLevel::Full,
            free if free < self.min_free_bytes.saturating_mul(WARNING_FACTOR) => DiskLevel::Low,
            _ => DiskLevel::Ok,
        };
        let [free_mb, min_mb] = [free_bytes, self.min_free_bytes].map(|bytes| bytes / 1_000_000);
        let warning = (level != DiskLevel::Ok).then(|| {
            format!(
                "the data folder's disk has {free_mb} MB free, and no run starts below {min_mb} MB; \
                 make room, or thin old runs with `prony thin`"
            )
        });
        let database_bytes = self.folder.join(DATABASE_FILE).metadata()?.len();
        Ok(DiskSpace { level, free_bytes, database_bytes, warning })
    }

    /// Fails when the disk is too full to start storing. Gives the warning of one that is low.
    pub fn check_room(&self) -> Result<Option<String>, StoreError> {
        match self.disk_space()? {
            DiskSpace { level: DiskLevel::Full, warning: Some(why), .. } => {
                Err(StoreError::NoRoom(why))
            }
            space => Ok(space.warning),
        }
    }
}

pub fn keep_reserve(folder: &Path) -> Result<(), StoreError> {
    let path = folder.join(RESERVE_FILE);
    if path.metadata().is_ok_and(|file| file.len() == RESERVE_BYTES as u64) {
        return Ok(());
    }
    // Not zeros, which a file system may store in no space at all.
    let noise = (0..RESERVE_BYTES as u64).scan(1u64, |state, _| {
        *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        Some((*state >> 56) as u8)
    });
    let written = std::fs::write(&path, noise.collect::<Vec<_>>());
    if written.is_err() {
        release_reserve(folder);
    }
    written.map_err(|error| unwritable(&path, error))
}

/// As much of it as the disk can spare.
pub fn keep_log_reserve(folder: &Path) {
    let path = folder.join(LOG_RESERVE_FILE);
    let kept = size_bytes(&path);
    let spare = (kept + fs4::available_space(folder).unwrap_or(0)) / 3;
    let wanted = spare.min(LOG_RESERVE_BYTES);
    if kept < wanted
        && let Ok(file) = File::options().create(true).append(true).open(path)
    {
        _ = fs4::FileExt::allocate(&file, wanted);
    }
}

pub fn release_unneeded_reserve(folder: &Path) {
    if size_bytes(&beside(&folder.join(DATABASE_FILE), LOG)) == 0 {
        _ = std::fs::remove_file(folder.join(LOG_RESERVE_FILE));
    }
}

pub fn release_reserves(folder: &Path) {
    release_reserve(folder);
    _ = std::fs::remove_file(folder.join(LOG_RESERVE_FILE));
}

pub fn release_reserve(folder: &Path) {
    _ = std::fs::remove_file(folder.join(RESERVE_FILE));
}
