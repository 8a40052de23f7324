//! What the rest of the program asks of the supervisor.

use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use std::time::Duration;

use prony_base::{Command, Drive, Setpoint};
use prony_equipment::devices::{DeviceError, EdgeOrder, Release, Request};
use tokio::sync::{mpsc, oneshot, watch};

use super::{DUT, Run, State, Supervisor};
use crate::bench::activity::Activity;
use crate::bench::session::{Ending, Grant};
use crate::bench::silence::Silence;
use crate::bench::supply::Motion;
use crate::bench::trip::Trip;
use crate::bench::{BenchError, BenchStatus, Takeover};

type Outcome<T> = oneshot::Sender<Result<T, BenchError>>;
type Clearing = oneshot::Receiver<Result<(), DeviceError>>;

pub enum Order {
    Begin {
        after_flashing: bool,
        answer: Outcome<Grant>,
    },
    /// Lasts for as long as `stop` has a receiver, which is told of any ending.
    Flash {
        stop: watch::Sender<Option<Ending>>,
        answer: Outcome<()>,
    },
    Stop(Ending),
    /// Dropped unless that session is running.
    ForSession(u64, SessionOrder),
    WatchEdge(EdgeOrder),
    ReleaseDut(Release),
    TakeOver(Takeover),
    /// Of every device, or of the one in this place.
    ClearFaults(Option<usize>, Outcome<Vec<Clearing>>),
    Unlatch(Outcome<()>),
}

pub enum SessionOrder {
    /// `done` is answered once the drive follows the setpoint, and dropped if the bench stops.
    Command {
        command: Command,
        done: oneshot::Sender<()>,
    },
    Ask(Request),
    /// `done` is answered once the DC link is up, at this voltage if there is one.
    Supply {
        voltage_v: Option<f64>,
        done: oneshot::Sender<BenchStatus>,
    },
    /// Takes `offset` more off a held channel for the rest of the run.
    Tare {
        channel: String,
        offset: f32,
        done: oneshot::Sender<()>,
    },
    /// Stops the run after this much wall time, unless another such order comes first.
    LapseAfter(Duration),
    FallSilent(Drive, Silence),
    /// The newest value of each of these channels. They come also while the DUT is silent.
    Read(&'static [&'static str], oneshot::Sender<Vec<f64>>),
    TellActivity(oneshot::Sender<String>),
    Stop(Ending),
}

impl Supervisor {
    /// Gives back a takeover for which the devices are to be started over.
    pub fn on_order(&mut self, order: Order) -> Option<Takeover> {
        self.notice_dropped_flashing();
        match order {
            Order::Begin { after_flashing, answer } => {
                if after_flashing
                    && matches!(&self.state, State::Flashing(stop) if stop.borrow().is_none())
                {
                    self.end_flashing();
                }
                if let Err(Ok(_unwanted)) = answer.send(self.begin()) {
                    self.stop(Ending::Aborted("the run was abandoned".into()));
                }
            }
            Order::Flash { stop, answer } => {
                let free = self.check_free(DUT + usize::from(!self.devices[DUT].status.connected));
                if free.is_ok() {
                    self.state = State::Flashing(stop);
                    self.publish();
                }
                _ = answer.send(free);
            }
            Order::Stop(ending) => self.stop(ending),
            Order::ForSession(session, order) => self.on_session_order(session, order),
            Order::WatchEdge(order) => self.devices[DUT].request(Request::WatchEdge(order)),
            Order::ReleaseDut(release) => self.devices[DUT].release(release),
            Order::TakeOver(takeover) => return self.hand_over(takeover),
            Order::ClearFaults(only, answer) => _ = answer.send(self.clear_faults(only)),
            Order::Unlatch(answer) => {
                let unlatched = self.unlatch();
                self.publish();
                _ = answer.send(unlatched);
            }
        }
        self.trip_on_withheld_setpoints();
        None
    }

    fn hand_over(&mut self, mut takeover: Takeover) -> Option<Takeover> {
        let ready = takeover.ready.take();
        match (std::mem::replace(&mut self.state, State::Idle), takeover.session) {
            (State::Idle, None) => {}
            (State::Running(run), Some(session)) if run.session == session => {
                let run = Run { supply: Default::default(), ..run };
                self.state = State::Reconnecting { run, ready };
            }
            (unchanged, _) => {
                self.state = unchanged;
                takeover.run_as_things_are();
                return None;
            }
        }
        Some(takeover)
    }

    fn on_session_order(&mut self, session: u64, order: SessionOrder) {
        let run = match &mut self.state {
            State::Running(run) if run.session == session => run,
            _ => return,
        };
        match order {
            SessionOrder::Command { command, done } => {
                run.waiting.push((command.drive, done));
                run.deferred.retain(|(earlier, _)| earlier.drive != command.drive);
                self.command(command, self.now_s);
            }
            SessionOrder::Ask(request) => self.ask(request),
            SessionOrder::Supply { voltage_v, done } => self.order_supply(voltage_v, done),
            SessionOrder::Tare { channel, offset, done } => {
                match self.file.channel_map.reading_of(&channel) {
                    Some(reading) => {
                        self.tares[reading] += offset;
                        _ = done.send(());
                    }
                    None => self.trip(Trip::CannotTare(channel)),
                }
            }
            SessionOrder::LapseAfter(time) => run.lapses_at = Some(self.wall + time),
            SessionOrder::FallSilent(drive, silence) => self.axis(drive).fall_silent(silence),
            SessionOrder::Read(channels, answer) => {
                _ = answer.send(channels.iter().map(|name| self.last_reported(name)).collect());
            }
            SessionOrder::TellActivity(answer) => {
                let activity = Activity {
                    dut: self.devices[DUT].setpoint,
                    load: self.load().map(|load| load.setpoint),
                    speeds_rpm: self.readings().speed_rpm,
                    // It is on throughout a run.
                    supply_is_on: self.file.supply.is_some(),
                };
                _ = answer.send(activity.to_string());
            }
            SessionOrder::Stop(ending) => self.stop(ending),
        }
    }

    fn last_reported(&self, channel: &str) -> f64 {
        let mut held = self.devices.iter().flat_map(|device| &device.readings);
        match self.file.channel_map.reading_of(channel).and_then(|at| held.nth(at)) {
            Some(&reading) => reading.into(),
            None => self.newest(channel),
        }
    }

    fn check_free(&self, first_device: usize) -> Result<(), BenchError> {
        match (&self.state, self.why_not_ready(first_device)) {
            (State::Idle, None) => Ok(()),
            (State::Idle, Some(why)) => Err(BenchError::NotReady(why)),
            (State::Faulted(cause), _) => Err(BenchError::Faulted(cause.clone())),
            _ => Err(BenchError::Busy),
        }
    }

    pub(super) fn notice_dropped_flashing(&mut self) {
        if matches!(&self.state, State::Flashing(stop) if stop.is_closed()) {
            self.end_flashing();
            self.publish();
        }
    }

    fn end_flashing(&mut self) {
        self.state = self.device_fault().map_or(State::Idle, State::Faulted);
    }

    fn device_fault(&self) -> Option<String> {
        self.devices.iter().enumerate().find_map(|(place, device)| match &device.fault {
            Some(fault) if !self.waits_for_link(place) => {
                Some(format!("{}: {fault}", device.status.name))
            }
            _ => None,
        })
    }

    fn begin(&mut self) -> Result<Grant, BenchError> {
        self.check_free(DUT)?;
        if let Some(interlock) = self.watches.open_interlock() {
            return Err(BenchError::NotReady(interlock));
        }
        let newest = self.newest.clone().ok_or(BenchError::Gone)?;
        self.sessions += 1;
        for device in &mut self.devices {
            device.begin_run();
        }
        let (feed, inbox) = mpsc::unbounded_channel();
        let session = self.sessions;
        let read_to = Arc::new(AtomicI64::new(newest.end_sample()));
        self.state = State::Running(Run {
            session,
            feed,
            read_to: read_to.clone(),
            waiting: Vec::new(),
            deferred: Vec::new(),
            scheduled: None,
            lapses_at: None,
            supply: Default::default(),
            absurd_channels: Vec::new(),
        });
        self.switch_supply_on();
        self.publish();
        Ok(Grant {
            number: session,
            feed: inbox,
            read_to,
            first_sample: newest.end_sample(),
            period_s: newest.period_s,
            status: self.status.borrow().clone(),
        })
    }

    fn clear_faults(&mut self, only: Option<usize>) -> Result<Vec<Clearing>, BenchError> {
        if !self.is_at_rest() {
            return Err(BenchError::Busy);
        }
        let mut clearings = Vec::new();
        for place in only.map_or(0..self.devices.len(), |place| place..place + 1) {
            // A supply's reset switches its output off.
            let must_wait = self.is_supply(place) && self.motion() == Motion::Turning;
            let device = &mut self.devices[place];
            if device.status.connected && device.fault.is_some() && !must_wait {
                let (answer, cleared) = oneshot::channel();
                device.request(Request::ClearFault(answer));
                clearings.push(cleared);
            }
        }
        Ok(clearings)
    }

    fn unlatch(&mut self) -> Result<(), BenchError> {
        if !matches!(self.state, State::Faulted(_)) {
            return Ok(());
        }
        if let Some(cause) = self.device_fault().or(self.watches.open_interlock()) {
            return Err(BenchError::FaultPersists(cause));
        }
        // The stop leaves the load holding the shaft for as long as the DUT may be giving torque.
        if let (dut, Some(load)) = self.drives()
            && load.status.enabled
        {
            if !dut.status.connected || dut.status.enabled {
                return Err(BenchError::FaultPersists("the DUT is not known to be off".into()));
            }
            load.demand(Setpoint::Off, false);
        }
        self.state = State::Idle;
        Ok(())
    }
}
