//! The ordered stop: DUT torque to zero, the load ramps down, both are switched off.
//!
//! Each stage ends when the devices confirm it or its time is up, so the stop always ends. The load
//! lets go of the shaft only after the DUT has. Speeds come from [`Speeds`], never from one reading.
//! On a bench with a supply, one more stage follows these: see `bench/supply.rs`.

mod shaft;
mod stage;
#[cfg(test)]
mod tests;

pub use shaft::{STANDSTILL_RPM, Shaft};
use stage::Stage;
pub use stage::{Coasting, Milestone, News, StopFailure};

use super::axis::Axis;
#[cfg(doc)]
use super::cross_check::Speeds;
use super::file::StopSettings;
use super::watch::{Breach, Watched};
use crate::bench::cross_check::AGREEMENT_TIMEOUT_S;
use prony_base::Setpoint;

const NO_TORQUE: Setpoint = Setpoint::TorqueNm(0.0);
const ZERO_TORQUE_TIMEOUT_S: f64 = 0.3;
/// A drive may take three seconds to switch on.
const TAKE_HOLD_TIMEOUT_S: f64 = 4.0;
const RAMP_DOWN_MARGIN_S: f64 = 3.0;
const CONFIRM_TIMEOUT_S: f64 = 2.0;
/// How long a measure against a broken limit is given to show in the readings.
const REACTION_S: f64 = 0.05;
/// How often the ramp may be halved.
const MOST_EASINGS: u32 = 3;

#[derive(Clone, Copy)]
pub struct Stop {
    stage: Stage,
    entered_s: f64,
    deadline_s: f64,
    settings: StopSettings,
}

impl Stop {
    pub fn begin(shaft: &mut Shaft, settings: StopSettings) -> Self {
        shaft.dut.begin_stop();
        if let Some(load) = &mut shaft.load {
            load.begin_stop();
        }
        shaft.dut.demand(if shaft.dut.abilities.torque { NO_TORQUE } else { Setpoint::Off }, false);
        let (entered_s, deadline_s) = (shaft.now_s, shaft.now_s + ZERO_TORQUE_TIMEOUT_S);
        let stop = Self { stage: Stage::ZeroTorque, entered_s, deadline_s, settings };
        stop.steady_the_load(shaft);
        stop
    }

    /// A load that keeps the speed holds the shaft against a DUT that does not obey. One that kept
    /// its torque would turn the shaft backwards.
    fn steady_the_load(&self, shaft: &mut Shaft) {
        let speeds = shaft.speeds;
        // Also one with a fault, which may still be running.
        let Some(load) = shaft.load.as_deref_mut() else { return };
        if !load.is_usable() && !load.status.enabled {
            return;
        }
        match (load.setpoint, speeds.agreed_rpm()) {
            (Setpoint::SpeedRpm(setpoint_rpm), _) => {
                load.demand(Setpoint::SpeedRpm(speeds.kept_rpm(setpoint_rpm)), false);
            }
            (Setpoint::TorqueNm(_), Some(speed_rpm)) if load.abilities.speed => {
                load.demand(Setpoint::SpeedRpm(speed_rpm), false);
            }
            (Setpoint::TorqueNm(_), _) if load.abilities.motoring => load.demand(NO_TORQUE, false),
            // A brake keeps its torque, which can only slow the shaft.
            (setpoint, _) => load.demand(setpoint, false),
        }
    }

    fn may_catch(&self, load: &Axis) -> bool {
        load.abilities.speed && (load.status.enabled || self.settings.brake_free_shaft)
    }

    /// Takes a load that keeps no speed one step nearer to that, and says whether it did.
    fn catch(&self, shaft: &mut Shaft) -> bool {
        if shaft.load_link_is_open {
            return false;
        }
        let (agreed_rpm, is_turning) = (shaft.speeds.agreed_rpm(), !shaft.load_reads_standstill());
        let (Some(load), Some(speed_rpm)) = (shaft.working_load(), agreed_rpm) else {
            return false;
        };
        if !is_turning || !load.is_done() || load.keeps_a_speed() || !self.may_catch(load) {
            return false;
        }
        let is_off = !load.status.enabled;
        if is_off && load.abilities.torque && load.abilities.motoring {
            // Switching on can take seconds, in which the shaft slows down.
            load.demand(NO_TORQUE, true);
        } else {
            load.demand(Setpoint::SpeedRpm(speed_rpm), is_off);
        }
        true
    }

    pub fn is_over(&self) -> bool {
        self.stage == Stage::Over
    }

    /// Looks at the shaft, and moves on by one stage at most.
    pub fn advance(&mut self, shaft: &mut Shaft) -> Option<News> {
        let is_late = shaft.now_s >= self.deadline_s;
        if matches!(self.stage, Stage::ZeroTorque | Stage::CutOff) {
            self.catch(shaft);
        }
        match self.stage {
            Stage::ZeroTorque => self.zero_torque(shaft, is_late),
            Stage::CutOff => self.cut_off(shaft, is_late),
            Stage::TakeHold | Stage::RampDown { .. }
                if shaft.load_link_is_open && !shaft.is_at_rest() =>
            {
                self.end_braking(shaft, Milestone::Coasting(Coasting::SupplyOff))
            }
            Stage::TakeHold => self.catch_shaft(shaft, is_late),
            Stage::RampDown { .. } => self.ramp_down(shaft, is_late),
            Stage::BrakeByTorque => self.brake_by_torque(shaft, is_late),
            Stage::DisableDut => self.disable_dut(shaft, is_late),
            Stage::DisableLoad => self.disable_load(shaft, is_late),
            Stage::Over => None,
        }
    }

    /// Acts on a limit that is broken now. Called for as long as it is.
    pub fn on_breach(&mut self, breach: &Breach, shaft: &mut Shaft) -> Option<News> {
        let is_shaft_torque = breach.watched == Watched::ShaftTorque;
        let is_dc_link_high = breach.watched == Watched::DcLink && breach.is_above();
        // Nothing that the stop could do would mend these.
        if breach.value.is_nan()
            || matches!(breach.watched, Watched::Interlock | Watched::SpeedMismatch)
        {
            return None;
        }
        match self.stage {
            // The trip that began the stop still shows.
            Stage::ZeroTorque if shaft.now_s < self.entered_s + REACTION_S => None,
            Stage::ZeroTorque => {
                self.begin_cut_off(shaft);
                Some(News::Reached(Milestone::DutCutOff))
            }
            Stage::RampDown { easings, next_easing_s } if is_shaft_torque || is_dc_link_high => {
                let strains = shaft.load_strains_the_shaft();
                if shaft.now_s < next_easing_s || (is_shaft_torque && strains == Some(false)) {
                    None
                } else if easings < MOST_EASINGS {
                    let ramp_rpm_per_s = self.begin_ramp_down(shaft, easings + 1);
                    Some(News::Reached(Milestone::RampEased { ramp_rpm_per_s }))
                } else if is_shaft_torque && strains == Some(true) {
                    self.end_braking(shaft, Milestone::Coasting(Coasting::TorquePastLimit))
                } else {
                    None
                }
            }
            _ if shaft.dut.setpoint != Setpoint::Off => {
                shaft.dut.demand(Setpoint::Off, false);
                Some(News::Reached(Milestone::DutCutOff))
            }
            _ => None,
        }
    }

    fn enter(&mut self, stage: Stage, shaft: &Shaft, timeout_s: f64) {
        (self.stage, self.entered_s, self.deadline_s) =
            (stage, shaft.now_s, shaft.now_s + timeout_s);
    }

    fn zero_torque(&mut self, shaft: &mut Shaft, is_late: bool) -> Option<News> {
        if shaft.dut_confirms_no_torque() {
            self.enter(Stage::TakeHold, shaft, TAKE_HOLD_TIMEOUT_S);
            return Some(News::Reached(Milestone::TorqueIsZero));
        }
        if is_late || !shaft.dut.is_usable() || shaft.dut_torque_share.is_none() {
            self.begin_cut_off(shaft);
        }
        None
    }

    fn begin_cut_off(&mut self, shaft: &mut Shaft) {
        shaft.dut.demand(Setpoint::Off, false);
        self.enter(Stage::CutOff, shaft, CONFIRM_TIMEOUT_S + shaft.dut_watchdog_s());
    }

    fn cut_off(&mut self, shaft: &mut Shaft, is_late: bool) -> Option<News> {
        let news = if shaft.dut_confirms_no_torque() || shaft.dut_is_off() {
            News::Reached(Milestone::TorqueIsZero)
        } else if is_late {
            News::Failed(StopFailure::DutKeptTorque)
        } else {
            return None;
        };
        self.enter(Stage::TakeHold, shaft, TAKE_HOLD_TIMEOUT_S);
        Some(news)
    }

    fn catch_shaft(&mut self, shaft: &mut Shaft, is_late: bool) -> Option<News> {
        let (speeds, is_at_rest) = (shaft.speeds, shaft.is_at_rest());
        let may_wait = shaft.now_s < self.entered_s + AGREEMENT_TIMEOUT_S;
        let Some(load) = shaft.working_load() else {
            return self.end_braking(shaft, Milestone::Coasting(Coasting::NoLoad));
        };
        if is_late {
            return self.fail_to_brake(shaft);
        }
        if !load.is_done() {
            return None;
        }
        let (keeps_a_speed, may_catch) = (load.keeps_a_speed(), self.may_catch(load));
        let is_braking = load.status.enabled && !load.abilities.motoring;
        if keeps_a_speed {
            self.begin_ramp_down(shaft, 0);
        } else if is_at_rest {
            return self.end_braking(shaft, Milestone::AtRest);
        } else if self.catch(shaft) {
            return None;
        } else if is_braking {
            // `min` passes over a NaN.
            let speed_rpm = speeds.own_rpm.abs().min(speeds.limit_rpm);
            let timeout_s = speed_rpm / self.settings.ramp_rpm_per_s + RAMP_DOWN_MARGIN_S;
            self.enter(Stage::BrakeByTorque, shaft, timeout_s);
        } else if !may_catch {
            return self.end_braking(shaft, Milestone::Coasting(Coasting::LoadDoesNotHold));
        } else if !may_wait {
            return self.end_braking(shaft, Milestone::Coasting(Coasting::SpeedUnknown));
        }
        None
    }

    /// Starts the ramp, or goes on with a gentler one, and gives its rate.
    fn begin_ramp_down(&mut self, shaft: &mut Shaft, easings: u32) -> f64 {
        let ramp_rpm_per_s = self.settings.ramp_rpm_per_s / f64::from(1 << easings);
        let speeds = shaft.speeds;
        let mut start_rpm = 0.0;
        if let Some(load) = shaft.working_load()
            && let Setpoint::SpeedRpm(setpoint_rpm) = load.setpoint
        {
            start_rpm = speeds.kept_rpm(setpoint_rpm);
            load.ramp(start_rpm, Setpoint::SpeedRpm(0.0), ramp_rpm_per_s, false);
        }
        let next_easing_s = shaft.now_s + if easings == 0 { 0.0 } else { REACTION_S };
        let timeout_s = start_rpm.abs() / ramp_rpm_per_s + RAMP_DOWN_MARGIN_S;
        self.enter(Stage::RampDown { easings, next_easing_s }, shaft, timeout_s);
        ramp_rpm_per_s
    }

    fn ramp_down(&mut self, shaft: &mut Shaft, is_late: bool) -> Option<News> {
        let reads_standstill = shaft.load_reads_standstill();
        let Some(load) = shaft.working_load() else {
            return self.end_braking(shaft, Milestone::Coasting(Coasting::NoLoad));
        };
        if load.is_done() && reads_standstill {
            self.end_braking(shaft, Milestone::AtRest)
        } else if load.is_done() && !load.status.enabled {
            self.end_braking(shaft, Milestone::Coasting(Coasting::LoadDoesNotHold))
        } else if is_late {
            self.fail_to_brake(shaft)
        } else {
            None
        }
    }

    fn brake_by_torque(&mut self, shaft: &mut Shaft, is_late: bool) -> Option<News> {
        if shaft.working_load().is_none() {
            self.end_braking(shaft, Milestone::Coasting(Coasting::NoLoad))
        } else if shaft.is_at_rest() {
            self.end_braking(shaft, Milestone::AtRest)
        } else if is_late {
            self.end_braking(shaft, Milestone::Coasting(Coasting::LoadDoesNotHold))
        } else {
            None
        }
    }

    fn end_braking(&mut self, shaft: &mut Shaft, how: Milestone) -> Option<News> {
        self.begin_disable_dut(shaft);
        Some(News::Reached(how))
    }

    fn fail_to_brake(&mut self, shaft: &mut Shaft) -> Option<News> {
        self.begin_disable_dut(shaft);
        Some(News::Failed(StopFailure::ShaftNotStopped))
    }

    fn begin_disable_dut(&mut self, shaft: &mut Shaft) {
        shaft.dut.demand(Setpoint::Off, false);
        self.enter(Stage::DisableDut, shaft, CONFIRM_TIMEOUT_S + shaft.dut_watchdog_s());
    }

    fn disable_dut(&mut self, shaft: &mut Shaft, is_late: bool) -> Option<News> {
        if shaft.dut_is_off() {
            if let Some(load) = &mut shaft.load {
                load.demand(Setpoint::Off, false);
            }
            self.enter(Stage::DisableLoad, shaft, CONFIRM_TIMEOUT_S);
        } else if is_late {
            self.stage = Stage::Over;
            return Some(News::Failed(StopFailure::DutNotOff));
        }
        None
    }

    fn disable_load(&mut self, shaft: &Shaft, is_late: bool) -> Option<News> {
        let news = match &shaft.load {
            Some(load) if !load.status.connected => News::Reached(Milestone::LoadOutOfReach),
            Some(load) if load.status.enabled || !load.is_done() => {
                if !is_late {
                    return None;
                }
                News::Failed(StopFailure::LoadNotOff)
            }
            _ => News::Reached(Milestone::DrivesOff),
        };
        self.stage = Stage::Over;
        Some(news)
    }
}
