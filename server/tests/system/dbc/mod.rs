//! Inverters that are known by a DBC file.

mod bench_files;
mod cantools;
mod faults;
mod other_inverters;
mod real_files;
mod running;
mod vendors;

use std::path::PathBuf;

use crate::support::{edited, read, repository};

/// The shipped example, with its two inverters simulated.
pub fn back_to_back(edits: &[(&str, &str)]) -> String {
    let text = read("test-benches/dbc-inverters.yaml") + "simulation: {seed: 1}\n";
    edited(&edited(&text, &[("/dev/ttyACM0", "simulated")]), edits)
}

/// Other people's DBC files and logs, which are no part of the project. A test that reads them is
/// ignored, and has `public_files` in its name: `scripts/test` runs it, or says that it is skipped.
fn public_files() -> PathBuf {
    let named = std::env::var_os("PRONY_PUBLIC_FILES");
    let folder = named.map_or(repository("../shared/public-files"), PathBuf::from);
    assert!(folder.is_dir(), "skipped, as there is no {}", folder.display());
    folder
}
