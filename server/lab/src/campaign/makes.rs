//! The devices that a bench file maps, as the shipped examples describe them.

use super::benches::section;

macro_rules! example {
    ($name:literal) => {
        include_str!(concat!("../../../../test-benches/", $name, ".yaml"))
    };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Make {
    Virtual,
    Odrive,
    Vesc,
    Cascadia,
    Amk,
    Automotive,
    AutomotiveFd,
    Acs880Rtu,
    Acs880Tcp,
}

use Make::*;

pub const LOADS: [Make; 8] =
    [Virtual, Virtual, Odrive, Cascadia, Automotive, AutomotiveFd, Acs880Rtu, Acs880Tcp];
pub const DUTS: [Make; 10] =
    [Virtual, Virtual, Odrive, Vesc, Cascadia, Amk, Automotive, AutomotiveFd, Acs880Rtu, Acs880Tcp];

impl Make {
    fn example(self) -> String {
        let acs880 = example!("modbus-acs880");
        match self {
            Virtual => example!("dbc-inverters").into(),
            Odrive => example!("odrive").into(),
            Vesc => example!("vesc").into(),
            Cascadia => example!("cascadia").into(),
            Amk => example!("amk").into(),
            Automotive => example!("automotive").into(),
            AutomotiveFd => example!("automotive-fd").into(),
            Acs880Rtu => acs880.replace("/dev/ttyUSB0", "simulated"),
            Acs880Tcp => acs880
                .replace("/dev/ttyUSB0", "simulated-tcp")
                .replace("  baud: 115200\n  parity: even\n", ""),
        }
    }

    pub fn is_on_can(self) -> bool {
        !matches!(self, Acs880Rtu | Acs880Tcp)
    }

    pub fn dut(self, bus: &str) -> String {
        if self.is_on_can() {
            return section(&self.example(), "dut:").replace("bus: can", &format!("bus: {bus}"));
        }
        // A DUT's watchdog comes before any load's, and its DC link is a limit.
        self.load()
            .replacen("load:", "dut:", 1)
            .replace("load_dc_link:", "u_dc:")
            .replace("load_", "")
            .replace("watchdog: 300 ms", "watchdog: 200 ms")
            .replace("DcLink: {every: 100 ms, timeout: 400 ms}", "DcLink: {every: 20 ms}")
    }

    pub fn load(self) -> String {
        section(&self.example(), "load:")
    }

    /// Whether, as the DUT, it reports what this limit is on. `iq` stands for the current.
    pub fn measures(self, channel: &str) -> bool {
        match channel {
            "torque" => self != Vesc,
            "iq" => matches!(self, Virtual | Cascadia | Amk),
            "u_dc" => self != Amk,
            _ => true,
        }
    }

    /// Without that, Prony takes it to do as it is told.
    pub fn reports_its_state(self) -> bool {
        self != Vesc
    }
}

pub fn labjack() -> String {
    section(example!("modbus-labjack"), "instruments:")
        .replace("tcp://192.0.2.7:502", "simulated-tcp")
}

/// The transducer and the thermocouples, on this bus.
pub fn can_instruments(bus: &str) -> String {
    section(example!("can-instruments"), "instruments:").replace("bus: can", &format!("bus: {bus}"))
}
