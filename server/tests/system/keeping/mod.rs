//! Keeping data: backups, retention, the disk, refused databases, the dataset and monitoring.

mod backups;
mod dataset;
#[cfg(target_os = "linux")]
mod full_disk;
mod monitoring;
#[cfg(target_os = "linux")]
mod permissions;
mod retention;
mod service;
#[cfg(target_os = "linux")]
mod small_disk;

use std::path::Path;

use crate::support::program::Workplace;

fn database(place: &Workplace) -> rusqlite::Connection {
    rusqlite::Connection::open(place.path("data/prony.sqlite")).unwrap()
}

fn size(path: &Path) -> u64 {
    path.metadata().unwrap().len()
}

/// The files of a data folder, as they are at this moment.
fn copy_files(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for file in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        if file.path().is_file() {
            std::fs::write(to.join(file.file_name()), std::fs::read(file.path()).unwrap()).unwrap();
        }
    }
}

/// Moves the runs into release 0.1's own database, in place of those that it has.
fn as_of_release_0_1(place: &Workplace) {
    std::fs::rename(place.path("data/prony.sqlite"), place.path("new.sqlite")).unwrap();
    let fixture = crate::support::repository("server/tests/fixtures/0.1/prony.sqlite");
    place.write("data/prony.sqlite", std::fs::read(fixture).unwrap());
    let old = database(place);
    old.execute("ATTACH ? AS new", [place.path("new.sqlite").to_str()]).unwrap();
    old.execute_batch(
        "PRAGMA foreign_keys = ON; DELETE FROM main.baselines; DELETE FROM main.runs",
    )
    .unwrap();
    for table in prony::store::RUN_TABLES {
        old.execute_batch(&format!("INSERT INTO main.{table} SELECT * FROM new.{table}")).unwrap();
    }
    old.execute_batch("VACUUM; PRAGMA main.journal_mode = WAL").unwrap();
}
