//! The paper's loss model of a permanent magnet machine. Currents are peak values.

use prony_base::{MACHINE_DATA, SensorError};

/// NaN for what is not known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Machine {
    pub resistance_ohm: f64,
    pub inductance_d_h: f64,
    pub inductance_q_h: f64,
    pub flux_vs: f64,
    pub iron_loss_a_per_vs: f64,
    pub pole_pairs: f64,
}

impl Machine {
    /// `datum` is asked for each name of [`MACHINE_DATA`].
    pub fn new(datum: impl Fn(&str) -> Option<f64>) -> Self {
        let [
            resistance_ohm,
            inductance_d_h,
            inductance_q_h,
            flux_vs,
            iron_loss_a_per_vs,
            pole_pairs,
        ] = MACHINE_DATA.map(|name| datum(name).unwrap_or(f64::NAN));
        Self {
            resistance_ohm,
            inductance_d_h,
            inductance_q_h,
            flux_vs,
            iron_loss_a_per_vs,
            pole_pairs,
        }
    }

    pub(super) fn distorted(mut self, error: &SensorError) -> Self {
        self.resistance_ohm += error.on("resistance", self.resistance_ohm);
        self.iron_loss_a_per_vs += error.on("iron_loss", self.iron_loss_a_per_vs);
        self
    }

    fn stator_flux_vs(&self, id_a: f64, iq_a: f64) -> (f64, f64) {
        (self.inductance_d_h * id_a + self.flux_vs, self.inductance_q_h * iq_a)
    }

    pub fn copper_w(&self, id_a: f64, iq_a: f64) -> f64 {
        1.5 * self.resistance_ohm * (id_a * id_a + iq_a * iq_a)
    }

    pub fn air_gap_torque_nm(&self, id_a: f64, iq_a: f64) -> f64 {
        let (d_vs, q_vs) = self.stator_flux_vs(id_a, iq_a);
        1.5 * self.pole_pairs * (d_vs * iq_a - q_vs * id_a)
    }

    /// The iron loss over the shaft's speed.
    pub fn iron_drag_nm(&self, id_a: f64, iq_a: f64) -> f64 {
        let (d_vs, q_vs) = self.stator_flux_vs(id_a, iq_a);
        1.5 * self.pole_pairs * self.iron_loss_a_per_vs * (d_vs * d_vs + q_vs * q_vs)
    }
}
