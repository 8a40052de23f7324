//! A Cascadia Motion (formerly Rinehart) inverter in CAN mode.

use prony_proto::can::CanFrame;

use super::drive::{POLE_PAIRS, Protocol, Sensed};
use super::{counts, eight_bytes, word, words};
use crate::power_stage::{Request, TorqueRange};
use crate::twin::Role;

// The inverter's identifier offset is added to each.
const TEMPERATURES_3: u16 = 0x02;
const MOTOR_POSITION: u16 = 0x05;
const VOLTAGES: u16 = 0x07;
const FLUX: u16 = 0x08;
const INTERNAL_STATES: u16 = 0x0A;
const FAULT_CODES: u16 = 0x0B;
const TORQUE_AND_TIMER: u16 = 0x0C;
const COMMAND: u16 = 0x20;
const PARAMETER_COMMAND: u16 = 0x21;
const PARAMETER_RESPONSE: u16 = 0x22;

/// Parameter 20, write, a reserved byte, and the value 0.
const CLEAR_FAULTS: [u8; 6] = [20, 0, 1, 0, 0, 0];
const COMMAND_MESSAGE_LOST: u32 = 0x800;

// A wrong count adds to a score and a right one takes from it. Only the amount taken is assumed.
const WRONG_COUNT_SCORE: u8 = 5;
const RIGHT_COUNT_SCORE: u8 = 3;
const FAULTY_SCORE: u8 = 20;

// It works in steps of 3 ms.
const FAST_MS: u64 = 9;
const SLOW_MS: u64 = 99;
const COOLANT_C: f64 = 25.0;

#[derive(Clone, Copy, Default)]
struct Command {
    /// Like the speed, this counts in the commanded direction.
    torque_nm: f64,
    speed_rpm: f64,
    is_forward: bool,
    enable: bool,
    in_speed_mode: bool,
    /// Zero leaves the inverter's own limits.
    torque_limit_nm: f64,
}

#[derive(Default)]
pub struct Cascadia {
    offset: u16,
    timeout_ms: u32,
    /// Below this speed, a torque against the commanded direction fades to nothing.
    regen_fade_rpm: f64,
    command: Command,
    /// It ignores an enable until it has had a disable.
    is_locked_out: bool,
    run_faults: u32,
    next_count: Option<u8>,
    count_score: u8,
    owes_response: bool,
}

impl Cascadia {
    fn is_enabled(&self) -> bool {
        self.command.enable && !self.is_locked_out && self.run_faults == 0
    }

    fn direction(&self) -> f64 {
        if self.command.is_forward { 1.0 } else { -1.0 }
    }

    fn obey(&mut self, data: [u8; 8]) {
        let command = Command {
            torque_nm: word(&data, 0) / 10.0,
            speed_rpm: word(&data, 2),
            is_forward: data[4] & 1 != 0,
            enable: data[5] & 1 != 0,
            in_speed_mode: data[5] & 4 != 0,
            torque_limit_nm: word(&data, 6) / 10.0,
        };
        if !command.enable {
            self.is_locked_out = false;
        } else if self.is_enabled() && command.is_forward != self.command.is_forward {
            self.is_locked_out = true;
        }
        self.command = command;
        self.check_count(data[5] >> 4);
    }

    fn check_count(&mut self, count: u8) {
        self.count_score = match self.next_count.is_none_or(|expected| count == expected) {
            true => self.count_score.saturating_sub(RIGHT_COUNT_SCORE),
            false => (self.count_score + WRONG_COUNT_SCORE).min(FAULTY_SCORE),
        };
        self.next_count = Some((count + 1) % 16);
        if self.count_score == FAULTY_SCORE {
            self.run_faults |= COMMAND_MESSAGE_LOST;
        }
    }

    fn internal_states(&self) -> CanFrame {
        let (vsm_state, inverter_state) = match (self.run_faults, self.is_enabled()) {
            (0, true) => (6, 3),
            (0, false) => (4, 9),
            _ => (7, 9),
        };
        let data = [
            vsm_state,
            8,
            inverter_state,
            0,
            self.command.in_speed_mode.into(),
            self.next_count.unwrap_or(0) << 4,
            u8::from(self.is_locked_out) << 7 | u8::from(self.is_enabled()),
            (self.is_enabled() && self.command.is_forward).into(),
        ];
        CanFrame::standard(self.offset + INTERNAL_STATES, &data)
    }

    fn fast_frame(&self, now: &Sensed) -> Option<CanFrame> {
        let tenths = |value| counts(value, 10.0);
        let (id, values) = match now.uptime_ms % FAST_MS {
            0 => return Some(self.internal_states()),
            1 => (FAULT_CODES, [0, 0, self.run_faults as i16, (self.run_faults >> 16) as i16]),
            3 => {
                let frequency_hz = now.speed_rpm * POLE_PAIRS / 60.0;
                (MOTOR_POSITION, [0, counts(now.speed_rpm, 1.0), tenths(frequency_hz), 0])
            }
            4 => {
                let (asked_nm, timer) =
                    (self.direction() * self.command.torque_nm, now.uptime_ms / 3);
                let [low, high] = [timer as i16, (timer >> 16) as i16];
                (TORQUE_AND_TIMER, [tenths(asked_nm), tenths(now.torque_nm), low, high])
            }
            6 => (VOLTAGES, [tenths(now.dc_link_v), 0, 0, 0]),
            7 => (FLUX, [0, 0, tenths(now.id_a), tenths(now.iq_a)]),
            _ => return None,
        };
        Some(words(self.offset + id, values))
    }
}

impl Protocol for Cascadia {
    fn powered_up(role: Role) -> Self {
        let (offset, timeout_ms, regen_fade_rpm) =
            if role == Role::Dut { (0x0A0, 180, 200.0) } else { (0x0D0, 222, 0.0) };
        Self { offset, timeout_ms, regen_fade_rpm, is_locked_out: true, ..Self::default() }
    }

    fn receive(&mut self, frame: &CanFrame) -> bool {
        if let Some(data) = eight_bytes(frame, self.offset + COMMAND) {
            self.obey(data);
            return true;
        }
        let parameter = eight_bytes(frame, self.offset + PARAMETER_COMMAND);
        // If the enable still stands, the motor starts again.
        if parameter.is_some_and(|data| data.starts_with(&CLEAR_FAULTS)) {
            (self.run_faults, self.count_score, self.owes_response) = (0, 0, true);
        }
        false
    }

    fn cycle(&mut self, now: &Sensed, outbox: &mut Vec<CanFrame>) {
        if now.silent_ms >= self.timeout_ms {
            self.run_faults |= COMMAND_MESSAGE_LOST;
        }
        outbox.extend(self.fast_frame(now));
        if now.uptime_ms % SLOW_MS == 2 {
            let values = [COOLANT_C, COOLANT_C, now.winding_c, 0.0].map(|c| counts(c, 10.0));
            outbox.push(words(self.offset + TEMPERATURES_3, values));
        }
        if std::mem::take(&mut self.owes_response) {
            outbox.push(words(self.offset + PARAMETER_RESPONSE, [20, 1, 0, 0]));
        }
    }

    fn request(&self) -> Request {
        match (self.is_enabled(), self.command.in_speed_mode) {
            (false, _) => Request::Standby,
            (true, false) => Request::TorqueNm(self.direction() * self.command.torque_nm),
            (true, true) => Request::SpeedRpm(self.direction() * self.command.speed_rpm),
        }
    }

    fn torque_range(&self, speed_rpm: f64) -> TorqueRange {
        let Command { torque_nm, torque_limit_nm, in_speed_mode, .. } = self.command;
        let mut most_nm = if torque_limit_nm > 0.0 { torque_limit_nm } else { f64::INFINITY };
        if !in_speed_mode && torque_nm < 0.0 && self.regen_fade_rpm > 0.0 {
            let share = (self.direction() * speed_rpm / self.regen_fade_rpm).clamp(0.0, 1.0);
            most_nm = most_nm.min(-torque_nm * share);
        }
        TorqueRange { min_nm: -most_nm, max_nm: most_nm }
    }

    /// The code is the bits of the run faults.
    fn trip(&mut self, error_code: u16) {
        self.run_faults |= u32::from(error_code.max(1));
    }
}
