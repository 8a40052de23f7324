//! How a CAN adapter or its bus fails, as advice.

use thiserror::Error;

use super::can_outbox::MAX_WAIT;

#[derive(Clone, Debug, Error, PartialEq)]
pub enum CanError {
    #[error(
        "the CAN adapter's transmit queue is full, as no node takes its frames; check the CAN \
         cable, its termination, the devices' power and the bit rate"
    )]
    QueueFull,
    #[error("the CAN adapter takes no more frames; check its cable and flow control")]
    Stalled,
    #[error("no data from the CAN adapter; check its cable and power")]
    Mute,
    #[error("what is on this port does not speak SLCAN; check the port and the baud rate")]
    NotSlcan,
    #[error("the CAN adapter does not open its channel; check that it has this bit rate")]
    NotOpened,
    #[error(
        "frames waited over {} ms for the CAN bus and were dropped; send fewer, or check the baud \
         rate and the bit rate",
        MAX_WAIT.as_millis()
    )]
    Backlog,
    #[error(
        "{0} is bus-off; check the bit rate, the CAN cable and its termination, then take the \
         interface down and up, or give it `restart-ms 100`"
    )]
    BusOff(String),
    #[error("{interface} is down; try `ip link set {interface} up type can bitrate {bitrate}`")]
    Down { interface: String, bitrate: u32 },
    #[error("there is no CAN interface {0}; check the adapter, and its name with `ip link`")]
    Missing(String),
}
