//! A third-party style inverter that a host knows only by its DBC file. It drives the machine
//! under test, or at another address the load machine.

mod frames;
mod logic;

use frames::Command;
use logic::Logic;
use prony_proto::Setpoint;
use prony_proto::can::CanFrame;

use crate::power_stage::{PowerStage, Request};
use crate::rig::RigConfig;
use crate::terminal::TICKS_PER_MS;
use crate::twin::{CanDevice, Device, Role, Surroundings};
use crate::{TICK_S, WrongSetting};

const DUT_TIMEOUT_MS: u32 = 180;
/// Later than any DUT's, so that the load is the last to let go.
const LOAD_TIMEOUT_MS: u32 = 220;
const LOAD_ADDRESS: u16 = 0x10;
const MAX_DC_LINK_V: f64 = 680.0;

// One thermal mass, heated by the copper loss. Assumed, and small so that a short run shows it.
pub(crate) const AMBIENT_C: f64 = 25.0;
const HEAT_CAPACITY_J_PER_K: f64 = 100.0;
const COOLING_W_PER_K: f64 = 0.8;
const MAX_WINDING_C: f64 = 150.0;

pub(crate) struct Winding {
    pub temperature_c: f64,
    copper_loss_j: f64,
}

pub(crate) struct DbcInverter {
    stage: PowerStage,
    winding: Winding,
    logic: Logic,
    /// A fault whose cause is still there, so that a reset does not clear it.
    lasting_fault: Option<u16>,
    ticks: u64,
    /// In place of its usual one.
    timeout_ms: Option<u32>,
    speed_clamp_rpm: f64,
}

impl DbcInverter {
    pub fn new(role: Role, config: &RigConfig) -> Self {
        Self {
            stage: PowerStage::new(role, config),
            winding: Winding::default(),
            logic: Logic::default(),
            lasting_fault: None,
            ticks: 0,
            timeout_ms: None,
            speed_clamp_rpm: f64::MAX,
        }
    }

    /// Its address and its command timeout.
    fn settings(&self) -> (u16, u32) {
        match self.role() {
            Role::Dut => (0, self.timeout_ms.unwrap_or(DUT_TIMEOUT_MS)),
            _ => (LOAD_ADDRESS, self.timeout_ms.unwrap_or(LOAD_TIMEOUT_MS)),
        }
    }

    /// The slow loop, once a millisecond: protection, and the frames that are due.
    fn cycle(&mut self, around: &Surroundings, outbox: &mut Vec<CanFrame>) {
        let ((address, timeout_ms), ms) = (self.settings(), self.ticks / TICKS_PER_MS);
        let (speed_rpm, torque_nm) = (self.stage.speed_rpm(around), self.stage.torque_nm(around));
        self.logic.supervise(around.wall_ms, timeout_ms, speed_rpm);
        if let Some(state) = self.stage.electrical_state() {
            self.winding.warm(around.plant.energy().copper_loss_j);
            if self.winding.temperature_c > MAX_WINDING_C {
                self.logic.trip(logic::WINDING_TOO_HOT);
            }
            if around.dc_link_v > MAX_DC_LINK_V {
                self.logic.trip(logic::OVERVOLTAGE);
            }
            if ms % 10 == 3 {
                outbox.push(frames::electrical(state.current_a, state.applied_v));
            }
            if ms % 20 == 7 {
                outbox.push(frames::health(
                    (ms / 20 % 2) as u8,
                    self.winding.temperature_c,
                    (ms / 1000) as u32,
                ));
            }
        }
        if ms % 4 == 0 {
            outbox.push(frames::motion(address, (ms / 4) as u8, speed_rpm, torque_nm));
        }
        if ms % 10 == 1 {
            let (counter, state) = ((ms / 10 % 16) as u8, self.logic.state());
            outbox.push(frames::status(
                address,
                counter,
                state,
                self.logic.fault,
                around.dc_link_v,
            ));
        }
    }
}

impl Default for Winding {
    fn default() -> Self {
        Self { temperature_c: AMBIENT_C, copper_loss_j: 0.0 }
    }
}

impl Winding {
    /// `copper_loss_j` is all since the start.
    pub fn warm(&mut self, copper_loss_j: f64) {
        let heat_j = copper_loss_j - std::mem::replace(&mut self.copper_loss_j, copper_loss_j);
        let cooling_w = COOLING_W_PER_K * (self.temperature_c - AMBIENT_C);
        self.temperature_c +=
            (heat_j - cooling_w * TICKS_PER_MS as f64 * TICK_S) / HEAT_CAPACITY_J_PER_K;
    }
}

impl Device for DbcInverter {
    fn role(&self) -> Role {
        self.stage.role()
    }

    fn is_energised(&self) -> bool {
        self.logic.is_running()
    }

    fn setpoint(&self) -> Setpoint {
        self.logic.request().setpoint()
    }

    fn misconfigure(&mut self, setting: WrongSetting) {
        match setting {
            WrongSetting::CommandTimeoutMs(timeout_ms) => self.timeout_ms = Some(timeout_ms),
            WrongSetting::SpeedClampRpm(most_rpm) => self.speed_clamp_rpm = most_rpm,
        }
    }

    fn reboot(&mut self) {
        (self.logic, self.ticks) = (Logic::default(), 0);
    }

    fn trip(&mut self, error_code: u16, lasting: bool) {
        self.lasting_fault = lasting.then_some(error_code);
        self.logic.trip(error_code);
    }
}

impl CanDevice for DbcInverter {
    fn receive(&mut self, frame: &CanFrame, wall_ms: u32) {
        if let Some(mut command) = Command::read(frame, self.settings().0) {
            if let Request::SpeedRpm(speed_rpm) = &mut command.request {
                *speed_rpm = speed_rpm.clamp(-self.speed_clamp_rpm, self.speed_clamp_rpm);
            }
            self.logic.receive(command, wall_ms);
        }
        if let Some(code) = self.lasting_fault {
            self.logic.trip(code);
        }
    }

    fn tick(&mut self, around: &mut Surroundings, outbox: &mut Vec<CanFrame>) {
        self.ticks += 1;
        if self.ticks.is_multiple_of(TICKS_PER_MS) {
            self.cycle(around, outbox);
        }
        self.stage.tick(self.logic.request(), around);
    }
}
