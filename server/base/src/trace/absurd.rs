//! Numbers that are too large to be readings. Instruments send them as codes for "no value".

use crate::Unit;

/// In any unit. It is just under the smallest known code, Hioki's 777.77E+9, and above a 32-bit
/// counter, a radio frequency, and the joules of a megawatt for five days.
pub const IN_ANY_UNIT: f64 = 5e11;
/// In the units of a drive's own quantities, where a code stays absurd after a scale of a thousandth.
const IN_DRIVE_UNITS: f64 = 1e8;
const DRIVE_UNITS: [Unit; 6] =
    [Unit::VOLT, Unit::AMPERE, Unit::WATT, Unit::NM, Unit::RPM, Unit::CELSIUS];

/// The size from which a value of a channel in this unit counts as missing.
pub fn threshold(unit: &str) -> f64 {
    if DRIVE_UNITS.iter().any(|known| known.symbol() == unit) {
        IN_DRIVE_UNITS
    } else {
        IN_ANY_UNIT
    }
}
