//! Modbus devices, on the shipped examples.

mod bench_files;
mod faults;
#[cfg(unix)]
mod peers;
mod running;

use crate::support::{edited, read};

const OVER_TCP: [(&str, &str); 3] = [
    ("port: simulated  ", "port: simulated-tcp  "),
    ("  baud: 115200\n", ""),
    ("  parity: even\n", ""),
];

/// Our firmware, the ACS880 as its load, and the LabJack, all simulated.
fn acs880_and_labjack(edits: &[(&str, &str)]) -> String {
    let labjack = read("test-benches/modbus-labjack.yaml");
    let text = read("test-benches/modbus-acs880.yaml")
        + &labjack[labjack.find("\ninstruments:").unwrap()..]
        + "simulation: {seed: 1}\n";
    let ports = [
        ("/dev/ttyACM0", "simulated"),
        ("/dev/ttyUSB0", "simulated"),
        ("tcp://192.0.2.7:502", "simulated-tcp"),
    ];
    edited(&edited(&text, &ports), edits)
}

/// The ACS880 as the DUT, with no load.
fn acs880_as_dut(edits: &[(&str, &str)]) -> String {
    let as_dut = [
        ("dut: {driver: prony, port: simulated, baud: 921600}\n\nload:", "dut:"),
        ("load_speed:", "speed:"),
        ("load_torque:", "torque:"),
        ("load_dc_link:", "u_dc:"),
    ];
    acs880_and_labjack(&[&as_dut, edits].concat())
}
