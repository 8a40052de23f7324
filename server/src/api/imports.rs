//! The route that takes CSV traces and archives.

use std::fs::File;
use std::io::{self, Seek, Write};

use axum::Json;
use axum::body::{Body, HttpBody};
use axum::extract::Query;
use axum::http::StatusCode;
use futures_util::TryStreamExt;
use prony_exchange::import;
use prony_exchange::import::{ImportError, Imported, Options};
use prony_records::store::StoreError;

use super::error::ApiError;
use super::exports::AnyFile;
use super::models::Problem;
use super::{Caller, Shared};

impl From<ImportError> for ApiError {
    fn from(error: ImportError) -> Self {
        match error {
            ImportError::Refused(_) => Self::new(StatusCode::UNPROCESSABLE_ENTITY, error),
            ImportError::Store(error) => error.into(),
            ImportError::Unreadable(_) => Self::new(StatusCode::INTERNAL_SERVER_ERROR, error),
        }
    }
}

/// On disk first, so that a slow upload neither fills the memory nor delays other imports.
async fn receive(body: Body, mut file: File) -> Result<File, ImportError> {
    let announced_bytes = body.size_hint().lower();
    let mut pieces = body.into_data_stream();
    let mut start = Vec::new();
    let mut bytes = 0;
    let cut_short = |_| ImportError::Refused("the upload was cut short".into());
    while let Some(piece) = pieces.try_next().await.map_err(cut_short)? {
        start.extend(piece.iter().take(16 - start.len()));
        bytes += piece.len() as u64;
        // Its first bytes say which limit applies.
        import::check_size(
            &start,
            if start.len() < 16 { bytes } else { bytes.max(announced_bytes) },
        )?;
        let written = tokio::task::spawn_blocking(move || file.write_all(&piece).map(|()| file));
        file = written.await.map_err(io::Error::from)?.map_err(StoreError::from)?;
    }
    file.rewind()?;
    Ok(file)
}

/// Imports a CSV trace of up to 256 MiB, or an archive of up to 16 GiB. No run is stored twice.
#[utoipa::path(post, path = "/imports", params(Options), request_body(content = AnyFile, content_type = "application/octet-stream"), responses(
    (status = 200, description = "The runs, and how the file was read", body = Imported),
    (status = 422, description = "The file or an option is at fault; nothing was stored", body = Problem),
))]
pub async fn import_file(
    lab: Shared,
    Query(pairs): Query<Vec<(String, String)>>,
    caller: Caller,
    body: Body,
) -> Result<Json<Imported>, ApiError> {
    let options = Options::from_pairs(pairs)?;
    let file = receive(body, lab.store.spool().map_err(StoreError::from)?).await?;
    Ok(Json(import::import(&lab.store, file, options, caller.name).await?))
}
