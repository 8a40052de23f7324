//! A mapped device's messages as frames on a CAN bus.

use std::fmt;

use super::Message;
use crate::devices::DeviceError;
use crate::devices::mapped::{Frame, Link, Outgoing, Wiring};
use crate::links::{BusFrame, CanBus, CanLink, FrameFormat};

const MOST_STRANGERS_NAMED: usize = 6;

#[derive(Clone)]
pub struct CanWiring {
    pub bus: CanBus,
    /// The names of the messages that are sent as CAN FD.
    pub fd_messages: Vec<String>,
    /// In frames.
    pub longest_stop: usize,
}

pub struct CanFrames {
    wiring: CanWiring,
    link: CanLink,
    /// The first identifiers that were heard, for advice.
    heard_ids: Vec<u32>,
}

impl CanWiring {
    pub fn format_of(&self, message: &Message) -> FrameFormat {
        let is_fd = message.bytes > FrameFormat::Classic.max_bytes()
            || self.fd_messages.contains(&message.name);
        match self.bus.fd_format() {
            Some(format) if is_fd => format,
            _ => FrameFormat::Classic,
        }
    }
}

impl fmt::Display for CanWiring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bus.fmt(f)
    }
}

impl Wiring for CanWiring {
    const DRIVER: &'static str = "dbc";

    type Link = CanFrames;

    async fn open(&self, _may_be_running: bool) -> Result<CanFrames, DeviceError> {
        let link = self.bus.join().await?;
        link.allow_stop_of(self.longest_stop);
        Ok(CanFrames { wiring: self.clone(), link, heard_ids: Vec::new() })
    }
}

fn frame(BusFrame { id, extended, data, .. }: BusFrame) -> Frame {
    Frame { id, extended, data }
}

impl Link for CanFrames {
    fn send(&mut self, Outgoing { message, .. }: &Outgoing, data: Vec<u8>) {
        let format = self.wiring.format_of(message);
        self.link.send_frame(&BusFrame {
            id: message.id,
            extended: message.extended,
            data,
            format,
        });
    }

    fn withdraw(&mut self) -> Vec<Frame> {
        self.link.withdraw_frames().into_iter().map(frame).collect()
    }

    async fn receive(&mut self) -> Result<Option<Frame>, DeviceError> {
        let heard = self.link.receive_frame().await?;
        if self.heard_ids.len() < MOST_STRANGERS_NAMED && !self.heard_ids.contains(&heard.id) {
            self.heard_ids.push(heard.id);
        }
        Ok(Some(frame(heard)))
    }

    fn place_of(&self, message: &Message) -> String {
        format!("0x{:X}", message.id)
    }

    fn advice(&self, has_heard_others: bool) -> Option<String> {
        if self.link.unusable_traffic().is_some() {
            return None;
        }
        let ids: Vec<_> = self.heard_ids.iter().map(|id| format!("0x{id:X}")).collect();
        Some(if has_heard_others {
            "have the device send it, or give it a longer `timeout`".into()
        } else if ids.is_empty() {
            "the bus is silent, so check the power, the port and the bit rate".into()
        } else {
            let ids = ids.join(", ");
            format!(
                "the bus carries {ids}, so check the port, and that the DBC file is this device's"
            )
        })
    }

    fn may_hold_old_commands(&self) -> bool {
        self.link.may_hold_old_frames()
    }

    fn explain(&self, error: DeviceError) -> DeviceError {
        error.with_advice_of(&self.link)
    }
}
