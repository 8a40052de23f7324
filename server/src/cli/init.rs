//! `prony init`: a folder to start a lab from.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use anyhow::{anyhow, ensure};
use prony_lab::library::read_bench;

use super::printing::print;
use super::status::Status;

macro_rules! shipped {
    ($($to:literal from $from:literal: [$($name:literal),*]),*) => {
        [$($((concat!($to, "/", $name), include_str!(concat!("../../../", $from, "/", $name)))),*),*]
    };
}

const FILES: &[(&str, &str)] = &shipped!(
    "plans" from "examples/starter": ["first-steps.yaml", "every-night.yaml"],
    "plans/with-supply" from "test-plans/with-supply": ["voltage-map.yaml"],
    "equipment" from "test-benches": [
        "cia402-epos4.yaml", "dbc-inverters.yaml", "magtrol-brake.yaml", "prony-can.yaml",
        "scpi-analyser.yaml", "scpi-hioki.yaml", "supply-ea-psb.yaml", "supply-keysight-rp.yaml",
        "virtual-inverter.dbc", "amk.yaml", "amk.dbc", "automotive.yaml", "automotive.dbc",
        "automotive-fd.yaml", "automotive-fd.dbc", "cascadia.yaml", "cascadia.dbc", "odrive.yaml",
        "odrive.dbc", "vesc.yaml", "vesc.dbc", "can-instruments.yaml", "thermocouples.dbc",
        "torque-transducer.dbc", "modbus-acs880.yaml", "modbus-labjack.yaml"
    ]
);

const NEXT: &str = "
  bench.yaml    a virtual bench, to turn into yours
  equipment/    commented bench files for real devices, to copy sections from
  plans/        a plan and a suite

In that folder, try:

  prony run plans/first-steps.yaml --bench bench.yaml
  prony serve --plans plans --bench bench.yaml

Once bench.yaml names real ports, check them without moving anything:

  prony doctor --bench bench.yaml";

pub fn init(folder: &Path) -> anyhow::Result<Status> {
    let bench = read_bench("virtual")?.text.replacen("name: virtual", "name: my-bench", 1);
    let files = [("bench.yaml", &*bench)].into_iter().chain(FILES.iter().copied());
    let files: Vec<_> = files.map(|(name, text)| (folder.join(name), text)).collect();
    for (path, _) in &files {
        ensure!(
            path.symlink_metadata().is_err(),
            "{} exists, so nothing was written; name a new folder",
            path.display()
        );
    }
    for (path, text) in files {
        let made = fs::create_dir_all(path.parent().unwrap_or(folder));
        let written = made.and_then(|()| File::create_new(&path)?.write_all(text.as_bytes()));
        written.map_err(|error| anyhow!("cannot write {}: {error}", path.display()))?;
    }
    print(format_args!("Wrote to {}:\n{NEXT}", folder.display()));
    Ok(Status::Passed)
}
