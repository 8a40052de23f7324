//! What has been read of a bench file so far: its ports, CAN buses and attached files.

use std::io::Read;
use std::path::Path;

use prony_base::Limits;
use prony_base::document::{self, Fields, Node};

use super::buses::Bus;
use super::simulated::{is_simulated_tcp, is_vxi11, simulated_address};
use super::{Behind, DeviceSection, Result, SimulatedPort, address, whole};
use crate::devices::modbus::section::ModbusUse;
use crate::links::Port;

const LEAST_INSTRUMENT_BAUD: u32 = 1200;
const MAX_ATTACHMENT_BYTES: usize = document::MAX_FILE_BYTES;
/// The files of the twins, so that a bench file that uses one needs nothing beside it.
const BUILT_IN_FILES: &[(&str, &str)] = &[
    ("amk.dbc", include_str!("../../../../../test-benches/amk.dbc")),
    ("automotive.dbc", include_str!("../../../../../test-benches/automotive.dbc")),
    ("automotive-fd.dbc", include_str!("../../../../../test-benches/automotive-fd.dbc")),
    ("cascadia.dbc", include_str!("../../../../../test-benches/cascadia.dbc")),
    ("odrive.dbc", include_str!("../../../../../test-benches/odrive.dbc")),
    ("thermocouples.dbc", include_str!("../../../../../test-benches/thermocouples.dbc")),
    ("torque-transducer.dbc", include_str!("../../../../../test-benches/torque-transducer.dbc")),
    ("vesc.dbc", include_str!("../../../../../test-benches/vesc.dbc")),
    ("virtual-inverter.dbc", include_str!("../../../../../test-benches/virtual-inverter.dbc")),
];

pub struct Context<'a> {
    pub limits: Limits,
    path: &'a str,
    text: &'a str,
    has_simulation: bool,
    /// The section that is being read.
    device: Option<DeviceSection>,
    pub(super) buses: Vec<Bus>,
    pub(crate) modbus_uses: Vec<ModbusUse>,
    /// The ports and CAN interfaces that are not simulated.
    pub real_ports: Vec<String>,
    pub simulated: Vec<SimulatedPort>,
    /// The other files that were read, by name, for the record.
    pub attachments: Vec<(String, String)>,
}

impl<'a> Context<'a> {
    pub fn new(path: &'a str, text: &'a str, limits: Limits, has_simulation: bool) -> Self {
        Self {
            limits,
            path,
            text,
            has_simulation,
            device: None,
            buses: Vec::new(),
            modbus_uses: Vec::new(),
            real_ports: Vec::new(),
            simulated: Vec::new(),
            attachments: Vec::new(),
        }
    }

    pub(crate) fn enter(&mut self, device: DeviceSection) {
        self.device = Some(device);
    }

    pub(super) fn device(&self) -> DeviceSection {
        self.device.clone().expect("a driver is only given the context inside its section")
    }

    /// A device's `port`, as it would stand among [`Self::real_ports`].
    pub(crate) fn port_name(&self, fields: &Fields) -> Result<String> {
        Ok(address::parse(fields.require("port")?)?.to_string())
    }

    /// Reads a device's `port` and `baud`.
    pub(crate) fn port(&mut self, fields: &Fields, least_baud: u32) -> Result<Port> {
        self.port_to(Behind::Device(self.device()), fields, least_baud)
    }

    /// As [`Self::port`], for a device that needs no `baud` over TCP.
    pub(crate) fn instrument_port(&mut self, fields: &Fields) -> Result<Port> {
        let node = fields.require("port")?;
        let address = address::parse(node)?;
        let is_tcp = address.socket().is_some() || is_simulated_tcp(&address) == Some(true);
        if is_tcp && fields.get("baud").is_none() {
            let port = Port { address, baud: Port::NETWORK_BAUD };
            return self.add_port(node, port, Behind::Device(self.device()));
        }
        self.port(fields, LEAST_INSTRUMENT_BAUD)
    }

    /// As [`Self::instrument_port`], for a device that may also be reached by VXI-11.
    pub(crate) fn scpi_port(&mut self, fields: &Fields) -> Result<Port> {
        let node = fields.require("port")?;
        let address = address::parse(node)?;
        if !is_vxi11(&address) {
            return self.instrument_port(fields);
        }
        let serial_keys = ["baud", "parity", "stop_bits", "data_bits"];
        if let Some(serial) = serial_keys.into_iter().find_map(|key| fields.get(key)) {
            return Err(serial.error("VXI-11 has no serial line; remove this key"));
        }
        let port = Port { address, baud: Port::NETWORK_BAUD };
        self.add_port(node, port, Behind::Device(self.device()))
    }

    pub(super) fn port_to(
        &mut self,
        behind: Behind,
        fields: &Fields,
        least_baud: u32,
    ) -> Result<Port> {
        let node = fields.require("port")?;
        let address = address::parse(node)?;
        let baud = whole(fields.require("baud")?, least_baud.into(), 100_000_000)?;
        self.add_port(node, Port { address, baud }, behind)
    }

    fn add_port(&mut self, node: &Node, port: Port, behind: Behind) -> Result<Port> {
        let (name, is_vxi11) = (port.address.to_string(), is_vxi11(&port.address));
        let is_scpi =
            matches!(&behind, Behind::Device(device) if device.driver.starts_with("scpi"));
        if is_vxi11 && !is_scpi {
            return Err(node.error("only an SCPI device can be reached by VXI-11"));
        }
        let Some(is_tcp) = is_simulated_tcp(&port.address) else {
            if self.real_ports.contains(&name) {
                return Err(node.error("another device is on this port already"));
            }
            self.real_ports.push(name);
            return Ok(port);
        };
        if !self.has_simulation {
            return Err(node.error("a simulated port needs a `simulation` section"));
        }
        let is_unused = |start| self.simulated.iter().all(|other| other.bytes[0] != start);
        let bytes = match self.offset_of(node, &name) {
            Some(start) if is_unused(start) => [start, start + name.len()],
            _ => return Err(node.error("write this port out, without an alias")),
        };
        let address = simulated_address(self.simulated.len(), is_vxi11);
        self.simulated.push(SimulatedPort { is_tcp, is_vxi11, baud: port.baud, behind, bytes });
        Ok(Port { address, ..port })
    }

    fn offset_of(&self, node: &Node, word: &str) -> Option<usize> {
        let lines = self.text.split_inclusive('\n');
        let line_start: usize = lines.take(node.line() - 1).map(str::len).sum();
        let start = line_start + self.text[line_start..].char_indices().nth(node.column() - 1)?.0;
        // It may stand in quotes.
        (start..start + 2)
            .find(|&at| self.text.get(at..).is_some_and(|rest| rest.starts_with(word)))
    }

    /// The path and text of the file that this value names, beside the bench file or built in.
    pub(crate) fn attachment(&mut self, node: &Node) -> Result<(String, String)> {
        let name = node.text()?;
        let path = Path::new(self.path).with_file_name("").join(name);
        // A real device must not get our file in place of a user's that has the same name.
        let is_twins = self.has_simulation || name == "virtual-inverter.dbc";
        let built_in = BUILT_IN_FILES.iter().find(|(known, _)| is_twins && *known == name);
        let (mut bytes, shown) = (Vec::new(), path.display().to_string());
        let limit = MAX_ATTACHMENT_BYTES as u64 + 1;
        let text = match (
            std::fs::File::open(&path).and_then(|file| file.take(limit).read_to_end(&mut bytes)),
            built_in,
        ) {
            (Ok(_), _) => crate::devices::dbc::decode(&shown, &bytes)?,
            (Err(_), Some((_, text))) => (*text).into(),
            (Err(cause), None) => return Err(node.error(format!("cannot read {shown}: {cause}"))),
        };
        self.attachments.push((name.into(), text.clone()));
        Ok((shown, text))
    }
}
