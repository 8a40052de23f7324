//! Reading an archive, whose layout is in [`crate::export::archive`].

use std::fmt::Display;
use std::io::{BufRead, BufReader, Read, Take};

use prony_records::store::{Arrival, Staging, Store, StoreError, schema_version};
use serde::de::DeserializeOwned;

use super::{ImportError, Options, Result, refuse};
use crate::export::archive::{Header, LAYOUT_VERSION, LIMITS, Line, MAX_RUNS};

/// How every zstd frame starts.
pub const MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];

fn damaged(cause: impl Display) -> ImportError {
    ImportError::Refused(format!(
        "the archive is damaged or cut short, so nothing was stored: {cause}"
    ))
}

/// A full disk is no fault of the archive's.
fn blamed(error: StoreError) -> ImportError {
    if error.is_the_disks() { error.into() } else { damaged(error) }
}

/// The lines of an archive, as far as the limits allow.
struct Lines<R: Read> {
    text: BufReader<zstd::Decoder<'static, BufReader<Take<R>>>>,
    unpacked_bytes: u64,
}

impl<R: Read> Lines<R> {
    fn new(file: R) -> Result<Self> {
        let text = BufReader::new(zstd::Decoder::new(file.take(LIMITS.packed_bytes + 1))?);
        Ok(Self { text, unpacked_bytes: 0 })
    }

    fn next<T: DeserializeOwned>(&mut self) -> Result<T> {
        let mut line = Vec::new();
        let read = self.text.by_ref().take(LIMITS.line_bytes + 1).read_until(b'\n', &mut line);
        let line_bytes = line.len() as u64;
        self.unpacked_bytes += line_bytes;
        let file = self.text.get_ref().get_ref().get_ref();
        let packed_bytes = LIMITS.packed_bytes + 1 - file.limit();
        if let Some(limit) = LIMITS.exceeded(packed_bytes, self.unpacked_bytes, line_bytes) {
            return refuse(format!("{limit}, so nothing was stored"));
        }
        read.map_err(damaged)?;
        serde_json::from_slice(&line).map_err(|_| damaged("a line is not what Prony writes"))
    }
}

async fn load(staging: &Staging, lines: &mut Lines<impl Read>) -> Result {
    let mut loader = staging.loader().await?;
    let mut rows = 0;
    let mut runs = 0;
    let mut in_runs = false;
    loop {
        match lines.next()? {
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
                if stated == rows && lines.text.fill_buf().map_err(damaged)?.is_empty() =>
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
    let mut lines = Lines::new(file)?;
    let header: Header = lines.next()?;
    if header.prony_archive > LAYOUT_VERSION || header.schema > schema_version() {
        let version: String = header.prony_version.escape_debug().take(40).collect();
        return refuse(format!("a newer Prony ({version}) wrote this archive; update this one"));
    }
    let staging = store.staging(header.schema).await?;
    load(&staging, &mut lines).await?;
    staging.upgrade().await.map_err(blamed)?;
    match staging.flaw().await.map_err(blamed)? {
        Some(flaw) => Err(damaged(flaw)),
        None if options.check => Ok(Vec::new()),
        None => Ok(store.adopt(&staging).await?),
    }
}
