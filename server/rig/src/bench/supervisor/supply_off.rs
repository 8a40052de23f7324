//! Switching the DC supply off: as the stop's last stage, or later, once the shaft is at rest.

use prony_base::Drive;

use super::{DUT, State, Supervisor};
use crate::bench::axis::Axis;
use crate::bench::session::Feed;
use crate::bench::stop::{STANDSTILL_RPM, StopFailure};
use crate::bench::supply::{Motion, Outcome, Seen};
use crate::bench::trip::Trip;

impl Supervisor {
    fn supply_seen(&self) -> Seen {
        let status = &self.supply_device().status;
        Seen { is_connected: status.connected, is_on: status.enabled }
    }

    /// Whether nothing would take the power of a load that brakes. A supply that is only out of
    /// reach counts as on.
    pub(super) fn load_link_is_open(&self) -> bool {
        self.file.supply.as_ref().is_some_and(|supply| supply.feeds_load)
            && self.load().is_some_and(|load| load.abilities.motoring)
            && matches!(self.supply_seen(), Seen { is_connected: true, is_on: false })
    }

    /// Every speed sensor of the bench has to read standstill, and both drives have to be off.
    pub(super) fn motion(&self) -> Motion {
        let [dut_rpm, load_rpm] = self.readings().speed_rpm;
        let (dut, load) = (&self.devices[DUT], self.load());
        // Beside the load's sensor, the DUT's need only agree.
        let dut_standstill_rpm = match load {
            Some(_) => self.cross_check.speeds(Drive::Load, self.readings()).tolerance_rpm,
            None => STANDSTILL_RPM,
        };
        if load_rpm.abs() > STANDSTILL_RPM || dut_rpm.abs() > dut_standstill_rpm {
            return Motion::Turning;
        }
        let is_known = |place: usize, drive: &Axis, speed_rpm: f64| {
            let has_not_woken = self.supply.is_unused && self.waits_for_link(place);
            if !drive.status.connected {
                return has_not_woken;
            }
            !speed_rpm.is_nan() && !drive.status.enabled && (drive.is_done() || !drive.is_usable())
        };
        if is_known(DUT, dut, dut_rpm) && load.is_none_or(|it| is_known(DUT + 1, it, load_rpm)) {
            return Motion::AtRest;
        }
        Motion::Unknown
    }

    pub(super) fn wind_supply_down(&mut self) {
        if let Some(supply) = &self.file.supply {
            self.supply.wind_down(supply, self.supply_seen(), self.motion(), self.now_s);
        }
    }

    /// The stop's last stage, for when it has done with the drives. Says whether that is over too.
    pub(super) fn stop_supply(&mut self) -> bool {
        let file = self.file.clone();
        let Some(supply) = &file.supply else { return true };
        self.wind_supply_down();
        let State::Stopping { run, .. } = &mut self.state else { return true };
        let since_s = *run.supply.last_stage_s.get_or_insert(self.now_s);
        let if_prony_ends = match supply.watchdog_s {
            Some(_) => "its watchdog switches it off",
            None => "switch it off by hand, as it has no watchdog",
        };
        let left_on = |why| {
            Feed::Warning(format!(
                "Stop: the supply stays on, as {why}. It goes off once the shaft is known to be at \
                 rest. If Prony ends first, {if_prony_ends}"
            ))
        };
        match self.supply.outcome(supply, self.supply_seen(), since_s, self.now_s) {
            None => return false,
            Some(Outcome::Off) => self.feed(Feed::Note("Stop: the supply is off".into())),
            Some(Outcome::LeftOn(Motion::Turning)) => self.feed(left_on("the shaft still turns")),
            Some(Outcome::LeftOn(_)) => self.feed(left_on("a drive's speed or state is unknown")),
            Some(Outcome::OutOfReach) => {
                self.feed(Feed::Warning("Stop: the supply is out of reach, and may be on".into()));
            }
            Some(Outcome::NotConfirmed) => self.trip(Trip::Stop(StopFailure::SupplyNotOff)),
        }
        true
    }
}
