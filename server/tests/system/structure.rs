//! The order of the server's modules.

use std::path::Path;

use crate::support::repository;

/// As in `docs/architecture.md`.
const ORDER: [&str; 18] = [
    "trace",
    "plan",
    "analysis",
    "links",
    "devices",
    "bench",
    "store",
    "figure",
    "compare",
    "maps",
    "regression",
    "export",
    "import",
    "runner",
    "lab",
    "access",
    "api",
    "cli",
];

fn source(path: &Path) -> String {
    match std::fs::read_dir(path) {
        Ok(folder) => folder.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|ending| ending != "rs") => String::new(),
        Err(_) => std::fs::read_to_string(path.with_extension("rs")).unwrap(),
    }
}

#[test]
fn each_module_uses_only_those_before_it() {
    let declared = source(&repository("server/src/lib")).matches("pub mod ").count();
    assert_eq!(declared, ORDER.len(), "give the new module its place");
    for (at, module) in ORDER.into_iter().enumerate() {
        let source = source(&repository("server/src").join(module));
        let later = ORDER[at + 1..].iter().map(|later| format!("crate::{later}"));
        let mut barred: Vec<_> = later.chain(["crate::{".into()]).collect();
        barred.extend((module != "store").then(|| "sqlx".into()));
        if ORDER[..3].contains(&module) {
            barred.extend(["std::fs", "tokio", "::now()"].map(Into::into));
        }
        barred.retain(|name| source.contains(name));
        assert!(barred.is_empty(), "`{module}` uses {barred:?}");
    }
}
