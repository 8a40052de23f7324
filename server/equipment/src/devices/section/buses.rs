//! The `buses` section of a bench file, and the `bus` key of the devices on them.

use prony_base::Unit;
use prony_base::document::{Fields, Node, suggest};
use prony_proto::can::SLCAN_BITRATES;

use super::{Behind, Context, Result, identifier, within};
use crate::links::{CANABLE_S7_BITRATE, CanAdapter, CanBus};

/// The kernel's limit.
const MAX_INTERFACE_BYTES: usize = 15;
const USUAL_BITRATE: u32 = 500_000;

pub struct Bus {
    name: String,
    bus: CanBus,
    /// Its place among the simulated ports.
    simulated: Option<usize>,
    ids: Vec<CanIdUse>,
}

/// A device's use of a CAN identifier.
pub struct CanIdUse {
    pub id: u32,
    pub extended: bool,
    pub purpose: String,
    /// Two devices may both listen to one message.
    pub only_listens: bool,
}

impl CanIdUse {
    pub fn standard(ids: impl IntoIterator<Item = u16>, purpose: String) -> Vec<Self> {
        let id_use = |id: u16| Self {
            id: id.into(),
            extended: false,
            purpose: purpose.clone(),
            only_listens: false,
        };
        ids.into_iter().map(id_use).collect()
    }

    fn clashes_with(&self, other: &Self) -> bool {
        (self.id, self.extended) == (other.id, other.extended)
            && !(self.only_listens && other.only_listens)
    }
}

impl Context<'_> {
    /// Reads the `buses` section.
    pub fn add_buses(&mut self, section: &Node) -> Result<()> {
        for (key, node) in section.entries()? {
            let fields = node.fields(&["port", "baud", "bitrate", "s7", "socketcan"])?;
            let (name, place) = (identifier(key)?, self.simulated.len());
            let adapter = match fields.get("socketcan") {
                Some(interface) => self.socketcan(interface, &fields)?,
                None => {
                    let bitrate = slcan_bitrate(&fields)?;
                    let behind = Behind::CanBus { bitrate, devices: Vec::new() };
                    CanAdapter::Slcan { port: self.port_to(behind, &fields, 115_200)?, bitrate }
                }
            };
            let simulated = (self.simulated.len() > place).then_some(place);
            self.buses.push(Bus { name, bus: CanBus::new(adapter), simulated, ids: Vec::new() });
        }
        Ok(())
    }

    fn socketcan(&mut self, node: &Node, fields: &Fields) -> Result<CanAdapter> {
        if let Some(other) = ["port", "baud", "s7"].iter().find_map(|key| fields.get(key)) {
            return Err(other.error("this is for an SLCAN adapter, and the bus has `socketcan`"));
        }
        let name = node.text()?;
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
        if !(1..=MAX_INTERFACE_BYTES).contains(&name.len()) || !name.chars().all(is_plain) {
            return Err(node.error(format!(
                "name an interface such as can0: up to {MAX_INTERFACE_BYTES} letters, digits, -, _ and ."
            )));
        }
        if self.real_ports.iter().any(|other| other == name) {
            return Err(node.error("another bus is on this interface already"));
        }
        self.real_ports.push(name.into());
        let bitrate = fields.get("bitrate").map(|node| within(node, Unit::BIT_PER_S, 1e4, 1e6));
        let bitrate = bitrate.transpose()?.map_or(USUAL_BITRATE, |bitrate| bitrate as u32);
        Ok(CanAdapter::SocketCan { interface: name.into(), bitrate })
    }

    /// Reads `bus`, and gives the device its identifiers there.
    pub(crate) fn bus(&mut self, fields: &Fields, ids: Vec<CanIdUse>) -> Result<CanBus> {
        let node = fields.require("bus")?;
        let name = node.text()?;
        let at = self.buses.iter().position(|bus| bus.name.eq_ignore_ascii_case(name)).ok_or_else(
            || {
                let hint = suggest(name, self.buses.iter().map(|bus| bus.name.as_str()));
                node.error(format!("`buses` has no `{name}`; {hint}"))
            },
        )?;
        let device = self.device();
        let bus = &mut self.buses[at];
        for id_use in &ids {
            if let Some(other) = bus.ids.iter().find(|other| other.clashes_with(id_use)) {
                return Err(node.error(format!(
                    "on this bus, 0x{:03X} is for {} here and for {} of the other machine; give one \
                     of them other identifiers, or a bus of its own",
                    id_use.id, id_use.purpose, other.purpose
                )));
            }
        }
        bus.ids.extend(ids);
        if let Some(at) = bus.simulated
            && let Behind::CanBus { devices, .. } = &mut self.simulated[at].behind
        {
            devices.push(device);
        }
        Ok(bus.bus.clone())
    }
}

/// The command `S7` means one of two bit rates, so a bus at either has to say which.
fn slcan_bitrate(fields: &Fields) -> Result<u32> {
    let s7_bitrates = [SLCAN_BITRATES[7], CANABLE_S7_BITRATE];
    let one_of = |node: &Node, known: &[u32], what: &str| {
        let bitrate = node.quantity(Unit::BIT_PER_S)?;
        known.iter().copied().find(|&known| f64::from(known) == bitrate).ok_or_else(|| {
            let known: Vec<_> = known.iter().map(|bitrate| (bitrate / 1000).to_string()).collect();
            node.error(format!("{what} these bit rates: {} kbit/s", known.join(", ")))
        })
    };
    let mut known = [&SLCAN_BITRATES[..], &[CANABLE_S7_BITRATE]].concat();
    known.sort_unstable();
    let node = fields.require("bitrate")?;
    let bitrate = one_of(node, &known, "SLCAN has")?;
    let s7 = fields.get("s7").map(|node| one_of(node, &s7_bitrates, "S7 means one of"));
    if s7.transpose()? != Some(bitrate) && s7_bitrates.contains(&bitrate) {
        return Err(node.error(format!(
            "the command S7 is 800 kbit/s on a Lawicel adapter and 750 kbit/s on a CANable; if it \
             is this bit rate on yours, say so with `s7: {} kbit/s`",
            bitrate / 1000
        )));
    }
    Ok(bitrate)
}
