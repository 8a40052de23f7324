//! The `buses` section of a bench file, and the `bus` key of the devices on them.

use prony_base::Unit;
use prony_base::document::{Fields, Node, Together, each, suggest};
use prony_proto::can::SLCAN_BITRATES;

use super::{Behind, Checked, Context, Result, framing, identifier, whole, within};
use crate::links::{BusOptions, CANABLE_S7_BITRATE, CanAdapter, CanBus, SLCAN_DATA_BITRATES};

/// The kernel's limit.
const MAX_INTERFACE_BYTES: usize = 15;
const USUAL_BITRATE: u32 = 500_000;
const SLCAN_KEYS: [&str; 5] = ["port", "baud", "s7", "parity", "stop_bits"];
const OTHER_KEYS: [&str; 4] = ["bitrate", "data_bitrate", "fd", "socketcan"];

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
    pub fn add_buses(&mut self, section: &Node) -> Checked<()> {
        let mut results = Vec::new();
        for (key, node) in section.entries()? {
            results.push(self.add_bus(key, node));
        }
        each(results).map(drop)
    }

    /// Each with its name.
    pub fn can_buses(&self) -> Vec<(String, CanBus)> {
        self.buses.iter().map(|bus| (bus.name.clone(), bus.bus.clone())).collect()
    }

    fn add_bus(&mut self, key: &Node, node: &Node) -> Checked<()> {
        let place = self.simulated.len();
        let (name, bus) = (identifier(key), self.read_bus(node)).together()?;
        let simulated = (self.simulated.len() > place).then_some(place);
        self.buses.push(Bus { name, bus, simulated, ids: Vec::new() });
        Ok(())
    }

    fn read_bus(&mut self, node: &Node) -> Checked<CanBus> {
        node.read_fields(&[&SLCAN_KEYS[..], &OTHER_KEYS].concat(), |fields| {
            let adapter = match fields.get("socketcan") {
                Some(interface) => self.socketcan(interface, fields),
                None => self.slcan(fields),
            };
            let (adapter, (fd, data_bitrate), framing) =
                (adapter, can_fd(fields), framing(fields)).together()?;
            Ok(CanBus::with(
                adapter,
                BusOptions { fd, data_bitrate, framing, is_never_quiet: true },
            ))
        })
    }

    fn slcan(&mut self, fields: &Fields) -> Checked<CanAdapter> {
        const LEAST_BAUD: u32 = 115_200;
        let bitrate = slcan_bitrate(fields);
        let for_twin = *bitrate.as_ref().unwrap_or(&USUAL_BITRATE);
        let behind = Behind::CanBus { bitrate: for_twin, devices: Vec::new() };
        // Reading the port ends at its first mistake.
        let baud = fields
            .require("baud")
            .and_then(|node| whole::<u32>(node, LEAST_BAUD.into(), 100_000_000));
        let (port, bitrate, _) =
            (self.port_to(behind, fields, LEAST_BAUD), bitrate, baud).together()?;
        Ok(CanAdapter::Slcan { port, bitrate })
    }

    fn socketcan(&mut self, node: &Node, fields: &Fields) -> Checked<CanAdapter> {
        let misplaced = SLCAN_KEYS.iter().filter_map(|key| fields.get(key)).map(|other| {
            Err::<(), _>(other.error("this is for an SLCAN adapter, and the bus has `socketcan`"))
        });
        let bitrate = fields.get("bitrate").map(|node| within(node, Unit::BIT_PER_S, 1e4, 1e6));
        let (interface, bitrate, _) =
            (self.interface(node), bitrate.transpose(), each(misplaced)).together()?;
        let bitrate = bitrate.map_or(USUAL_BITRATE, |bitrate| bitrate as u32);
        Ok(CanAdapter::SocketCan { interface, bitrate })
    }

    fn interface(&mut self, node: &Node) -> Result<String> {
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
        Ok(name.into())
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

/// Whether the bus has CAN FD, and its data bit rate.
fn can_fd(fields: &Fields) -> Checked<(bool, Option<u32>)> {
    let data_bitrate = fields.get("data_bitrate").map(|node| match fields.get("socketcan") {
        Some(_) => Ok(within(node, Unit::BIT_PER_S, 1e5, 2e7)? as u32),
        None => one_of(node, &SLCAN_DATA_BITRATES, "for CAN FD's data, SLCAN has"),
    });
    let fd = fields.get("fd").map(|node| match node.boolean()? {
        false if data_bitrate.is_some() => {
            Err(node.error("a bus with a `data_bitrate` has CAN FD; remove one of the two"))
        }
        fd => Ok(fd),
    });
    let (fd, data_bitrate) = (fd.transpose(), data_bitrate.transpose()).together()?;
    Ok((fd.unwrap_or(data_bitrate.is_some()), data_bitrate))
}

fn one_of(node: &Node, known: &[u32], what: &str) -> Result<u32> {
    let bitrate = node.quantity(Unit::BIT_PER_S)?;
    known.iter().copied().find(|&known| f64::from(known) == bitrate).ok_or_else(|| {
        let known: Vec<_> = known.iter().map(|bitrate| (bitrate / 1000).to_string()).collect();
        node.error(format!("{what} these bit rates: {} kbit/s", known.join(", ")))
    })
}

/// The command `S7` means one of two bit rates, so a bus at either has to say which.
fn slcan_bitrate(fields: &Fields) -> Checked<u32> {
    let s7_bitrates = [SLCAN_BITRATES[7], CANABLE_S7_BITRATE];
    let mut known = [&SLCAN_BITRATES[..], &[CANABLE_S7_BITRATE]].concat();
    known.sort_unstable();
    let node = fields.require("bitrate")?;
    let s7 = fields.get("s7").map(|node| one_of(node, &s7_bitrates, "S7 means one of"));
    let (bitrate, s7) = (one_of(node, &known, "SLCAN has"), s7.transpose()).together()?;
    if s7 != Some(bitrate) && s7_bitrates.contains(&bitrate) {
        return Err(node.error(format!(
            "the command S7 is 800 kbit/s on a Lawicel adapter and 750 kbit/s on a CANable; if it \
             is this bit rate on yours, say so with `s7: {} kbit/s`",
            bitrate / 1000
        )).into());
    }
    Ok(bitrate)
}

#[cfg(test)]
mod tests {
    use prony_base::{Limits, document};

    use super::*;
    use crate::devices::table::LOADS;

    fn lines_of_mistakes(text: &str) -> Vec<usize> {
        let limits = Limits {
            speed_rpm: 1.0,
            torque_nm: 1.0,
            current_a: 1.0,
            dc_link_min_v: 0.0,
            dc_link_max_v: 1.0,
            ramp_rpm_per_s: 1.0,
        };
        let mut context = Context::new("b.yaml", text, limits, false);
        let root = document::parse("b.yaml", text).unwrap();
        let section = |key| root.value_of(key).unwrap().unwrap();
        let errors = match context.add_buses(section("buses")) {
            Ok(()) => LOADS.read(section("load"), &[], &mut context).err().unwrap(),
            Err(errors) => errors,
        };
        errors.all().iter().map(|error| error.line).collect()
    }

    #[test]
    fn buses_give_all_their_mistakes_at_once() {
        let text = "buses:
  a:
    port: x
    baud: 9600
    bitrate: 3 kbit/s
    parity: mark
    data_bitrate: 3 Mbit/s
  b:
    socketcan: a/b
    fd: 7
    stop_bits: 2";
        assert_eq!(lines_of_mistakes(text), [4, 5, 6, 7, 9, 10, 11]);
    }

    #[test]
    fn so_does_a_drive_on_one() {
        let text = "buses: {a: {socketcan: can0}}
load:
  driver: cia402
  bus: b
  node: 127
  velocity_unit: 1 Nm
  rated_torque: 1 rpm
  period: 2.5 ms
  reversed: 3
  inputs: {shaft_torque: {object: 1, scale: 1 V}}
  setup: [{object: 0x6040, value: x}, {object: 0x6083}]";
        assert_eq!(lines_of_mistakes(text), [4, 5, 6, 7, 8, 9, 10, 10, 11, 11, 11]);
    }
}
