//! An ABB ACS880 with the ABB Drives profile, commissioned as `test-benches/modbus-acs880.yaml`
//! says: the first control location takes a speed, and the second a torque.

use prony_proto::Setpoint;

use super::{ILLEGAL_ADDRESS, ILLEGAL_VALUE, Registers};
use crate::power_stage::{PowerStage, Request};
use crate::rig::RigConfig;
use crate::terminal::TICKS_PER_MS;
use crate::twin::{Device, Role, Surroundings};

const OFF1: u16 = 1 << 0;
const OFF2: u16 = 1 << 1;
const OFF3: u16 = 1 << 2;
const ENABLE_OPERATION: u16 = 1 << 3;
const RESET: u16 = 1 << 7;
const REMOTE: u16 = 1 << 10;
const SECOND_LOCATION: u16 = 1 << 11;

/// Parameter `group.index` with 16 bits, as an address on the wire.
const fn parameter(group: u16, index: u16) -> u16 {
    100 * group + index - 1
}

const DC_VOLTAGE: u16 = parameter(1, 11);
const TRIPPING_FAULT: u16 = parameter(4, 1);
const SPEED_SCALING: u16 = parameter(46, 1);
const TORQUE_SCALING: u16 = parameter(46, 3);
const COMMUNICATION_CONTROL: u16 = parameter(58, 6);
const LOSS_ACTION: u16 = parameter(58, 14);
const LOSS_MODE: u16 = parameter(58, 15);
/// 58.16 with 32 bits, the low word first.
const LOSS_TIME: u16 = 20_000 + 200 * 58 + 2 * 16 - 1;
const LOSS_TIME_HIGH: u16 = LOSS_TIME + 1;

const FULL_SCALE_RPM: f64 = 3000.0;
const NOMINAL_TORQUE_NM: f64 = 20.0;
const COMMUNICATION_LOSS: u16 = 0x6681;
const OVERVOLTAGE: u16 = 0x3210;
const MAX_DC_LINK_V: f64 = 680.0;
const MAGNETISING_TICKS: u64 = 40 * TICKS_PER_MS;
/// After power-up, it does not watch the link for this long.
const UNWATCHED_TICKS: u64 = 30_000 * TICKS_PER_MS;
const STANDSTILL_RPM: f64 = 5.0;

#[derive(Clone, Copy, PartialEq)]
enum State {
    SwitchOnInhibited,
    ReadyToSwitchOn,
    ReadyToOperate,
    Magnetising {
        ticks: u64,
    },
    Operating,
    /// `OFF1` does not let go: it brakes to rest first.
    RampingDown,
}

#[derive(Clone, Copy)]
struct LinkWatch {
    /// 0 is none, and 1 a fault.
    action: u16,
    /// With 1 any message counts, and with 2 only the control word and the references.
    mode: u16,
    time_100_ms: u16,
}

const FACTORY_WATCH: LinkWatch = LinkWatch { action: 1, mode: 2, time_100_ms: 30 };

pub struct Acs880 {
    stage: PowerStage,
    /// The control word and the two references.
    inputs: [u16; 3],
    state: State,
    fault: u16,
    lasting_fault: Option<u16>,
    /// What is read back. It works only once the settings are refreshed.
    stored_watch: LinkWatch,
    watch: LinkWatch,
    heard_ms: u32,
    unwatched_ticks: u64,
}

impl Acs880 {
    /// It has been on for long, and so has missed its host.
    pub fn new(role: Role, config: &RigConfig) -> Self {
        Self {
            stage: PowerStage::new(role, config),
            inputs: [0; 3],
            state: State::SwitchOnInhibited,
            fault: COMMUNICATION_LOSS,
            lasting_fault: None,
            stored_watch: FACTORY_WATCH,
            watch: FACTORY_WATCH,
            heard_ms: 0,
            unwatched_ticks: 0,
        }
    }

    fn request(&self) -> Request {
        let [control, speed, torque] = self.inputs;
        match self.state {
            State::Operating if control & SECOND_LOCATION != 0 => {
                Request::TorqueNm(f64::from(torque as i16) / 10_000.0 * NOMINAL_TORQUE_NM)
            }
            State::Operating => {
                Request::SpeedRpm(f64::from(speed as i16) / 20_000.0 * FULL_SCALE_RPM)
            }
            State::RampingDown => Request::SpeedRpm(0.0),
            _ => Request::Standby,
        }
    }

    fn next_state(&self, speed_rpm: f64) -> State {
        let has = |bits| self.inputs[0] & bits == bits;
        match self.state {
            _ if self.fault != 0 || !has(OFF2 | OFF3) => State::SwitchOnInhibited,
            State::SwitchOnInhibited if has(REMOTE) && !has(OFF1) => State::ReadyToSwitchOn,
            State::ReadyToSwitchOn if has(OFF1 | REMOTE) => State::ReadyToOperate,
            State::Operating | State::RampingDown if !has(ENABLE_OPERATION) => {
                State::ReadyToOperate
            }
            State::Operating if !has(OFF1) => State::RampingDown,
            State::RampingDown if speed_rpm.abs() < STANDSTILL_RPM => State::ReadyToSwitchOn,
            State::ReadyToOperate | State::Magnetising { .. } if !has(OFF1) => {
                State::ReadyToSwitchOn
            }
            State::ReadyToOperate if has(ENABLE_OPERATION) => State::Magnetising { ticks: 0 },
            State::Magnetising { ticks: MAGNETISING_TICKS } => State::Operating,
            State::Magnetising { ticks } => State::Magnetising { ticks: ticks + 1 },
            state => state,
        }
    }

    fn status_word(&self) -> u16 {
        let ready = match self.state {
            State::SwitchOnInhibited => 1 << 6,
            State::ReadyToSwitchOn => 0b001,
            State::ReadyToOperate | State::Magnetising { .. } => 0b011,
            State::Operating => 0b111,
            State::RampingDown => 0b101,
        };
        ready | u16::from(self.fault != 0) << 3 | (self.inputs[0] & (OFF2 | OFF3)) << 3 | 1 << 9
    }

    fn raise(&mut self, code: u16) {
        if self.fault == 0 {
            self.fault = code;
        }
        self.state = State::SwitchOnInhibited;
    }

    fn register(&self, address: u16, around: &Surroundings) -> Result<u16, u8> {
        let counts = |value: f64| value.round() as i16 as u16;
        Ok(match address {
            0..=2 => self.inputs[usize::from(address)],
            3 => self.status_word(),
            4 => counts(self.stage.speed_rpm(around) / FULL_SCALE_RPM * 20_000.0),
            5 => counts(self.stage.torque_nm(around) / NOMINAL_TORQUE_NM * 10_000.0),
            DC_VOLTAGE => counts(around.dc_link_v * 10.0),
            TRIPPING_FAULT => self.fault,
            SPEED_SCALING => FULL_SCALE_RPM as u16,
            TORQUE_SCALING => 1000,
            COMMUNICATION_CONTROL | LOSS_TIME_HIGH => 0,
            LOSS_ACTION => self.stored_watch.action,
            LOSS_MODE => self.stored_watch.mode,
            LOSS_TIME => self.stored_watch.time_100_ms,
            _ => return Err(ILLEGAL_ADDRESS),
        })
    }
}

impl Registers for Acs880 {
    fn read(
        &mut self,
        address: u16,
        count: u16,
        around: &mut Surroundings,
    ) -> Result<Vec<u16>, u8> {
        if self.watch.mode == 1 {
            self.heard_ms = around.wall_ms;
        }
        (0..count).map(|at| self.register(address.wrapping_add(at), around)).collect()
    }

    fn write(&mut self, address: u16, words: &[u16], around: &Surroundings) -> Result<(), u8> {
        if self.watch.mode == 1 || address <= 2 {
            self.heard_ms = around.wall_ms;
        }
        for (at, &word) in (0..).zip(words) {
            match (address.wrapping_add(at), word) {
                (0, _) => {
                    if word & !self.inputs[0] & RESET != 0 {
                        self.fault = self.lasting_fault.unwrap_or(0);
                    }
                    self.inputs[0] = word;
                }
                (reference @ 1..=2, _) => self.inputs[usize::from(reference)] = word,
                (COMMUNICATION_CONTROL, 1) => self.watch = self.stored_watch,
                (LOSS_ACTION, 0..=1) => self.stored_watch.action = word,
                (LOSS_MODE, 1..=2) => self.stored_watch.mode = word,
                (LOSS_TIME, _) => self.stored_watch.time_100_ms = word,
                (LOSS_TIME_HIGH, 0) => {}
                (other, _) => return self.register(other, around).and(Err(ILLEGAL_VALUE)),
            }
        }
        Ok(())
    }

    fn tick(&mut self, around: &mut Surroundings) {
        self.unwatched_ticks = self.unwatched_ticks.saturating_sub(1);
        let LinkWatch { action, time_100_ms, .. } = self.watch;
        let silent_ms = around.wall_ms.wrapping_sub(self.heard_ms);
        if action == 1 && self.unwatched_ticks == 0 && silent_ms >= 100 * u32::from(time_100_ms) {
            self.raise(COMMUNICATION_LOSS);
        }
        if self.role() == Role::Dut && around.dc_link_v > MAX_DC_LINK_V {
            self.raise(OVERVOLTAGE);
        }
        self.state = self.next_state(self.stage.speed_rpm(around));
        self.stage.tick(self.request(), around);
    }
}

impl Device for Acs880 {
    fn role(&self) -> Role {
        self.stage.role()
    }

    fn is_energised(&self) -> bool {
        self.request() != Request::Standby
    }

    fn setpoint(&self) -> Setpoint {
        self.request().setpoint()
    }

    fn reboot(&mut self) {
        (self.inputs, self.state, self.fault) = ([0; 3], State::SwitchOnInhibited, 0);
        (self.stored_watch, self.watch) = (FACTORY_WATCH, FACTORY_WATCH);
        self.unwatched_ticks = UNWATCHED_TICKS;
    }

    fn trip(&mut self, error_code: u16, lasting: bool) {
        self.lasting_fault = lasting.then_some(error_code);
        self.raise(error_code);
    }
}
