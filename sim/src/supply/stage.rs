//! A supply's power stage and its meters, whatever its make.

use crate::TICK_S;
use crate::dc_link::DcLink;
use crate::terminal::TICKS_PER_MS;

/// Its meters give the means over this time, once it is over.
const METER_TICKS: u64 = 20 * TICKS_PER_MS;

pub struct PowerStage {
    pub is_switched_on: bool,
    /// Latched. Any of them keeps the output off, whatever its switch says.
    pub protections: u32,
    pub setpoint_v: f64,
    pub slew_v_per_s: f64,
    pub source_limit_a: f64,
    pub sink_limit_a: f64,
    pub overvoltage_v: f64,
    pub measured_v: f64,
    /// Negative while it sinks.
    pub measured_a: f64,
    sums: [f64; 2],
    ticks: u64,
}

/// As it comes from its maker, it gives little current and takes none back.
impl Default for PowerStage {
    fn default() -> Self {
        Self {
            is_switched_on: false,
            protections: 0,
            setpoint_v: 0.0,
            slew_v_per_s: 2000.0,
            source_limit_a: 0.1,
            sink_limit_a: 0.0,
            overvoltage_v: f64::INFINITY,
            measured_v: 0.0,
            measured_a: 0.0,
            sums: [0.0; 2],
            ticks: 0,
        }
    }
}

impl PowerStage {
    pub fn is_on(&self) -> bool {
        self.is_switched_on && self.protections == 0
    }

    /// Gives the link's next voltage. With the output off, the link is left to the machine.
    pub fn tick(&mut self, link: &DcLink, link_v: f64) -> f64 {
        let mut current_a = 0.0;
        if self.is_on() {
            let reach_v = self.slew_v_per_s * TICK_S;
            let wanted_a = link.current_for_a((self.setpoint_v - link_v).clamp(-reach_v, reach_v));
            current_a = wanted_a.clamp(-self.sink_limit_a, self.source_limit_a);
        }
        self.sums = [self.sums[0] + link_v, self.sums[1] + current_a];
        self.ticks += 1;
        if self.ticks.is_multiple_of(METER_TICKS) {
            [self.measured_v, self.measured_a] =
                std::mem::take(&mut self.sums).map(|sum| sum / METER_TICKS as f64);
        }
        link.charged_v(link_v, current_a)
    }
}
