//! Moving bytes and CAN frames to and from devices.

mod bytes;
mod can;
mod can_carrier;
mod can_error;
mod can_frame;
mod can_hearing;
mod can_link;
mod can_outbox;
mod can_quiet;
mod framing;
mod lines;
mod memory;
mod modbus;
mod ports;
mod slcan;
#[cfg(target_os = "linux")]
mod socketcan;

pub use bytes::{ByteLink, Port, PortAddress, Stream};
pub(crate) use can::BusOptions;
pub use can::{CanAdapter, CanBus};
pub use can_error::CanError;
pub use can_frame::{BusFrame, FrameFormat};
pub use can_link::CanLink;
pub use framing::Framing;
pub use lines::{LineLink, LineSplitter, printable};
pub use memory::use_ports_in_memory;
pub(crate) use modbus::{ModbusLine, ModbusLink, Outcome};
pub use ports::{PortInfo, UsbIdentity, list_ports, replace_port_lister};
pub(crate) use slcan::SLCAN_DATA_BITRATES;
pub use slcan::{CANABLE_S7_BITRATE, SlcanDecoder, SlcanEvent};
use thiserror::Error;

#[derive(Clone, Debug, Error)]
pub enum LinkError {
    #[error("cannot open {port}: {cause}")]
    Open { port: String, cause: String },
    #[error("the port was closed; check the cable")]
    Closed,
    /// An answer is missing, late, unasked or from the wrong device.
    #[error("{0}")]
    Lines(String),
    #[error("the port takes no more data; check the cable and flow control")]
    Stalled,
    #[error("the port failed ({0}); check the cable")]
    Io(String),
    #[error("frames came faster than they were read")]
    Overrun,
    #[error(transparent)]
    Can(#[from] CanError),
}

impl From<std::io::Error> for LinkError {
    fn from(error: std::io::Error) -> Self {
        Self::Io(error.to_string())
    }
}
