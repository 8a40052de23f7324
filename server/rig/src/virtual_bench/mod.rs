//! The virtual bench: twins behind the `simulated` ports of a bench file.
//!
//! In real time they get pseudo-terminals and sockets, whose names go into the bench file. At any
//! other pace they run on a simulated clock. No driver knows what is behind its port.

mod dut;
mod memory_stream;
mod section;
mod simulated_clock;
mod stand_in;
mod twins;

use std::sync::Arc;

pub use dut::VirtualDut;
use prony_base::document::{self, Together, each};
use prony_base::{SourceError, SourceErrors};
use prony_equipment::links::Port;
use prony_sim::{Address, RigConfig};
pub use prony_sim::{FIRMWARES, Pace, Simulation};
pub use stand_in::StandIn;
use thiserror::Error;

use crate::bench::{Bench, BenchFile, Surroundings};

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

impl BenchFile {
    /// Reads the files that the text names too, from beside `path`.
    pub fn parse(path: &str, text: &str) -> Result<Self, SourceError> {
        Self::parse_all(path, text).map_err(|errors| errors.first().clone())
    }

    /// As [`Self::parse`], with all of the file's mistakes.
    #[doc(hidden)]
    pub fn parse_all(path: &str, text: &str) -> Result<Self, SourceErrors> {
        let root = document::parse(path, text)?;
        let fields = Self::sections(&root)?;
        let equipment = Self::parse_equipment(path, text, &fields);
        let simulation = fields.get("simulation").map(section::parse).transpose();
        let ports = equipment.as_ref().map_or(&[][..], |file| &file.simulated_ports);
        let ports = each(ports.iter().map(twins::behind));
        let (mut file, simulation, ports) =
            fields.with_key_mistakes((equipment, simulation, ports).together())?;
        if let Some((rig, seed)) = simulation {
            file.simulation = Some(Box::new(RigConfig { ports, ..rig }));
            file.seed = seed;
        }
        file.seed_series =
            std::env::var("PRONY_SEED_SERIES").ok().and_then(|text| text.parse().ok());
        Ok(file)
    }
}

/// What the `simulation` section and the simulated ports ask for; none without that section.
fn rig_of(file: &BenchFile) -> Option<RigConfig> {
    let rig = file.simulation.as_ref()?.downcast_ref::<RigConfig>()?;
    Some(RigConfig { seed: file.seed_for(0), ..rig.clone() })
}

impl Bench {
    /// Starts connecting to the devices. Nothing is enabled. `simulation` serves only to flash
    /// a virtual DUT, as a probe would a real one, and to keep step on an overloaded computer.
    pub fn open(file: BenchFile, simulation: Option<Arc<Simulation>>) -> std::io::Result<Self> {
        let Some(simulation) = simulation else {
            return Self::start(file, Surroundings::default());
        };
        let dut_is_in_process = file.dut_is_in_process;
        let mut companion = simulation.companion();
        let surroundings = Surroundings {
            gives_way: companion.gives_way(),
            keep_step: Some(Box::new(move || companion.keep_step())),
        };
        let mut bench = Self::start(file, surroundings)?;
        if dut_is_in_process {
            bench.virtual_dut = Some(Arc::new(VirtualDut::new(simulation)));
        }
        Ok(bench)
    }
}

/// Opens a bench, and starts its virtual devices. One that has any real port runs in real time.
pub fn open_at(
    file: BenchFile,
    pace: Pace,
) -> Result<(Bench, Option<Arc<Simulation>>), SimulateError> {
    match rig_of(&file) {
        Some(rig) if pace != Pace::Realtime && file.real_ports.is_empty() => {
            let (bench, simulation) = open_on_simulated_clock(file, &rig, pace)?;
            Ok((bench, Some(simulation)))
        }
        _ => {
            let Simulated { file, simulation } = simulate(file, Pace::Realtime)?;
            Ok((Bench::open(file, simulation.clone())?, simulation))
        }
    }
}

fn open_on_simulated_clock(
    file: BenchFile,
    rig: &RigConfig,
    pace: Pace,
) -> std::io::Result<(Bench, Arc<Simulation>)> {
    let simulation = Arc::new(Simulation::stepped(rig));
    let mut bench = simulated_clock::spawn(file, simulation.clone(), pace)?;
    if rig.has_prony_dut() {
        bench.virtual_dut = Some(Arc::new(VirtualDut::new(simulation.clone())));
    }
    Ok((bench, simulation))
}

/// Starts the virtual devices in real time, behind ports that any program can open.
pub fn simulate(file: BenchFile, pace: Pace) -> Result<Simulated, SimulateError> {
    let Some(rig) = rig_of(&file).filter(|rig| !rig.ports.is_empty()) else {
        return Ok(Simulated { file, simulation: None });
    };
    let simulation = Simulation::start(&rig, pace)?;
    let mut edits: Vec<_> =
        file.simulated_ports.iter().map(|port| port.bytes).zip(&simulation.addresses).collect();
    edits.sort_by_key(|([start, _], _)| std::cmp::Reverse(*start));
    let mut text = file.text.clone();
    for ([start, end], address) in edits {
        let address = match address {
            Address::Serial(path) => path.clone(),
            Address::Tcp(socket) => Port::tcp_address(*socket),
        };
        text.replace_range(start..end, &address);
    }
    let mut file = BenchFile::parse(&file.path, &text)?;
    file.dut_is_in_process = rig.has_prony_dut();
    Ok(Simulated { file, simulation: Some(simulation.into()) })
}
