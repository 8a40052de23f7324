//! YAML files as trees whose every node knows its place, for plans and bench files.

mod decode;
mod encode;
mod errors;
mod fields;
mod node;
#[cfg(test)]
mod tests;
mod tree;

pub use decode::decode;
pub use encode::encode_like;
pub use errors::{MAX_LISTED_ERRORS, SourceErrors, Together, each, keep, listed};
pub use fields::Fields;
pub use node::Node;
pub use tree::parse;

pub use super::wording::suggest;

pub const MAX_FILE_BYTES: usize = 1 << 20;
/// Lists and mappings inside each other, with aliases expanded.
pub const MAX_DEPTH: usize = 32;
/// Keys, values, lists and mappings, with aliases expanded.
pub const MAX_NODES: usize = 100_000;
pub const MAX_NAME_CHARS: usize = 100;

/// A mistake in a file. Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}:{line}:{column}: {message}")]
pub struct SourceError {
    pub file: String,
    pub line: usize,
    pub column: usize,
    pub message: String,
}

impl SourceError {
    pub fn new(file: &str, line: usize, column: usize, message: impl Into<String>) -> Self {
        Self { file: file.to_owned(), line, column, message: message.into() }
    }
}

/// The name of a plan, capture, measurement or firmware: any short line of text.
pub fn title(node: &Node) -> Result<String, SourceError> {
    let text = node.text()?;
    if text.is_empty() || text.chars().count() > MAX_NAME_CHARS || text.contains(char::is_control) {
        return Err(node.error(format!("a name is one line of 1 to {MAX_NAME_CHARS} characters")));
    }
    Ok(text.to_owned())
}
