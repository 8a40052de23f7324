//! The DC supply in a run: switching it on ahead of the drives, and changing its voltage.

use prony_base::trace::channels as names;
use prony_equipment::devices::Request;
use prony_equipment::devices::supply::DutWhenOff;
use tokio::sync::oneshot;

use super::{DUT, State, Supervisor};
use crate::bench::axis::Axis;
use crate::bench::session::Feed;
use crate::bench::supply::Phase;
use crate::bench::trip::Trip;
use crate::bench::{BenchStatus, DeviceStatus};

/// What a run waits for of the supply.
#[derive(Default)]
pub(super) struct SupplyWaits {
    /// Each is given the bench as it is once the voltage is reached.
    pub waiting: Vec<oneshot::Sender<BenchStatus>>,
    /// A voltage that has been asked for, and waits for the link to be up.
    next_v: Option<f64>,
    is_changing: bool,
    /// The drives whose fault has been reset since the link rose.
    were_reset: Vec<usize>,
    /// When the stop came to its last stage.
    pub last_stage_s: Option<f64>,
}

impl Supervisor {
    pub(super) fn is_supply(&self, place: usize) -> bool {
        self.file.supply.is_some() && place == self.devices.len() - 1
    }

    pub(super) fn supply_device(&self) -> &Axis {
        &self.devices[self.devices.len() - 1]
    }

    /// The drives wait for it.
    pub(super) fn link_is_rising(&self) -> bool {
        self.supply.phase == Phase::Rising
    }

    /// Whether this device's fault or silence is only that of a drive without its DC link.
    pub(super) fn waits_for_link(&self, place: usize) -> bool {
        let Some(supply) = &self.file.supply else { return false };
        let is_load = self.load().is_some() && place == DUT + 1;
        let is_fed = place == DUT || (is_load && supply.feeds_load);
        let is_down = match self.supply.phase {
            Phase::Off | Phase::Rising | Phase::Falling => true,
            Phase::Lingering => self.supply.is_unused,
            Phase::Up => false,
        };
        let device = &self.devices[place];
        let is_expected = match supply.dut_when_off {
            DutWhenOff::Ready => false,
            DutWhenOff::Faulted => device.status.connected || device.fault.is_some(),
            DutWhenOff::Silent => true,
        };
        is_fed && is_down && is_expected
    }

    /// As it is published: a drive that waits for its DC link has no problem.
    pub(super) fn device_status(&self, place: usize) -> DeviceStatus {
        let mut status = self.devices[place].status.clone();
        if self.waits_for_link(place) {
            status.problem = None;
        }
        status
    }

    pub(super) fn switch_supply_on(&mut self) {
        if let Some(supply) = &self.file.supply {
            self.supply.switch_on(supply, self.now_s);
            self.supply.forget_motion(self.now_s);
        }
    }

    /// `done` is answered when the link is up, and has this voltage if one is given.
    pub(super) fn order_supply(
        &mut self,
        voltage_v: Option<f64>,
        done: oneshot::Sender<BenchStatus>,
    ) {
        let why_not = match (self.file.supply_range_v(), voltage_v) {
            (None, None) => {
                _ = done.send(self.status.borrow().clone());
                return;
            }
            (None, Some(_)) => Some("this bench has no supply".into()),
            (Some([min_v, max_v]), Some(voltage_v)) if !(min_v..=max_v).contains(&voltage_v) => {
                Some(format!("{voltage_v} V is outside the bench's limits of {min_v} to {max_v} V"))
            }
            (Some(_), _) => None,
        };
        if let Some(why) = why_not {
            self.trip(Trip::Forbidden(why));
        } else if let State::Running(run) = &mut self.state {
            run.supply.next_v = voltage_v.or(run.supply.next_v);
            run.supply.waiting.push(done);
        }
    }

    /// Called after each block, and as time passes without any.
    pub(super) fn advance_supply(&mut self) {
        if self.file.supply.is_none() {
            return;
        }
        let phase_was = self.supply.phase;
        match self.state {
            State::Running(_) => self.supply_the_run(),
            State::Idle | State::Faulted(_) | State::Flashing(_) => self.wind_supply_down(),
            State::Reconnecting { .. } | State::Stopping { .. } => {}
        }
        self.watches.link_is_down = self.supply.phase != Phase::Up;
        if self.supply.phase != phase_was {
            self.publish();
        }
    }

    fn supply_the_run(&mut self) {
        let file = self.file.clone();
        let Some(supply) = &file.supply else { return };
        let is_changing = matches!(&self.state, State::Running(run) if run.supply.is_changing);
        if self.link_is_rising() || is_changing {
            if let Some(trip) = self.why_not_supplied() {
                if self.now_s >= self.supply.demanded_s + supply.reach_timeout_s {
                    self.trip(trip);
                }
                return;
            }
            if self.link_is_rising() {
                self.supply.on_risen(self.now_s);
                // A drive that was lost while it had no link has not failed in this run.
                for device in &mut self.devices {
                    device.failed = false;
                }
                self.publish();
            }
        }
        let State::Running(run) = &mut self.state else { return };
        run.supply.is_changing = run.supply.next_v.is_some();
        if let Some(voltage_v) = run.supply.next_v.take() {
            return self.supply.set_voltage(supply, voltage_v, self.now_s);
        }
        for done in run.supply.waiting.drain(..) {
            _ = run
                .feed
                .send(Feed::Note(format!("The supply is on, at {} V", self.supply.target_v)));
            _ = done.send(self.status.borrow().clone());
        }
    }

    /// What is still missing for the drives to run at the demanded voltage. Once the link has
    /// risen, this resets the fault that a drive had for the lack of it.
    fn why_not_supplied(&mut self) -> Option<Trip> {
        let supply = self.file.supply.as_ref()?;
        let [min_v, max_v] = self.file.supply_range_v()?;
        let trip = |name: &str, trouble| Some(Trip::Device { name: name.into(), trouble });
        let device = self.supply_device();
        let measured_v = f64::from(device.reading(names::U_SUPPLY));
        let is_within = |voltage_v| (min_v..=max_v).contains(&voltage_v);
        if !(device.status.enabled
            && self.supply.has_reached(supply, measured_v)
            && is_within(measured_v))
        {
            let (target_v, timeout_s) = (self.supply.target_v, supply.reach_timeout_s);
            let trouble = format!(
                "it has {measured_v:.1} V, not {target_v} V, after {timeout_s} s; check its current \
                 limits, and `within`"
            );
            return trip(&device.status.name, trouble);
        }
        if !self.link_is_rising() {
            return None;
        }
        // Behind a precharge resistor, the DUT's link lags the supply.
        let dut_v = self.newest(names::U_DC);
        let has_dut_v = self.file.channel_map.position(names::U_DC).is_some();
        if has_dut_v && self.devices[DUT].status.connected && !is_within(dut_v) {
            let limit_v = if dut_v > max_v { max_v } else { min_v };
            let trouble = format!(
                "u_dc is {dut_v:.1} V, past the limit of {limit_v} V, though the supply has \
                 {measured_v:.1} V; check the DC cables"
            );
            return trip(&self.devices[DUT].status.name, trouble);
        }
        let place = self.devices.iter().position(|device| device.status.problem.is_some())?;
        self.reset_once(place);
        let status = &self.devices[place].status;
        trip(&status.name, format!("with the supply on: {}", status.problem.as_ref()?))
    }

    fn reset_once(&mut self, place: usize) {
        let (is_expected, device) = (self.waits_for_link(place), &mut self.devices[place]);
        let (State::Running(run), Some(fault)) = (&mut self.state, &device.fault) else { return };
        if is_expected && device.status.connected && !run.supply.were_reset.contains(&place) {
            let name = &device.status.name;
            let note =
                format!("{name}: resetting the fault that it had without its DC link: {fault}");
            _ = run.feed.send(Feed::Note(note));
            run.supply.were_reset.push(place);
            // Whether it worked shows in the drive's state.
            device.request(Request::ClearFault(oneshot::channel().0));
        }
    }
}
