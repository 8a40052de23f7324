//! The bench's own thread: the drivers' tasks, and the loop that feeds the supervisor.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use prony_equipment::devices::{Report, Reporter, keep_connected};
use tokio::runtime::{Builder, LocalOptions};
use tokio::sync::{broadcast, mpsc};
use tokio::task::JoinHandle;
use tokio::time::{Instant, MissedTickBehavior};

use super::axis::{Axis, DriverEnds};
use super::host_clock::HOST_PERIOD;
use super::leaving::{close_adapters, leave_devices};
use super::supervisor::{Order, Supervisor};
use super::{Bench, BenchFile, Takeover};

/// About four seconds of live data.
const LIVE_BACKLOG_BLOCKS: usize = 2048;
/// A DUT's own samples keep the supervisor going; this is for when they stay out.
const WALL_TICK: Duration = Duration::from_millis(10);

/// All that the thread owns. It needs no runtime until it is served.
pub struct Supervision {
    file: Arc<BenchFile>,
    supervisor: Supervisor,
    orders: mpsc::UnboundedReceiver<Order>,
    reports: mpsc::UnboundedReceiver<(usize, Report)>,
    /// Of the drivers that have yet to be started.
    driver_ends: Vec<DriverEnds>,
    drivers: Vec<JoinHandle<()>>,
    is_leaving: Arc<AtomicBool>,
}

/// How a bench on the wall clock shares the computer with virtual devices. A real one has the default.
#[derive(Default)]
pub struct Surroundings {
    /// Ordinary work goes first.
    pub gives_way: bool,
    pub keep_step: Option<KeepStep>,
}

/// Called before each input. It blocks while the virtual devices are late.
type KeepStep = Box<dyn FnMut() + Send>;

enum Input {
    Report(usize, Report),
    Order(Order),
    Tick,
}

fn wire(
    file: &BenchFile,
) -> (Vec<Axis>, Vec<DriverEnds>, mpsc::UnboundedReceiver<(usize, Report)>) {
    let (sender, reports) = mpsc::unbounded_channel();
    let (mut devices, mut driver_ends) = (Vec::new(), Vec::new());
    for (place, device) in file.devices().enumerate() {
        let reporter = Reporter { place, sender: sender.clone() };
        let (axis, ends) = Axis::new(&device, file.limits, reporter);
        devices.push(axis);
        driver_ends.push(ends);
    }
    (devices, driver_ends, reports)
}

impl Bench {
    /// Starts the thread of a bench that runs on the wall clock.
    pub(crate) fn start(file: BenchFile, surroundings: Surroundings) -> std::io::Result<Self> {
        let (mut supervision, bench) = Supervision::new(file);
        let run = move || {
            if surroundings.gives_way {
                prony_priority::give_way_on_this_thread();
            } else if !prony_priority::prefer_this_thread() && supervision.file.simulation.is_none()
            {
                tracing::warn!(
                    "no real-time priority: a very busy computer can trip the drives' watchdogs"
                );
            }
            match Builder::new_current_thread().enable_all().build_local(LocalOptions::default()) {
                Ok(runtime) => runtime.block_on(async {
                    supervision.serve(surroundings.keep_step).await;
                    supervision.end().await;
                }),
                Err(error) => tracing::error!("the bench cannot start: {error}"),
            }
        };
        std::thread::Builder::new().name("bench".into()).spawn(run)?;
        Ok(bench)
    }
}

impl Supervision {
    pub fn new(file: BenchFile) -> (Self, Bench) {
        let file = Arc::new(file);
        let (devices, driver_ends, reports) = wire(&file);
        let live = broadcast::Sender::new(LIVE_BACKLOG_BLOCKS);
        let weak_live = live.downgrade();
        let (supervisor, status) = Supervisor::new(file.clone(), devices, live);
        let (orders, inbox) = mpsc::unbounded_channel();
        let is_leaving = Arc::<AtomicBool>::default();
        let bench = Bench {
            file: file.clone(),
            orders,
            status,
            live: weak_live,
            is_leaving: is_leaving.clone(),
            virtual_dut: None,
            is_on_simulated_clock: false,
        };
        let drivers = Vec::new();
        (Self { file, supervisor, orders: inbox, reports, driver_ends, drivers, is_leaving }, bench)
    }

    /// Forgets the devices, whose drivers have ended with their runtime.
    pub fn start_over(&mut self) {
        let devices;
        (devices, self.driver_ends, self.reports) = wire(&self.file);
        self.supervisor.start_over(devices);
        self.drivers.clear();
        for (_, bus) in &self.file.buses {
            bus.start_over();
        }
        for device in self.file.devices() {
            device.driver.start_over();
        }
    }

    /// Follows [`Self::serve`]. Devices are left only on request, as handles are also dropped when
    /// the program crashes.
    pub async fn end(&mut self) {
        if self.is_leaving.load(Ordering::SeqCst) {
            leave_devices(&self.file, &mut self.drivers).await;
        }
        close_adapters(&self.file, std::mem::take(&mut self.drivers)).await;
        self.orders.close();
    }

    /// Runs the drivers and the supervisor, until the bench is left, nobody has a use for it, or a
    /// run takes its clock over.
    pub async fn serve(&mut self, mut keep_step: Option<KeepStep>) -> Option<Takeover> {
        // A task each, so that one busy device cannot use up the turn of another.
        for (place, DriverEnds { wires, releases, silences }) in
            self.driver_ends.drain(..).enumerate()
        {
            let file = self.file.clone();
            self.drivers.push(tokio::task::spawn_local(async move {
                let device = file.devices().nth(place).expect("each device has its wires");
                silences.interrupt(keep_connected(device.driver, wires, releases)).await;
            }));
        }
        let tick = if self.file.dut.has_clock() { WALL_TICK } else { HOST_PERIOD };
        let (opened, mut ticks) = (Instant::now(), tokio::time::interval(tick));
        ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);

        let Self { supervisor, orders, reports, is_leaving, .. } = self;
        // A stop that is under way is seen to its end, also when nobody is left to watch it.
        loop {
            let is_over = is_leaving.load(Ordering::SeqCst) || orders.is_closed();
            if is_over && orders.is_empty() && supervisor.is_at_rest() {
                return None;
            }
            let input = tokio::select! {
                biased;
                // Reports first: an order is judged by what the devices have said up to now.
                Some((place, report)) = reports.recv() => Input::Report(place, report),
                Some(order) = orders.recv(), if supervisor.takes_orders() => Input::Order(order),
                _ = ticks.tick() => Input::Tick,
            };
            if let Some(keep_step) = &mut keep_step {
                keep_step();
            }
            // Time first, so that a reading never shows in samples from before it came.
            supervisor.on_wall_time(opened.elapsed());
            match input {
                Input::Report(place, report) => supervisor.on_report(place, report),
                Input::Order(order) => {
                    if let Some(takeover) = supervisor.on_order(order) {
                        return Some(takeover);
                    }
                }
                Input::Tick => {}
            }
        }
    }
}
