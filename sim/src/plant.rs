//! The physical bench: an inverter, a permanent magnet machine, and a shaft with a load on it.
//!
//! It shares neither code nor parameters with the controller, so a mistake in one shows against
//! the other.

mod diodes;
mod energy;
mod machine;
mod shaft;
mod vector;
mod windings;

use std::f64::consts::TAU;

pub use energy::Energy;
pub use machine::Machine;
pub use shaft::Shaft;

use shaft::Drag;
use vector::Vector;
use windings::Motion;

/// The most that the rotor may turn (electrical radians), or a current decay (time constants), in
/// one integration step. Longer steps are divided.
const LONGEST_STRIDE: f64 = 0.2;

/// Keeps a step finite in time whatever it is given.
const MOST_SUBSTEPS: u32 = 100_000;

/// What the inverter does during a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Inverter {
    /// Only the diodes conduct.
    Off,
    /// The share of the step that each phase is on the positive rail. Ripple is averaged out.
    Duties([f32; 3]),
}

/// What the load machine does during a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LoadAction {
    /// Positive drives the shaft forward.
    TorqueNm(f64),
    /// Whatever it takes to be at this speed by the end of the step.
    HoldSpeedRadS(f64),
}

/// Starts at rest, at angle zero, without current. Readings are those at the end of the last step.
#[derive(Clone, Debug)]
pub struct Plant {
    machine: Machine,
    shaft: Shaft,
    /// In the rotor frame.
    current_a: Vector,
    angle_rad: f64,
    /// The unit vector along the d axis, in the stator frame.
    d_axis: Vector,
    speed_rad_s: f64,
    acceleration_rad_s2: f64,
    load_torque_nm: f64,
    /// The flows only: what is stored follows from the state.
    flows: Energy,
}

impl Plant {
    pub fn new(machine: Machine, shaft: Shaft) -> Self {
        Self {
            machine,
            shaft,
            current_a: Vector::ZERO,
            angle_rad: 0.0,
            d_axis: Vector::at_angle(0.0),
            speed_rad_s: 0.0,
            acceleration_rad_s2: 0.0,
            load_torque_nm: 0.0,
            flows: Energy::default(),
        }
    }

    /// Advances by `dt_s`, if that is positive.
    pub fn step(&mut self, dt_s: f64, inverter: Inverter, dc_link_v: f64, load: LoadAction) {
        let start_rad_s = self.speed_rad_s;
        let end_rad_s = match load {
            LoadAction::HoldSpeedRadS(speed_rad_s) => speed_rad_s,
            LoadAction::TorqueNm(_) => start_rad_s,
        };
        let rate_per_s = self.machine.fastest_rate_per_s(start_rad_s.abs().max(end_rad_s.abs()));
        let substeps = ((dt_s * rate_per_s / LONGEST_STRIDE).ceil() as u32)
            .clamp(u32::from(dt_s > 0.0), MOST_SUBSTEPS);
        for left in (0..substeps).rev() {
            let load = match load {
                LoadAction::HoldSpeedRadS(_) => {
                    let share_left = f64::from(left) / f64::from(substeps);
                    LoadAction::HoldSpeedRadS(end_rad_s - share_left * (end_rad_s - start_rad_s))
                }
                torque => torque,
            };
            self.substep(dt_s / f64::from(substeps), inverter, dc_link_v, load);
        }
    }

    /// The windings go first, at the present acceleration; the shaft takes their mean torque.
    fn substep(&mut self, dt_s: f64, inverter: Inverter, dc_link_v: f64, load: LoadAction) {
        let start_rad_s = self.speed_rad_s;
        let start_drag = self.drag();
        let motion = Motion {
            d_axis: self.d_axis,
            speed_rad_s: start_rad_s,
            acceleration_rad_s2: self.acceleration_under(load, dt_s),
            dt_s,
        };
        let windings = match inverter {
            Inverter::Off => diodes::advance(&self.machine, self.current_a, dc_link_v, &motion),
            Inverter::Duties(duties) => {
                let terminals_v = duties.map(|duty| f64::from(duty).clamp(0.0, 1.0) * dc_link_v);
                let voltage_v = Vector::from_phases(terminals_v);
                windings::advance(&self.machine, self.current_a, voltage_v, &motion)
            }
        };
        self.current_a = windings.current_a;

        let inertia_kg_m2 = self.shaft.inertia_kg_m2();
        let torque_nm = windings.torque_impulse_nm_s / dt_s;
        let (end_rad_s, drag, load_nm) = match load {
            LoadAction::TorqueNm(load_nm) => {
                let (end_rad_s, drag) =
                    self.shaft.advance(start_rad_s, torque_nm + load_nm, start_drag, dt_s);
                (end_rad_s, drag, load_nm)
            }
            LoadAction::HoldSpeedRadS(end_rad_s) => {
                let drag = self.drag_at(0.5 * (start_rad_s + end_rad_s));
                let inertial_nm = inertia_kg_m2 * motion.acceleration_rad_s2;
                (end_rad_s, drag, inertial_nm + drag.total_nm() - torque_nm)
            }
        };
        let turn_rad = 0.5 * (start_rad_s + end_rad_s) * dt_s;
        self.speed_rad_s = end_rad_s;
        self.turn_by(turn_rad);

        self.flows.electrical_in_j += windings.electrical_in_j;
        self.flows.copper_loss_j += windings.copper_loss_j;
        self.flows.load_in_j += load_nm * turn_rad;
        self.flows.iron_loss_j += drag.iron_nm * turn_rad;
        self.flows.friction_loss_j += drag.friction_nm * turn_rad;

        (self.acceleration_rad_s2, self.load_torque_nm) = match load {
            LoadAction::TorqueNm(load_nm) => (self.acceleration_under(load, dt_s), load_nm),
            LoadAction::HoldSpeedRadS(_) => {
                let inertial_nm = inertia_kg_m2 * motion.acceleration_rad_s2;
                let load_nm = inertial_nm + self.drag().total_nm() - self.air_gap_torque_nm();
                (motion.acceleration_rad_s2, load_nm)
            }
        };
    }

    fn acceleration_under(&self, load: LoadAction, dt_s: f64) -> f64 {
        match load {
            LoadAction::HoldSpeedRadS(speed_rad_s) => (speed_rad_s - self.speed_rad_s) / dt_s,
            LoadAction::TorqueNm(load_nm) => {
                let driving_nm = self.air_gap_torque_nm() + load_nm;
                self.shaft.acceleration_rad_s2(self.speed_rad_s, driving_nm, self.drag())
            }
        }
    }

    fn drag(&self) -> Drag {
        self.drag_at(self.speed_rad_s)
    }

    fn drag_at(&self, speed_rad_s: f64) -> Drag {
        Drag {
            iron_nm: self.machine.iron_drag_nm(self.current_a, speed_rad_s),
            friction_nm: self.shaft.friction_nm(speed_rad_s),
        }
    }

    fn turn_by(&mut self, turn_rad: f64) {
        self.angle_rad += turn_rad;
        if !(0.0..TAU).contains(&self.angle_rad) {
            // A tiny negative angle rounds up to a full turn, hence the second remainder.
            self.angle_rad = self.angle_rad.rem_euclid(TAU) % TAU;
        }
        self.d_axis = Vector::at_angle(f64::from(self.machine.pole_pairs) * self.angle_rad);
    }

    pub fn phase_currents_a(&self) -> [f64; 3] {
        self.current_a.turned_by(self.d_axis).to_phases()
    }

    /// Mechanical, from 0 up to but not including 2π. At zero the magnet lines up with phase a.
    pub fn angle_rad(&self) -> f64 {
        self.angle_rad
    }

    pub fn speed_rad_s(&self) -> f64 {
        self.speed_rad_s
    }

    pub fn current_dq_a(&self) -> (f64, f64) {
        (self.current_a.x, self.current_a.y)
    }

    /// Reluctance included; before iron loss and friction.
    pub fn air_gap_torque_nm(&self) -> f64 {
        self.machine.torque_nm(self.current_a)
    }

    /// What a transducer between the machines reads: positive when the DUT drives forward.
    pub fn shaft_torque_nm(&self) -> f64 {
        self.shaft.load_inertia_kg_m2 * self.acceleration_rad_s2 - self.load_torque_nm
    }

    /// The load machine's own torque: positive when it drives forward.
    pub fn load_torque_nm(&self) -> f64 {
        self.load_torque_nm
    }

    pub(crate) fn electrical_in_j(&self) -> f64 {
        self.flows.electrical_in_j
    }

    pub fn energy(&self) -> Energy {
        Energy {
            magnetic_j: self.machine.magnetic_energy_j(self.current_a),
            kinetic_j: 0.5 * self.shaft.inertia_kg_m2() * self.speed_rad_s.powi(2),
            ..self.flows
        }
    }
}
