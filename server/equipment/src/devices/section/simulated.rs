//! The ports that a bench file calls `simulated`. The virtual bench puts twins behind them.

use prony_base::Role;
use prony_base::document::Node;

use crate::links::{Port, PortAddress, VXI11_PREFIX};

/// How the address of a simulated port starts, until its devices run behind a real one.
const NUMBERED: &str = "simulated port ";
const SIMULATED_VXI11: &str = "simulated-vxi11";

#[derive(Clone, Debug)]
pub struct SimulatedPort {
    /// A socket, and not a serial port.
    pub is_tcp: bool,
    /// The socket is a portmapper's, and the device speaks VXI-11.
    pub is_vxi11: bool,
    pub baud: u32,
    pub behind: Behind,
    /// Where its name starts and ends in the file's text.
    pub bytes: [usize; 2],
}

impl SimulatedPort {
    /// How a bench file names it, once its device listens on this socket.
    pub fn name_at(&self, socket: std::net::SocketAddr) -> String {
        match self.is_vxi11 {
            true => format!("{VXI11_PREFIX}{socket}/inst0"),
            false => Port::tcp_address(socket),
        }
    }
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
        "simulated-tcp" | SIMULATED_VXI11 => Some(true),
        _ => None,
    }
}

/// Real or simulated.
pub(super) fn is_vxi11(address: &PortAddress) -> bool {
    address.vxi11().is_some() || address.to_string().eq_ignore_ascii_case(SIMULATED_VXI11)
}

pub(super) fn simulated_address(place: usize, is_vxi11: bool) -> PortAddress {
    let prefix = if is_vxi11 { VXI11_PREFIX } else { "" };
    PortAddress::Named(format!("{prefix}{NUMBERED}{}", place + 1))
}

/// The place among the simulated ports of the one that has this address.
pub fn simulated_port(address: &PortAddress) -> Option<usize> {
    let name = address.to_string();
    address.vxi11().unwrap_or(&name).strip_prefix(NUMBERED)?.parse::<usize>().ok()?.checked_sub(1)
}
