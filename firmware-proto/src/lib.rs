//! The wire protocol between Prony and its drive firmware. Both ends use this crate; it does no I/O.
//!
//! `docs/protocol.md` describes the exchange. Variants are encoded by position, so they are only
//! ever added at the end of an enum, and any other change needs a new [`VERSION`].

#![no_std]

pub mod can;
pub mod can_mapping;
mod edge;
mod frame;
mod image;
pub mod lock_step;
mod message;
mod parameter;

pub use edge::{Edge, EdgeDetector, EdgeWindow, Signal};
pub use frame::{Deframer, Frame, FrameError, MAX_FRAME_BYTES};
pub use image::{EMULATED_BOARD, IDENTITY_SECTION};
pub use message::*;
pub use parameter::{Parameter, ParameterInfo, ParameterValues};

/// The first byte of every frame.
pub const VERSION: u8 = 1;

/// How many ticks `tick` lies after `reference` on the wrapping 32-bit clock; negative if before.
pub fn ticks_after(tick: u32, reference: u32) -> i32 {
    tick.wrapping_sub(reference) as i32
}
