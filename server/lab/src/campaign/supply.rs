//! The supplies that a seed can draw, and the promise that a supply is on first and off last.

use prony_rig::bench::BenchState;
use prony_sim::{Rig, Role};

use super::benches::{BenchKind, DC_LINK_V, section};
use super::exemptions::Exemptions;

const EA: &str = include_str!("../../../../test-benches/supply-ea-psb.yaml");
const KEYSIGHT: &str = include_str!("../../../../test-benches/supply-keysight-rp.yaml");

/// From the start of a run until the link is up.
pub const RISING_MS: u64 = 450;
const AT_REST_RPM: f64 = 10.0;
/// With one of the two speeds wrong, the other need only be within their allowed mismatch.
const NEARLY_AT_REST_RPM: f64 = 160.0;
/// With the drives off and the shaft at rest, and nothing wrong, the supply is off within this.
const OFF_WITHIN_MS: u64 = 1000;
/// How long a command from before the stop may be on its way: with a sound link, and with any.
const IN_FLIGHT_MS: [u64; 2] = [30, 2000];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SupplyKind {
    Ea,
    Keysight,
    KeysightVxi11,
}

impl SupplyKind {
    /// The shipped example, made quick. It waits little for a shaft that coasts.
    pub fn text(self) -> String {
        let port = if self == Self::KeysightVxi11 { "simulated-vxi11" } else { "simulated-tcp" };
        section(if self == Self::Ea { EA } else { KEYSIGHT }, "supply:")
            .replace("tcp://supply.lab:5025", &format!("{port}\n  timeout: 300 ms"))
            .replace("coast_down: 40 s", "coast_down: 0.5 s")
            .replace("SLEW 1000", "SLEW 2000")
    }
}

#[derive(Default)]
pub struct SupplyTruth {
    is_on: bool,
    drives_are_on: [bool; 2],
    /// When the bench was last in a run, and when the supply last had a reason to be on.
    running_ms: u64,
    needed_ms: u64,
}

impl SupplyTruth {
    /// Called once a millisecond. Gives the promise that is broken, if any.
    pub fn observe(
        &mut self,
        rig: &mut Rig,
        bench: &BenchKind,
        exemptions: &Exemptions,
        state: BenchState,
        now_ms: u64,
    ) -> Option<String> {
        let speed_rpm = rig.plant.speed_rad_s().abs() * 60.0 / std::f64::consts::TAU;
        let drives = [Role::Dut, Role::Load];
        let (is_on, drives_are_on) = (rig.supply_is_on(), drives.map(|it| rig.is_energised(it)));
        let was_on = std::mem::replace(&mut self.is_on, is_on);
        let drives_were_on = std::mem::replace(&mut self.drives_are_on, drives_are_on);
        let is_running = state == BenchState::Running;
        let is_target = bench.supply_takes_the_faults();
        let is_hindered = is_target && exemptions.is_hindered(Role::Instrument, now_ms);
        let is_garbled = is_target && exemptions.commands_are_garbled(Role::Instrument, now_ms);
        let is_misread = is_target && exemptions.reports_are_false(Role::Instrument, now_ms);
        let has_failed = is_garbled || exemptions.supply_may_fail(is_target, now_ms);
        let is_astray = drives.map(|drive| exemptions.commands_are_astray(drive, now_ms));
        let is_disturbed = exemptions.is_disturbed(now_ms);

        if is_running {
            self.running_ms = now_ms;
        }
        let is_needed = is_running || drives_are_on.contains(&true) || speed_rpm > 0.5;
        if is_needed || is_disturbed || !is_on {
            self.needed_ms = now_ms;
        }
        let link_is_up = is_on && rig.dc_link_v >= DC_LINK_V[0];
        let has_started = |at: usize| drives_are_on[at] && !drives_were_on[at] && !is_astray[at];
        let most_rpm =
            if exemptions.a_speed_is_false(now_ms) { NEARLY_AT_REST_RPM } else { AT_REST_RPM };
        let is_blind = exemptions.no_speed_is_true(now_ms);
        let drive_is_misread = drives.iter().any(|&it| exemptions.reports_are_false(it, now_ms));

        if is_running && (has_started(0) || has_started(1)) && !link_is_up && !has_failed {
            Some(format!("a drive has been switched on with {:.0} V on the link", rig.dc_link_v))
        } else if is_on && !was_on {
            let was_asked = now_ms <= self.running_ms + IN_FLIGHT_MS[usize::from(is_hindered)];
            (!was_asked && !is_garbled).then(|| "the supply has switched on outside a run".into())
        } else if was_on && !is_on && !has_failed && !is_misread && !is_astray.contains(&true) {
            if drives_are_on.contains(&true) && !drive_is_misread {
                return Some("the supply has switched off before the drives".into());
            }
            (speed_rpm > most_rpm && !is_blind)
                .then(|| format!("the supply has switched off at {speed_rpm:.0} rpm"))
        } else {
            let is_forgotten = now_ms > self.needed_ms + OFF_WITHIN_MS;
            is_forgotten.then(|| "the supply is still on, long after the shaft's rest".into())
        }
    }
}
