//! What the rest of the program asks of the supervisor.

use std::time::Duration;

use tokio::sync::{mpsc, oneshot, watch};

use super::{DUT, Run, State, Supervisor};
use crate::bench::BenchError;
use crate::bench::axis::Axis;
use crate::bench::session::{Ending, Grant};
use crate::devices::{DeviceError, EdgeOrder, Request, Trigger};
use crate::plan::{Command, Drive, Setpoint};
use crate::trace::{channels as names, periods_in};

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
    ClearFaults(Outcome<Vec<Clearing>>),
    Unlatch(Outcome<()>),
}

pub enum SessionOrder {
    /// `done` is answered once the drive follows the setpoint, and dropped if the bench stops.
    Command {
        command: Command,
        done: oneshot::Sender<()>,
    },
    Ask(Request),
    /// Takes `offset` more off a held channel for the rest of the run.
    Tare {
        channel: String,
        offset: f32,
        done: oneshot::Sender<()>,
    },
    /// Stops the run after this much wall time, unless another such order comes first.
    LapseAfter(Duration),
    Stop(Ending),
}

impl Supervisor {
    pub fn on_order(&mut self, order: Order) {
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
            Order::WatchEdge(order) => {
                _ = self.devices[DUT].requests.send(Request::WatchEdge(order))
            }
            Order::ClearFaults(answer) => _ = answer.send(self.clear_faults()),
            Order::Unlatch(answer) => {
                let unlatched = self.unlatch();
                self.publish();
                _ = answer.send(unlatched);
            }
        }
    }

    fn on_session_order(&mut self, session: u64, order: SessionOrder) {
        let run = match &mut self.state {
            State::Running(run) if run.session == session => run,
            _ => return,
        };
        match order {
            SessionOrder::Command { command, done } => {
                run.waiting.push((command.drive, done));
                self.command(command);
            }
            SessionOrder::Ask(request) => self.ask(request),
            SessionOrder::Tare { channel, offset, done } => {
                match self.file.channel_map.reading_of(&channel) {
                    Some(reading) => {
                        self.tares[reading] += offset;
                        _ = done.send(());
                    }
                    None => self.stop(Ending::Fault(format!("{channel} cannot be tared"))),
                }
            }
            SessionOrder::LapseAfter(time) => run.lapses_at = Some(self.wall + time),
            SessionOrder::Stop(ending) => self.stop(ending),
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
        let fault =
            |device: &Axis| Some(format!("{}: {}", device.status.name, device.fault.as_ref()?));
        self.devices.iter().find_map(fault)
    }

    fn begin(&mut self) -> Result<Grant, BenchError> {
        self.check_free(DUT)?;
        if let Some(interlock) = self.watches.open_interlock() {
            return Err(BenchError::NotReady(interlock));
        }
        let newest = self.newest.clone().ok_or(BenchError::Gone)?;
        self.sessions += 1;
        self.devices.iter_mut().for_each(Axis::begin_run);
        let (feed, inbox) = mpsc::unbounded_channel();
        let session = self.sessions;
        self.state = State::Running(Run {
            session,
            feed,
            waiting: Vec::new(),
            scheduled: None,
            lapses_at: None,
        });
        let consumed = self.devices[DUT].consumed.clone();
        consumed.send_replace(Some(newest.end_sample()));
        self.publish();
        Ok(Grant {
            number: session,
            feed: inbox,
            consumed,
            first_sample: newest.end_sample(),
            period_s: newest.period_s,
            status: self.status.borrow().clone(),
        })
    }

    /// Plans are checked beforehand. This is the check that no caller can go around.
    fn forbids(&self, command: &Command) -> Option<String> {
        let load = self.load().map_or(Setpoint::Off, |load| load.setpoint);
        self.file.forbids(command, [self.devices[DUT].setpoint, load])
    }

    fn command(&mut self, command: Command) {
        if let Some(why) = self.forbids(&command) {
            return self.stop(Ending::Fault(why));
        }
        let Command { drive, setpoint, ramp_per_s } = command;
        let is_speed = matches!(setpoint, Setpoint::SpeedRpm(_));
        let measured = match (drive, is_speed) {
            (Drive::Dut, true) => self.newest(names::SPEED),
            (Drive::Dut, false) => self.newest(names::TORQUE),
            (Drive::Load, true) => self.load_speed_rpm(),
            (Drive::Load, false) => self.newest(names::LOAD_TORQUE),
        };
        let default_ramp = is_speed.then_some(self.file.ramp_rpm_per_s);
        let (axis, ramp_per_s) = match (drive, self.drives()) {
            (Drive::Load, (_, Some(load))) => (load, ramp_per_s.or(default_ramp)),
            (_, (dut, _)) => (dut, ramp_per_s),
        };
        match ramp_per_s.filter(|_| setpoint != Setpoint::Off) {
            Some(rate_per_s) => axis.ramp(setpoint, rate_per_s, measured, true),
            None => axis.demand(setpoint, true),
        }
    }

    fn ask(&mut self, request: Request) {
        if let Request::Trigger { setpoint: Some(setpoint), .. } = request {
            if let Some(why) =
                self.forbids(&Command { drive: Drive::Dut, setpoint, ramp_per_s: None })
            {
                return self.stop(Ending::Fault(why));
            }
            self.devices[DUT].setpoint = setpoint;
        }
        match (request, &self.newest, &mut self.state) {
            (
                Request::Trigger { before_s, setpoint, answer, .. },
                Some(newest),
                State::Running(run),
            ) if self.host_clock.is_some() => {
                let sample = newest.end_sample() + periods_in(before_s, newest.period_s) + 1;
                run.scheduled = setpoint.map(|setpoint| (sample, setpoint));
                _ = answer.send(Ok(Trigger { sample, on_device: false }));
            }
            (Request::Configure { answer, .. }, ..)
                if self.file.dut.controller_parameters().is_empty() =>
            {
                _ = answer.send(Ok(Vec::new()));
            }
            (request, ..) => _ = self.devices[DUT].requests.send(request),
        }
    }

    fn clear_faults(&self) -> Result<Vec<Clearing>, BenchError> {
        let clear = |device: &Axis| {
            let (answer, cleared) = oneshot::channel();
            _ = device.requests.send(Request::ClearFault(answer));
            cleared
        };
        let faulted =
            self.devices.iter().filter(|device| device.status.connected && device.fault.is_some());
        self.is_at_rest().then(|| faulted.map(clear).collect()).ok_or(BenchError::Busy)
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
