//! The load machine's speed and torque loops.

use crate::plant::LoadAction;
use crate::{RAD_S_PER_RPM, TICK_S};

const TORQUE_LAG_S: f64 = 0.5e-3;
/// Critically damped at this frequency, 8.4 Nm on 0.05 kg·m² moves the speed by about 5 rpm.
const SPEED_LOOP_RAD_S: f64 = 120.0;
/// Smooths the staircase that a host's ramp arrives as.
const SMOOTHING_S: f64 = 5e-3;
/// Ends the smoothing's exponential tail, so that the target is met exactly.
const LEAST_ACCELERATION_RAD_S2: f64 = 100.0 * RAD_S_PER_RPM;

#[derive(Clone, Copy)]
pub enum Demand {
    Off,
    TorqueNm(f64),
    Speed { target_rad_s: f64, acceleration_rad_s2: f64 },
}

pub struct Motion {
    inertia_kg_m2: f64,
    rigid: bool,
    only_brakes: bool,
    reference_rad_s: f64,
    last_speed_rad_s: f64,
    demand_nm: f64,
    torque_nm: f64,
    pub limit_nm: f64,
}

impl Motion {
    pub fn new(inertia_kg_m2: f64, rigid: bool) -> Self {
        Self {
            inertia_kg_m2,
            rigid,
            only_brakes: false,
            reference_rad_s: 0.0,
            last_speed_rad_s: 0.0,
            demand_nm: 0.0,
            torque_nm: 0.0,
            limit_nm: super::PEAK_TORQUE_COUNTS as f64 * super::TORQUE_UNIT_NM,
        }
    }

    pub fn only_braking(self, only_brakes: bool) -> Self {
        Self { only_brakes, rigid: self.rigid && !only_brakes, ..self }
    }

    pub fn is_limited(&self) -> bool {
        self.demand_nm.abs() >= self.limit_nm
    }

    pub fn tick(&mut self, demand: Demand, speed_rad_s: f64) -> LoadAction {
        let speed_change_rad_s = speed_rad_s - self.last_speed_rad_s;
        self.last_speed_rad_s = speed_rad_s;
        let demand_nm = match demand {
            Demand::Off => 0.0,
            Demand::TorqueNm(torque_nm) => torque_nm,
            Demand::Speed { target_rad_s, acceleration_rad_s2 } => {
                let distance_rad_s = target_rad_s - self.reference_rad_s;
                let smooth = (distance_rad_s.abs() / SMOOTHING_S).max(LEAST_ACCELERATION_RAD_S2);
                let reach_rad_s = smooth.min(acceleration_rad_s2) * TICK_S;
                self.reference_rad_s += distance_rad_s.clamp(-reach_rad_s, reach_rad_s);
                if self.rigid {
                    return LoadAction::HoldSpeedRadS(self.reference_rad_s);
                }
                // Incremental, and proportional on the speed alone: no wind-up, no overshoot.
                let integral = SPEED_LOOP_RAD_S * (self.reference_rad_s - speed_rad_s) * TICK_S;
                let gain = self.inertia_kg_m2 * SPEED_LOOP_RAD_S;
                self.demand_nm + gain * (integral - 2.0 * speed_change_rad_s)
            }
        };
        if !matches!(demand, Demand::Speed { .. }) {
            self.reference_rad_s = speed_rad_s;
        }
        let would_drive = self.only_brakes && demand_nm * speed_rad_s >= 0.0;
        let demand_nm = if would_drive { 0.0 } else { demand_nm };
        self.demand_nm = demand_nm.clamp(-self.limit_nm, self.limit_nm);
        let error_nm = self.demand_nm - self.torque_nm;
        self.torque_nm = if self.rigid || error_nm.abs() < 1e-9 {
            self.demand_nm
        } else {
            self.torque_nm + error_nm * TICK_S / TORQUE_LAG_S
        };
        LoadAction::TorqueNm(self.torque_nm)
    }
}
