//! What a third-party drive does to the plant, whatever its protocol: it runs the machine under
//! test with PI field-oriented control, or it runs the load machine.

use prony_control::{FieldOriented, FocPi, Parameters, Reference, State};
use prony_proto::Setpoint;

use crate::load::motion::{Demand, Motion};
use crate::plant::Inverter;
use crate::rig::RigConfig;
use crate::twin::{Role, Surroundings};
use crate::{RAD_S_PER_RPM, TICK_S};

const LOAD_ACCELERATION_RAD_S2: f64 = 10_000.0 * RAD_S_PER_RPM;
const LOAD_PEAK_TORQUE_NM: f64 = 40.0;

/// Positive turns the shaft forward, in either role.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Request {
    #[default]
    Standby,
    TorqueNm(f64),
    SpeedRpm(f64),
}

impl Request {
    pub fn setpoint(self) -> Setpoint {
        match self {
            Self::Standby => Setpoint::Off,
            Self::TorqueNm(torque_nm) => Setpoint::TorqueNm(torque_nm as f32),
            Self::SpeedRpm(speed_rpm) => Setpoint::SpeedRpm(speed_rpm as f32),
        }
    }
}

/// The torques that a drive's own limits leave it.
#[derive(Clone, Copy, PartialEq)]
pub struct TorqueRange {
    pub min_nm: f64,
    pub max_nm: f64,
}

impl TorqueRange {
    pub const UNLIMITED: Self = Self { min_nm: f64::NEG_INFINITY, max_nm: f64::INFINITY };

    pub fn clamp(self, torque_nm: f64) -> f64 {
        torque_nm.max(self.min_nm).min(self.max_nm)
    }
}

pub struct DutStage {
    loops: FieldOriented<FocPi>,
    state: State,
    /// Written in the last period, and in force in this one.
    pending: Inverter,
    /// Of the speed loop that keeps to a [`TorqueRange`], which the controller's own cannot.
    integral_nm: f64,
}

pub enum PowerStage {
    Dut(Box<DutStage>),
    Load(Motion),
}

impl PowerStage {
    pub fn new(role: Role, config: &RigConfig) -> Self {
        if role != Role::Dut {
            return Self::Load(Motion::new(config.shaft.inertia_kg_m2(), config.rigid_load));
        }
        let parameters = Parameters::default();
        Self::Dut(Box::new(DutStage {
            loops: FieldOriented::new(FocPi::new(&parameters), &parameters),
            state: State::default(),
            pending: Inverter::Off,
            integral_nm: 0.0,
        }))
    }

    pub fn role(&self) -> Role {
        if matches!(self, Self::Dut(_)) { Role::Dut } else { Role::Load }
    }

    /// Only the machine under test has currents and voltages.
    pub fn electrical_state(&self) -> Option<&State> {
        match self {
            Self::Dut(dut) => Some(&dut.state),
            Self::Load(_) => None,
        }
    }

    /// As the drive measures it.
    pub fn speed_rpm(&self, around: &Surroundings) -> f64 {
        let measured = self.electrical_state().map(|state| state.speed_rad_s.into());
        measured.unwrap_or_else(|| around.plant.speed_rad_s()) / RAD_S_PER_RPM
    }

    /// As the drive estimates it.
    pub fn torque_nm(&self, around: &Surroundings) -> f64 {
        let estimated = self.electrical_state().map(|state| state.torque_nm.into());
        estimated.unwrap_or_else(|| around.plant.load_torque_nm())
    }

    /// Called in every tick.
    pub fn tick(&mut self, request: Request, around: &mut Surroundings) {
        self.tick_within(request, TorqueRange::UNLIMITED, around);
    }

    /// As [`Self::tick`], for a drive that limits its torque. A load's speed loop takes the larger
    /// end of the range for both signs.
    pub fn tick_within(&mut self, request: Request, range: TorqueRange, around: &mut Surroundings) {
        match self {
            Self::Dut(dut) => around.inverter = dut.tick(request, range, around),
            Self::Load(motion) => {
                motion.limit_nm = range.max_nm.max(-range.min_nm).min(LOAD_PEAK_TORQUE_NM);
                let demand = match request {
                    Request::Standby => Demand::Off,
                    Request::TorqueNm(torque_nm) => Demand::TorqueNm(range.clamp(torque_nm)),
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

impl DutStage {
    fn tick(
        &mut self,
        request: Request,
        range: TorqueRange,
        around: &mut Surroundings,
    ) -> Inverter {
        self.state = self.loops.observe(&around.sensors.dut(around.plant, around.dc_link_v));
        let reference = match request {
            Request::TorqueNm(torque_nm) => {
                self.integral_nm = range.clamp(torque_nm);
                Reference::TorqueNm(self.integral_nm as f32)
            }
            Request::SpeedRpm(speed_rpm) if range == TorqueRange::UNLIMITED => {
                Reference::SpeedRadS((speed_rpm * RAD_S_PER_RPM) as f32)
            }
            Request::SpeedRpm(speed_rpm) => {
                Reference::TorqueNm(self.limited_speed_loop_nm(speed_rpm, range) as f32)
            }
            Request::Standby => {
                self.loops.idle();
                (self.pending, self.integral_nm) = (Inverter::Off, 0.0);
                return Inverter::Off;
            }
        };
        let duties = self.loops.control(&self.state, reference).duties;
        std::mem::replace(&mut self.pending, Inverter::Duties(duties))
    }

    fn limited_speed_loop_nm(&mut self, speed_rpm: f64, range: TorqueRange) -> f64 {
        let parameters = self.loops.parameters();
        let most_nm = f64::from(parameters.max_torque_nm());
        let possible = |torque_nm| range.clamp(torque_nm).clamp(-most_nm, most_nm);
        let error_rad_s = speed_rpm * RAD_S_PER_RPM - f64::from(self.state.speed_rad_s);
        self.integral_nm = possible(self.integral_nm);
        let wanted_nm =
            f64::from(parameters.speed_kp_nm_s_per_rad) * error_rad_s + self.integral_nm;
        if possible(wanted_nm) == wanted_nm {
            self.integral_nm += f64::from(parameters.speed_ki_nm_per_rad) * error_rad_s * TICK_S;
        }
        possible(wanted_nm)
    }
}
