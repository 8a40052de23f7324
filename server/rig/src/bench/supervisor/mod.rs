//! The bench's state machine. It does no I/O: reports and orders go in, demands come out.
//!
//! `orders` handles what the rest of the program asks, `commands` what a run tells the drives,
//! `reports` what the devices say, `stopping` every ending, and `supplying` and
//! `supply_off` the DC supply.

mod commands;
mod orders;
mod reports;
mod stopping;
mod supply_off;
mod supplying;

use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use std::time::Duration;

pub use orders::{Order, SessionOrder};
use prony_base::trace::{Block, channels as names};
use prony_base::{Command, Drive, Role, Setpoint};
use supplying::SupplyWaits;
use tokio::sync::{broadcast, mpsc, oneshot, watch};

use super::axis::Axis;
use super::cross_check::{CrossCheck, Readings};
use super::host_clock::HostClock;
use super::session::{Ending, Feed};
use super::stop::Stop;
use super::supply::SupplyControl;
use super::watch::Watches;
use super::{BenchFile, BenchState, BenchStatus};

/// The DUT's place among the devices. The load's, if there is one, is the next.
const DUT: usize = 0;

struct Run {
    session: u64,
    feed: mpsc::UnboundedSender<Feed>,
    /// The sample up to which the run has read.
    read_to: Arc<AtomicI64>,
    waiting: Vec<(Drive, oneshot::Sender<()>)>,
    /// Commands that wait for the DC link, or for the readings to agree on where a speed ramp
    /// starts, and since when.
    deferred: Vec<(Command, f64)>,
    /// For a DUT without a clock: the sample at which the host commands a capture's step.
    scheduled: Option<(i64, Setpoint)>,
    /// The wall time at which the run is stopped, unless it is renewed.
    lapses_at: Option<Duration>,
    supply: SupplyWaits,
    /// The channels whose absurd values are in its log.
    absurd_channels: Vec<String>,
}

enum State {
    /// Both drives are off. To `Running` or `Flashing` on an order, and to `Faulted` on a device's
    /// fault.
    Idle,
    /// The DUT is getting its firmware. To `Running` after that, or back to `Idle` or `Faulted`.
    Flashing(watch::Sender<Option<Ending>>),
    /// A run commands the drives. To `Stopping` on any ending.
    Running(Run),
    /// A run that has not begun waits for virtual devices that were started over. Back to `Running`
    /// when they have connected, or have failed to.
    Reconnecting { run: Run, ready: Option<oneshot::Sender<()>> },
    /// To `Idle` when the stop is over, or to `Faulted` if the ending is a fault. `logged` holds
    /// the watches whose breach is in the run's log.
    Stopping { run: Run, ending: Ending, stop: Stop, logged: Vec<usize> },
    /// To `Idle` when someone acknowledges it, and its cause is gone.
    Faulted(String),
}

pub struct Supervisor {
    file: Arc<BenchFile>,
    state: State,
    sessions: u64,
    /// The DUT, the load, the instruments, then the supply.
    devices: Vec<Axis>,
    /// Stays off on a bench that has none.
    supply: SupplyControl,
    watches: Watches,
    cross_check: CrossCheck,
    /// Since the bench was opened.
    wall: Duration,
    /// Bench time. It follows the samples, and the wall clock while there are none.
    now_s: f64,
    host_clock: Option<HostClock>,
    dut_lost_s: Option<f64>,
    /// What is taken off each held reading in this run.
    tares: Vec<f32>,
    newest: Option<Arc<Block>>,
    live: broadcast::Sender<Arc<Block>>,
    status: watch::Sender<BenchStatus>,
}

impl Supervisor {
    pub fn new(
        file: Arc<BenchFile>,
        devices: Vec<Axis>,
        live: broadcast::Sender<Arc<Block>>,
    ) -> (Self, watch::Receiver<BenchStatus>) {
        let (status, watcher) = watch::channel(BenchStatus {
            name: file.name.clone(),
            is_virtual: file.simulation.is_some(),
            state: BenchState::Connecting,
            fault: None,
            interlock: None,
            devices: Vec::new(),
            limits: file.limits,
            channels: file.channel_map.channels.clone(),
            stream: (!file.dut.has_clock()).then_some(super::StreamRate::OF_HOST),
        });
        let supervisor = Self {
            state: State::Idle,
            sessions: 0,
            supply: SupplyControl::new(),
            watches: Watches::new(&file),
            cross_check: CrossCheck::new(&file),
            wall: Duration::ZERO,
            now_s: 0.0,
            host_clock: (!file.dut.has_clock()).then(HostClock::default),
            dut_lost_s: Some(0.0),
            tares: vec![0.0; devices.iter().map(|device| device.readings.len()).sum()],
            newest: None,
            devices,
            file,
            live,
            status,
        };
        supervisor.publish();
        (supervisor, watcher)
    }

    /// Takes new devices, on a clock that starts again at zero.
    pub fn start_over(&mut self, devices: Vec<Axis>) {
        (self.devices, self.cross_check) = (devices, CrossCheck::new(&self.file));
        (self.wall, self.now_s, self.dut_lost_s) = (Duration::ZERO, 0.0, Some(0.0));
        (self.watches, self.newest) = (Watches::new(&self.file), None);
        self.supply = SupplyControl::new();
        if let Some(clock) = &mut self.host_clock {
            clock.start_over();
        }
        self.publish();
    }

    /// While devices reconnect for a run, orders wait: nothing can move, and it takes no time.
    pub fn takes_orders(&self) -> bool {
        !matches!(self.state, State::Reconnecting { .. })
    }

    pub fn is_at_rest(&self) -> bool {
        matches!(self.state, State::Idle | State::Faulted(_))
    }

    fn load(&self) -> Option<&Axis> {
        self.devices.get(DUT + 1).filter(|device| device.status.role == Role::Load)
    }

    fn drives(&mut self) -> (&mut Axis, Option<&mut Axis>) {
        let (dut, others) = self.devices.split_first_mut().expect("every bench has a DUT");
        (dut, others.first_mut().filter(|device| device.status.role == Role::Load))
    }

    fn feed(&self, feed: Feed) {
        if let State::Running(run) | State::Stopping { run, .. } = &self.state {
            _ = run.feed.send(feed);
        }
    }

    /// The newest value of a channel; NaN if there is none.
    fn newest(&self, name: &str) -> f64 {
        let column = self.newest.as_ref().zip(self.file.channel_map.position(name));
        column.and_then(|(block, at)| block.columns[at].last()).map_or(f64::NAN, |&v| v.into())
    }

    /// The load's come from its own report, as they must be known while the DUT is silent too.
    fn readings(&self) -> Readings {
        let of_dut = |name| if self.dut_lost_s.is_some() { f64::NAN } else { self.newest(name) };
        let of_load = |name| self.load().map_or(f64::NAN, |load| load.reading(name).into());
        Readings {
            speed_rpm: [of_dut(names::SPEED), of_load(names::LOAD_SPEED)],
            torque_nm: [of_dut(names::TORQUE), of_load(names::LOAD_TORQUE)],
        }
    }

    /// Moves ramps and the stop on to the present time.
    fn advance(&mut self) {
        self.cross_check.remember(self.readings(), self.now_s);
        for device in &mut self.devices {
            device.advance_ramp(self.now_s);
        }
        self.advance_stop();
        self.advance_supply();
        self.trip_on_withheld_setpoints();
    }

    /// What keeps a run from starting, of the devices from this one on.
    fn why_not_ready(&self, first_device: usize) -> Option<String> {
        (first_device..self.devices.len()).find_map(|place| {
            let device = self.device_status(place);
            let is_stopping = device.enabled && !self.is_supply(place);
            match device.problem {
                Some(problem) => Some(format!("{}: {problem}", device.name)),
                None => is_stopping.then(|| format!("{}: it is still stopping", device.name)),
            }
        })
    }

    fn publish(&self) {
        let (state, fault) = match &self.state {
            State::Idle if self.why_not_ready(DUT).is_some() => (BenchState::Connecting, None),
            State::Idle => (BenchState::Idle, None),
            State::Flashing(_) => (BenchState::Flashing, None),
            State::Running(_) => (BenchState::Running, None),
            State::Reconnecting { .. } => return,
            State::Stopping { .. } => (BenchState::Stopping, None),
            State::Faulted(cause) => (BenchState::Faulted, Some(cause.clone())),
        };
        let devices = (0..self.devices.len()).map(|place| self.device_status(place)).collect();
        let interlock = self.watches.open_interlock();
        self.status.send_if_modified(|status| {
            let new = BenchStatus { state, fault, interlock, devices, ..status.clone() };
            std::mem::replace(status, new) != *status
        });
    }
}

/// Should the supervisor itself crash, nobody must go on waiting for its stop.
impl Drop for Supervisor {
    fn drop(&mut self) {
        if !self.is_at_rest() {
            self.status.send_modify(|status| {
                status.state = BenchState::Faulted;
                status.fault = Some(super::BenchError::Gone.to_string());
            });
        }
    }
}
