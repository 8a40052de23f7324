//! Starting the virtual devices of a bench file.
//!
//! In real time they get pseudo-terminals and sockets, whose names go into the bench file. At any
//! other pace they run on a simulated clock. No driver knows what is behind its port.

use std::sync::Arc;

use prony_sim::{Address, Pace, Simulation};
use thiserror::Error;

use super::{Bench, BenchFile, VirtualDut, simulated_clock};
use crate::links::Port;
use crate::plan::SourceError;

#[derive(Debug, Error)]
pub enum SimulateError {
    #[error("cannot start the virtual devices: {0}")]
    Start(#[from] std::io::Error),
    #[error(transparent)]
    File(#[from] SourceError),
}

/// A bench file that can be opened, and the devices that have to outlive the bench.
pub struct Simulated {
    pub file: BenchFile,
    /// None if the file had no `simulated` port.
    pub simulation: Option<Arc<Simulation>>,
}

impl Bench {
    /// Opens a bench, and starts its virtual devices. One that has any real port runs in real time.
    pub(crate) fn open_at(
        file: BenchFile,
        pace: Pace,
    ) -> Result<(Self, Option<Arc<Simulation>>), SimulateError> {
        match &file.simulation {
            Some(config) if pace != Pace::Realtime && file.real_ports.is_empty() => {
                let simulation = Arc::new(Simulation::stepped(config));
                let virtual_dut =
                    config.has_prony_dut().then(|| Arc::new(VirtualDut::new(simulation.clone())));
                let bench = simulated_clock::spawn(file, simulation.clone(), pace)?;
                Ok((Self { virtual_dut, ..bench }, Some(simulation)))
            }
            _ => {
                let Simulated { file, simulation } = simulate(file, Pace::Realtime)?;
                Ok((Self::open(file, simulation.clone())?, simulation))
            }
        }
    }
}

/// Starts the virtual devices in real time, behind ports that any program can open.
pub fn simulate(file: BenchFile, pace: Pace) -> Result<Simulated, SimulateError> {
    let Some(config) = file.simulation.as_ref().filter(|config| !config.ports.is_empty()) else {
        return Ok(Simulated { file, simulation: None });
    };
    let simulation = Simulation::start(config, pace)?;
    let mut edits: Vec<_> = file.simulated_at.iter().zip(&simulation.addresses).collect();
    edits.sort_by_key(|([start, _], _)| std::cmp::Reverse(*start));
    let mut text = file.text.clone();
    for (&[start, end], address) in edits {
        let address = match address {
            Address::Serial(path) => path.clone(),
            Address::Tcp(socket) => Port::tcp_address(*socket),
        };
        text.replace_range(start..end, &address);
    }
    let mut file = BenchFile::parse(&file.path, &text)?;
    file.dut_is_in_process = config.has_prony_dut();
    Ok(Simulated { file, simulation: Some(simulation.into()) })
}
