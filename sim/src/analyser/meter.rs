//! What a power analyser between the inverter and the machine measures.

use std::f64::consts::TAU;

use crate::TICK_S;
use crate::plant::Machine;
use crate::twin::Surroundings;

/// Means over one update interval. Voltage and current are one phase's RMS values, in star.
#[derive(Clone, Copy)]
pub struct Update {
    pub voltage_v: f64,
    pub current_a: f64,
    /// Of all three phases.
    pub power_w: f64,
    pub frequency_hz: f64,
    /// At the inverter's input.
    pub dc_voltage_v: f64,
    pub dc_power_w: f64,
}

impl Update {
    pub const NONE: Self = Self {
        voltage_v: f64::NAN,
        current_a: f64::NAN,
        power_w: f64::NAN,
        frequency_hz: f64::NAN,
        dc_voltage_v: f64::NAN,
        dc_power_w: f64::NAN,
    };
}

pub struct Meter {
    machine: Machine,
    last_current_a: (f64, f64),
    start_j: f64,
    dc_start_j: f64,
    ticks: u32,
    /// Sums over the interval: of the squared peak voltage and current, the speed and the DC link.
    sums: [f64; 4],
}

impl Meter {
    pub fn new(machine: Machine) -> Self {
        Self {
            machine,
            last_current_a: (0.0, 0.0),
            start_j: 0.0,
            dc_start_j: 0.0,
            ticks: 0,
            sums: [0.0; 4],
        }
    }

    /// Gives an update at the end of each interval.
    pub fn tick(&mut self, around: &mut Surroundings, interval_s: f64) -> Option<Update> {
        let plant = around.plant;
        let Machine { resistance_ohm, inductance_d_h, inductance_q_h, flux_vs, .. } = self.machine;
        let (id_a, iq_a) = plant.current_dq_a();
        let (last_id_a, last_iq_a) = std::mem::replace(&mut self.last_current_a, (id_a, iq_a));
        let rad_s = f64::from(self.machine.pole_pairs) * plant.speed_rad_s();
        // From the machine's side, so that it holds with the inverter off too.
        let ud_v = resistance_ohm * id_a + inductance_d_h * (id_a - last_id_a) / TICK_S
            - rad_s * inductance_q_h * iq_a;
        let uq_v = resistance_ohm * iq_a
            + inductance_q_h * (iq_a - last_iq_a) / TICK_S
            + rad_s * (inductance_d_h * id_a + flux_vs);
        let terms =
            [ud_v * ud_v + uq_v * uq_v, id_a * id_a + iq_a * iq_a, rad_s.abs(), around.dc_link_v];
        self.sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        self.ticks += 1;
        if f64::from(self.ticks) < (interval_s / TICK_S).round() {
            return None;
        }
        let ticks = f64::from(std::mem::take(&mut self.ticks));
        let [voltage_v2, current_a2, rad_s, dc_voltage_v] =
            std::mem::take(&mut self.sums).map(|sum| sum / ticks);
        let end_j = plant.energy().electrical_in_j;
        let power_w = (end_j - std::mem::replace(&mut self.start_j, end_j)) / (ticks * TICK_S);
        let (current_a, power_w) = around.sensors.analyser((current_a2 / 2.0).sqrt(), power_w);
        let voltage_v = (voltage_v2 / 2.0).sqrt();
        // The DC element has the same gain error, and no noise.
        let dc_j = around.dc_link.drawn_j - self.dc_start_j;
        self.dc_start_j = around.dc_link.drawn_j;
        let gain = 1.0 + around.sensors.errors.power_gain_percent / 100.0;
        let (frequency_hz, dc_power_w) = (rad_s / TAU, gain * dc_j / (ticks * TICK_S));
        Some(Update { voltage_v, current_a, power_w, frequency_hz, dc_voltage_v, dc_power_w })
    }
}
