pub mod elf;
pub mod faults;
#[cfg(unix)]
pub mod peer;
pub mod program;
pub mod rig;

use std::path::{Path, PathBuf};

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// Decides the noise of every virtual bench that has no seed. `PRONY_SEED_SERIES` tries another.
pub fn seed_series() -> u64 {
    std::env::var("PRONY_SEED_SERIES").map_or(0, |text| text.parse().unwrap())
}

/// A command that runs `prony`, itself or through a shell, with seeded benches.
pub fn seeded(program: &str) -> std::process::Command {
    let mut command = std::process::Command::new(program);
    command.env("PRONY_SEED_SERIES", seed_series().to_string());
    command
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(repository(path)).unwrap()
}

/// What a script of `tests/peers` prints, as JSON.
pub fn python(script: &str, arguments: &[&str]) -> serde_json::Value {
    let mut python =
        std::process::Command::new(std::env::var("PRONY_PYTHON").expect("run scripts/test"));
    let script = repository("server/tests/peers").join(script);
    let output = python.arg("-B").arg(script).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The text with each edit made once. An edit that finds nothing is a mistake in the test.
pub fn edited(text: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(text.to_owned(), |text, (from, to)| {
        assert!(text.contains(from), "no `{from}` to replace");
        text.replacen(from, to, 1)
    })
}

pub fn virtual_bench(edits: &[(&str, &str)]) -> String {
    edited(&read("test-benches/virtual.yaml"), edits)
}

/// Turns at 1000 rpm under 6 Nm until it is stopped. Step 2 is the wait.
pub const UNDER_LOAD: &str = "
name: Under load
steps:
  - load: {speed: 1000 rpm, ramp: 4000 rpm/s}
  - dut: {torque: 6 Nm}
  - wait: 30 min
";

/// Passes only if the shaft is at rest and neither drive has latched a fault.
pub const AT_REST: &str = "{name: t, steps: [{capture: {name: c, after: 5 ms, measure: {
    speed: {metric: mean, channel: load_speed, min: -10 rpm, max: 10 rpm}}}}]}";

#[macro_export]
macro_rules! assert_contains {
    ($text:expr, $part:expr) => {{
        let (text, part) = ($text.to_string(), $part.to_string());
        assert!(text.contains(&part), "`{part}` is not in: {text}");
    }};
}
