//! Every driver that a bench file can name, by role.

use prony_base::Role;
use prony_base::document::{Fields, Node};

use super::section::{Checked, Context, DeviceSection, Result};
use super::{Dut, Instrument, Load, cia402, dbc, magtrol, modbus, prony_dut, scpi};

pub const DUTS: Table<dyn Dut> = Table {
    role: Role::Dut,
    drivers: &[prony_dut::section::DUT, dbc::section::DUT, modbus::section::DUT],
};

pub const LOADS: Table<dyn Load> = Table {
    role: Role::Load,
    drivers: &[
        cia402::section::LOAD,
        magtrol::section::LOAD,
        dbc::section::LOAD,
        modbus::section::LOAD,
    ],
};

pub const INSTRUMENTS: Table<dyn Instrument> = Table {
    role: Role::Instrument,
    drivers: &[
        magtrol::section::INSTRUMENT,
        scpi::section::INSTRUMENT,
        dbc::section::INSTRUMENT,
        modbus::section::INSTRUMENT,
    ],
};

pub struct Table<T: ?Sized + 'static> {
    role: Role,
    drivers: &'static [Entry<T>],
}

pub(super) struct Entry<T: ?Sized> {
    /// The value of the section's `driver` key.
    pub name: &'static str,
    /// The other keys of the section.
    pub keys: &'static [&'static str],
    pub read: fn(&Fields, &mut Context) -> Checked<Box<T>>,
}

impl<T: ?Sized> Table<T> {
    /// Reads a section with the driver that it names. `role_keys` are allowed for every driver.
    pub fn read(
        &self,
        section: &Node,
        role_keys: &[&str],
        context: &mut Context,
    ) -> Checked<Box<T>> {
        let entry = self.entry(section)?;
        section.read_fields(&[&["driver"], entry.keys, role_keys].concat(), |fields| {
            let keys = section.clone();
            context.enter(DeviceSection { driver: entry.name, role: self.role, keys });
            (entry.read)(fields, context)
        })
    }

    /// The keys that the section's driver takes.
    pub fn keys(&self, section: &Node) -> &'static [&'static str] {
        self.entry(section).map_or(&[], |entry| entry.keys)
    }

    fn entry(&self, section: &Node) -> Result<&'static Entry<T>> {
        let names: Vec<_> = self.drivers.iter().map(|entry| entry.name).collect();
        let Some(name) = section.known_fields(&["driver"])?.get("driver") else {
            return Err(section.error(format!("name a `driver`: {}", names.join(", "))));
        };
        Ok(&self.drivers[name.choice(&names)?])
    }
}
