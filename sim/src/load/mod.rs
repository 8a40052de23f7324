//! The virtual load drive: CiA 402 over CANopen, with the torque transducer on an analogue input.

mod dictionary;
mod model;
pub(crate) mod motion;
mod node;
mod pdo;
mod power_states;
mod sdo;

use dictionary::{self as od, Dictionary};
pub use model::LoadModel;
use motion::{Demand, Motion};
use node::{Node, Received};
use power_states::{PowerState, PowerStates};
use prony_proto::Setpoint;
use prony_proto::can::CanFrame;

use crate::RAD_S_PER_RPM;
use crate::plant::Plant;
use crate::rig::RigConfig;
use crate::twin::{CanDevice, Device, Role, Surroundings};

pub(crate) const RATED_TORQUE_NM: f64 = 20.0;
const TORQUE_UNIT_NM: f64 = RATED_TORQUE_NM / 1e3;
const PEAK_TORQUE_COUNTS: i64 = 2000;
const TRANSDUCER_UNIT_NM: f64 = 1e-3;
const STANDSTILL_RAD_S: f64 = RAD_S_PER_RPM;
const HEARTBEAT_ERROR: u16 = 0x8130;
const BUS_ERROR: u16 = 0x8120;
const LATE_COMMAND_ERROR: u16 = 0x8250;
const INTERNAL_LIMIT: u16 = 1 << 11;
/// How long after a reset the drive finds the cause of a lasting fault again.
const RELAPSE_CYCLES: u32 = 30;
/// The drive's slow loop, which serves CANopen and the state machine, runs once a millisecond.
const TICKS_PER_CYCLE: u32 = 1_000_000 / crate::TICK_NS;

pub(crate) struct LoadDrive {
    node: Node,
    states: PowerStates,
    motion: Motion,
    torque_unit_nm: f64,
    demand: Demand,
    targets_at_sync: Targets,
    /// A fault whose cause is still there, so that a reset does not clear it.
    lasting_fault: Option<u16>,
    relapse_cycles: u32,
    /// Wall time of the last receive PDO.
    commanded_ms: u32,
    ticks: u32,
}

impl Device for LoadDrive {
    fn role(&self) -> Role {
        Role::Load
    }

    fn is_energised(&self) -> bool {
        use PowerState::*;
        matches!(self.states.state(), OperationEnabled | QuickStopActive | FaultReactionActive)
    }

    fn setpoint(&self) -> Setpoint {
        match self.demand {
            Demand::Off => Setpoint::Off,
            Demand::TorqueNm(torque_nm) => Setpoint::TorqueNm(torque_nm as f32),
            Demand::Speed { target_rad_s, .. } => {
                Setpoint::SpeedRpm((target_rad_s / RAD_S_PER_RPM) as f32)
            }
        }
    }

    fn reboot(&mut self) {
        self.node = Node::boot(self.node.id, self.node.model);
        self.states = PowerStates::default();
    }

    fn trip(&mut self, error_code: u16, lasting: bool) {
        self.lasting_fault = lasting.then_some(error_code);
        self.states.trip();
        self.report(error_code);
    }
}

impl CanDevice for LoadDrive {
    fn receive(&mut self, frame: &CanFrame, wall_ms: u32) {
        let was_faulted = self.states.state() == PowerState::Fault;
        let old_controlword = self.node.dictionary.get(od::CONTROLWORD);
        let received = self.node.receive(frame, wall_ms);
        let dictionary = &self.node.dictionary;
        match received {
            Received::Reset => self.states = PowerStates::default(),
            Received::CommunicationReset => self.states.ignores_fault_reset = false,
            Received::Sync => self.targets_at_sync = Targets::of(dictionary),
            Received::Handled => {}
        }
        self.states.holds_after_quick_stop = dictionary.get(od::QUICK_STOP_OPTION) > 4;
        // Each controlword counts, also when two come within one cycle. One that only stands in
        // the dictionary does not end a quick stop.
        let controlword = dictionary.get(od::CONTROLWORD);
        let is_pdo = self.node.is_receive_pdo(frame);
        if is_pdo {
            self.commanded_ms = wall_ms;
        }
        let is_command = controlword != old_controlword || is_pdo;
        if is_command || self.states.state() != PowerState::QuickStopActive {
            self.states.command(controlword as u16);
        }
        if was_faulted && self.states.state() != PowerState::Fault {
            self.node.emergency(0);
            self.relapse_cycles = RELAPSE_CYCLES;
        }
        self.show_state();
    }

    fn tick(&mut self, around: &mut Surroundings, outbox: &mut Vec<CanFrame>) {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks.is_multiple_of(TICKS_PER_CYCLE) {
            self.cycle(around.plant, around.sensors.shaft_torque_nm(around.plant), around.wall_ms);
        }
        around.load = self.motion.tick(self.demand, around.plant.speed_rad_s());
        outbox.append(&mut self.node.outbox);
    }
}

impl LoadDrive {
    pub fn new(node_id: u8, config: &RigConfig) -> Self {
        let inertia_kg_m2 = config.shaft.dut_inertia_kg_m2 + config.shaft.load_inertia_kg_m2;
        Self {
            node: Node::boot(node_id, config.load_model),
            states: PowerStates::default(),
            motion: Motion::new(inertia_kg_m2, config.rigid_load)
                .only_braking(config.load_is_brake),
            torque_unit_nm: config.load_rated_torque_nm / 1e3,
            demand: Demand::Off,
            targets_at_sync: Targets::default(),
            lasting_fault: None,
            relapse_cycles: 0,
            commanded_ms: 0,
            ticks: 0,
        }
    }

    fn show_state(&mut self) {
        if self.node.model == LoadModel::Ipos && self.states.state() == PowerState::QuickStopActive
        {
            self.states.disable();
        }
        let limited = if self.motion.is_limited() { INTERNAL_LIMIT } else { 0 };
        self.node.dictionary.set(od::STATUSWORD, (self.states.statusword() | limited).into());
    }

    fn report(&mut self, error_code: u16) {
        self.node.emergency(error_code);
        if self.node.model == LoadModel::Epos4 && matches!(error_code, HEARTBEAT_ERROR | BUS_ERROR)
        {
            self.node.go_pre_operational();
            self.states.ignores_fault_reset = true;
        }
    }

    fn on_master_lost(&mut self) {
        let reaction = self.node.dictionary.get(od::ABORT_CONNECTION_OPTION);
        match (self.node.model == LoadModel::Epos4, self.is_energised(), reaction) {
            (true, true, 3) => self.states.brake_and_trip(),
            (true, ..) | (false, true, 1) => self.states.trip(),
            (false, true, 2) => self.states.disable(),
            (false, true, 3) => self.states.quick_stop(),
            (false, true, _) => {}
            (false, false, _) => return,
        }
        self.report(HEARTBEAT_ERROR);
    }

    fn is_command_late(&self, wall_ms: u32) -> bool {
        let dictionary = &self.node.dictionary;
        let period_ms = dictionary.get(od::INTERPOLATION_PERIOD);
        self.states.state() == PowerState::OperationEnabled
            && matches!(dictionary.get(od::MODE), od::CYCLIC_VELOCITY | od::CYCLIC_TORQUE)
            && period_ms > 0
            && i64::from(wall_ms.wrapping_sub(self.commanded_ms)) > period_ms
    }

    fn cycle(&mut self, plant: &Plant, transducer_nm: f64, wall_ms: u32) {
        if self.node.master_lost(wall_ms) {
            self.on_master_lost();
        }
        if self.is_command_late(wall_ms) {
            self.states.trip();
            self.report(LATE_COMMAND_ERROR);
        }
        self.relapse_cycles = self.relapse_cycles.saturating_sub(1);
        if let Some(error_code) = self.lasting_fault
            && self.relapse_cycles == 0
            && self.states.state() != PowerState::Fault
        {
            self.trip(error_code, true);
        }
        match self.states.state() {
            _ if plant.speed_rad_s().abs() >= STANDSTILL_RAD_S => {}
            PowerState::QuickStopActive if !self.states.holds_after_quick_stop => {
                self.states.disable()
            }
            PowerState::FaultReactionActive => self.states.trip(),
            _ => {}
        }
        self.show_state();
        self.demand = self.demand();

        let velocity_unit_rad_s = self.velocity_unit_rad_s();
        let dictionary = &mut self.node.dictionary;
        let limit = dictionary.entry(od::MAX_TORQUE).map(|_| dictionary.get(od::MAX_TORQUE));
        let limit = limit.unwrap_or(PEAK_TORQUE_COUNTS).min(PEAK_TORQUE_COUNTS);
        self.motion.limit_nm = limit as f64 * self.torque_unit_nm;
        let counts = |value: f64, unit: f64| (value / unit).round() as i64;
        dictionary.set(od::MODE_DISPLAY, dictionary.get(od::MODE));
        dictionary.set(od::VELOCITY, counts(plant.speed_rad_s(), velocity_unit_rad_s));
        dictionary.set(od::TORQUE, counts(plant.load_torque_nm(), self.torque_unit_nm));
        dictionary.set(od::TRANSDUCER, counts(transducer_nm, TRANSDUCER_UNIT_NM));
        self.node.cycle();
    }

    fn velocity_unit_rad_s(&self) -> f64 {
        self.node.model.velocity_unit_rpm() * RAD_S_PER_RPM
    }

    /// The profile modes follow their targets at once, and the cyclic modes from the next SYNC.
    fn demand(&self) -> Demand {
        let dictionary = &self.node.dictionary;
        // The vendor's acceleration unit is 1 rpm/s.
        let speed = |target: i64, acceleration| Demand::Speed {
            target_rad_s: target as f64 * self.velocity_unit_rad_s(),
            acceleration_rad_s2: dictionary.get(acceleration) as f64 * RAD_S_PER_RPM,
        };
        let torque = |target: i64| Demand::TorqueNm(target as f64 * self.torque_unit_nm);
        let (now, at_sync) = (Targets::of(dictionary), self.targets_at_sync);
        match (self.states.state(), dictionary.get(od::MODE)) {
            (PowerState::QuickStopActive | PowerState::FaultReactionActive, _) => {
                speed(0, od::QUICK_STOP_DECELERATION)
            }
            (PowerState::OperationEnabled, mode) => match mode {
                od::PROFILE_VELOCITY => speed(now.velocity, od::PROFILE_ACCELERATION),
                od::CYCLIC_VELOCITY => speed(at_sync.velocity, od::PROFILE_ACCELERATION),
                od::PROFILE_TORQUE => torque(now.torque),
                od::CYCLIC_TORQUE => torque(at_sync.torque + dictionary.get(od::TORQUE_OFFSET)),
                _ => Demand::Off,
            },
            _ => Demand::Off,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Targets {
    velocity: i64,
    torque: i64,
}

impl Targets {
    fn of(dictionary: &Dictionary) -> Self {
        Self {
            velocity: dictionary.get(od::TARGET_VELOCITY),
            torque: dictionary.get(od::TARGET_TORQUE),
        }
    }
}
