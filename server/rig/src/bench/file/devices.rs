//! The `buses`, `dut`, `load` and `instruments` sections of a bench file. Each is read whatever is
//! wrong with the others.

use prony_base::SourceError;
use prony_base::document::{Fields, Node, keep};
use prony_base::trace::{Channel, channels};
use prony_equipment::devices::section::{Context, identifier};
use prony_equipment::devices::{Driver, Dut, Instrument, Load, table};

use super::{Result, dut, watchdogs};
use crate::bench::ChannelMap;

const MAX_INSTRUMENTS: usize = 16;
const MAX_CHANNELS: usize = 128;

/// Those devices that could be read.
#[derive(Default)]
pub struct Devices {
    pub dut: Option<Box<dyn Dut>>,
    pub load: Option<Box<dyn Load>>,
    pub instruments: Vec<(String, Box<dyn Instrument>)>,
    pub mistakes: Vec<SourceError>,
    channels: Vec<Channel>,
}

/// The channels that other sections may name.
#[derive(Clone, Copy)]
pub struct KnownChannels<'a> {
    pub channels: &'a [Channel],
    /// The mistake for which the bench may have others too.
    pub incomplete: Option<&'a SourceError>,
}

impl<'a> KnownChannels<'a> {
    pub fn find(self, name: &Node) -> Result<&'a Channel> {
        name.text()?;
        let found = name.one_of("channel", self.channels.iter().map(|channel| &*channel.name));
        found.map(|at| &self.channels[at]).map_err(|own| self.incomplete.cloned().unwrap_or(own))
    }
}

impl Devices {
    pub fn read(fields: &Fields, context: &mut Context) -> Self {
        let mut devices = Self::default();
        let buses = fields.get("buses").map_or(Ok(()), |node| context.add_buses(node));
        let mut of_buses = Vec::new();
        keep(buses, &mut of_buses);
        if fields.get("buses").is_none() {
            of_buses.extend(fields.stranger().cloned());
        }
        if let Some(node) = keep(fields.require("dut"), &mut devices.mistakes) {
            devices.read_dut(node, context);
        }
        if let Some(node) = fields.get("load") {
            devices.read_load(node, context);
        }
        let instruments = fields.get("instruments").map_or(Ok(Vec::new()), Node::entries);
        let instruments = keep(instruments, &mut devices.mistakes).unwrap_or_default();
        for (key, node) in instruments.iter().take(MAX_INSTRUMENTS) {
            devices.read_instrument(key, node, context);
        }
        if let Some((key, _)) = instruments.get(MAX_INSTRUMENTS) {
            let too_many = format!("a bench has at most {MAX_INSTRUMENTS} instruments");
            devices.mistakes.push(key.error(too_many));
        }

        if !of_buses.is_empty() {
            let drives = ["dut", "load"].into_iter().filter_map(|key| fields.get(key));
            for section in drives.chain(instruments.iter().map(|(_, node)| *node)) {
                devices.excuse_broken_bus(section, fields.get("buses"));
            }
        }
        devices.mistakes.splice(..0, of_buses);
        devices
    }

    /// A bus that is in the file, but could not be read, is no mistake of the device that names it.
    fn excuse_broken_bus(&mut self, device: &Node, buses: Option<&Node>) {
        let Ok(Some(bus)) = device.value_of("bus") else { return };
        let Ok(name) = bus.text() else { return };
        let is_absent = buses.is_some_and(|buses| matches!(buses.value_of(name), Ok(None)));
        if !is_absent {
            self.mistakes.retain(|mistake| !bus.is_place_of(mistake));
        }
    }

    fn read_dut(&mut self, node: &Node, context: &mut Context) {
        let read = table::DUTS.read(node, dut::KEYS, context);
        let Some(driver) = keep(read, &mut self.mistakes) else { return };
        self.add_channels(&*driver, node);
        self.dut = Some(driver);
    }

    fn read_load(&mut self, node: &Node, context: &mut Context) {
        let read = table::LOADS.read(node, &[], context);
        let Some(driver) = keep(read, &mut self.mistakes) else { return };
        if let Some(dut) = &self.dut {
            let order = watchdogs::check_order(dut.abilities(), driver.abilities(), node);
            self.mistakes.extend(order.err());
        }
        self.add_channels(&*driver, node);
        self.load = Some(driver);
    }

    fn read_instrument(&mut self, key: &Node, node: &Node, context: &mut Context) {
        let driver = keep(table::INSTRUMENTS.read(node, &[], context), &mut self.mistakes);
        if let Some(driver) = &driver {
            self.add_channels(&**driver, key);
        }
        self.instruments.extend(keep(identifier(key), &mut self.mistakes).zip(driver));
    }

    fn add_channels(&mut self, driver: &dyn Driver, section: &Node) {
        for channel in driver.channels() {
            if channels::position(&self.channels, &channel.name).is_some() {
                let taken = format!("the bench has a channel `{}` already", channel.name);
                self.mistakes.push(section.error(taken));
            } else if self.channels.len() == MAX_CHANNELS {
                let too_many = format!("the devices have at most {MAX_CHANNELS} channels together");
                self.mistakes.push(section.error(too_many));
            } else {
                self.channels.push(channel);
            }
        }
    }

    pub fn channel_map(&self) -> ChannelMap {
        let clocked = self.dut.as_ref().filter(|dut| dut.has_clock());
        let (sampled, held) = self.channels.split_at(clocked.map_or(0, |dut| dut.channels().len()));
        ChannelMap::new(sampled, held)
    }
}
