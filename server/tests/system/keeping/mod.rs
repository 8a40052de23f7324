//! Keeping data: backups, retention, the disk, refused databases, the dataset and monitoring.

mod backups;
mod dataset;
mod monitoring;
mod retention;

use std::path::Path;

use crate::support::program::Workplace;

fn database(place: &Workplace) -> rusqlite::Connection {
    rusqlite::Connection::open(place.path("data/prony.sqlite")).unwrap()
}

fn size(path: &Path) -> u64 {
    path.metadata().unwrap().len()
}
