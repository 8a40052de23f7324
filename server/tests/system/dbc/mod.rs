//! Inverters that are known by a DBC file.

mod bench_files;
mod cantools;
mod faults;
mod other_inverters;
mod running;

use std::io::Write;
use std::path::PathBuf;

use crate::support::{edited, read, repository};

/// The shipped example, with its two inverters simulated.
pub fn back_to_back(edits: &[(&str, &str)]) -> String {
    let text = read("test-benches/dbc-inverters.yaml") + "simulation: {seed: 1}\n";
    edited(&edited(&text, &[("/dev/ttyACM0", "simulated")]), edits)
}

/// Other people's DBC files and logs, which are no part of the project.
fn public_files() -> Option<PathBuf> {
    if let Some(folder) = std::env::var_os("PRONY_PUBLIC_FILES").map(PathBuf::from) {
        assert!(folder.is_dir(), "PRONY_PUBLIC_FILES names no folder: {}", folder.display());
        return Some(folder);
    }
    let folder = repository("../shared/public-files");
    if !folder.is_dir() {
        // Past the test harness, which would hide it.
        let notice = "NOT CHECKED: other people's DBC files. There is no ../shared/public-files, \
                      and PRONY_PUBLIC_FILES is not set.";
        _ = writeln!(std::io::stderr(), "\n*** {notice} ***");
        return None;
    }
    Some(folder)
}
