//! The inverter's DC side: what it draws, and the capacitor that a supply charges.
//!
//! The plant's inverter is ideal. Its losses are added here, so they change no phase voltage.

use std::f64::consts::FRAC_2_PI;

use crate::TICK_S;
use crate::plant::{Inverter, Plant};

// Assumed, for an IGBT inverter of a few kilowatts.
const CAPACITANCE_F: f64 = 470e-6;
const BLEEDER_OHM: f64 = 47e3;
const FORWARD_DROP_V: f64 = 1.2;
/// The share of a period for which a switch has both the link's voltage and its phase's current.
const SWITCHING_SHARE: f64 = 0.002;
/// An empty link keeps this much, so that a current follows from the power that its diodes pass.
pub const EMPTY_V: f64 = 0.01;

#[derive(Default)]
pub(crate) struct DcLink {
    /// Since the start, without what the capacitor stores. Negative when generating.
    pub drawn_j: f64,
    /// In the last tick.
    pub drawn_a: f64,
    machine_j: f64,
}

impl DcLink {
    /// Counts the tick that the plant has just made.
    pub fn count(&mut self, plant: &Plant, inverter: Inverter, link_v: f64) {
        let mut loss_w = link_v * link_v / BLEEDER_OHM;
        if inverter != Inverter::Off {
            let (id_a, iq_a) = plant.current_dq_a();
            let mean_phase_a = FRAC_2_PI * (id_a * id_a + iq_a * iq_a).sqrt();
            loss_w += 3.0 * mean_phase_a * (FORWARD_DROP_V + SWITCHING_SHARE * link_v);
        }
        let machine_j = plant.electrical_in_j();
        let drawn_j = machine_j - self.machine_j + loss_w * TICK_S;
        (self.machine_j, self.drawn_j) = (machine_j, self.drawn_j + drawn_j);
        self.drawn_a = drawn_j / (TICK_S * link_v.max(EMPTY_V));
    }

    /// What a supply has to give in this tick for the voltage to change by so much.
    pub fn current_for_a(&self, change_v: f64) -> f64 {
        self.drawn_a + CAPACITANCE_F * change_v / TICK_S
    }

    /// The voltage after a tick in which a supply gives this current.
    pub fn charged_v(&self, link_v: f64, supplied_a: f64) -> f64 {
        (link_v + (supplied_a - self.drawn_a) * TICK_S / CAPACITANCE_F).max(EMPTY_V)
    }
}
