//! Sensors with noise and finite resolution.

use std::f64::consts::TAU;

use prony_control::{Angle, Measurement};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;

use crate::plant::Plant;

/// Noise is the standard deviation of one reading. The default is a perfect set of sensors.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SensorErrors {
    pub current_noise_a: f64,
    pub current_step_a: f64,
    /// Counts a turn; 0 for an exact angle.
    pub encoder_counts: u32,
    pub dc_link_noise_v: f64,
    pub torque_noise_nm: f64,
    /// What the transducer reads without torque.
    pub torque_offset_nm: f64,
    /// How much too high it reads.
    pub torque_gain_percent: f64,
    /// Of one update of the power analyser.
    pub power_noise_w: f64,
    /// How much too high the analyser reads current, and so power.
    pub power_gain_percent: f64,
}

pub(crate) struct Sensors {
    pub errors: SensorErrors,
    random: SmallRng,
}

fn quantised(value: f64, step: f64) -> f64 {
    if step <= 0.0 {
        return value;
    }
    // `round` is a call into the maths library on most x86 builds, and this is in every tick.
    let steps = value / step;
    (steps + 0.5f64.copysign(steps)) as i64 as f64 * step
}

fn gain(error_percent: f64) -> f64 {
    1.0 + error_percent / 100.0
}

impl Sensors {
    pub fn new(errors: SensorErrors, seed: u64) -> Self {
        Self { errors, random: SmallRng::seed_from_u64(seed) }
    }

    fn noisy(&mut self, value: f64, deviation: f64) -> f64 {
        if deviation > 0.0 {
            value + deviation * self.random.sample::<f64, _>(StandardNormal)
        } else {
            value
        }
    }

    /// What the DUT's converters and encoder read.
    pub fn dut(&mut self, plant: &Plant, dc_link_v: f64) -> Measurement {
        let errors = self.errors;
        let phase_currents_a = plant.phase_currents_a().map(|current_a| {
            quantised(self.noisy(current_a, errors.current_noise_a), errors.current_step_a) as f32
        });
        let step_turns = match errors.encoder_counts {
            0 => 0.0,
            counts => 1.0 / f64::from(counts),
        };
        let turns = quantised(plant.angle_rad() / TAU, step_turns);
        Measurement {
            phase_currents_a,
            rotor_angle: Angle((turns * 2f64.powi(32)) as u64 as u32),
            dc_link_v: self.noisy(dc_link_v, errors.dc_link_noise_v) as f32,
        }
    }

    /// What the transducer between the two machines reads.
    pub fn shaft_torque_nm(&mut self, plant: &Plant) -> f64 {
        self.transducer_nm(plant.shaft_torque_nm())
    }

    pub fn transducer_nm(&mut self, torque_nm: f64) -> f64 {
        let SensorErrors { torque_noise_nm, torque_offset_nm, torque_gain_percent, .. } =
            self.errors;
        self.noisy(torque_nm * gain(torque_gain_percent) + torque_offset_nm, torque_noise_nm)
    }

    /// What the power analyser makes of a current and a power.
    pub fn analyser(&mut self, current_a: f64, power_w: f64) -> (f64, f64) {
        let gain = gain(self.errors.power_gain_percent);
        (current_a * gain, self.noisy(power_w * gain, self.errors.power_noise_w))
    }
}
