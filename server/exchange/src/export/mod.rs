//! Stored runs as files for other programs. The manual is `docs/exports.md`.
//!
//! A [`Request`] is resolved to a `Selection`, and a format's `write` turns that into bytes on a
//! thread of its own. `formats` has the table of formats.

pub mod archive;
mod csv;
pub mod dataset;
mod formats;
mod json;
mod mat;
mod mdf;
mod parquet;
mod pieces;
mod provenance;
pub mod report;
mod selection;
mod table;
pub(crate) mod waiting;
mod xlsx;

use std::io;

pub use formats::Format;
use formats::Writer;
use futures_util::stream::{self, BoxStream, StreamExt};
use prony_records::store::{Store, StoreError};
use selection::Selection;
use serde::Deserialize;
use thiserror::Error;
use utoipa::{IntoParams, ToSchema};

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum TableKind {
    /// A row a sample, a column a channel.
    Samples,
    /// A row a measurement.
    Measurements,
    /// A row an operating point, a column a measurement.
    Points,
}

/// What to export, as the API's query and the command line's flags say it.
#[derive(Clone, Debug, Deserialize, IntoParams, clap::Args)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Request {
    #[arg(long, value_enum, ignore_case = true)]
    pub format: Format,
    /// Only the capture of this number; 0 is the live stream of the whole run.
    #[arg(long = "capture", value_name = "N")]
    pub trace: Option<i64>,
    /// Only this table.
    #[arg(long, value_enum, ignore_case = true)]
    pub table: Option<TableKind>,
    /// No samples before this time. It counts from the chosen capture's trigger, or the run's start.
    #[arg(long = "from", value_name = "TIME", value_parser = seconds, allow_hyphen_values = true)]
    pub from_s: Option<f64>,
    /// No samples after this time.
    #[arg(long = "to", value_name = "TIME", value_parser = seconds, allow_hyphen_values = true)]
    pub to_s: Option<f64>,
    /// Only these channels, with commas between their names.
    #[arg(long, value_name = "NAMES")]
    pub channels: Option<String>,
    /// For CSV: decimal commas, and semicolons between the cells.
    #[arg(long)]
    #[serde(default)]
    pub decimal_comma: bool,
}

fn seconds(text: &str) -> Result<f64, prony_base::units::QuantityError> {
    prony_base::Quantity::parse(text)?.to(prony_base::Unit::SECOND)
}

#[derive(Debug, Error)]
pub enum ExportError {
    /// The request makes no sense, or the format cannot hold the answer.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("the export failed: {0}")]
    Failed(#[from] io::Error),
}

type Result<T = (), E = ExportError> = std::result::Result<T, E>;

/// A file, piece by piece, so that its size does not matter to memory.
pub struct Export {
    pub file_name: String,
    pub media_type: &'static str,
    /// What the run has and the file has not, where that may be a surprise.
    pub left_out: Option<String>,
    /// Ends with an error unless the file is whole.
    pub pieces: BoxStream<'static, Result<Vec<u8>>>,
}

impl Export {
    /// A file that is already in memory.
    pub fn whole(file_name: String, media_type: &'static str, bytes: Vec<u8>) -> Self {
        Self { file_name, media_type, left_out: None, pieces: stream::iter([Ok(bytes)]).boxed() }
    }
}

/// Every refusal comes from here, before the first piece.
pub async fn export(store: &Store, run_id: i64, request: &Request) -> Result<Export> {
    let spec = request.format.spec();
    let write = match spec.writer {
        Writer::Streaming(write) => write,
        Writer::Whole(make) => return make(store, run_id, request).await,
    };
    let selection = Selection::new(store, store.run(run_id).await?, request)?;
    Ok(Export {
        file_name: format!("{}.{}", selection.file_stem(), spec.extension),
        media_type: spec.media_type,
        left_out: selection.left_out(),
        pieces: pieces::written_by(move |out| write(&selection, out)).await?,
    })
}
