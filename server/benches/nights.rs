//! How often the regression rule raises a false alarm, and how often it misses a fault.
//!
//! Each lab pins its first night as the baseline. Every later night has the shipped `nightly` with
//! nothing changed but the seed, and then the plan that should show each of two faults, with that
//! fault. All of it goes through the `prony` program. `PRONY_LABS` sets the number of labs.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;

use serde_json::Value;

const NIGHTS_PER_LAB: u64 = 20;
const USUAL_LABS: u64 = 50;
const BENCH: &str = include_str!("../../test-benches/virtual.yaml");
const NIGHTLY: &str = include_str!("../../test-plans/nightly.yaml");

struct Fault {
    name: &'static str,
    controller: &'static str,
    /// The lines of the suite that cannot show it.
    without: &'static [&'static str],
    /// Which must be found to have regressed.
    measurement: &'static str,
}

const FAULTS: [Fault; 2] = [
    Fault {
        name: "20 % slower at 2000 rpm",
        controller: "horizon: 3.4 ms",
        without: &["  - speed-steps", "  - plan: efficiency-map", "    "],
        measurement: "response",
    },
    Fault {
        name: "2 % more loss at 2000 rpm",
        controller: "iron_loss: 3.35 A/Vs",
        without: &["  - torque-steps", "  - speed-steps"],
        measurement: "p_loss",
    },
];

/// For each kind of night: how many there were, and what went wrong in which.
type Tally = BTreeMap<&'static str, (u32, Vec<String>)>;

fn prony(folder: &Path, arguments: &str) -> Vec<Value> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_prony"));
    command.args(arguments.split(' ')).env("PRONY_DATA", folder).current_dir(folder);
    let output = command.output().unwrap();
    assert!(output.status.code() <= Some(1), "{}", String::from_utf8_lossy(&output.stderr));
    let lines = String::from_utf8(output.stdout).unwrap();
    lines.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
}

/// The regressions of a night, and its failed limits, which raise an alarm too.
fn night(folder: &Path, seed: u64, controller: &str, without: &[&str]) -> Vec<Value> {
    let bench = BENCH.replace("\ndut:\n", &format!("\ndut:\n  controller: {{{controller}}}\n"));
    let lines = NIGHTLY.lines().filter(|line| !without.iter().any(|start| line.starts_with(start)));
    std::fs::write(folder.join("bench.yaml"), bench).unwrap();
    std::fs::write(folder.join("suite.yaml"), Vec::from_iter(lines).join("\n")).unwrap();
    let mut alarms = Vec::new();
    for run in prony(folder, &format!("run suite.yaml --bench bench.yaml --seed {seed} --json")) {
        alarms.extend(run["check"]["regressions"].as_array().into_iter().flatten().cloned());
        let measurements = run["measurements"].as_array().unwrap().iter();
        alarms.extend(measurements.filter(|one| one["verdict"] == "fail").cloned());
    }
    alarms
}

fn lab(number: u64, tally: &Mutex<Tally>) {
    let folder = tempfile::tempdir().unwrap();
    let (folder, mut seeds) = (folder.path(), 1000 * number..);
    night(folder, seeds.next().unwrap(), "", &[]);
    prony(folder, "baseline pin 1 2 3");
    let count = |kind, error: Option<String>| {
        let mut tally = tally.lock().unwrap();
        let (nights, errors) = tally.entry(kind).or_default();
        *nights += 1;
        errors.extend(error);
    };
    for _ in 0..NIGHTS_PER_LAB {
        let seed = seeds.next().unwrap();
        let alarm = night(folder, seed, "", &[]).pop();
        count("unchanged", alarm.map(|alarm| format!("false alarm with seed {seed}: {alarm}")));
        for (Fault { name, controller, without, measurement }, seed) in
            FAULTS.iter().zip(&mut seeds)
        {
            let is_it = |one: &Value| one["name"] == *measurement && one["point"]["speed"] == 2000;
            let is_missed = !night(folder, seed, controller, without).iter().any(is_it);
            count(name, is_missed.then(|| format!("missed with seed {seed}")));
        }
    }
}

fn main() {
    let labs = std::env::var("PRONY_LABS").map_or(USUAL_LABS, |text| text.parse().unwrap());
    let (labs, tally) = (Mutex::new(1..=labs), Mutex::<Tally>::default());
    let next_lab = || labs.lock().unwrap().next();
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| std::iter::from_fn(next_lab).for_each(|number| lab(number, &tally)));
        }
    });
    for (kind, (nights, errors)) in tally.into_inner().unwrap() {
        println!("{kind:<28} {} wrong in {nights} nights", errors.len());
        errors.iter().for_each(|error| println!("    {error}"));
    }
}
