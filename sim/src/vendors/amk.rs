//! An inverter of AMK's Formula Student racing kit, with its fixed CAN messages, at node 1. It has
//! only a speed loop, with a torque limit for each sign.

use prony_proto::can::CanFrame;

use super::drive::{Protocol, RATED_SPEED_RPM, SPEED_GAIN_NM_PER_RPM, Sensed};
use super::{counts, eight_bytes, word, words};
use crate::power_stage::{Request, TorqueRange};
use crate::twin::Role;

const SETPOINTS_1: u16 = 0x184;
const ACTUAL_VALUES_1: u16 = 0x283;
const ACTUAL_VALUES_2: u16 = 0x285;

const TIMEOUT_MS: u32 = 50;
/// A thousand counts of a torque limit.
const NOMINAL_TORQUE_NM: f64 = 9.8;
const COUNTS_PER_A: f64 = 16384.0 / 107.2;

// Diagnostic numbers.
const DC_BUS_ERROR: u16 = 1049;
const COMMUNICATION_ERROR: u16 = 3587;

// Assumed: how long each acknowledgement takes.
const DC_ON_MS: u32 = 40;
const INVERTER_ON_MS: u32 = 30;
const INVERTER_OFF_MS: u32 = 10;
const COLD_PLATE_C: f64 = 25.0;

#[derive(Clone, Copy, Default)]
struct Setpoints {
    inverter_on: bool,
    dc_on: bool,
    enable: bool,
    error_reset: bool,
    target_rpm: f64,
    positive_limit_nm: f64,
    negative_limit_nm: f64,
}

impl Setpoints {
    fn allow_torque(&self) -> bool {
        self.positive_limit_nm != 0.0 || self.negative_limit_nm != 0.0
    }
}

/// The controller enable, which is acknowledged from `On` until `Off`.
#[derive(Clone, Copy, Default, PartialEq)]
enum Controller {
    #[default]
    Off,
    Starting {
        left_ms: u32,
    },
    On,
    Stopping {
        left_ms: u32,
    },
}

#[derive(Default)]
pub struct Amk {
    setpoints: Setpoints,
    dc_on_for_ms: u32,
    controller: Controller,
    error: u16,
}

impl Amk {
    fn acknowledges_dc(&self) -> bool {
        self.dc_on_for_ms >= DC_ON_MS
    }

    fn acknowledges_inverter(&self) -> bool {
        matches!(self.controller, Controller::On | Controller::Stopping { .. })
    }

    fn obey(&mut self, new: Setpoints) {
        let old = std::mem::replace(&mut self.setpoints, new);
        if new.error_reset && !old.error_reset && !new.inverter_on && !new.allow_torque() {
            self.error = 0;
        }
        if !new.dc_on {
            if self.acknowledges_inverter() {
                self.trip(DC_BUS_ERROR);
            }
            self.dc_on_for_ms = 0;
        }
        let is_wanted = new.inverter_on && new.enable && self.acknowledges_dc() && self.error == 0;
        // Only an edge starts it, and only with both limits at zero.
        let is_edge = !(old.inverter_on && old.enable);
        self.controller = match self.controller {
            Controller::Off if is_wanted && is_edge && !new.allow_torque() => {
                Controller::Starting { left_ms: INVERTER_ON_MS }
            }
            Controller::Starting { .. } if !is_wanted || new.allow_torque() => Controller::Off,
            Controller::On if !is_wanted => Controller::Stopping { left_ms: INVERTER_OFF_MS },
            unchanged => unchanged,
        };
    }

    fn status(&self) -> i16 {
        let bits = [
            self.error == 0,
            self.error != 0,
            false,
            self.acknowledges_dc(),
            self.setpoints.dc_on,
            self.acknowledges_inverter(),
            self.setpoints.inverter_on,
        ];
        (8..).zip(bits).map(|(place, bit)| i16::from(bit) << place).sum()
    }

    /// A target that the machine cannot reach keeps the speed loop at a limit.
    fn is_torque_control(&self) -> bool {
        self.setpoints.target_rpm.abs() > RATED_SPEED_RPM
    }
}

impl Protocol for Amk {
    fn powered_up(_role: Role) -> Self {
        Self::default()
    }

    fn receive(&mut self, frame: &CanFrame) -> bool {
        let Some(data) = eight_bytes(frame, SETPOINTS_1) else { return false };
        let limit_nm = |at| word(&data, at) / 1e3 * NOMINAL_TORQUE_NM;
        self.obey(Setpoints {
            inverter_on: data[1] & 1 != 0,
            dc_on: data[1] & 2 != 0,
            enable: data[1] & 4 != 0,
            error_reset: data[1] & 8 != 0,
            target_rpm: word(&data, 2),
            positive_limit_nm: limit_nm(4).max(0.0),
            negative_limit_nm: limit_nm(6).min(0.0),
        });
        true
    }

    fn cycle(&mut self, now: &Sensed, outbox: &mut Vec<CanFrame>) {
        if now.silent_ms >= TIMEOUT_MS {
            self.trip(COMMUNICATION_ERROR);
        }
        if self.setpoints.dc_on && !self.acknowledges_dc() {
            self.dc_on_for_ms += 1;
        }
        self.controller = match self.controller {
            Controller::Starting { left_ms: 0 } => Controller::On,
            Controller::Starting { left_ms } => Controller::Starting { left_ms: left_ms - 1 },
            Controller::Stopping { left_ms: 0 } => Controller::Off,
            Controller::Stopping { left_ms } => Controller::Stopping { left_ms: left_ms - 1 },
            unchanged => unchanged,
        };
        match now.uptime_ms % 5 {
            0 => {
                let [iq, id] = [now.iq_a, now.id_a].map(|a| counts(a, COUNTS_PER_A));
                let speed = counts(now.speed_rpm, 1.0);
                outbox.push(words(ACTUAL_VALUES_1, [self.status(), speed, iq, id]));
            }
            1 => {
                let [motor, plate] = [now.winding_c, COLD_PLATE_C].map(|c| counts(c, 10.0));
                outbox.push(words(ACTUAL_VALUES_2, [motor, plate, self.error as i16, plate]));
            }
            _ => {}
        }
    }

    fn request(&self) -> Request {
        let Setpoints { target_rpm, positive_limit_nm, negative_limit_nm, .. } = self.setpoints;
        if self.controller != Controller::On {
            Request::Standby
        } else if !self.setpoints.allow_torque() {
            Request::TorqueNm(0.0)
        } else if self.is_torque_control() {
            Request::TorqueNm(if target_rpm > 0.0 { positive_limit_nm } else { negative_limit_nm })
        } else {
            Request::SpeedRpm(target_rpm)
        }
    }

    fn torque_range(&self, speed_rpm: f64) -> TorqueRange {
        let Setpoints { target_rpm, positive_limit_nm, negative_limit_nm, .. } = self.setpoints;
        let limits = TorqueRange { min_nm: negative_limit_nm, max_nm: positive_limit_nm };
        if !self.is_torque_control() {
            return limits;
        }
        // Should the shaft get near the target after all, the loop leaves its limit.
        let torque_nm = limits.clamp((target_rpm - speed_rpm) * SPEED_GAIN_NM_PER_RPM);
        TorqueRange { min_nm: torque_nm, max_nm: torque_nm }
    }

    /// The first error stands.
    fn trip(&mut self, error_code: u16) {
        if self.error == 0 {
            self.error = error_code.max(1);
        }
        self.controller = Controller::Off;
    }
}
