//! The rig: a bench with its supervisor and its stop, and the virtual devices that can stand behind it.
//!
//! `bench` knows nothing of the simulation. `virtual_bench` is the only part of the server that does.

pub mod bench;
pub mod virtual_bench;
