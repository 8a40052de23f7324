//! A rig with ports that a host can open: in real time on a thread of its own, or stepped by the
//! host on a simulated clock.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use crate::companion::{Companion, Company, Counters};
use crate::dut::{Firmware, FlashError, ImageFault, Processor};
use crate::endpoint::{Address, Connection, Endpoint, Transport};
use crate::memory_port::{self, MemoryPort};
use crate::pacing::Pace;
use crate::rig::{PortConfig, Rig, RigConfig};
use crate::wiring::{SharedRig, WiredRig};
use crate::{TICK_NS, real_time};

/// Runs until it is dropped.
pub struct Simulation {
    /// In the order of the configuration's ports. A stepped simulation has none.
    pub addresses: Vec<Address>,
    shared: Arc<SharedRig>,
    /// After `shared`, as it ends once that is dropped.
    _thread: Joined,
    config: RigConfig,
    flashing: Mutex<()>,
    counters: Arc<Counters>,
}

struct Joined(Option<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        _ = self.0.take().map(JoinHandle::join);
    }
}

fn open(port: &PortConfig, transport: Transport) -> io::Result<(Endpoint, Address)> {
    if port.is_vxi11() { Endpoint::open_vxi11() } else { Endpoint::open(transport) }
}

impl Simulation {
    /// Runs in real time, behind pseudo-terminals or loopback sockets.
    pub fn start(config: &RigConfig, pace: Pace) -> io::Result<Self> {
        let opened = config.ports.iter().map(|port| open(port, port.transport));
        let (endpoints, addresses) = opened.collect::<io::Result<Vec<_>>>()?.into_iter().unzip();
        let simulation = Self::new(config, endpoints, pace);
        let shared = Arc::downgrade(&simulation.shared);
        let company = Company::new(simulation.counters.clone());
        let run = move || real_time::run(&shared, pace, company);
        let thread = std::thread::Builder::new().name("simulation".into()).spawn(run)?;
        Ok(Self { addresses, _thread: Joined(Some(thread)), ..simulation })
    }

    /// Stands still between calls of [`Self::step`]. Its ports are opened with [`Self::connect`].
    pub fn stepped(config: &RigConfig) -> Self {
        let endpoints = config.ports.iter().map(|_| Endpoint::Memory(None)).collect();
        Self::new(config, endpoints, Pace::Max)
    }

    fn new(config: &RigConfig, endpoints: Vec<Endpoint>, pace: Pace) -> Self {
        Self {
            addresses: Vec::new(),
            shared: Arc::new(SharedRig::new(WiredRig::new(Rig::new(config), endpoints))),
            _thread: Joined(None),
            config: config.clone(),
            flashing: Mutex::default(),
            counters: Arc::new(Counters::new(pace == Pace::Background)),
        }
    }

    fn wired(&self) -> MutexGuard<'_, WiredRig> {
        self.shared.visit()
    }

    /// Runs a stepped simulation through these milliseconds, and says whether the host had sent
    /// anything. What it sends back reaches the host at their end.
    pub fn step(&self, first_ms: u32, milliseconds: u32) -> bool {
        let mut wired = self.shared.run();
        let host_has_sent = wired.take_from_host();
        for millisecond in 0..milliseconds {
            for _ in 0..1_000_000 / TICK_NS {
                wired.tick(first_ms.wrapping_add(millisecond));
            }
        }
        wired.give_to_host();
        host_has_sent
    }

    /// Opens a port of a stepped simulation, unless it is unplugged. Its last host loses it.
    pub fn connect(&self, port: usize) -> Option<MemoryPort> {
        let mut wired = self.wired();
        let Endpoint::Memory(device_end) = wired.endpoints.get_mut(port)? else { return None };
        let (host, device) = memory_port::pair();
        *device_end = Some(device);
        if self.config.ports[port].is_vxi11() {
            wired.rig.lines().nth(port)?.begin_connection(Connection::Either);
        }
        Some(host)
    }

    /// Starts a stepped simulation over, at rest and with this seed for its sensors' noise. The
    /// DUT keeps its firmware.
    pub fn restart(&self, seed: u64) {
        let mut wired = self.wired();
        wired.rig.restart(&RigConfig { seed, ..self.config.clone() });
        for endpoint in &mut wired.endpoints {
            if let Endpoint::Memory(device_end) = endpoint {
                *device_end = None;
            }
        }
    }

    /// For the one host in this process.
    pub fn companion(&self) -> Companion {
        Companion::new(self.counters.clone())
    }

    /// Replaces the DUT's firmware behind the same port, as flashing and resetting a board would.
    /// Meanwhile the DUT is silent with its gates off, and the plant and the load run on. After a
    /// failure the default native firmware runs. Blocks for a few seconds at most.
    pub fn flash(&self, firmware: Firmware) -> Result<(), FlashError> {
        let _one_at_a_time = self.flashing.lock().unwrap_or_else(PoisonError::into_inner);
        // Programs are started and ended on this thread, so that the rig never waits for that.
        drop(self.visit(|rig| rig.fit_dut(None)));
        let (processor, result) = Processor::start_or_default(firmware, !self.runs_images());
        self.visit(|rig| rig.fit_dut(Some(processor)));
        result
    }

    /// If not, flashing one fails with [`FlashError::ImageOnCan`].
    pub fn runs_images(&self) -> bool {
        !self.config.has_prony_dut_on_can()
    }

    /// Why the flashed image has stopped, if it has. To the host, the DUT has just gone silent.
    pub fn image_fault(&self) -> Option<ImageFault> {
        self.visit(|rig| rig.image_fault())
    }

    /// For tests: looks at the rig or injects a fault, between two ticks.
    pub fn visit<T: Send + 'static>(
        &self,
        visit: impl FnOnce(&mut Rig) -> T + Send + 'static,
    ) -> T {
        visit(&mut self.wired().rig)
    }

    /// For tests: pulls a port's cable, so that the port is gone. The device runs on.
    pub fn unplug(&self, port: usize) {
        self.wired().endpoints[port] = Endpoint::Unplugged;
    }

    /// For tests: puts the cable back. The port has a new address, unless it is in memory.
    pub fn plug(&self, port: usize, transport: Transport) -> io::Result<Address> {
        let (endpoint, address) = match self.addresses.is_empty() {
            true => (Endpoint::Memory(None), Address::Serial("in memory".into())),
            false => open(&self.config.ports[port], transport)?,
        };
        self.wired().endpoints[port] = endpoint;
        Ok(address)
    }

    /// For tests: calls `observer` after every tick from now on.
    pub fn observe(&self, observer: impl FnMut(&mut Rig) + Send + 'static) {
        self.wired().observers.push(Box::new(observer));
    }
}
