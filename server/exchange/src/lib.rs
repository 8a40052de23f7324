//! Runs as files for other programs, and other programs' files as runs.

pub mod export;
pub mod import;
