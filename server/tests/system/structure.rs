//! The order of the server's modules, where the compiler does not enforce it: inside a crate.

use std::path::{Path, PathBuf};

use crate::support::repository;

/// As in `docs/development/architecture.md`. Each module uses only those before it.
const ORDERS: [(&str, &[&str]); 6] = [
    ("server/equipment/src", &["links", "devices"]),
    ("server/rig/src", &["bench", "virtual_bench"]),
    (
        "server/records/src",
        &[
            "store",
            "rounding",
            "figure",
            "compare",
            "drawing",
            "maps",
            "curves",
            "regression",
            "flags",
        ],
    ),
    ("server/exchange/src", &["export", "import"]),
    ("server/lab/src", &["runner", "library", "rehearsal", "scheduler"]),
    ("server/src", &["access", "api", "cli"]),
];
const MOST_LINES_IN_A_CRATE: usize = 20_000;

/// The Rust files of a folder, or the one file of a module.
fn files(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(folder) => folder.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|ending| ending != "rs") => Vec::new(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

fn source(path: &str) -> String {
    files(&repository(path)).iter().map(|file| std::fs::read_to_string(file).unwrap()).collect()
}

fn crates() -> Vec<String> {
    let mut crates = vec!["server/src".to_owned()];
    for entry in std::fs::read_dir(repository("server")).unwrap() {
        let entry = entry.unwrap();
        if entry.path().join("Cargo.toml").exists() {
            crates.push(format!("server/{}/src", entry.file_name().display()));
        }
    }
    crates
}

#[test]
fn each_module_uses_only_those_before_it() {
    for (folder, order) in ORDERS {
        for (at, module) in order.iter().enumerate() {
            let source = source(&format!("{folder}/{module}"));
            for later in &order[at + 1..] {
                assert!(!source.contains(&format!("crate::{later}")), "`{module}` uses `{later}`");
            }
        }
    }
}

#[test]
fn only_its_own_room_knows_the_simulation_or_sql() {
    let rooms = [("prony_sim", &["virtual_bench", "campaign"][..]), ("sqlx", &["store"])];
    for file in crates().iter().flat_map(|folder| files(&repository(folder))) {
        let text = std::fs::read_to_string(&file).unwrap();
        for (name, folders) in rooms {
            let is_inside = file.iter().any(|part| folders.iter().any(|folder| part == *folder));
            assert!(is_inside || !text.contains(name), "{} uses {name}", file.display());
        }
    }
}

#[test]
fn the_ground_floor_and_plans_have_no_io_and_no_clock() {
    for folder in ["server/base/src", "server/plan/src"] {
        let source = source(folder);
        for barred in ["std::fs", "tokio", "::now()"] {
            assert!(!source.contains(barred), "{folder} uses {barred}");
        }
    }
}

#[test]
fn no_crate_is_too_large_to_build_quickly() {
    for folder in crates() {
        let lines = source(&folder).lines().count();
        assert!(lines <= MOST_LINES_IN_A_CRATE, "{folder} has {lines} lines");
    }
}
