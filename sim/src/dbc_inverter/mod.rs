//! A third-party style inverter that a host knows only by its DBC file. It drives the machine
//! under test, or at another address the load machine.

mod frames;
mod logic;

use frames::{Command, Request};
use logic::Logic;
use prony_control::{FieldOriented, FocPi, Parameters, Reference, State};
use prony_proto::Setpoint;
use prony_proto::can::CanFrame;

use crate::load::motion::{Demand, Motion};
use crate::plant::Inverter;
use crate::rig::RigConfig;
use crate::twin::{CanDevice, Device, Role, Surroundings};
use crate::{RAD_S_PER_RPM, TICK_NS, TICK_S, WrongSetting};

const TICKS_PER_MS: u64 = 1_000_000 / TICK_NS as u64;
const DUT_TIMEOUT_MS: u32 = 180;
/// Later than any DUT's, so that the load is the last to let go.
const LOAD_TIMEOUT_MS: u32 = 220;
const LOAD_ADDRESS: u16 = 0x10;
const LOAD_ACCELERATION_RAD_S2: f64 = 10_000.0 * RAD_S_PER_RPM;
const MAX_DC_LINK_V: f64 = 680.0;

// One thermal mass, heated by the copper loss. Assumed, and small so that a short run shows it.
const AMBIENT_C: f64 = 25.0;
const HEAT_CAPACITY_J_PER_K: f64 = 100.0;
const COOLING_W_PER_K: f64 = 0.8;
const MAX_WINDING_C: f64 = 150.0;

struct DutStage {
    loops: FieldOriented<FocPi>,
    state: State,
    /// Written in the last period, and in force in this one.
    pending: Inverter,
    winding_c: f64,
    copper_loss_j: f64,
}

enum Stage {
    Dut(Box<DutStage>),
    Load(Motion),
}

pub(crate) struct DbcInverter {
    stage: Stage,
    logic: Logic,
    /// A fault whose cause is still there, so that a reset does not clear it.
    lasting_fault: Option<u16>,
    ticks: u64,
    /// In place of its usual one.
    timeout_ms: Option<u32>,
    speed_clamp_rpm: f64,
}

impl DbcInverter {
    pub fn dut() -> Self {
        let parameters = Parameters::default();
        Self::new(Stage::Dut(Box::new(DutStage {
            loops: FieldOriented::new(FocPi::new(&parameters), &parameters),
            state: State::default(),
            pending: Inverter::Off,
            winding_c: AMBIENT_C,
            copper_loss_j: 0.0,
        })))
    }

    pub fn load(config: &RigConfig) -> Self {
        Self::new(Stage::Load(Motion::new(config.shaft.inertia_kg_m2(), config.rigid_load)))
    }

    fn new(stage: Stage) -> Self {
        Self {
            stage,
            logic: Logic::default(),
            lasting_fault: None,
            ticks: 0,
            timeout_ms: None,
            speed_clamp_rpm: f64::MAX,
        }
    }

    /// Its address and its command timeout.
    fn settings(&self) -> (u16, u32) {
        match self.stage {
            Stage::Dut(_) => (0, self.timeout_ms.unwrap_or(DUT_TIMEOUT_MS)),
            Stage::Load(_) => (LOAD_ADDRESS, self.timeout_ms.unwrap_or(LOAD_TIMEOUT_MS)),
        }
    }

    /// The slow loop, once a millisecond: protection, and the frames that are due.
    fn cycle(&mut self, around: &Surroundings, outbox: &mut Vec<CanFrame>) {
        let ((address, timeout_ms), ms) = (self.settings(), self.ticks / TICKS_PER_MS);
        let (speed_rad_s, torque_nm) = match &self.stage {
            Stage::Dut(dut) => (dut.state.speed_rad_s.into(), dut.state.torque_nm.into()),
            Stage::Load(_) => (around.plant.speed_rad_s(), around.plant.load_torque_nm()),
        };
        let speed_rpm = speed_rad_s / RAD_S_PER_RPM;
        self.logic.supervise(around.wall_ms, timeout_ms, speed_rpm);
        if let Stage::Dut(dut) = &mut self.stage {
            dut.warm(around.plant.energy().copper_loss_j);
            if dut.winding_c > MAX_WINDING_C {
                self.logic.trip(logic::WINDING_TOO_HOT);
            }
            if around.dc_link_v > MAX_DC_LINK_V {
                self.logic.trip(logic::OVERVOLTAGE);
            }
            if ms % 10 == 3 {
                outbox.push(frames::electrical(dut.state.current_a, dut.state.applied_v));
            }
            if ms % 20 == 7 {
                outbox.push(frames::health((ms / 20 % 2) as u8, dut.winding_c, (ms / 1000) as u32));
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

impl DutStage {
    fn tick(&mut self, request: Request, around: &mut Surroundings) -> Inverter {
        self.state = self.loops.observe(&around.sensors.dut(around.plant, around.dc_link_v));
        let reference = match request {
            Request::TorqueNm(torque_nm) => Reference::TorqueNm(torque_nm as f32),
            Request::SpeedRpm(speed_rpm) => {
                Reference::SpeedRadS((speed_rpm * RAD_S_PER_RPM) as f32)
            }
            Request::Standby => {
                self.loops.idle();
                self.pending = Inverter::Off;
                return Inverter::Off;
            }
        };
        let duties = self.loops.control(&self.state, reference).duties;
        std::mem::replace(&mut self.pending, Inverter::Duties(duties))
    }

    /// `copper_loss_j` is all since the start.
    fn warm(&mut self, copper_loss_j: f64) {
        let heat_j = copper_loss_j - std::mem::replace(&mut self.copper_loss_j, copper_loss_j);
        let cooling_w = COOLING_W_PER_K * (self.winding_c - AMBIENT_C);
        self.winding_c +=
            (heat_j - cooling_w * TICKS_PER_MS as f64 * TICK_S) / HEAT_CAPACITY_J_PER_K;
    }
}

impl Device for DbcInverter {
    fn role(&self) -> Role {
        if matches!(self.stage, Stage::Dut(_)) { Role::Dut } else { Role::Load }
    }

    fn is_energised(&self) -> bool {
        self.logic.is_running()
    }

    fn setpoint(&self) -> Setpoint {
        match self.logic.request() {
            Request::Standby => Setpoint::Off,
            Request::TorqueNm(torque_nm) => Setpoint::TorqueNm(torque_nm as f32),
            Request::SpeedRpm(speed_rpm) => Setpoint::SpeedRpm(speed_rpm as f32),
        }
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
        match (&mut self.stage, self.logic.request()) {
            (Stage::Dut(dut), request) => around.inverter = dut.tick(request, around),
            (Stage::Load(motion), request) => {
                let demand = match request {
                    Request::Standby => Demand::Off,
                    Request::TorqueNm(torque_nm) => Demand::TorqueNm(torque_nm),
                    Request::SpeedRpm(speed_rpm) => Demand::Speed {
                        target_rad_s: speed_rpm * RAD_S_PER_RPM,
                        acceleration_rad_s2: LOAD_ACCELERATION_RAD_S2,
                    },
                };
                around.load = motion.tick(demand, around.plant.speed_rad_s());
            }
        }
    }
}
