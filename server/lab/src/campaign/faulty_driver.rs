//! A real driver, inside one that can falsify its readings or crash.

use std::sync::{Arc, Mutex};

use prony_base::trace::Channel;
use prony_base::{Abilities, ParameterSpec};
use prony_equipment::devices::{
    Demand, Driver, Dut, Instrument, Load, Report, Reporter, Serving, Wires,
};
use prony_rig::bench::BenchFile;
use tokio::sync::{Notify, mpsc, watch};
use tokio::time::Instant;

use super::faults::WrongReading;

struct ReadingFault {
    column: usize,
    lie: WrongReading,
    limit: f32,
    until: Instant,
    first_value: Option<f32>,
}

/// The campaign's handle on one driver.
#[derive(Default)]
pub struct Injector {
    channels: Vec<Channel>,
    falsehoods: Mutex<Vec<ReadingFault>>,
    crash: Notify,
    demand: Mutex<Option<watch::Receiver<Demand>>>,
}

struct FaultyDriver<D: ?Sized> {
    injector: Arc<Injector>,
    driver: Box<D>,
}

fn wrap<D: Driver + ?Sized>(
    driver: Box<D>,
    injectors: &mut Vec<Arc<Injector>>,
) -> Box<FaultyDriver<D>> {
    let injector = Arc::new(Injector { channels: driver.channels(), ..Injector::default() });
    injectors.push(injector.clone());
    Box::new(FaultyDriver { injector, driver })
}

/// Gives the injectors in the order of the bench's devices.
pub fn fit_injectors(mut file: BenchFile) -> (BenchFile, Vec<Arc<Injector>>) {
    let mut injectors = Vec::new();
    file.dut = wrap(file.dut, &mut injectors);
    if let Some(load) = file.load.take() {
        file.load = Some(wrap(load, &mut injectors));
    }
    for (name, instrument) in std::mem::take(&mut file.instruments) {
        file.instruments.push((name, wrap(instrument, &mut injectors)));
    }
    (file, injectors)
}

impl Injector {
    /// Does nothing if the device has no such channel.
    pub fn falsify(&self, channel: &str, lie: WrongReading, limit: f32, until: Instant) {
        if let Some(column) = self.channels.iter().position(|known| known.name == channel) {
            let falsehood = ReadingFault { column, lie, limit, until, first_value: None };
            self.falsehoods.lock().unwrap().push(falsehood);
        }
    }

    pub fn crash(&self) {
        self.crash.notify_waiters();
    }

    /// What the supervisor demands of the driver.
    pub fn demand(&self) -> Option<Demand> {
        self.demand.lock().unwrap().as_ref().map(|demand| *demand.borrow())
    }

    fn distort(&self, mut report: Report) -> Report {
        let mut falsehoods = self.falsehoods.lock().unwrap();
        falsehoods.retain(|falsehood| Instant::now() < falsehood.until);
        for ReadingFault { column, lie, limit, first_value, .. } in falsehoods.iter_mut() {
            let values = match &mut report {
                Report::Samples(block) => &mut block.columns[*column][..],
                Report::Readings(readings) => &mut readings[*column..=*column],
                _ => &mut [],
            };
            for value in values {
                *value = match *lie {
                    WrongReading::Stuck => *first_value.get_or_insert(*value),
                    WrongReading::NotANumber => f32::NAN,
                    WrongReading::Fixed { share } => share * *limit,
                    WrongReading::Scaled { factor } => factor * *value,
                };
            }
        }
        report
    }
}

/// Leads a driver's reports through its injector, until it is dropped.
struct Detour<'a> {
    wires: &'a mut Wires,
    onward: Reporter,
    reports: mpsc::UnboundedReceiver<(usize, Report)>,
    injector: &'a Injector,
}

impl Drop for Detour<'_> {
    fn drop(&mut self) {
        while let Ok((_, report)) = self.reports.try_recv() {
            self.onward.send(self.injector.distort(report));
        }
        self.wires.reports = self.onward.clone();
    }
}

impl<D: Driver + ?Sized> Driver for FaultyDriver<D> {
    fn name(&self) -> &'static str {
        self.driver.name()
    }

    fn link(&self) -> String {
        self.driver.link()
    }

    fn channels(&self) -> Vec<Channel> {
        self.driver.channels()
    }

    fn speed_needs_enable(&self) -> bool {
        self.driver.speed_needs_enable()
    }

    fn start_over(&self) {
        self.driver.start_over();
    }

    fn leave(&self) -> futures_util::future::LocalBoxFuture<'_, ()> {
        self.driver.leave()
    }

    fn serve<'a>(&'a self, wires: &'a mut Wires) -> Serving<'a> {
        Box::pin(async {
            *self.injector.demand.lock().unwrap() = Some(wires.demand.clone());
            let (sender, reports) = mpsc::unbounded_channel();
            let onward = wires.reports.clone();
            wires.reports.sender = sender;
            let mut detour = Detour { wires, onward, reports, injector: &self.injector };
            let mut serving = self.driver.serve(detour.wires);
            let mut crash = std::pin::pin!(self.injector.crash.notified());
            loop {
                tokio::select! {
                    biased;
                    // Unlike `panic!`, this prints nothing.
                    () = &mut crash => std::panic::resume_unwind(Box::new("a seeded fault")),
                    failed = &mut serving => return failed,
                    Some((_, report)) = detour.reports.recv() => {
                        detour.onward.send(self.injector.distort(report));
                    }
                }
            }
        })
    }
}

impl Dut for FaultyDriver<dyn Dut> {
    fn abilities(&self) -> Abilities {
        self.driver.abilities()
    }

    fn has_clock(&self) -> bool {
        self.driver.has_clock()
    }

    fn controller_parameters(&self) -> Vec<ParameterSpec> {
        self.driver.controller_parameters()
    }
}

impl Load for FaultyDriver<dyn Load> {
    fn abilities(&self) -> Abilities {
        self.driver.abilities()
    }

    fn max_torque_nm(&self) -> Option<f64> {
        self.driver.max_torque_nm()
    }
}

impl Instrument for FaultyDriver<dyn Instrument> {}
