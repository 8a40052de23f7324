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
use tokio::runtime::Handle;

use super::{Export, ExportError, Result, pieces};

/// Of the layout of the lines. New tables and columns do not change it.
pub const LAYOUT_VERSION: u32 = 1;
pub const MAX_RUNS: usize = 1000;
const ZSTD_LEVEL: i32 = 1;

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

fn put(out: &mut impl Write, line: &impl Serialize) -> io::Result<()> {
    let mut text = serde_json::to_vec(line)?;
    text.push(b'\n');
    out.write_all(&text)
}

pub async fn archive(store: &Store, run_ids: &[i64]) -> Result<Export> {
    let ids = BTreeSet::from_iter(run_ids.iter().copied());
    if !(1..=MAX_RUNS).contains(&ids.len()) {
        return Err(ExportError::Refused(format!("an archive holds from 1 to {MAX_RUNS} runs")));
    }
    for &id in &ids {
        if store.result(id).await?.summary.outcome == Outcome::Running {
            return Err(ExportError::Refused(format!("run {id} is still running")));
        }
    }
    let file_name = match ids.len() {
        1 => format!("run-{}.prony", run_ids[0]),
        count => format!("{count}-runs.prony"),
    };
    let (mut snapshot, shapes) = store.snapshot().await?;
    let runtime = Handle::current();
    let pieces = pieces::written_by(move |out| {
        let mut out = zstd::Encoder::new(out, ZSTD_LEVEL)?;
        out.include_checksum(true)?;
        let schema = schema_version();
        let prony_version = env!("CARGO_PKG_VERSION").into();
        put(&mut out, &Header { prony_archive: LAYOUT_VERSION, schema, prony_version })?;
        let mut count = 0;
        for (id, shape) in ids.iter().flat_map(|&id| shapes.iter().map(move |shape| (id, shape))) {
            let columns = [&[shape.key.to_owned()], &shape.columns[..]].concat();
            put(&mut out, &Line::Table { name: shape.table.into(), columns })?;
            let mut rows = snapshot.rows(shape, id);
            while let Some(row) = runtime.block_on(rows.try_next())? {
                put(&mut out, &Line::Row(row))?;
                count += 1;
            }
        }
        put(&mut out, &Line::End { rows: count })?;
        Ok(out.finish().map(drop)?)
    });
    Ok(Export { file_name, media_type: "application/zstd", left_out: None, pieces: pieces.await? })
}
