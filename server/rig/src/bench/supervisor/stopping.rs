//! Every ending, from its cause to the end of the stop.

use prony_base::Drive;
use prony_base::trace::channels as names;

use super::{State, Supervisor};
use crate::bench::session::{Ending, FAULT_IN_STOP, FURTHER_FAULT, Feed};
use crate::bench::stop::{News, Shaft, Stop};
use crate::bench::trip::Trip;
use crate::bench::watch::Breach;

impl Supervisor {
    fn shaft(&mut self) -> Shaft<'_> {
        let has_torque = self.file.channel_map.position(names::TORQUE).is_some();
        let dut_torque_share =
            has_torque.then(|| self.newest(names::TORQUE) / self.file.limits.torque_nm);
        let readings = self.readings();
        let load_torque_share = readings.torque_nm[1] / self.file.limits.torque_nm;
        let speeds = self.cross_check.speeds(Drive::Load, readings);
        let (now_s, dut_lost_s) = (self.now_s, self.dut_lost_s);
        let load_link_is_open = self.load_link_is_open();
        let (dut, load) = self.drives();
        Shaft {
            dut,
            load,
            dut_torque_share,
            load_torque_share,
            speeds,
            now_s,
            dut_lost_s,
            load_link_is_open,
        }
    }

    pub(super) fn trip(&mut self, trip: Trip) {
        self.stop(Ending::Fault(trip.to_string()));
        if let (Trip::Breach(breach), State::Stopping { logged, .. }) = (trip, &mut self.state) {
            logged.push(breach.watch);
        }
    }

    /// Every ending comes through here. The first cause stands, unless a fault follows an abort.
    pub(super) fn stop(&mut self, new: Ending) {
        self.state = match (std::mem::replace(&mut self.state, State::Idle), new) {
            (State::Running(mut run) | State::Reconnecting { mut run, .. }, ending) => {
                let settings = self.file.stop;
                let stop = Stop::begin(&mut self.shaft(), settings);
                _ = run.feed.send(Feed::Stopping(ending.clone()));
                run.waiting.clear();
                run.supply.waiting.clear();
                if let Some(supply) = &self.file.supply {
                    self.supply.begin_stop(supply, self.now_s);
                }
                State::Stopping { run, ending, stop, logged: Vec::new() }
            }
            (State::Stopping { run, ending, stop, logged }, Ending::Fault(cause)) => {
                let was_fault = matches!(ending, Ending::Fault(_));
                let ending = Ending::Fault(match ending {
                    Ending::Fault(first) => first,
                    Ending::Aborted(first) => format!("{cause}, after: {first}"),
                    Ending::Finished => format!("{FAULT_IN_STOP}{cause}"),
                });
                _ = run.feed.send(match was_fault {
                    true => Feed::Warning(format!("{FURTHER_FAULT}{cause}")),
                    false => Feed::Stopping(ending.clone()),
                });
                State::Stopping { run, ending, stop, logged }
            }
            (State::Flashing(stop), ending) => {
                stop.send_modify(|first| _ = first.get_or_insert(ending));
                State::Flashing(stop)
            }
            (State::Idle, Ending::Fault(cause)) => State::Faulted(cause),
            (unchanged, _) => unchanged,
        };
        self.publish();
    }

    /// Limits apply from the start of a run to the end of its stop.
    pub(super) fn on_breach(&mut self, breach: Breach) {
        match &self.state {
            State::Running(_) => self.trip(Trip::Breach(breach)),
            State::Stopping { ending, logged, .. } => {
                // A lost device's channels have no value, and its loss is in the log already.
                let is_known = logged.contains(&breach.watch)
                    || (breach.value.is_nan() && matches!(ending, Ending::Fault(_)));
                if !is_known {
                    self.trip(Trip::Breach(breach.clone()));
                }
                self.steer_stop(|stop, shaft| stop.on_breach(&breach, shaft));
            }
            _ => {}
        }
    }

    pub(super) fn trip_on_withheld_setpoints(&mut self) {
        for place in 0..self.devices.len() {
            if let Some(why) = self.devices[place].withheld.take() {
                self.trip(Trip::Forbidden(why));
            }
        }
    }

    /// Lets a stop that is under way act on the shaft, and passes on its news.
    fn steer_stop(&mut self, act: impl FnOnce(&mut Stop, &mut Shaft) -> Option<News>) {
        let State::Stopping { stop, .. } = &self.state else { return };
        let mut next = *stop;
        let news = act(&mut next, &mut self.shaft());
        if let State::Stopping { stop, .. } = &mut self.state {
            *stop = next;
        }
        match news {
            Some(News::Reached(milestone)) => self.feed(Feed::Note(format!("Stop: {milestone}"))),
            Some(News::Failed(failure)) => self.trip(Trip::Stop(failure)),
            None => {}
        }
    }

    pub(super) fn advance_stop(&mut self) {
        self.steer_stop(Stop::advance);
        if matches!(&self.state, State::Stopping { stop, .. } if stop.is_over())
            && self.stop_supply()
            && let State::Stopping { run, ending, .. } =
                std::mem::replace(&mut self.state, State::Idle)
        {
            if let Ending::Fault(cause) = &ending {
                self.state = State::Faulted(cause.clone());
            }
            self.tares.fill(0.0);
            self.publish();
            _ = run.feed.send(Feed::Ended(ending));
        }
    }
}
