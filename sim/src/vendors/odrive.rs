//! One axis of an ODrive with firmware 0.5.6, which speaks "CAN Simple".

use prony_proto::can::CanFrame;

use super::drive::{Protocol, SPEED_GAIN_NM_PER_RPM, Sensed, TORQUE_CONSTANT_NM_PER_A};
use crate::power_stage::{Request, TorqueRange};
use crate::twin::Role;

// The low five bits of an identifier. The node is above them.
const HEARTBEAT: u16 = 0x01;
const SET_AXIS_STATE: u16 = 0x07;
const ENCODER_ESTIMATES: u16 = 0x09;
const SET_CONTROLLER_MODE: u16 = 0x0B;
const SET_INPUT_VEL: u16 = 0x0D;
const SET_INPUT_TORQUE: u16 = 0x0E;
const SET_LIMITS: u16 = 0x0F;
const IQ: u16 = 0x14;
const BUS_VOLTAGE_CURRENT: u16 = 0x17;
const CLEAR_ERRORS: u16 = 0x18;

const IDLE: u32 = 1;
const CLOSED_LOOP_CONTROL: u32 = 8;
const TORQUE_CONTROL: u32 = 1;
const VELOCITY_CONTROL: u32 = 2;
const POSITION_CONTROL: u32 = 3;
const PASSTHROUGH: u32 = 1;

const MOTOR_FAILED: u32 = 0x40;
const CONTROLLER_FAILED: u32 = 0x200;
const WATCHDOG_TIMER_EXPIRED: u32 = 0x800;

// As it leaves the factory.
const VEL_LIMIT_RPM: f64 = 120.0;
const VEL_LIMIT_TOLERANCE: f64 = 1.2;
const CURRENT_LIMIT_A: f64 = 10.0;

pub struct ODrive {
    node: u16,
    watchdog_ms: u32,
    /// Calibration finds 1 or -1, by how the phases are wired.
    encoder_direction: f64,
    is_armed: bool,
    /// The estimates in its frames are the controller's, which has none until then.
    has_been_armed: bool,
    error: u32,
    control_mode: u32,
    input_mode: u32,
    input_rpm: f64,
    input_torque_nm: f64,
    vel_limit_rpm: f64,
    current_limit_a: f64,
    position_turns: f64,
    /// Only the running current loop updates this.
    iq_measured_a: f64,
}

impl ODrive {
    fn fail(&mut self, error: u32) {
        self.error |= error;
        self.is_armed = false;
    }

    fn floats(&self, command: u16, values: [f64; 2]) -> CanFrame {
        let data = values.map(|value| (value as f32).to_le_bytes());
        CanFrame::standard(self.node << 5 | command, data.as_flattened())
    }

    fn heartbeat(&self) -> CanFrame {
        let state = if self.is_armed { CLOSED_LOOP_CONTROL } else { IDLE };
        let flag = |error| u8::from(self.error & error != 0);
        let rest = [state as u8, flag(MOTOR_FAILED), 0, flag(CONTROLLER_FAILED)];
        let data = [self.error.to_le_bytes(), rest];
        CanFrame::standard(self.node << 5 | HEARTBEAT, data.as_flattened())
    }
}

impl Protocol for ODrive {
    fn powered_up(role: Role) -> Self {
        let (node, watchdog_ms, encoder_direction) =
            if role == Role::Dut { (0, 180, -1.0) } else { (1, 220, 1.0) };
        Self {
            node,
            watchdog_ms,
            encoder_direction,
            is_armed: false,
            has_been_armed: false,
            error: 0,
            control_mode: POSITION_CONTROL,
            input_mode: PASSTHROUGH,
            input_rpm: 0.0,
            input_torque_nm: 0.0,
            vel_limit_rpm: VEL_LIMIT_RPM,
            current_limit_a: CURRENT_LIMIT_A,
            position_turns: 0.0,
            iq_measured_a: 0.0,
        }
    }

    /// Any frame for its node feeds the watchdog, whatever its length.
    fn receive(&mut self, frame: &CanFrame) -> bool {
        if frame.extended || frame.id >> 5 != u32::from(self.node) {
            return false;
        }
        let mut data = [0; 8];
        data[..frame.data.len()].copy_from_slice(&frame.data);
        let both = u64::from_le_bytes(data);
        let (first, second) = (both as u32, (both >> 32) as u32);
        // The plant cannot follow a garbled value that is no number.
        let float = |bits| Some(f64::from(f32::from_bits(bits))).filter(|v| v.is_finite());
        let (first_float, second_float) =
            (float(first).unwrap_or(0.0), float(second).unwrap_or(0.0));
        match frame.id as u16 & 0x1F {
            SET_AXIS_STATE => {
                self.is_armed = first == CLOSED_LOOP_CONTROL && self.error == 0;
                self.has_been_armed |= self.is_armed;
            }
            SET_CONTROLLER_MODE => (self.control_mode, self.input_mode) = (first, second),
            SET_INPUT_VEL => {
                (self.input_rpm, self.input_torque_nm) = (60.0 * first_float, second_float);
            }
            SET_INPUT_TORQUE => self.input_torque_nm = first_float,
            SET_LIMITS => {
                self.vel_limit_rpm = 60.0 * first_float.abs();
                self.current_limit_a = second_float.abs();
            }
            CLEAR_ERRORS => self.error = 0,
            _ => {}
        }
        true
    }

    fn cycle(&mut self, now: &Sensed, outbox: &mut Vec<CanFrame>) {
        if now.silent_ms >= self.watchdog_ms {
            self.fail(WATCHDOG_TIMER_EXPIRED);
        }
        if self.is_armed && now.speed_rpm.abs() > VEL_LIMIT_TOLERANCE * self.vel_limit_rpm {
            self.fail(CONTROLLER_FAILED);
        }
        if self.is_armed {
            self.iq_measured_a = self.encoder_direction * now.iq_a;
        }
        let turns_per_s = now.speed_rpm / 60.0;
        self.position_turns += turns_per_s / 1e3;
        match now.uptime_ms % 10 {
            0 => outbox.push(self.heartbeat()),
            2 if self.has_been_armed => {
                outbox.push(self.floats(ENCODER_ESTIMATES, [self.position_turns, turns_per_s]));
            }
            2 => outbox.push(self.floats(ENCODER_ESTIMATES, [0.0; 2])),
            4 => {
                let setpoint_a = if self.is_armed { self.iq_measured_a } else { 0.0 };
                outbox.push(self.floats(IQ, [setpoint_a, self.iq_measured_a]));
            }
            6 => {
                let power_w = now.torque_nm * now.speed_rpm * crate::RAD_S_PER_RPM;
                let bus_a = power_w / now.dc_link_v.max(1.0);
                outbox.push(self.floats(BUS_VOLTAGE_CURRENT, [now.dc_link_v, bus_a]));
            }
            _ => {}
        }
    }

    fn request(&self) -> Request {
        match (self.control_mode, self.input_mode) {
            _ if !self.is_armed => Request::Standby,
            (TORQUE_CONTROL, PASSTHROUGH) => Request::TorqueNm(self.input_torque_nm),
            (VELOCITY_CONTROL, PASSTHROUGH) => {
                Request::SpeedRpm(self.input_rpm.clamp(-self.vel_limit_rpm, self.vel_limit_rpm))
            }
            // It keeps the shaft where it is.
            (POSITION_CONTROL, _) => Request::SpeedRpm(0.0),
            _ => Request::TorqueNm(0.0),
        }
    }

    fn torque_range(&self, speed_rpm: f64) -> TorqueRange {
        let most_nm = self.current_limit_a * TORQUE_CONSTANT_NM_PER_A;
        if self.control_mode != TORQUE_CONTROL {
            return TorqueRange { min_nm: -most_nm, max_nm: most_nm };
        }
        // In torque mode, the torque fades as the speed nears `vel_limit`, and turns round past it.
        let towards = |limit_rpm: f64| {
            ((limit_rpm - speed_rpm) * SPEED_GAIN_NM_PER_RPM).clamp(-most_nm, most_nm)
        };
        TorqueRange { min_nm: towards(-self.vel_limit_rpm), max_nm: towards(self.vel_limit_rpm) }
    }

    /// The heartbeat has only a flag for the motor's errors.
    fn trip(&mut self, _error_code: u16) {
        self.fail(MOTOR_FAILED);
    }
}
