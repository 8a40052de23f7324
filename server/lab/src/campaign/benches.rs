//! The benches that a seed can draw: every driver, in each of its roles.

use rand::Rng;
use rand::rngs::SmallRng;

use super::makes::{self, Make};
use super::scenario::pick;
use super::supply::SupplyKind;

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
    Mapped(Make),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LoadKind {
    Cia402,
    Epos4,
    Cyclic,
    SpeedOnly,
    Mapped(Make),
    Magtrol,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InstrumentKind {
    Analyser,
    Vxi11Analyser,
    TorqueDisplay,
    LabJack,
    OnCan,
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
    pub supply: Option<SupplyKind>,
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
pub fn section(text: &str, key: &str) -> String {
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
            _ if random.random_bool(0.4) => Mapped(pick(random, &makes::LOADS)),
            _ => pick(random, &[Cia402, Cia402, Epos4, Cyclic, SpeedOnly, Magtrol, Magtrol, None]),
        };
        let mut instrument = InstrumentKind::None;
        if random.random_bool(0.25) {
            instrument = pick(random, &[InstrumentKind::Analyser, InstrumentKind::Vxi11Analyser]);
        } else if matches!(load, Mapped(_) | None) && random.random_bool(0.5) {
            use InstrumentKind::{LabJack, OnCan, TorqueDisplay};
            instrument = pick(random, &[TorqueDisplay, LabJack, OnCan]);
        }
        let dut = match random.random_bool(0.55) {
            true => DutKind::Mapped(pick(random, &makes::DUTS)),
            false => pick(random, &[DutKind::PronySerial, DutKind::PronySerial, DutKind::PronyCan]),
        };
        Self {
            dut,
            load,
            instrument,
            supply: random.random_bool(0.25).then(|| {
                pick(random, &[SupplyKind::Ea, SupplyKind::Keysight, SupplyKind::KeysightVxi11])
            }),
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

    /// To the twins a supply is an instrument, and only the first of those is given faults.
    pub fn supply_takes_the_faults(&self) -> bool {
        self.supply.is_some() && self.instrument == InstrumentKind::None
    }

    pub fn load_is_cia402(&self) -> bool {
        matches!(
            self.load,
            LoadKind::Cia402 | LoadKind::Epos4 | LoadKind::Cyclic | LoadKind::SpeedOnly
        )
    }

    fn load_is_on_can(&self) -> bool {
        self.load_is_cia402() || self.load_make().is_some_and(Make::is_on_can)
    }

    fn dut_is_on_can(&self) -> bool {
        self.dut == DutKind::PronyCan || self.dut_make().is_some_and(Make::is_on_can)
    }

    pub fn dut_make(&self) -> Option<Make> {
        if let DutKind::Mapped(make) = self.dut { Some(make) } else { None }
    }

    pub fn load_make(&self) -> Option<Make> {
        if let LoadKind::Mapped(make) = self.load { Some(make) } else { None }
    }

    /// Whether its adapters keep old frames while their CAN cable is off.
    pub fn has_canable(&self) -> bool {
        self.adapter == "canable"
    }

    /// Whether the DUT and the load are behind one cable.
    pub fn has_one_cable(&self) -> bool {
        // An ODrive's identifiers are also those of our firmware and of CANopen.
        let is_odrive = [self.dut_make(), self.load_make()].map(|make| make == Some(Make::Odrive));
        self.shares_bus
            && self.dut_is_on_can()
            && self.load_is_on_can()
            && is_odrive[0] == is_odrive[1]
    }

    /// Whether a sensor in the shaft gives `shaft_torque`.
    pub fn has_transducer(&self) -> bool {
        use InstrumentKind::{LabJack, OnCan, TorqueDisplay};
        self.load_is_cia402() || matches!(self.instrument, TorqueDisplay | LabJack | OnCan)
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
        text.extend(self.supply.map(SupplyKind::text));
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
        if self.dut_is_on_can() && !self.has_one_cable() {
            names.push("own");
        }
        if self.load_is_on_can() {
            names.push("can");
        }
        if self.instrument == InstrumentKind::OnCan {
            names.push("sensors");
        }
        let has_fd = [self.dut_make(), self.load_make()].contains(&Some(Make::AutomotiveFd));
        let fd = if has_fd { ", data_bitrate: 2 Mbit/s" } else { "" };
        let bus = |name: &&str| {
            format!("{name}: {{port: simulated, baud: 3000000, bitrate: 1000 kbit/s{fd}}}")
        };
        format!("buses: {{{}}}\n", names.iter().map(bus).collect::<Vec<_>>().join(", "))
    }

    fn dut(&self) -> String {
        let bus = self.dut_bus();
        match self.dut {
            DutKind::PronySerial => "dut: {driver: prony, port: simulated, baud: 921600}\n".into(),
            DutKind::PronyCan => format!("dut: {{driver: prony, bus: {bus}, node: 1}}\n"),
            DutKind::Mapped(make) => make.dut(bus),
        }
    }

    fn load(&self) -> String {
        let keys = match self.load {
            LoadKind::None => return String::new(),
            LoadKind::Mapped(make) => return make.load(),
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
            InstrumentKind::Vxi11Analyser => {
                section(VIRTUAL_DBC, "instruments:").replace("simulated-tcp", "simulated-vxi11")
            }
            InstrumentKind::TorqueDisplay => "instruments:
  display: {driver: magtrol, model: 3410, port: simulated, baud: 19200, torque_unit: Nm}
"
            .into(),
            InstrumentKind::LabJack => makes::labjack(),
            InstrumentKind::OnCan => makes::can_instruments("sensors"),
            InstrumentKind::None => String::new(),
        }
    }
}
