//! What the devices' sections of a bench file share: ports, CAN buses, files and virtual twins.

use std::io::Read;
use std::path::Path;

use prony_sim::{PortConfig, SerialTwin, Transport, Twin};

use super::buses::Bus;
use super::{BUILT_IN_FILES, Limits, Result, address, whole};
use crate::links::{Port, PortAddress};
use crate::plan::document::{self, Fields, Node};

const SIMULATED: [(&str, Transport); 2] =
    [("simulated", Transport::Serial), ("simulated-tcp", Transport::Tcp)];
/// How the address of a simulated port starts, until its devices run behind a real one.
const NUMBERED: &str = "simulated port ";
const LEAST_INSTRUMENT_BAUD: u32 = 1200;
const MAX_ATTACHMENT_BYTES: usize = document::MAX_FILE_BYTES;

/// A port that stands for virtual devices yet to be started.
#[derive(Clone)]
pub struct SimulatedPort {
    pub config: PortConfig,
    /// Where its name starts and ends in the file's text.
    pub bytes: [usize; 2],
}

pub struct Context<'a> {
    pub limits: Limits,
    path: &'a str,
    text: &'a str,
    has_simulation: bool,
    pub addresses: Vec<String>,
    pub(super) buses: Vec<Bus>,
    pub simulated: Vec<SimulatedPort>,
    /// The other files that were read, by name, for the record.
    pub attachments: Vec<(String, String)>,
}

impl<'a> Context<'a> {
    pub fn new(path: &'a str, text: &'a str, limits: Limits, has_simulation: bool) -> Self {
        let (addresses, buses, simulated, attachments) = Default::default();
        Self { limits, path, text, has_simulation, addresses, buses, simulated, attachments }
    }

    /// Reads `port` and `baud`. If the port is simulated, `twin` will be behind it.
    pub fn port(&mut self, fields: &Fields, least_baud: u32, twin: SerialTwin) -> Result<Port> {
        self.any_port(fields, least_baud, Twin::Serial(twin))
    }

    /// As [`Self::port`], for a device that needs no `baud` over TCP.
    pub fn instrument_port(&mut self, fields: &Fields, twin: SerialTwin) -> Result<Port> {
        let node = fields.require("port")?;
        let address = address::parse(node)?;
        let is_tcp = address.socket().is_some() || simulated(&address) == Some(Transport::Tcp);
        if is_tcp && fields.get("baud").is_none() {
            return self.claim(
                node,
                Port { address, baud: Port::NETWORK_BAUD },
                Twin::Serial(twin),
            );
        }
        self.port(fields, LEAST_INSTRUMENT_BAUD, twin)
    }

    pub fn any_port(&mut self, fields: &Fields, least_baud: u32, twin: Twin) -> Result<Port> {
        let node = fields.require("port")?;
        let address = address::parse(node)?;
        let baud = whole(fields.require("baud")?, least_baud.into(), 100_000_000)?;
        self.claim(node, Port { address, baud }, twin)
    }

    fn claim(&mut self, node: &Node, port: Port, twin: Twin) -> Result<Port> {
        let address = port.address.to_string();
        match simulated(&port.address) {
            Some(_) if !self.has_simulation => {
                return Err(node.error("a simulated port needs a `simulation` section"));
            }
            Some(transport) => {
                let unused =
                    |&start: &usize| self.simulated.iter().all(|port| port.bytes[0] != start);
                let start = self.offset_of(node, &address).filter(unused);
                let start =
                    start.ok_or_else(|| node.error("write this port out, without an alias"))?;
                let config = PortConfig { transport, baud: port.baud, twin };
                self.simulated
                    .push(SimulatedPort { config, bytes: [start, start + address.len()] });
                let address = PortAddress::Named(format!("{NUMBERED}{}", self.simulated.len()));
                return Ok(Port { address, ..port });
            }
            None if self.addresses.contains(&address) => {
                return Err(node.error("another device is on this port already"));
            }
            None => self.addresses.push(address),
        }
        Ok(port)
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
    pub fn attachment(&mut self, node: &Node) -> Result<(String, String)> {
        let name = node.text()?;
        let path = Path::new(self.path).with_file_name("").join(name);
        let built_in = BUILT_IN_FILES.iter().find(|(known, _)| *known == name);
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

fn simulated(address: &PortAddress) -> Option<Transport> {
    let found = SIMULATED.iter().find(|(name, _)| name.eq_ignore_ascii_case(&address.to_string()));
    found.map(|&(_, transport)| transport)
}

/// The place among the simulation's ports of the one that has this address.
pub fn simulated_port(address: &PortAddress) -> Option<usize> {
    address.to_string().strip_prefix(NUMBERED)?.parse::<usize>().ok()?.checked_sub(1)
}
