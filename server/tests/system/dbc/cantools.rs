//! `cantools` agrees with our reading of DBC files, our encoding and our decoding.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use prony::devices::dbc::{Database, Message};
use serde::Deserialize;

use super::public_files;
use crate::support::repository;

type Values = BTreeMap<String, f64>;

#[derive(Deserialize)]
struct Theirs {
    name: String,
    header: (u32, bool, usize),
    signals: BTreeMap<String, Description>,
    frames: Vec<Frame>,
    refused: Vec<Values>,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Description {
    unit: String,
    labels: BTreeMap<i64, String>,
}

#[derive(Deserialize)]
struct Frame {
    /// What it was encoded from, if it was.
    values: Option<Values>,
    data: Vec<u8>,
    /// The bits of each value as a double.
    decoded: BTreeMap<String, u64>,
    #[serde(default)]
    logged: bool,
}

#[derive(Debug, Default)]
struct Tally {
    files: usize,
    messages: usize,
    encoded: usize,
    decoded: usize,
    refused: usize,
    logged: usize,
}

fn encode(message: &Message, values: &Values) -> Result<Vec<u8>, String> {
    let place = |name| message.signals.iter().position(|signal| signal.name == name).unwrap();
    let values: Vec<_> =
        values.iter().map(|(name, value)| (place(name.as_str()), *value)).collect();
    message.encode(&values)
}

fn compare(ours: &Message, theirs: &Theirs, tally: &mut Tally) {
    let name = &ours.name;
    assert_eq!((ours.id, ours.extended, ours.bytes), theirs.header, "{name}");
    let descriptions = ours.signals.iter().map(|signal| {
        let (unit, labels) = (signal.unit.clone(), signal.labels.iter().cloned().collect());
        (signal.name.clone(), Description { unit, labels })
    });
    assert_eq!(descriptions.collect::<BTreeMap<_, _>>(), theirs.signals, "{:?}", ours.flaw);
    for Frame { values, data, decoded, logged } in &theirs.frames {
        if let Some(values) = values {
            assert_eq!(encode(ours, values).as_ref(), Ok(data), "{name}: {values:?}");
            tally.encoded += 1;
        }
        let values = ours.decode(data);
        assert_eq!(values.len(), decoded.len(), "{name}: {data:02X?}");
        for (at, value) in values {
            let expected = f64::from_bits(decoded[&ours.signals[at].name]);
            let same = value == expected || (value.is_nan() && expected.is_nan());
            assert!(same, "{name}, signal {at} of {data:02X?}: {value}, not {expected}");
        }
        tally.decoded += 1;
        tally.logged += usize::from(*logged);
    }
    for values in &theirs.refused {
        assert!(encode(ours, values).is_err(), "{name}: {values:?}");
        tally.refused += 1;
    }
    tally.messages += 1;
}

fn files_in(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let within = |path: PathBuf| match path.is_dir() {
        true => files_in(&path, ending),
        false => Vec::from_iter(path.extension().is_some_and(|own| own == ending).then_some(path)),
    };
    paths.flat_map(within).collect()
}

/// Checks every DBC file in the folders, and the candump logs beside each.
fn check(folders: &[PathBuf]) -> Tally {
    let python = std::env::var("PRONY_PYTHON").expect("scripts/test sets PRONY_PYTHON");
    let mut tally = Tally::default();
    for path in folders.iter().flat_map(|folder| files_in(folder, "dbc")) {
        let output = Command::new(&python)
            .args([&repository("server/tests/peers/cantools_cases.py"), &path])
            .args(files_in(path.parent().unwrap(), "log"))
            .output()
            .unwrap();
        assert!(output.status.success(), "{path:?}: {}", String::from_utf8_lossy(&output.stderr));
        let theirs: Vec<Theirs> = serde_json::from_slice(&output.stdout).unwrap();
        let bytes = std::fs::read(&path).unwrap();
        let ours = Database::from_bytes(path.to_str().unwrap(), &bytes).unwrap().messages;
        assert_eq!(ours.len(), theirs.len(), "{path:?}");
        for theirs in &theirs {
            let ours = ours.iter().find(|ours| ours.name == theirs.name).expect(&theirs.name);
            compare(ours, theirs, &mut tally);
        }
        tally.files += 1;
    }
    _ = writeln!(std::io::stderr(), "cantools agrees: {tally:?}");
    tally
}

#[test]
#[ignore = "needs cantools; run scripts/test"]
fn it_agrees_on_our_own_files() {
    let tally = check(&["test-benches", "server/tests"].map(repository));
    assert!(tally.files >= 2 && tally.encoded > 500 && tally.refused > 50, "{tally:?}");
}

#[test]
#[ignore = "skipped without the public files; run scripts/test"]
fn it_agrees_on_the_public_files() {
    let folder = public_files();
    let lines = |log| std::fs::read_to_string(log).unwrap().lines().count();
    let logged: usize = files_in(&folder, "log").into_iter().map(lines).sum();
    let tally = check(&[folder]);
    assert!(tally.files > 0 && tally.logged == logged, "{tally:?}");
}
