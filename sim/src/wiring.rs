//! A rig with a host's ports on its lines, shared between the thread that runs it and visitors.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::endpoint::Endpoint;
use crate::rig::Rig;
use crate::twin::Role;

/// Beyond this, a host's bytes wait in its own port, as they would behind a real UART.
const HOST_BACKLOG_BYTES: usize = 4096;

pub(crate) type Observer = Box<dyn FnMut(&mut Rig) + Send>;

pub(crate) struct WiredRig {
    pub rig: Rig,
    /// In the order of the rig's lines.
    pub endpoints: Vec<Endpoint>,
    pub observers: Vec<Observer>,
    dut_port: Option<usize>,
    buffer: [u8; 1024],
}

impl WiredRig {
    pub fn new(mut rig: Rig, endpoints: Vec<Endpoint>) -> Self {
        let dut_port = rig.port_of(Role::Dut);
        Self { rig, endpoints, observers: Vec::new(), dut_port, buffer: [0; 1024] }
    }

    /// Says whether there was anything.
    pub fn take_from_host(&mut self) -> bool {
        let mut has_taken = false;
        for (endpoint, line) in self.endpoints.iter_mut().zip(self.rig.lines()) {
            if let Some(connection) = endpoint.take_new_connection() {
                line.begin_connection(connection);
            }
            if !line.blocked && line.host_backlog() < HOST_BACKLOG_BYTES {
                let bytes = endpoint.read(&mut self.buffer);
                has_taken |= !bytes.is_empty();
                line.host_write(bytes);
            }
        }
        has_taken
    }

    pub fn tick(&mut self, watchdog_ms: u32) {
        self.rig.tick(watchdog_ms);
        for observer in &mut self.observers {
            observer(&mut self.rig);
        }
    }

    /// The DUT's bytes go last: the host stamps the others' readings with its newest sample.
    pub fn give_to_host(&mut self) {
        for is_dut in [false, true] {
            for (port, line) in self.rig.lines().enumerate() {
                if (Some(port) == self.dut_port) == is_dut {
                    self.endpoints[port].write(line.host_read().as_slice());
                }
            }
        }
    }
}

pub(crate) struct SharedRig {
    wired: Mutex<WiredRig>,
    visitors: AtomicUsize,
}

impl SharedRig {
    pub fn new(wired: WiredRig) -> Self {
        Self { wired: Mutex::new(wired), visitors: AtomicUsize::new(0) }
    }

    pub fn visit(&self) -> MutexGuard<'_, WiredRig> {
        self.visitors.fetch_add(1, Relaxed);
        let wired = self.wired.lock().unwrap_or_else(PoisonError::into_inner);
        self.visitors.fetch_sub(1, Relaxed);
        wired
    }

    /// Visitors go first. A lock is not fair, and a rig that never pauses would starve them.
    pub fn run(&self) -> MutexGuard<'_, WiredRig> {
        while self.visitors.load(Relaxed) > 0 {
            std::thread::sleep(std::time::Duration::from_micros(50));
        }
        self.wired.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
