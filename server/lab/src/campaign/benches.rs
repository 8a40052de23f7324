//! The benches that a seed can draw: every driver, in each of its roles.

use rand::Rng;
use rand::rngs::SmallRng;

use super::scenario::pick;

const DBC_INVERTERS: &str = include_str!("../../../../test-benches/dbc-inverters.yaml");
const VIRTUAL_DBC: &str = include_str!("../../../../test-benches/virtual-dbc.yaml");

pub const TORQUE_LIMIT_NM: f64 = 12.0;
pub const CURRENT_LIMIT_A: f64 = 12.0;
pub const DC_LINK_V: [f64; 2] = [450.0, 650.0];
pub const RAMP_LIMIT_RPM_PER_S: f64 = 4000.0;
pub const INTERLOCK_NM: f64 = 4.0;
pub const INTERLOCK_FOR_S: f64 = 0.3;
pub const INTERLOCK_NOISE_NM: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DutKind {
    PronySerial,
    PronyCan,
    Dbc,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LoadKind {
    Cia402,
    Epos4,
    Cyclic,
    SpeedOnly,
    Dbc,
    Magtrol,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InstrumentKind {
    Analyser,
    TorqueDisplay,
    None,
}

/// What is wrong with a bench and its plan from the start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    /// The stop's ramp takes more torque than the shaft may have.
    HeavyDut,
    /// The plan stays past an interlock, whose channel is noisy.
    NoisyInterlock,
    /// The plan lets the DUT run away.
    Runaway,
    /// The load cannot follow its ramps.
    WeakLoad,
}

#[derive(Clone, Copy, Debug)]
pub struct BenchKind {
    pub dut: DutKind,
    pub load: LoadKind,
    pub instrument: InstrumentKind,
    pub flaw: Option<Flaw>,
    pub speed_limit_rpm: f64,
    /// Whether the bench compares its two speed sensors.
    pub compares_speeds: bool,
    /// Whether a DUT on CAN is behind the load's adapter.
    shares_bus: bool,
    adapter: &'static str,
    free_shaft: &'static str,
}

/// A top-level key of a bench file, with all that is under it.
fn section(text: &str, key: &str) -> String {
    let mut lines = text.lines().skip_while(|line| !line.starts_with(key));
    let heading = lines.next().into_iter();
    heading
        .chain(lines.take_while(|line| line.starts_with(' ')))
        .map(|l| l.to_owned() + "\n")
        .collect()
}

impl BenchKind {
    pub fn draw(random: &mut SmallRng) -> Self {
        use LoadKind::*;
        let mut flaw = Option::None;
        if random.random_bool(0.12) {
            let flaws = [Flaw::HeavyDut, Flaw::NoisyInterlock, Flaw::Runaway, Flaw::WeakLoad];
            flaw = Some(pick(random, &flaws));
        }
        let load = match flaw {
            Some(Flaw::HeavyDut | Flaw::NoisyInterlock | Flaw::WeakLoad) => Cia402,
            _ => pick(
                random,
                &[Cia402, Cia402, Epos4, Cyclic, SpeedOnly, Dbc, Dbc, Magtrol, Magtrol, None],
            ),
        };
        let mut instrument = InstrumentKind::None;
        if random.random_bool(0.25) {
            instrument = InstrumentKind::Analyser;
        } else if matches!(load, Dbc | None) && random.random_bool(0.4) {
            instrument = InstrumentKind::TorqueDisplay;
        }
        Self {
            dut: pick(
                random,
                &[
                    DutKind::PronySerial,
                    DutKind::PronySerial,
                    DutKind::PronyCan,
                    DutKind::Dbc,
                    DutKind::Dbc,
                ],
            ),
            load,
            instrument,
            flaw,
            speed_limit_rpm: if flaw == Some(Flaw::Runaway) {
                600.0
            } else {
                pick(random, &[1200.0, 3000.0])
            },
            compares_speeds: random.random_bool(0.9),
            shares_bus: random.random_bool(0.5),
            adapter: pick(random, &["lawicel", "lawicel_timestamps", "canable"]),
            free_shaft: if random.random_bool(0.85) { "brake" } else { "coast" },
        }
    }

    pub fn load_is_cia402(&self) -> bool {
        matches!(
            self.load,
            LoadKind::Cia402 | LoadKind::Epos4 | LoadKind::Cyclic | LoadKind::SpeedOnly
        )
    }

    fn load_is_on_can(&self) -> bool {
        self.load_is_cia402() || self.load == LoadKind::Dbc
    }

    /// Whether its adapters keep old frames while their CAN cable is off.
    pub fn has_canable(&self) -> bool {
        self.adapter == "canable"
    }

    /// Whether the DUT and the load are behind one cable.
    pub fn has_one_cable(&self) -> bool {
        self.shares_bus && self.dut != DutKind::PronySerial && self.load_is_on_can()
    }

    /// Whether a sensor in the shaft gives `shaft_torque`.
    pub fn has_transducer(&self) -> bool {
        self.load_is_cia402() || self.instrument == InstrumentKind::TorqueDisplay
    }

    pub fn brakes_a_free_shaft(&self) -> bool {
        self.load != LoadKind::None && self.free_shaft == "brake"
    }

    /// A brake weighs the torque that slows the whole shaft, and that must stay within the limit.
    pub fn stop_ramp_rpm_per_s(&self) -> f64 {
        if self.load == LoadKind::Magtrol { 1500.0 } else { 3000.0 }
    }

    pub fn text(&self) -> String {
        let Self { speed_limit_rpm, free_shaft, adapter, .. } = self;
        let mismatch = if self.compares_speeds { "150 rpm" } else { "off" };
        let mut text = format!(
            "name: campaign
limits:
  speed: {speed_limit_rpm} rpm
  torque: {TORQUE_LIMIT_NM} Nm
  current: {CURRENT_LIMIT_A} A
  dc_link: {{min: {} V, max: {} V}}
  ramp: {RAMP_LIMIT_RPM_PER_S} rpm/s
  speed_mismatch: {mismatch}
stop: {{ramp: {} rpm/s, free_shaft: {free_shaft}}}
",
            DC_LINK_V[0],
            DC_LINK_V[1],
            self.stop_ramp_rpm_per_s()
        );
        text += &(self.buses() + &self.dut() + &self.load() + &self.instrument());
        let mut torque_noise_nm = 0.02;
        if self.flaw == Some(Flaw::NoisyInterlock) {
            torque_noise_nm = INTERLOCK_NOISE_NM;
            text += &format!(
                "interlocks: [{{channel: shaft_torque, max: {INTERLOCK_NM} Nm, for: {INTERLOCK_FOR_S} s}}]\n"
            );
        }
        text += &format!(
            "simulation:
  slcan: {adapter}
  sensors: {{current_noise: 10 mA, encoder_counts: 131072, torque_noise: {torque_noise_nm} Nm}}
"
        );
        text += match self.load {
            LoadKind::Epos4 => "  cia402: epos4\n",
            LoadKind::Cyclic => "  cia402: cyclic\n",
            _ => "",
        };
        if self.flaw == Some(Flaw::HeavyDut) {
            text += "  shaft: {dut_inertia: 0.05 kg·m²}\n";
        }
        text
    }

    fn dut_bus(&self) -> &'static str {
        if self.has_one_cable() { "can" } else { "own" }
    }

    fn buses(&self) -> String {
        let mut names = Vec::new();
        if self.dut != DutKind::PronySerial && !self.has_one_cable() {
            names.push("own");
        }
        if self.load_is_on_can() {
            names.push("can");
        }
        let bus = |name: &&str| {
            format!("{name}: {{port: simulated, baud: 3000000, bitrate: 1000 kbit/s}}")
        };
        format!("buses: {{{}}}\n", names.iter().map(bus).collect::<Vec<_>>().join(", "))
    }

    fn dut(&self) -> String {
        let bus = format!("bus: {}", self.dut_bus());
        match self.dut {
            DutKind::PronySerial => "dut: {driver: prony, port: simulated, baud: 921600}\n".into(),
            DutKind::PronyCan => format!("dut: {{driver: prony, {bus}, node: 1}}\n"),
            DutKind::Dbc => section(DBC_INVERTERS, "dut:").replace("bus: can", &bus),
        }
    }

    fn load(&self) -> String {
        let keys = match self.load {
            LoadKind::None => return String::new(),
            LoadKind::Dbc => return section(DBC_INVERTERS, "load:"),
            LoadKind::Magtrol => return section(VIRTUAL_DBC, "load:"),
            LoadKind::Epos4 => "velocity_unit: 1 rpm, rated_torque_unit: 0.001 mNm",
            LoadKind::SpeedOnly => "velocity_unit: 0.01 rpm, rated_torque: 20 Nm, speed_only: true",
            _ if self.flaw == Some(Flaw::WeakLoad) => {
                "velocity_unit: 0.01 rpm, rated_torque_unit: 1 mNm, max_torque: 6 Nm"
            }
            _ => "velocity_unit: 0.01 rpm, rated_torque_unit: 1 mNm",
        };
        let inputs = "inputs: {shaft_torque: {object: 0x2200, scale: 1 mNm}}";
        format!("load: {{driver: cia402, bus: can, node: 2, {keys}, {inputs}}}\n")
    }

    fn instrument(&self) -> String {
        match self.instrument {
            InstrumentKind::Analyser => section(VIRTUAL_DBC, "instruments:"),
            InstrumentKind::TorqueDisplay => "instruments:
  display: {driver: magtrol, model: 3410, port: simulated, baud: 19200, torque_unit: Nm}
"
            .into(),
            InstrumentKind::None => String::new(),
        }
    }
}
