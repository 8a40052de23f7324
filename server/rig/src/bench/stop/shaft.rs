//! What the stop acts on, and what it makes of the newest readings.

use crate::bench::axis::Axis;
use crate::bench::cross_check::Speeds;

pub const STANDSTILL_RPM: f64 = 5.0;
/// As a share of the bench's torque limit.
const ZERO_TORQUE: f64 = 0.05;
/// Likewise. Less than all of it, as the two sensors differ.
const STRAINING_TORQUE: f64 = 0.8;
/// Added to the watchdog time of a DUT that is out of reach.
const WATCHDOG_MARGIN_S: f64 = 0.1;

pub struct Shaft<'a> {
    pub dut: &'a mut Axis,
    pub load: Option<&'a mut Axis>,
    /// Of the torque limit. None for a DUT that does not report its torque.
    pub dut_torque_share: Option<f64>,
    /// What the load itself says that it gives, likewise. NaN if it does not.
    pub load_torque_share: f64,
    /// As seen from the load.
    pub speeds: Speeds,
    pub now_s: f64,
    /// When the DUT went out of reach, if it is.
    pub dut_lost_s: Option<f64>,
    /// The load's supply is off, so braking would charge its DC link.
    pub load_link_is_open: bool,
}

impl Shaft<'_> {
    pub(super) fn working_load(&mut self) -> Option<&mut Axis> {
        self.load.as_deref_mut().filter(|load| load.is_usable())
    }

    pub(super) fn load_reads_standstill(&self) -> bool {
        self.speeds.own_rpm.abs() <= STANDSTILL_RPM
    }

    pub(super) fn is_at_rest(&self) -> bool {
        let dut_reads_motion =
            self.dut_lost_s.is_none() && self.speeds.other_rpm.abs() > self.speeds.tolerance_rpm;
        self.load_reads_standstill() && self.speeds.agreed_rpm().is_some() && !dut_reads_motion
    }

    /// Whether the load gives enough torque to explain a shaft torque past the limit. If not, the
    /// transducer is wrong, or braking less would not help. None if the load does not say.
    pub(super) fn load_strains_the_shaft(&self) -> Option<bool> {
        (!self.load_torque_share.is_nan()).then(|| self.load_torque_share.abs() >= STRAINING_TORQUE)
    }

    pub(super) fn dut_confirms_no_torque(&self) -> bool {
        let reads_zero = self.dut_torque_share.is_some_and(|share| share.abs() <= ZERO_TORQUE);
        self.dut_lost_s.is_none() && self.dut.is_done() && reads_zero
    }

    /// Out of reach, only a DUT with a watchdog is ever known to be off.
    pub(super) fn dut_is_off(&self) -> bool {
        match (self.dut_lost_s, self.dut.abilities.watchdog_s) {
            (None, _) => !self.dut.status.enabled && (self.dut.is_done() || !self.dut.is_usable()),
            (Some(lost_s), Some(watchdog_s)) => {
                self.now_s >= lost_s + watchdog_s + WATCHDOG_MARGIN_S
            }
            (Some(_), None) => false,
        }
    }

    pub(super) fn dut_watchdog_s(&self) -> f64 {
        self.dut.abilities.watchdog_s.unwrap_or(0.0)
    }
}
