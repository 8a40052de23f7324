//! The sensors that a first spin compares, and when two of their values agree.

use std::ops::Index;

use prony_base::Drive;
use prony_base::trace::channels;

use crate::bench::BenchFile;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sensor {
    Speed,
    LoadSpeed,
    ShaftSpeed,
    Torque,
    LoadTorque,
    ShaftTorque,
    Iq,
}

/// In the order of [`Sensor`].
pub const CHANNELS: [&str; 7] = {
    use channels::*;
    [SPEED, LOAD_SPEED, "shaft_speed", TORQUE, LOAD_TORQUE, SHAFT_TORQUE, IQ]
};
pub const SPEEDS: [Sensor; 3] = [Sensor::Speed, Sensor::LoadSpeed, Sensor::ShaftSpeed];
pub const TORQUES: [Sensor; 3] = [Sensor::Torque, Sensor::LoadTorque, Sensor::ShaftTorque];

impl Sensor {
    pub fn speed_of(drive: Drive) -> Self {
        if drive == Drive::Dut { Self::Speed } else { Self::LoadSpeed }
    }

    pub fn torque_of(drive: Drive) -> Self {
        if drive == Drive::Dut { Self::Torque } else { Self::LoadTorque }
    }

    pub fn channel(self) -> &'static str {
        CHANNELS[self as usize]
    }

    pub fn is_speed(self) -> bool {
        SPEEDS.contains(&self)
    }

    pub fn is_on(self, file: &BenchFile) -> bool {
        file.channel_map.position(self.channel()).is_some()
    }

    /// Drives work their torque out from their currents, and so know it only roughly.
    pub fn agree(self, one: f64, other: f64) -> bool {
        let share = if self.is_speed() { 0.05 } else { 0.2 };
        (one - other).abs() <= share * one.abs().max(other.abs())
    }

    /// With its unit.
    pub fn text(self, value: f64) -> String {
        format!("{} {}", rounded(value), if self.is_speed() { "rpm" } else { "Nm" })
    }
}

impl std::fmt::Display for Sensor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "`{}`", self.channel())
    }
}

/// To three digits.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value) + 0.0
}

/// Whether a value is too small beside another to be that at a wrong scale.
pub fn is_nothing_beside(value: f64, other: f64) -> bool {
    value.abs() <= other.abs() / 300.0
}

/// A value for each sensor. NaN for those that the bench lacks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Readings(pub [f64; CHANNELS.len()]);

impl Index<Sensor> for Readings {
    type Output = f64;

    fn index(&self, sensor: Sensor) -> &f64 {
        &self.0[sensor as usize]
    }
}

impl Readings {
    pub fn combined(self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        Self(std::array::from_fn(|at| combine(self.0[at], other.0[at])))
    }

    pub fn minus(self, other: Self) -> Self {
        self.combined(other, |own, other| own - other)
    }

    /// Of these sensors, the one whose value is furthest from zero, and the size of that value.
    pub fn largest(&self, sensors: [Sensor; 3]) -> (Sensor, f64) {
        let mut largest = (sensors[0], 0.0);
        for sensor in sensors {
            if self[sensor].abs() > largest.1 {
                largest = (sensor, self[sensor].abs());
            }
        }
        largest
    }

    /// "`speed` reads 50 rpm, `load_speed` reads 49.9 rpm"
    pub fn text(&self, sensors: [Sensor; 3]) -> String {
        let known = sensors.into_iter().filter(|&sensor| !self[sensor].is_nan());
        let texts: Vec<_> =
            known.map(|sensor| format!("{sensor} reads {}", sensor.text(self[sensor]))).collect();
        texts.join(", ")
    }
}

#[derive(Default)]
pub struct Mean {
    sum: Readings,
    count: f64,
}

impl Mean {
    pub fn add(&mut self, readings: Readings) {
        self.sum = self.sum.combined(readings, |sum, value| sum + value);
        self.count += 1.0;
    }

    pub fn value(&self) -> Readings {
        Readings(self.sum.0.map(|sum| sum / self.count))
    }
}
