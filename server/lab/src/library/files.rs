//! Reading the files that users write. This is the one place where their bytes become text.

use std::io::Read;
use std::path::Path;

use prony_base::document::{MAX_FILE_BYTES, suggest};
use prony_base::{SourceError, document};
use prony_rig::bench::{BUILT_IN_BENCHES, BenchFile};
use thiserror::Error;

#[derive(Debug, Error)]
pub enum InputError {
    #[error(transparent)]
    Source(#[from] SourceError),
    #[error("cannot read {path}: {cause}")]
    Unreadable { path: String, cause: std::io::Error },
    #[error("{path}: {cause}")]
    Image { path: String, cause: prony_base::ImageError },
    #[error("{0}")]
    Unknown(String),
    #[error("{0}")]
    Invalid(String),
}

/// Reads one byte past the limit, which is enough to refuse a file however large it is.
pub fn read_bytes(path: &Path, limit: usize) -> Result<Vec<u8>, InputError> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|cause| InputError::Unreadable { path: path.display().to_string(), cause })?;
    Ok(bytes)
}

pub fn read_text(path: &Path) -> Result<String, InputError> {
    Ok(document::decode(&path.display().to_string(), &read_bytes(path, MAX_FILE_BYTES)?)?)
}

/// The path and text of a built-in file of this name, or else of the file at this path.
pub fn built_in_or_file(
    kind: &str,
    built_in: &[(&str, &str)],
    name: &str,
) -> Result<(String, String), InputError> {
    if let Some((known, text)) = built_in.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))
    {
        return Ok((format!("{known}.yaml"), (*text).into()));
    }
    let path = Path::new(name);
    if !path.exists() && path.extension().is_none() {
        let hint = suggest(name, built_in.iter().map(|(known, _)| *known));
        return Err(InputError::Unknown(format!(
            "`{name}` is no file and no built-in {kind}; {hint}"
        )));
    }
    Ok((name.into(), read_text(path)?))
}

/// The bench file, or all of its mistakes.
#[doc(hidden)]
pub fn examine_bench(name_or_path: &str) -> Result<BenchFile, Vec<InputError>> {
    let (path, text) =
        built_in_or_file("bench", BUILT_IN_BENCHES, name_or_path).map_err(|error| vec![error])?;
    BenchFile::parse_all(&path, &text)
        .map_err(|errors| errors.all().iter().cloned().map(InputError::from).collect())
}

pub fn read_bench(name_or_path: &str) -> Result<BenchFile, InputError> {
    let (path, text) = built_in_or_file("bench", BUILT_IN_BENCHES, name_or_path)?;
    Ok(BenchFile::parse(&path, &text)?)
}
