//! Prony, a hardware-in-the-loop test bench for electric motor drives.
//!
//! This crate is the program: who may use it, its HTTP API and its command line. The work is done
//! by the crates beside it, and `docs/development/architecture.md` has the map.

pub mod access;
pub mod api;
pub mod cli;
mod release_0_1;

#[doc(hidden)]
pub use release_0_1::*;
