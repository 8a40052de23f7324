//! The channels that are worked out from others, where no device gives them.

use std::f64::consts::TAU;

use super::{Channel, channels as names};

/// Below this, an efficiency is the ratio of two noises.
const LEAST_POWER_W: f64 = 1.0;
pub const RAD_S_PER_RPM: f64 = TAU / 60.0;

pub struct Formula {
    pub channel: &'static str,
    pub inputs: &'static [&'static str],
    /// Takes the inputs in their order.
    pub value: fn(&[f32; 4]) -> f32,
}

/// Of two for one channel, the first is preferred.
const FORMULAS: [Formula; 6] = [
    Formula {
        channel: names::P_ELEC,
        inputs: &[names::UD, names::ID, names::UQ, names::IQ],
        value: |[ud, id, uq, iq]| 1.5 * (ud * id + uq * iq),
    },
    Formula {
        channel: names::P_MECH,
        inputs: &[names::SHAFT_TORQUE, names::SPEED],
        value: |[torque_nm, speed_rpm, ..]| torque_nm * speed_rpm * RAD_S_PER_RPM as f32,
    },
    Formula {
        channel: names::P_LOSS,
        inputs: &[names::P_ELEC, names::P_MECH],
        value: |[elec_w, mech_w, ..]| elec_w - mech_w,
    },
    Formula {
        channel: names::EFFICIENCY,
        inputs: &[names::P_ELEC, names::P_MECH],
        value: |&[elec_w, mech_w, ..]| efficiency_percent(elec_w.into(), mech_w.into()) as f32,
    },
    Formula {
        channel: names::P_DC,
        inputs: &[names::U_SUPPLY, names::I_SUPPLY],
        value: |[voltage_v, current_a, ..]| voltage_v * current_a,
    },
    Formula {
        channel: names::P_DC,
        inputs: &[names::U_DC, names::I_DC],
        value: |[voltage_v, current_a, ..]| voltage_v * current_a,
    },
];

pub fn formula(channel: &str) -> Option<&'static Formula> {
    FORMULAS.iter().find(|formula| formula.channel == channel)
}

/// The first formula for a channel whose inputs are all among `channels`.
pub fn formula_among(channel: &str, channels: &[Channel]) -> Option<&'static Formula> {
    let has_inputs = |formula: &Formula| formula.inputs.iter().all(|it| names::has(channels, it));
    FORMULAS.iter().find(|formula| formula.channel == channel && has_inputs(formula))
}

/// Output over input, either way. There is none at standstill, or when both sides feed the losses.
pub fn efficiency_percent(elec_w: f64, mech_w: f64) -> f64 {
    if elec_w > LEAST_POWER_W && mech_w > LEAST_POWER_W {
        100.0 * mech_w / elec_w
    } else if elec_w < -LEAST_POWER_W && mech_w < -LEAST_POWER_W {
        100.0 * elec_w / mech_w
    } else {
        f64::NAN
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn efficiency_is_output_over_input_or_nothing() {
        assert_eq!(efficiency_percent(1000.0, 900.0), 90.0);
        assert_eq!(efficiency_percent(-900.0, -1000.0), 90.0);
        assert!(efficiency_percent(50.0, -20.0).is_nan());
        assert!(efficiency_percent(50.0, 0.0).is_nan());
    }
}
