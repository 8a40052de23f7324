//! Bench files: the limits, the devices and their links. The manual is `docs/benches.md`.

mod devices;
mod dut;
mod machine;
mod plant;
mod safety;
mod supply;
mod watchdogs;

use std::any::Any;

use devices::{Devices, KnownChannels};
use prony_base::document::{Fields, Node, Together, each};
use prony_base::trace::{Channel, channels};
use prony_base::{
    Abilities, Capabilities, Command, Drive, Limits, Role, SensorError, Setpoint, SourceError,
    SourceErrors, Unit,
};
use prony_equipment::devices::section::{Context, SimulatedPort, identifier};
use prony_equipment::devices::supply::Supply;
use prony_equipment::devices::{Driver, Dut, Instrument, Load};
pub use safety::StopSettings;

use super::ChannelMap;
use super::flash_command::FlashCommand;
use super::watch::Interlock;

type Result<T> = std::result::Result<T, SourceError>;
type Checked<T> = std::result::Result<T, SourceErrors>;

/// Names and texts. The first is the default.
pub const BUILT_IN_BENCHES: &[(&str, &str)] = &[
    ("virtual", include_str!("../../../../../test-benches/virtual.yaml")),
    ("virtual-ideal", include_str!("../../../../../test-benches/virtual-ideal.yaml")),
    ("virtual-can", include_str!("../../../../../test-benches/virtual-can.yaml")),
    ("virtual-dbc", include_str!("../../../../../test-benches/virtual-dbc.yaml")),
    ("virtual-supply", include_str!("../../../../../test-benches/virtual-supply.yaml")),
];
const KEYS: &[&str] = &[
    "name",
    "unattended",
    "limits",
    "ramp",
    "stop",
    "interlocks",
    "buses",
    "dut",
    "load",
    "instruments",
    "supply",
    "machine",
    "plant",
    "accuracy",
    "simulation",
];

pub struct BenchFile {
    /// Where it was read from, for messages.
    pub path: String,
    pub text: String,
    /// The name and text of each file that it names.
    pub attachments: Vec<(String, String)>,
    pub name: String,
    pub limits: Limits,
    /// Whether it may run with nobody at it.
    pub unattended: bool,
    /// The ports and CAN interfaces that are not simulated.
    pub real_ports: Vec<String>,
    /// Set on the DUT at the start of every run.
    pub controller: Vec<(String, f64)>,
    /// What the losses are split with. The controller's parameters stand in for the rest.
    pub machine: Vec<(String, f64)>,
    /// What a rehearsal knows of the supply and the shaft.
    pub(crate) plant: Vec<(String, f64)>,
    pub sensor_errors: Vec<SensorError>,
    /// For a load speed step that names no ramp.
    pub ramp_rpm_per_s: f64,
    pub(crate) speed_mismatch_rpm: Option<f64>,
    pub(crate) interlocks: Vec<Interlock>,
    pub(crate) stop: StopSettings,
    pub(crate) flash: Option<FlashCommand>,
    /// The fault campaign wraps these three, to make drivers misbehave.
    #[doc(hidden)]
    pub dut: Box<dyn Dut>,
    #[doc(hidden)]
    pub load: Option<Box<dyn Load>>,
    #[doc(hidden)]
    pub instruments: Vec<(String, Box<dyn Instrument>)>,
    /// Its driver is the last of `instruments`.
    pub(crate) supply: Option<Supply>,
    pub(crate) channel_map: ChannelMap,
    /// What the virtual bench has made of the `simulation` section. Only it knows the type.
    pub(crate) simulation: Option<Box<dyn Any + Send + Sync>>,
    /// For every run on the simulated clock. Without it, each draws its own.
    pub seed: Option<u64>,
    /// For tests. A run without a seed gets this plus its id, and not a random one.
    #[doc(hidden)]
    pub seed_series: Option<u64>,
    pub(crate) simulated_ports: Vec<SimulatedPort>,
    /// Its DUT is our firmware, on virtual devices that this process has started.
    pub(crate) dut_is_in_process: bool,
    /// Each with its name.
    #[doc(hidden)]
    pub buses: Vec<(String, prony_equipment::links::CanBus)>,
}

/// One device of a bench file, whatever its role.
pub struct Device<'a> {
    pub name: &'a str,
    pub role: Role,
    pub driver: &'a dyn Driver,
    /// None for an instrument.
    pub abilities: Option<Abilities>,
    /// The channels of its readings. A DUT with a clock sends samples instead.
    pub held: Vec<Channel>,
}

impl BenchFile {
    pub(crate) fn sections(root: &Node) -> Result<Fields<'_>> {
        root.known_fields(KEYS)
    }

    /// All of [`Self::parse`] but the `simulation` section.
    pub(crate) fn parse_equipment(path: &str, text: &str, fields: &Fields) -> Checked<Self> {
        let name = fields.require("name").and_then(identifier);
        let limits = fields.require("limits").map_err(Into::into).and_then(safety::limits);
        let file = match limits {
            Ok((limits, speed_mismatch_rpm)) => Self::read_within(limits, path, text, fields)
                .map(|file| Self { speed_mismatch_rpm, ..file }),
            Err(mistakes) => {
                Err(mistakes.and(Self::mistakes_within_any_limits(path, text, fields)))
            }
        };
        let (name, file) = (name, file).together()?;
        Ok(Self { name, ..file })
    }

    /// What is wrong at the lowest and at the highest limits will still be when they are mended.
    fn mistakes_within_any_limits(path: &str, text: &str, fields: &Fields) -> Vec<SourceError> {
        let [lowest, highest] = safety::extreme_limits(fields.get("limits"))
            .map(|limits| Self::read_within(limits, path, text, fields).err());
        let (Some(lowest), Some(highest)) = (lowest, highest) else { return Vec::new() };
        fn place(error: &SourceError) -> (&str, usize, usize) {
            (&error.file, error.line, error.column)
        }
        let is_in_both = |error: &SourceError| {
            lowest.all().binary_search_by(|other| place(other).cmp(&place(error))).is_ok()
        };
        highest.into_iter().filter(is_in_both).collect()
    }

    /// All but `name` and `limits`.
    fn read_within(limits: Limits, path: &str, text: &str, fields: &Fields) -> Checked<Self> {
        let has_simulation = fields.get("simulation").is_some() || fields.stranger().is_some();
        let mut context = Context::new(path, text, limits, has_simulation);
        let devices = Devices::read(fields, &mut context);
        let channel_map = devices.channel_map();
        let Devices { dut, load, instruments, supply, mistakes, .. } = devices;
        let incomplete = mistakes.first().or(fields.stranger());
        let known = KnownChannels { channels: &channel_map.channels, incomplete };

        let of_dut = |key| fields.get("dut")?.value_of(key).ok()?;
        let controller = match (&dut, of_dut("controller")) {
            (Some(dut), Some(node)) => dut::settings(node, &dut.controller_parameters()),
            _ => Ok(Vec::new()),
        };
        let interlocks = fields.get("interlocks").map_or(Ok(&[][..]), Node::list);
        let interlocks = interlocks
            .map_err(SourceErrors::from)
            .and_then(|list| each(list.iter().map(|node| safety::interlock(node, known))));
        let sensor_errors =
            fields.get("accuracy").map_or(Ok(Vec::new()), |node| machine::accuracy(node, known));
        let data = (
            SourceErrors::check(mistakes),
            fields.get("unattended").map_or(Ok(false), Node::boolean),
            controller,
            fields.get("machine").map_or(Ok(Vec::new()), machine::data),
            fields.get("plant").map_or(Ok(Vec::new()), plant::data),
            sensor_errors,
        );
        let operation = (
            safety::ramp(fields.get("ramp"), &limits),
            interlocks,
            safety::stop(fields.get("stop"), &limits),
            of_dut("flash").map(dut::flash).transpose(),
        );
        let (data, operation) = (data.together(), operation.together()).together()?;
        let ((), unattended, controller, machine, plant, sensor_errors) = data;
        let (ramp_rpm_per_s, interlocks, stop, flash) = operation;
        Ok(Self {
            path: path.into(),
            text: text.into(),
            buses: context.can_buses(),
            attachments: context.attachments,
            unattended,
            real_ports: context.real_ports,
            name: String::new(),
            limits,
            controller,
            machine,
            plant,
            sensor_errors,
            ramp_rpm_per_s,
            speed_mismatch_rpm: None,
            interlocks,
            stop,
            flash,
            dut: dut.expect("a DUT that cannot be read is a mistake"),
            load,
            instruments,
            supply,
            channel_map,
            simulation: None,
            seed: None,
            seed_series: None,
            simulated_ports: context.simulated,
            dut_is_in_process: false,
        })
    }

    /// What the file may say, but is unlikely to mean.
    #[doc(hidden)]
    pub fn warnings(&self) -> Vec<SourceError> {
        self.devices().flat_map(|device| device.driver.warnings()).collect()
    }

    /// What has to come first in a session, for drives that read no speed until they have been on.
    #[doc(hidden)]
    pub fn waking_commands(&self) -> Vec<Command> {
        let drives = [Drive::Dut, Drive::Load].into_iter().zip(self.devices());
        let asleep = drives.filter(|(_, device)| device.driver.speed_needs_enable());
        let on_and_off = |drive| {
            [Setpoint::TorqueNm(0.0), Setpoint::Off].map(|setpoint| Command {
                drive,
                setpoint,
                ramp_per_s: None,
            })
        };
        asleep.flat_map(|(drive, _)| on_and_off(drive)).collect()
    }

    /// What plans are checked against.
    pub fn capabilities(&self) -> Capabilities {
        let channels = self.channel_map.channels.iter();
        let unit = |symbol| Unit::parse(symbol).unwrap_or(Unit::NONE);
        let controller_parameters = self.dut.controller_parameters();
        let of_controller = controller_parameters.iter().map(|spec| &spec.name);
        Capabilities {
            machine_data: self
                .machine
                .iter()
                .map(|(name, _)| name)
                .chain(of_controller)
                .cloned()
                .collect(),
            ramp_rpm_per_s: self.ramp_rpm_per_s,
            channels: channels.map(|channel| (channel.name.clone(), unit(&channel.unit))).collect(),
            max_speed_rpm: self.limits.speed_rpm,
            max_torque_nm: self.limits.torque_nm,
            max_ramp_rpm_per_s: self.limits.ramp_rpm_per_s,
            dut: self.dut.abilities(),
            load: self.load.as_ref().map(|load| load.abilities()),
            transducers: self.channel_map.transducers(),
            controller_parameters,
        }
        .with_supply(self.supply_range_v())
    }

    #[doc(hidden)]
    pub fn stop_ramp_rpm_per_s(&self) -> f64 {
        self.stop.ramp_rpm_per_s
    }

    pub fn derived_channels(&self) -> Vec<&str> {
        self.channel_map.derived()
    }

    /// The name of the device that measures a channel.
    pub fn source_of(&self, channel: &str) -> Option<&str> {
        let gives_it =
            |device: &Device| channels::position(&device.driver.channels(), channel).is_some();
        self.devices().find(gives_it).map(|device| device.name)
    }

    /// The DUT, the load, then the instruments.
    pub fn devices(&self) -> impl Iterator<Item = Device<'_>> {
        fn device<'a>(
            name: &'a str,
            role: Role,
            driver: &'a dyn Driver,
            abilities: Option<Abilities>,
        ) -> Device<'a> {
            Device { name, role, driver, abilities, held: driver.channels() }
        }
        let mut dut = device("DUT", Role::Dut, &*self.dut, Some(self.dut.abilities()));
        if self.dut.has_clock() {
            dut.held.clear();
        }
        let load = self
            .load
            .as_deref()
            .map(|load| device("load", Role::Load, load, Some(load.abilities())));
        let instruments = self
            .instruments
            .iter()
            .map(|(name, driver)| device(name, Role::Instrument, &**driver, None));
        [dut].into_iter().chain(load).chain(instruments)
    }
}
