//! What carries a mapped device's messages.

use std::fmt::Display;

use super::{Message, Outgoing};
use crate::devices::DeviceError;

/// The bytes of one message, as they came.
pub struct Frame {
    pub id: u32,
    pub extended: bool,
    pub data: Vec<u8>,
}

/// How a device is reached. It is displayed as its port and settings.
pub trait Wiring: Display + Send + Sync {
    /// As a bench file names the driver.
    const DRIVER: &'static str;

    type Link: Link;

    /// A device that `may_be_running` is to be told off before anything is asked of it.
    async fn open(&self, may_be_running: bool) -> Result<Self::Link, DeviceError>;

    /// Undoes [`Link::set_up`].
    async fn leave(&self) -> Result<(), DeviceError> {
        Ok(())
    }

    /// As [`Driver::start_over`](crate::devices::Driver::start_over).
    fn start_over(&self) {}
}

pub trait Link {
    /// Never waits. Messages go out in order.
    fn send(&mut self, outgoing: &Outgoing, data: Vec<u8>);

    /// Takes back what has yet to go out.
    fn withdraw(&mut self) -> Vec<Frame>;

    /// Waits for a message, or for other news such as a delivery. Safe to cancel.
    async fn receive(&mut self) -> Result<Option<Frame>, DeviceError>;

    /// Stands for all that has been sent up to now.
    fn mark(&self) -> u64 {
        0
    }

    /// Whether the device has what the mark stands for, as far as this link can tell.
    fn has_delivered(&self, _mark: u64) -> bool {
        true
    }

    /// Makes the device's settings, once it has been told off.
    async fn set_up(&mut self) -> Result<(), DeviceError> {
        Ok(())
    }

    /// Where a message is, for people: `0x112`.
    fn place_of(&self, message: &Message) -> String;

    /// What to check when a message stays out from the start.
    fn advice(&self, has_heard_others: bool) -> Option<String>;

    /// Commands that were sent may still reach the device, long after it is lost.
    fn may_hold_old_commands(&self) -> bool {
        false
    }

    /// Adds what the link knows of why a device was lost, and of what may follow.
    fn explain(&self, error: DeviceError) -> DeviceError {
        error
    }
}
