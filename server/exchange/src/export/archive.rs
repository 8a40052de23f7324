//! Whole runs, for another installation: JSON lines in one zstd frame with its checksum.
//!
//! A [`Header`] comes first. Then, for each run and table, a line names the table's columns and a
//! line follows for each row. The header has the version of the schema, so that a later release
//! can load the rows into tables of that version and migrate them.

use std::collections::BTreeSet;
use std::io::{self, Write};

use futures_util::TryStreamExt;
use prony_records::store::{Cell, Outcome, Store, schema_version};
use serde::{Deserialize, Serialize};

use super::{Export, ExportError, Result, pieces, waiting};

/// Of the layout of the lines. New tables and columns do not change it.
pub const LAYOUT_VERSION: u32 = 1;
pub const MAX_RUNS: usize = 1000;
const ZSTD_LEVEL: i32 = 1;

/// What an import takes, and so all that an archive may have.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub packed_bytes: u64,
    pub unpacked_bytes: u64,
    /// The longest is a run's provenance, with its DBC files.
    pub line_bytes: u64,
}

pub(crate) const LIMITS: Limits =
    Limits { packed_bytes: 16 << 30, unpacked_bytes: 64 << 30, line_bytes: 64 << 20 };

impl Limits {
    /// Names the limit that these sizes exceed.
    pub(crate) fn exceeded(&self, packed: u64, unpacked: u64, line: u64) -> Option<String> {
        let sizes = [
            (packed, self.packed_bytes, "an archive"),
            (unpacked, self.unpacked_bytes, "an unpacked archive"),
            (line, self.line_bytes, "one row of an archive"),
        ];
        let (_, limit, what) = sizes.into_iter().find(|(bytes, limit, _)| bytes > limit)?;
        Some(format!("{what} may have up to {}", size_text(limit)))
    }
}

fn size_text(bytes: u64) -> String {
    let (shift, unit) = match bytes.max(1).ilog2() {
        30.. => (30, "GiB"),
        20.. => (20, "MiB"),
        _ => (10, "KiB"),
    };
    format!("{} {unit}", (bytes as f64 / (1u64 << shift) as f64 * 10.0).ceil() / 10.0)
}

#[derive(Serialize, Deserialize)]
pub struct Header {
    pub prony_archive: u32,
    pub schema: i64,
    pub prony_version: String,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Line {
    Table { name: String, columns: Vec<String> },
    Row(Vec<Cell>),
    End { rows: u64 },
}

struct Counted<W> {
    out: W,
    bytes: u64,
}

impl<W: Write> Write for Counted<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        self.bytes += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Fails as soon as the archive could not be imported again.
struct Packer<W: Write> {
    encoder: zstd::Encoder<'static, Counted<W>>,
    unpacked_bytes: u64,
    limits: Limits,
}

fn too_large(limit: &str) -> ExportError {
    ExportError::Refused(format!(
        "{limit}, and this one could not be imported again; archive fewer runs at a time, or move \
         them all with `prony backup`"
    ))
}

impl<W: Write> Packer<W> {
    fn new(out: W, limits: Limits) -> Result<Self> {
        let mut encoder = zstd::Encoder::new(Counted { out, bytes: 0 }, ZSTD_LEVEL)?;
        encoder.include_checksum(true)?;
        Ok(Self { encoder, unpacked_bytes: 0, limits })
    }

    fn put(&mut self, line: &impl Serialize) -> Result {
        let mut text = serde_json::to_vec(line).map_err(io::Error::from)?;
        text.push(b'\n');
        self.unpacked_bytes += text.len() as u64;
        let packed_bytes = self.encoder.get_ref().bytes;
        match self.limits.exceeded(packed_bytes, self.unpacked_bytes, text.len() as u64) {
            Some(limit) => Err(too_large(&limit)),
            None => Ok(self.encoder.write_all(&text)?),
        }
    }

    fn finish(self) -> Result {
        let packed_bytes = self.encoder.finish()?.bytes;
        self.limits.exceeded(packed_bytes, 0, 0).map_or(Ok(()), |limit| Err(too_large(&limit)))
    }
}

pub async fn archive(store: &Store, run_ids: &[i64]) -> Result<Export> {
    archive_within(store, run_ids, LIMITS).await
}

async fn archive_within(store: &Store, run_ids: &[i64], limits: Limits) -> Result<Export> {
    let ids = BTreeSet::from_iter(run_ids.iter().copied());
    if !(1..=MAX_RUNS).contains(&ids.len()) {
        return Err(ExportError::Refused(format!("an archive holds from 1 to {MAX_RUNS} runs")));
    }
    for &id in &ids {
        if store.summary(id).await?.outcome == Outcome::Running {
            return Err(ExportError::Refused(format!("run {id} is still running")));
        }
    }
    let file_name = match ids.len() {
        1 => format!("run-{}.prony", run_ids[0]),
        count => format!("{count}-runs.prony"),
    };
    let (mut snapshot, shapes) = store.snapshot().await?;
    // Samples are compressed already, so an archive is within a tenth of their size in the store.
    let mut sample_bytes = 0;
    for &id in &ids {
        sample_bytes += snapshot.sample_bytes(id).await?;
    }
    if let Some(limit) = limits.exceeded(sample_bytes, 0, 0) {
        return Err(too_large(&format!("the samples take {}; {limit}", size_text(sample_bytes))));
    }
    let store = store.clone();
    let runtime = waiting::runtime()?;
    let pieces = pieces::written_by(move |out| {
        let mut out = Packer::new(out, limits)?;
        let schema = schema_version();
        let prony_version = env!("CARGO_PKG_VERSION").into();
        out.put(&Header { prony_archive: LAYOUT_VERSION, schema, prony_version })?;
        let mut count = 0;
        for (id, shape) in ids.iter().flat_map(|&id| shapes.iter().map(move |shape| (id, shape))) {
            let columns = [&[shape.key.to_owned()], &shape.columns[..]].concat();
            out.put(&Line::Table { name: shape.table.into(), columns })?;
            let mut rows = snapshot.rows(shape, id);
            while let Some(row) = runtime.block_on(rows.try_next())? {
                out.put(&Line::Row(row))?;
                count += 1;
            }
        }
        store.check_unchanged()?;
        out.put(&Line::End { rows: count })?;
        out.finish()
    });
    Ok(Export { file_name, media_type: "application/zstd", left_out: None, pieces: pieces.await? })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn no_archive_is_written_that_an_import_would_refuse() {
        let folder = tempfile::tempdir().unwrap();
        let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/0.1/prony.sqlite");
        let store = Store::restore(fixture.as_ref(), folder.path()).await.unwrap();
        let written = async |limits| {
            let export = archive_within(&store, &[1, 2], limits).await?;
            export.pieces.try_concat().await
        };
        let whole = written(LIMITS).await.unwrap();
        let unpacked = zstd::decode_all(&whole[..]).unwrap();
        let longest = unpacked.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::len).max();
        let exact = Limits {
            packed_bytes: whole.len() as u64,
            unpacked_bytes: unpacked.len() as u64,
            line_bytes: longest.unwrap() as u64,
        };
        assert_eq!(written(exact).await.unwrap(), whole);
        for (limits, expected) in [
            (Limits { packed_bytes: 1024, ..exact }, "KiB; an archive may have up to 1 KiB"),
            (Limits { packed_bytes: exact.packed_bytes - 1, ..exact }, "an archive may have"),
            (Limits { unpacked_bytes: exact.unpacked_bytes - 1, ..exact }, "an unpacked archive"),
            (Limits { line_bytes: exact.line_bytes - 1, ..exact }, "one row of an archive"),
        ] {
            let refusal = written(limits).await.map(drop).unwrap_err().to_string();
            assert!(refusal.contains(expected), "{refusal}");
        }
    }
}
