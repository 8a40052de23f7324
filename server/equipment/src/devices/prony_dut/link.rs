//! The two ways to the firmware, behind one interface of whole messages.

use std::collections::VecDeque;

use prony_proto::can_mapping::SEGMENT_BYTES;
use prony_proto::{Deframer, Frame, FrameError, FromDrive};

use super::can::{CanEnd, CanRoute};
use crate::devices::DeviceError;
use crate::links::{ByteLink, CanLink, Framing, Port};

pub enum Route {
    Serial(Port),
    Can(CanRoute),
}

enum Carrier {
    Serial(ByteLink),
    Can(CanEnd),
}

pub struct Link {
    carrier: Carrier,
    deframer: Deframer,
    received: VecDeque<Result<FromDrive, FrameError>>,
}

impl Route {
    pub(super) async fn open(&self, framing: Framing) -> Result<Link, DeviceError> {
        let carrier = match self {
            Self::Serial(port) => Carrier::Serial(port.open_framed(framing).await?),
            Self::Can(route) => Carrier::Can(route.open().await?),
        };
        Ok(Link { carrier, deframer: Deframer::new(), received: VecDeque::new() })
    }

    /// What the firmware may send.
    pub(super) fn bytes_per_s(&self, framing: Framing) -> u32 {
        match self {
            Self::Serial(port) => port.baud / framing.bits_per_character(),
            Self::Can(route) => route.segments_per_s * SEGMENT_BYTES as u32,
        }
    }

    /// Why `Hello` may have had no answer, with or without `noise` in its place.
    pub(super) fn advice(&self, noise: bool) -> &'static str {
        match (self, noise) {
            (Self::Serial(_), true) => {
                "it answers, but not in Prony's protocol; check the port and baud"
            }
            (Self::Serial(_), false) => "no answer; check its power, the port and the baud rate",
            (Self::Can(_), true) => {
                "its messages arrive in pieces; check the bus's termination and the adapter's baud"
            }
            (Self::Can(_), false) => {
                "it sends its cyclic frames, but no answer; check that the adapter is not listen-only"
            }
        }
    }
}

impl std::fmt::Display for Route {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Serial(port) => port.fmt(f),
            Self::Can(CanRoute { bus, node, .. }) => write!(f, "{bus}, node {node}"),
        }
    }
}

impl Link {
    /// Never waits, so that a cancelled caller cannot leave half a message on the wire.
    pub fn send(&mut self, frame: &Frame) -> Result<(), DeviceError> {
        match &mut self.carrier {
            Carrier::Serial(link) => link.send(frame.bytes())?,
            Carrier::Can(end) => end.send(frame.bytes()),
        }
        Ok(())
    }

    /// A message that is cut short spoils no other, as each starts with a delimiter.
    pub fn withdraw_unsent(&mut self) {
        if let Carrier::Can(end) = &self.carrier {
            end.link.withdraw();
        }
    }

    pub fn can_link(&self) -> Option<&CanLink> {
        let Carrier::Can(end) = &self.carrier else { return None };
        Some(&end.link)
    }

    /// Waits for a message, or for what is left of one. Safe to cancel.
    pub async fn receive(&mut self) -> Result<Result<FromDrive, FrameError>, DeviceError> {
        loop {
            if let Some(message) = self.received.pop_front() {
                return Ok(message);
            }
            let bytes = match &mut self.carrier {
                Carrier::Serial(link) => link.receive().await?,
                Carrier::Can(end) => end.receive().await?,
            };
            self.received.extend(bytes.iter().filter_map(|&byte| self.deframer.push(byte)));
        }
    }
}
