//! What the browser and the command line both do: find plans, queue them, and run them on benches.
//!
//! `runner` does one run. `library` finds what to run, `rehearsal` tries it on a virtual bench, and
//! `scheduler` decides when it runs. Each uses only those before it.

#[cfg(test)]
mod campaign;
mod error;
pub mod library;
pub mod rehearsal;
pub mod runner;
pub mod scheduler;

pub use error::LabError;
