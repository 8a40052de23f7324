//! Talking to equipment: the links that carry bytes and CAN frames, and a driver for each device.

pub mod devices;
pub mod links;
