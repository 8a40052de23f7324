//! Bench files: the limits, the devices and their links. The manual is `docs/benches.md`.

mod dut;
mod machine;
mod plant;
mod safety;
mod supply;
mod watchdogs;

use prony_base::document::Node;
use prony_base::trace::{Channel, channels};
use prony_base::{
    Abilities, Capabilities, Limits, Role, SensorError, SourceError, SourceErrors, Unit, document,
};
use prony_equipment::devices::section::{Context, SimulatedPort, identifier};
use prony_equipment::devices::supply::Supply;
use prony_equipment::devices::{Driver, Dut, Instrument, Load, table};
pub use safety::StopSettings;

use super::ChannelMap;
use super::flash_command::FlashCommand;
use super::watch::Interlock;

type Result<T> = std::result::Result<T, SourceError>;

/// Names and texts. The first is the default.
pub const BUILT_IN_BENCHES: &[(&str, &str)] = &[
    ("virtual", include_str!("../../../../../test-benches/virtual.yaml")),
    ("virtual-ideal", include_str!("../../../../../test-benches/virtual-ideal.yaml")),
    ("virtual-can", include_str!("../../../../../test-benches/virtual-can.yaml")),
    ("virtual-dbc", include_str!("../../../../../test-benches/virtual-dbc.yaml")),
    ("virtual-supply", include_str!("../../../../../test-benches/virtual-supply.yaml")),
];
const MAX_INSTRUMENTS: usize = 16;
const MAX_CHANNELS: usize = 128;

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
    /// The `simulation` section, which the virtual bench reads.
    pub(crate) simulation: Option<Node>,
    /// For every run on the simulated clock. Without it, each draws its own.
    pub seed: Option<u64>,
    /// For tests. A run without a seed gets this plus its id, and not a random one.
    #[doc(hidden)]
    pub seed_series: Option<u64>,
    pub(crate) simulated_ports: Vec<SimulatedPort>,
    /// Its DUT is our firmware, on virtual devices that this process has started.
    pub(crate) dut_is_in_process: bool,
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
    /// All of [`Self::parse`] but the `simulation` section.
    pub(crate) fn parse_equipment(
        path: &str,
        text: &str,
    ) -> std::result::Result<Self, SourceErrors> {
        let root = document::parse(path, text)?;
        let fields = root.fields(&[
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
        ])?;
        let name = identifier(fields.require("name")?)?;
        let (limits, speed_mismatch_rpm) = safety::limits(fields.require("limits")?)?;
        let simulation = fields.get("simulation").cloned();
        let mut context = Context::new(path, text, limits, simulation.is_some());
        if let Some(node) = fields.get("buses") {
            context.add_buses(node)?;
        }

        let mut all = Vec::new();
        let (dut, dut_fields) =
            table::DUTS.read(fields.require("dut")?, dut::KEYS, &mut context)?;
        add_channels(&mut all, &*dut, fields.require("dut")?)?;
        let mut load = None;
        if let Some(node) = fields.get("load") {
            let (driver, _) = table::LOADS.read(node, &[], &mut context)?;
            watchdogs::check_order(dut.abilities(), driver.abilities(), node)?;
            add_channels(&mut all, &**load.insert(driver), node)?;
        }
        let mut instruments = Vec::new();
        for (key, node) in fields.get("instruments").map_or(Ok(Vec::new()), Node::entries)? {
            if instruments.len() == MAX_INSTRUMENTS {
                return Err(key
                    .error(format!("a bench has at most {MAX_INSTRUMENTS} instruments"))
                    .into());
            }
            let (driver, _) = table::INSTRUMENTS.read(node, &[], &mut context)?;
            add_channels(&mut all, &*driver, key)?;
            instruments.push((identifier(key)?, driver));
        }
        let supply = fields.get("supply").map(|node| {
            let (stop, drives) = (fields.get("stop"), (&*dut, load.as_deref()));
            supply::add(node, stop, drives, &mut instruments, &mut all, &mut context)
        });
        let supply = supply.transpose()?;
        let (sampled, held) = all.split_at(if dut.has_clock() { dut.channels().len() } else { 0 });
        let channel_map = ChannelMap::new(sampled, held);

        let interlocks = fields.get("interlocks").map_or(Ok(&[][..]), Node::list)?.iter();
        let controller = dut_fields
            .get("controller")
            .map(|node| dut::settings(node, &dut.controller_parameters()));
        Ok(Self {
            path: path.into(),
            text: text.into(),
            attachments: context.attachments,
            unattended: fields.get("unattended").map_or(Ok(false), Node::boolean)?,
            real_ports: context.real_ports,
            name,
            limits,
            controller: controller.transpose()?.unwrap_or_default(),
            machine: fields.get("machine").map_or(Ok(Vec::new()), machine::data)?,
            plant: fields.get("plant").map_or(Ok(Vec::new()), plant::data)?,
            sensor_errors: fields
                .get("accuracy")
                .map_or(Ok(Vec::new()), |node| machine::accuracy(node, &channel_map.channels))?,
            ramp_rpm_per_s: safety::ramp(fields.get("ramp"), &limits)?,
            speed_mismatch_rpm,
            interlocks: interlocks
                .map(|node| safety::interlock(node, &channel_map.channels))
                .collect::<Result<_>>()?,
            stop: safety::stop(fields.get("stop"), &limits)?,
            flash: dut_fields.get("flash").map(dut::flash).transpose()?,
            dut,
            load,
            instruments,
            supply,
            channel_map,
            simulation,
            seed: None,
            seed_series: None,
            simulated_ports: context.simulated,
            dut_is_in_process: false,
        })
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

fn add_channels(all: &mut Vec<Channel>, driver: &dyn Driver, section: &Node) -> Result<()> {
    for channel in driver.channels() {
        if channels::position(all, &channel.name).is_some() {
            return Err(
                section.error(format!("the bench has a channel `{}` already", channel.name))
            );
        }
        if all.len() == MAX_CHANNELS {
            return Err(
                section.error(format!("the devices have at most {MAX_CHANNELS} channels together"))
            );
        }
        all.push(channel);
    }
    Ok(())
}
