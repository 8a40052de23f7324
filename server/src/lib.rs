//! Prony, a hardware-in-the-loop test bench for electric motor drives.
//!
//! Each module uses only those in the groups above it. `docs/architecture.md` has the map.

// Pure: no I/O and no clock.
pub mod analysis;
pub mod plan;
pub mod trace;

// The hardware.
pub mod bench;
pub mod devices;
pub mod links;

// The record.
pub mod compare;
pub mod export;
pub mod figure;
pub mod import;
pub mod maps;
pub mod regression;
pub mod store;

// Doing a run.
pub mod lab;
pub mod runner;

// Who may.
pub mod access;

// The front doors.
pub mod api;
pub mod cli;
