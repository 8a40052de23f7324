//! The ordered stop: DUT torque to zero, the load ramps down, both are disabled.
//!
//! Each stage ends when the devices confirm it or its time is up, so the stop always ends. The load
//! lets go of the shaft only after the DUT has.

use super::axis::Axis;
use super::file::StopSettings;
use crate::plan::Setpoint;

const AT_REST: Setpoint = Setpoint::SpeedRpm(0.0);
const STANDSTILL_RPM: f64 = 5.0;
/// As a share of the bench's torque limit.
const ZERO_TORQUE: f64 = 0.05;
const ZERO_TORQUE_TIMEOUT_S: f64 = 0.3;
/// Added to the watchdog time of a DUT that is out of reach.
const WATCHDOG_MARGIN_S: f64 = 0.1;
const RAMP_DOWN_MARGIN_S: f64 = 3.0;
const CONFIRM_TIMEOUT_S: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    ZeroTorque,
    /// The DUT did not bring its torque to zero, or cannot be told to.
    CutOff,
    RampDown,
    DisableDut,
    DisableLoad,
}

/// What the stop acts on, and the newest readings.
pub struct Shaft<'a> {
    pub dut: &'a mut Axis,
    pub load: Option<&'a mut Axis>,
    /// None for a DUT that does not report its torque.
    pub dut_torque_share: Option<f64>,
    pub load_speed_rpm: f64,
    pub now_s: f64,
    /// When the DUT went out of reach, if it is.
    pub dut_lost_s: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct Stop {
    stage: Stage,
    deadline_s: f64,
    settings: StopSettings,
}

/// What a look at the stop found.
#[derive(Default)]
pub struct Advance {
    pub finished: bool,
    pub reached: Option<&'static str>,
    pub failure: Option<&'static str>,
}

impl Advance {
    fn reached(what: &'static str) -> Self {
        Self { reached: Some(what), ..Self::default() }
    }

    fn failed(how: &'static str) -> Self {
        Self { failure: Some(how), ..Self::default() }
    }
}

impl Shaft<'_> {
    fn working_load(&mut self) -> Option<&mut Axis> {
        self.load.as_deref_mut().filter(|load| load.is_usable())
    }

    fn is_turning(&self) -> bool {
        self.load_speed_rpm.abs() > STANDSTILL_RPM
    }

    /// Out of reach, only a DUT with a watchdog is ever known to be off.
    fn dut_is_off(&self) -> bool {
        match (self.dut_lost_s, self.dut.abilities.watchdog_s) {
            (None, _) => !self.dut.status.enabled && (self.dut.is_done() || !self.dut.is_usable()),
            (Some(lost_s), Some(watchdog_s)) => {
                self.now_s >= lost_s + watchdog_s + WATCHDOG_MARGIN_S
            }
            (Some(_), None) => false,
        }
    }

    fn switch_off_timeout_s(&self) -> f64 {
        CONFIRM_TIMEOUT_S + self.dut.abilities.watchdog_s.unwrap_or(0.0)
    }
}

impl Stop {
    pub fn begin(mut shaft: Shaft, settings: StopSettings) -> Self {
        shaft.dut.begin_stop();
        shaft.load.iter_mut().for_each(|load| load.begin_stop());
        let no_torque = Setpoint::TorqueNm(0.0);
        shaft.dut.demand(if shaft.dut.abilities.torque { no_torque } else { Setpoint::Off }, false);
        // The load holds the speed meanwhile: a load torque alone would turn the shaft backwards.
        let (speed_rpm, catch) =
            (shaft.load_speed_rpm, settings.brake_free_shaft && shaft.is_turning());
        match shaft.working_load() {
            Some(load) if load.abilities.speed => load.demand(Setpoint::SpeedRpm(speed_rpm), catch),
            Some(load) if load.abilities.motoring => load.demand(no_torque, false),
            // A brake keeps its torque, which can only slow the shaft.
            Some(brake) => brake.demand(brake.setpoint, false),
            None => {}
        }
        Self { stage: Stage::ZeroTorque, deadline_s: shaft.now_s + ZERO_TORQUE_TIMEOUT_S, settings }
    }

    pub fn advance(&mut self, mut shaft: Shaft) -> Advance {
        let late = shaft.now_s >= self.deadline_s;
        let ended = match self.stage {
            Stage::ZeroTorque | Stage::CutOff => self.drop_torque(&mut shaft, late),
            Stage::RampDown => self.ramp_down(&mut shaft, late).inspect(|_| {
                shaft.dut.demand(Setpoint::Off, false);
                self.enter(Stage::DisableDut, shaft.now_s + shaft.switch_off_timeout_s());
            }),
            Stage::DisableDut => self.disable_dut(&mut shaft, late),
            Stage::DisableLoad => {
                let load = shaft.load.filter(|load| load.status.connected);
                let ended = match load.is_none_or(|load| load.is_done() && !load.status.enabled) {
                    true => Some(Advance::reached("the drives are off")),
                    false => late.then(|| Advance::failed("the load did not switch off")),
                };
                ended.map(|advance| Advance { finished: true, ..advance })
            }
        };
        ended.unwrap_or_default()
    }

    fn enter(&mut self, stage: Stage, deadline_s: f64) {
        (self.stage, self.deadline_s) = (stage, deadline_s);
    }

    fn drop_torque(&mut self, shaft: &mut Shaft, late: bool) -> Option<Advance> {
        let confirmed = shaft.dut_lost_s.is_none() && shaft.dut.is_done();
        let zero = shaft.dut_torque_share.is_some_and(|share| share.abs() <= ZERO_TORQUE);
        let advance = if (confirmed && zero) || (self.stage == Stage::CutOff && shaft.dut_is_off())
        {
            Advance::reached("DUT torque is zero")
        } else if self.stage == Stage::CutOff {
            late.then(|| Advance::failed("the DUT did not drop its torque"))?
        } else {
            if late || !shaft.dut.is_usable() || shaft.dut_torque_share.is_none() {
                shaft.dut.demand(Setpoint::Off, false);
                self.enter(Stage::CutOff, shaft.now_s + shaft.switch_off_timeout_s());
            }
            return None;
        };
        // `max` turns the NaN of a load that is gone into no time at all.
        let ramp_s = (shaft.load_speed_rpm.abs() / self.settings.ramp_rpm_per_s).max(0.0);
        self.enter(Stage::RampDown, shaft.now_s + ramp_s + RAMP_DOWN_MARGIN_S);
        Some(advance)
    }

    fn ramp_down(&self, shaft: &mut Shaft, late: bool) -> Option<Advance> {
        const COASTING: &str = "the load does not hold the shaft, which may still turn";
        let (speed_rpm, turning) = (shaft.load_speed_rpm, shaft.is_turning());
        let ended = Advance::reached(if turning { COASTING } else { "the shaft is at rest" });
        let Some(load) = shaft.working_load() else { return Some(Advance::reached(COASTING)) };
        if !load.abilities.speed {
            let braking = load.status.enabled && !load.abilities.motoring && turning;
            return (late || !braking).then_some(ended);
        }
        if late {
            return Some(Advance::failed("the load did not stop the shaft"));
        }
        match (load.is_done(), load.status.enabled) {
            (false, _) => {}
            (true, true) if load.setpoint != AT_REST => {
                load.ramp(AT_REST, self.settings.ramp_rpm_per_s, speed_rpm, false)
            }
            (true, true) if turning => {}
            // The shaft has started to turn since the stop began.
            (true, false) if turning && self.settings.brake_free_shaft => {
                load.demand(Setpoint::SpeedRpm(speed_rpm), true)
            }
            (true, _) => return Some(ended),
        }
        None
    }

    fn disable_dut(&mut self, shaft: &mut Shaft, late: bool) -> Option<Advance> {
        if !shaft.dut_is_off() {
            let failure = "the DUT is not known to be off, so the load is left holding the shaft";
            return late.then(|| Advance { finished: true, ..Advance::failed(failure) });
        }
        if let Some(load) = &mut shaft.load {
            load.demand(Setpoint::Off, false);
        }
        self.enter(Stage::DisableLoad, shaft.now_s + CONFIRM_TIMEOUT_S);
        None
    }
}
