//! Reading an archive, whose layout is in [`crate::export::archive`].

use std::fmt::Display;
use std::io::{BufRead, BufReader, Read};

use prony_records::store::{Arrival, Staging, Store, StoreError, schema_version};
use serde::de::DeserializeOwned;

use super::{ImportError, MAX_ARCHIVE_BYTES, Options, Result, refuse};
use crate::export::archive::{Header, LAYOUT_VERSION, Line, MAX_RUNS};

/// How every zstd frame starts.
pub const MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];
/// The longest is a run's provenance, with its DBC files.
const MAX_LINE_BYTES: u64 = 64 << 20;
const MAX_UNPACKED_BYTES: u64 = 4 * MAX_ARCHIVE_BYTES;

fn damaged(cause: impl Display) -> ImportError {
    ImportError::Refused(format!(
        "the archive is damaged or cut short, so nothing was stored: {cause}"
    ))
}

/// A full disk is no fault of the archive's.
fn blamed(error: StoreError) -> ImportError {
    if error.is_the_disks() { error.into() } else { damaged(error) }
}

fn next<T: DeserializeOwned>(text: &mut impl BufRead) -> Result<T> {
    let mut line = Vec::new();
    text.take(MAX_LINE_BYTES).read_until(b'\n', &mut line).map_err(damaged)?;
    serde_json::from_slice(&line).map_err(|_| damaged("a line is not what Prony writes"))
}

async fn load(staging: &Staging, text: &mut impl BufRead) -> Result {
    let mut loader = staging.loader().await?;
    let mut rows = 0;
    let mut runs = 0;
    let mut in_runs = false;
    loop {
        match next(text)? {
            Line::Table { name, columns } => {
                in_runs = name == "runs";
                loader.start_table(&name, &columns).await.map_err(blamed)?;
            }
            Line::Row(_) if in_runs && runs == MAX_RUNS => {
                return refuse(format!("an archive holds at most {MAX_RUNS} runs"));
            }
            Line::Row(row) => {
                loader.add(row).await.map_err(blamed)?;
                (rows, runs) = (rows + 1, runs + usize::from(in_runs));
            }
            // Reading on to the end is what checks the checksum.
            Line::End { rows: stated }
                if stated == rows && text.fill_buf().map_err(damaged)?.is_empty() =>
            {
                return Ok(loader.finish().await?);
            }
            Line::End { .. } => return Err(damaged("its end does not fit its content")),
        }
    }
}

pub async fn import(store: &Store, file: impl Read, options: &Options) -> Result<Vec<Arrival>> {
    if *options
        != (Options { file: options.file.clone(), check: options.check, ..Options::default() })
    {
        return refuse("an archive is imported as it is, and takes none of a CSV file's options");
    }
    let unpacked = zstd::Decoder::new(file.take(MAX_ARCHIVE_BYTES))?;
    let mut text = BufReader::new(unpacked.take(MAX_UNPACKED_BYTES));
    let header: Header = next(&mut text)?;
    if header.prony_archive > LAYOUT_VERSION || header.schema > schema_version() {
        let version: String = header.prony_version.escape_debug().take(40).collect();
        return refuse(format!("a newer Prony ({version}) wrote this archive; update this one"));
    }
    let staging = store.staging(header.schema).await?;
    load(&staging, &mut text).await?;
    staging.upgrade().await.map_err(blamed)?;
    match staging.flaw().await.map_err(blamed)? {
        Some(flaw) => Err(damaged(flaw)),
        None if options.check => Ok(Vec::new()),
        None => Ok(store.adopt(&staging).await?),
    }
}
