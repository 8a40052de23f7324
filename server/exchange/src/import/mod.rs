//! Files from elsewhere as stored runs: CSV traces, and archives. The manual is `docs/exports.md`.

mod archive;
pub mod csv;
mod options;

use std::io::{self, Read};

pub use options::{DecimalMark, Options};
use prony_records::store::{Arrival, Store, StoreError};
use serde::Serialize;
use thiserror::Error;
use utoipa::ToSchema;

pub const MAX_CSV_BYTES: u64 = 256 << 20;
pub const MAX_ARCHIVE_BYTES: u64 = crate::export::archive::LIMITS.packed_bytes;

#[derive(Debug, Error)]
pub enum ImportError {
    /// The file or an option is at fault.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("the file cannot be read: {0}")]
    Unreadable(#[from] io::Error),
}

type Result<T = (), E = ImportError> = std::result::Result<T, E>;

fn refuse<T>(message: impl Into<String>) -> Result<T> {
    Err(ImportError::Refused(message.into()))
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Imported {
    /// Empty after a check.
    pub runs: Vec<Arrival>,
    /// How a CSV file was read. Null for an archive.
    #[schema(required)]
    pub trace: Option<csv::CsvReading>,
}

/// Refuses a file that starts with these bytes and has this size.
pub fn check_size(start: &[u8], bytes: u64) -> Result {
    match start.starts_with(&archive::MAGIC) {
        true if bytes > MAX_ARCHIVE_BYTES => {
            refuse(format!("an archive may have up to {} GiB", MAX_ARCHIVE_BYTES >> 30))
        }
        false if bytes > MAX_CSV_BYTES => {
            refuse(format!("a CSV file may have up to {} MiB", MAX_CSV_BYTES >> 20))
        }
        _ => Ok(()),
    }
}

/// Stores all that the file has, or nothing. The file's content says which kind it is.
pub async fn import(
    store: &Store,
    mut file: impl Read + Send + 'static,
    options: Options,
    by: String,
) -> Result<Imported> {
    // One at a time, as a CSV file is read in memory.
    static TURN: tokio::sync::Mutex<()> = tokio::sync::Mutex::const_new(());
    let turn = TURN.lock().await;
    let store = store.clone();
    let runtime = crate::export::waiting::runtime()?;
    // Off the threads that serve requests. It also goes on to its end if the caller leaves.
    let imported = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        let mut bytes = Vec::new();
        file.by_ref().take(archive::MAGIC.len() as u64).read_to_end(&mut bytes)?;
        if bytes == archive::MAGIC {
            let runs = runtime.block_on(archive::import(&store, bytes.chain(file), &options))?;
            return Ok(Imported { runs, trace: None });
        }
        file.take(MAX_CSV_BYTES).read_to_end(&mut bytes)?;
        check_size(&bytes, bytes.len() as u64)?;
        runtime.block_on(csv::import(&store, bytes, &options, by))
    });
    imported.await.map_err(io::Error::from)?
}
