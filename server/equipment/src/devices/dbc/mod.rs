//! The driver for any CAN device with a DBC file. The manual is `docs/devices/dbc.md`.
//!
//! `encoding`, `statements`, `database` and `draft` read the file, and `link` carries its frames.
//! The rest is [`super::mapped`].

mod database;
mod draft;
mod encoding;
mod frame_formats;
mod link;
pub(super) mod section;
mod statements;
#[cfg(test)]
mod tests;

pub use database::Database;
pub use encoding::decode;

pub use super::mapped::{Branch, Coding, Message, Signal};
