//! A rig on a thread of its own, joined to endpoints that a host can open.

use std::io;
use std::sync::mpsc::{self, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::companion::{Companion, Company, Counters};
use crate::dut::{Firmware, FlashError, ImageFault, Processor};
use crate::endpoint::{Address, Endpoint, Transport};
use crate::line::Line;
use crate::pacing::{Pace, Pacer};
use crate::rig::{Rig, RigConfig};
use crate::twin::Role;

const IDLE_WAIT: Duration = Duration::from_millis(1);
/// An image's ticks are slow, and the host's bytes must not wait for many of them.
const LONGEST_SLICE: Duration = Duration::from_millis(4);
const HOUSEKEEPING_MS: u32 = 10;
/// Beyond this, a host's bytes wait in its own port, as they would behind a real UART.
const HOST_BACKLOG_BYTES: usize = 4096;

type Observer = Box<dyn FnMut(&mut Rig) + Send>;

enum Message {
    Visit(Box<dyn FnOnce(&mut Rig) + Send>),
    Observe(Observer),
    Plug(usize, Endpoint),
    Quit,
}

/// Runs until it is dropped.
pub struct Simulation {
    /// In the order of the configuration's ports.
    pub addresses: Vec<Address>,
    messages: mpsc::Sender<Message>,
    thread: Option<JoinHandle<()>>,
    flashing: Mutex<()>,
    counters: Arc<Counters>,
    dut_is_on_can: bool,
}

impl Simulation {
    pub fn start(config: &RigConfig, pace: Pace) -> io::Result<Self> {
        let opened = config.ports.iter().map(|port| Endpoint::open(port.transport));
        let (endpoints, addresses): (Vec<_>, _) =
            opened.collect::<io::Result<Vec<_>>>()?.into_iter().unzip();
        let (messages, inbox) = mpsc::channel();
        let (config, dut_is_on_can) = (config.clone(), config.has_prony_dut_on_can());
        let counters = Arc::new(Counters::new(pace == Pace::Background));
        let company = Company::new(counters.clone());
        let run = move || run(Rig::new(&config), endpoints, pace, company, &inbox);
        let thread = std::thread::Builder::new().name("simulation".into()).spawn(run)?;
        Ok(Self {
            addresses,
            messages,
            thread: Some(thread),
            flashing: Mutex::default(),
            counters,
            dut_is_on_can,
        })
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
        let (processor, result) = Processor::start_or_default(firmware, self.dut_is_on_can);
        self.visit(|rig| rig.fit_dut(Some(processor)));
        result
    }

    /// If not, flashing one fails with [`FlashError::ImageOnCan`].
    pub fn runs_images(&self) -> bool {
        !self.dut_is_on_can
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
        let (sender, result) = mpsc::channel();
        _ = self.messages.send(Message::Visit(Box::new(move |rig| _ = sender.send(visit(rig)))));
        result.recv().expect("the simulation runs until it is dropped")
    }

    /// For tests: pulls a port's cable, so that the port is gone. The device runs on.
    pub fn unplug(&self, port: usize) {
        _ = self.messages.send(Message::Plug(port, Endpoint::Unplugged));
        self.visit(|_| ());
    }

    /// For tests: puts the cable back. The port has a new address.
    pub fn plug(&self, port: usize, transport: Transport) -> io::Result<Address> {
        let (endpoint, address) = Endpoint::open(transport)?;
        _ = self.messages.send(Message::Plug(port, endpoint));
        Ok(address)
    }

    /// For tests: calls `observer` after every tick from now on.
    pub fn observe(&self, observer: impl FnMut(&mut Rig) + Send + 'static) {
        _ = self.messages.send(Message::Observe(Box::new(observer)));
    }
}

impl Drop for Simulation {
    fn drop(&mut self) {
        _ = self.messages.send(Message::Quit);
        _ = self.thread.take().map(JoinHandle::join);
    }
}

fn run(
    mut rig: Rig,
    mut endpoints: Vec<Endpoint>,
    pace: Pace,
    mut company: Company,
    inbox: &mpsc::Receiver<Message>,
) {
    // A device that goes quiet is a fault to the host.
    let may_have_priority = pace != Pace::Background;
    match may_have_priority {
        true => crate::priority::prefer_this_simulation(),
        false => crate::priority::give_way_on_this_thread(),
    }
    let mut has_priority = may_have_priority;
    let mut pacer = Pacer::new(pace);
    let mut observers: Vec<Observer> = Vec::new();
    let mut buffer = [0; 1024];
    let mut last_round = Instant::now();
    let mut housekept_ms = 0;
    loop {
        match inbox.try_recv() {
            Ok(Message::Visit(visit)) => visit(&mut rig),
            Ok(Message::Plug(port, endpoint)) => endpoints[port] = endpoint,
            Ok(Message::Observe(observer)) => observers.push(observer),
            Ok(Message::Quit) | Err(TryRecvError::Disconnected) => return,
            Err(TryRecvError::Empty) => {}
        }
        // At max pace, priority would starve other programs, and a host that waits for us needs none.
        // With an image this thread mostly sleeps, and has to wake promptly in every tick.
        let needs_priority = may_have_priority
            && (pace == Pace::Realtime || !company.has_host() || rig.runs_an_image());
        match (std::mem::replace(&mut has_priority, needs_priority), needs_priority) {
            (false, true) => crate::priority::prefer_this_simulation(),
            (true, false) => crate::priority::stop_preferring_this_thread(),
            _ => {}
        }
        if company.host_is_late() {
            std::thread::sleep(IDLE_WAIT);
            last_round = Instant::now();
            continue;
        }
        if pacer.wall_ms().wrapping_sub(housekept_ms) >= HOUSEKEEPING_MS {
            housekept_ms = pacer.wall_ms();
            endpoints.iter_mut().for_each(Endpoint::housekeep);
        }
        for (endpoint, line) in endpoints.iter_mut().zip(rig.lines()) {
            if takes_bytes(line) {
                line.host_write(endpoint.read(&mut buffer));
            }
        }

        let now = Instant::now();
        let elapsed = now - std::mem::replace(&mut last_round, now);
        let dut_port = rig.port_of(Role::Dut);
        let backlog = rig.has_backlog_for_dut();
        if !company.host_waits() {
            pacer.wind_watchdogs(elapsed);
        }
        let granted = pacer.grant(elapsed, rig.lead_over_host_ticks(), backlog);
        let mut ticks = 0;
        while ticks < granted && (ticks == 0 || now.elapsed() <= LONGEST_SLICE) {
            rig.tick(if pace == Pace::Background { 0 } else { pacer.wall_ms() });
            observers.iter_mut().for_each(|observer| observer(&mut rig));
            ticks += 1;
        }
        pacer.give_back(granted - ticks);

        // The DUT last: the host stamps the others' readings with its newest sample.
        for is_dut in [false, true] {
            let ports = endpoints.iter_mut().zip(rig.lines()).enumerate();
            for (_, (endpoint, line)) in
                ports.filter(|(port, _)| (Some(*port) == dut_port) == is_dut)
            {
                endpoint.write(line.host_read().as_slice());
            }
        }
        company.count_round(ticks);
        // Only the DUT's port can bring what lets the bench run ahead.
        match dut_port.filter(|_| takes_bytes(rig.line(Role::Dut))) {
            _ if ticks > 0 => {}
            Some(port) => endpoints[port].wait(IDLE_WAIT),
            None => std::thread::sleep(IDLE_WAIT),
        }
    }
}

fn takes_bytes(line: &Line) -> bool {
    !line.blocked && line.host_backlog() < HOST_BACKLOG_BYTES
}
