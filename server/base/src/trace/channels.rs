//! The standard channels. Devices may add their own.

use super::Channel;

pub const SPEED: &str = "speed";
pub const SPEED_REF: &str = "speed_ref";
pub const TORQUE: &str = "torque";
pub const TORQUE_REF: &str = "torque_ref";
pub const SHAFT_TORQUE: &str = "shaft_torque";
pub const ID: &str = "id";
pub const IQ: &str = "iq";
pub const UD: &str = "ud";
pub const UQ: &str = "uq";
pub const U_DC: &str = "u_dc";
pub const P_ELEC: &str = "p_elec";
pub const P_MECH: &str = "p_mech";
pub const P_LOSS: &str = "p_loss";
pub const EFFICIENCY: &str = "efficiency";
pub const STEP_TIME: &str = "step_time";
pub const ITERATIONS: &str = "iterations";
pub const LOAD_SPEED: &str = "load_speed";
pub const LOAD_TORQUE: &str = "load_torque";

// The DC side. Release 0.1 left these names to the bench files, so they are no standard channels,
// and count only in the units of `DC_SIDE`.
pub const U_SUPPLY: &str = "u_supply";
pub const I_SUPPLY: &str = "i_supply";
pub const I_DC: &str = "i_dc";
pub const P_DC: &str = "p_dc";
const DC_SIDE: [(&str, &str); 4] = [(U_SUPPLY, "V"), (I_SUPPLY, "A"), (I_DC, "A"), (P_DC, "W")];

/// Names and units, in the order in which a trace has them.
pub const STANDARD: [(&str, &str); 18] = [
    (SPEED, "rpm"),
    (SPEED_REF, "rpm"),
    (TORQUE, "Nm"),
    (TORQUE_REF, "Nm"),
    (SHAFT_TORQUE, "Nm"),
    (ID, "A"),
    (IQ, "A"),
    (UD, "V"),
    (UQ, "V"),
    (U_DC, "V"),
    (P_ELEC, "W"),
    (P_MECH, "W"),
    (P_LOSS, "W"),
    (EFFICIENCY, "%"),
    (STEP_TIME, "µs"),
    (ITERATIONS, ""),
    (LOAD_SPEED, "rpm"),
    (LOAD_TORQUE, "Nm"),
];

pub fn standard(name: &str) -> Option<Channel> {
    let (name, unit) = STANDARD.into_iter().find(|(known, _)| *known == name)?;
    Some(Channel { name: name.into(), unit: unit.into() })
}

pub fn of_dc_side(name: &str) -> Option<Channel> {
    let (name, unit) = DC_SIDE.into_iter().find(|(known, _)| *known == name)?;
    Some(Channel { name: name.into(), unit: unit.into() })
}

/// Whether there is such a channel, in the unit that its name stands for.
pub fn has(channels: &[Channel], name: &str) -> bool {
    match of_dc_side(name) {
        Some(channel) => channels.contains(&channel),
        None => position(channels, name).is_some(),
    }
}

pub fn position(channels: &[Channel], name: &str) -> Option<usize> {
    channels.iter().position(|channel| channel.name == name)
}
