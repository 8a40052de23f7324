//! The manual's shell examples, run as they stand.

use std::process::Stdio;

use super::{examples, pages};
use crate::support::program::{Running, Workplace};
use crate::support::{AT_REST, edited, read, repository, virtual_bench};

/// These start from an empty data folder. The others find runs 1 and 2.
const FROM_NOTHING: [&str; 4] =
    ["README.md", "docs/walk-through.md", "docs/regression.md", "docs/efficiency.md"];

fn workplace(page: &str, runs: &Workplace) -> Workplace {
    let place = Workplace::new();
    if !FROM_NOTHING.contains(&page) {
        place.write("data/prony.sqlite", std::fs::read(runs.path("data/prony.sqlite")).unwrap());
    }
    let image = std::fs::read(repository("target/firmware/mpc-qp.elf")).unwrap();
    for name in ["build/drive.elf", "target/firmware/mpc-qp.elf"] {
        place.write(name, &image);
    }
    for name in ["torque-steps.yaml", "test-plans/torque-steps.yaml"] {
        place.write(name, read("test-plans/torque-steps.yaml"));
    }
    match page {
        "docs/walk-through.md" => place.write("my-plan.yaml", &examples(page, "yaml")[0]),
        _ => place.write("my-plan.yaml", AT_REST),
    }
    place.write("cell-2.yaml", virtual_bench(&[]));
    place.write("scope.csv", "Time (s),CH1 (V)\n0,0\n0.001,2\n");
    place
}

fn shell(place: &Workplace, line: &str) -> Running {
    let program = std::path::Path::new(env!("CARGO_BIN_EXE_prony")).parent().unwrap();
    let mut shell = crate::support::seeded("bash");
    shell.args(["-c", &format!("exec {line}")]).current_dir(&place.0);
    shell.env("PATH", format!("{}:/usr/bin:/bin", program.display()));
    shell.env("PRONY_DATA", place.path("data")).env("no_proxy", "*");
    place.write("typed", "a password for the manual\n");
    let typed = std::fs::File::open(place.path("typed")).unwrap();
    Running(Some(shell.stdin(typed).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
}

/// False for a line that is about other programs, or that other tests cover.
fn run(place: &Workplace, line: &str) -> bool {
    let line = line
        .replace("cargo run --release", "cargo run")
        .replace("cargo run --", "prony")
        .replace("cargo run", "prony serve");
    let line =
        line.replace("export PRONY_TOKEN=$(", "").replace("--role operator)", "--role operator");
    let (command, remark) = line.split_once(" #").unwrap_or((&line, ""));
    let is_elsewhere =
        [".example", "bisect", "/usr/share"].iter().any(|word| command.contains(word));
    match command.split_whitespace().collect::<Vec<_>>()[..] {
        // It would reach another computer, so only its options are checked.
        ["prony", ..] if is_elsewhere => {
            _ = shell(place, &format!("{command} --help")).wait().expect(0)
        }
        ["prony", "serve", ..] => {
            _ = shell(place, &format!("{command} --listen 127.0.0.1:0")).stdout_until("http://")
        }
        ["prony", ..] => _ = shell(place, command).wait().expect(remark.contains("exits 1").into()),
        ["curl", ..] if !is_elsewhere => {
            let (_server, host) = place.serve("");
            let command = edited(command, &[("localhost:8080", &host)]);
            shell(place, &format!("{command} --fail --silent --show-error")).wait().expect(0);
        }
        _ => return false,
    }
    true
}

#[test]
#[ignore = "needs QEMU, the images and curl; run scripts/test"]
fn every_command_of_the_manual_works() {
    let runs = Workplace::new();
    runs.run("run torque-steps").expect(0);
    runs.run("run torque-steps --firmware mpc-qp").expect(0);
    let mut count = 0;
    for page in pages() {
        let (place, mut _devices) = (workplace(&page, &runs), None);
        for example in examples(&page, "sh") {
            for line in example.replace("\n  ", " ").lines() {
                println!("{page}: {line}");
                match line {
                    "prony sim > sim.yaml &" => _devices = Some(place.sim("")),
                    _ => count += usize::from(run(&place, line)),
                }
            }
        }
    }
    assert!(count > 50, "only {count} commands were found");
}
