//! The ports that a bench file calls `simulated`. The virtual bench puts twins behind them.

use prony_base::Role;
use prony_base::document::Node;

use crate::links::PortAddress;

/// How the address of a simulated port starts, until its devices run behind a real one.
const NUMBERED: &str = "simulated port ";

#[derive(Clone, Debug)]
pub struct SimulatedPort {
    /// A socket, and not a serial port.
    pub is_tcp: bool,
    pub baud: u32,
    pub behind: Behind,
    /// Where its name starts and ends in the file's text.
    pub bytes: [usize; 2],
}

/// What the bench file expects at the other end of a port.
#[derive(Clone, Debug)]
pub enum Behind {
    Device(DeviceSection),
    /// An SLCAN adapter, and the devices on its bus.
    CanBus {
        bitrate: u32,
        devices: Vec<DeviceSection>,
    },
}

#[derive(Clone, Debug)]
pub struct DeviceSection {
    pub driver: &'static str,
    pub role: Role,
    /// Its driver has checked them.
    pub keys: Node,
}

/// Whether the address asks for a simulated socket; None for a real port.
pub(super) fn is_simulated_tcp(address: &PortAddress) -> Option<bool> {
    match address.to_string().to_ascii_lowercase().as_str() {
        "simulated" => Some(false),
        "simulated-tcp" => Some(true),
        _ => None,
    }
}

pub(super) fn simulated_address(place: usize) -> PortAddress {
    PortAddress::Named(format!("{NUMBERED}{}", place + 1))
}

/// The place among the simulated ports of the one that has this address.
pub fn simulated_port(address: &PortAddress) -> Option<usize> {
    address.to_string().strip_prefix(NUMBERED)?.parse::<usize>().ok()?.checked_sub(1)
}
