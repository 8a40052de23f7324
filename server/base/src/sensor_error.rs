//! A sensor's accuracy, as a bench file states it.

/// A data sheet gives a limit, within which every error is taken to be equally likely. This turns
/// it into a standard deviation, and that into its share of a 95 % interval.
const LIMIT_TO_95_PERCENT: f64 = 1.96 / 1.732_050_8;

/// One way in which a sensor may be off, independent of the others.
#[derive(Clone, Debug, PartialEq)]
pub struct SensorError {
    pub name: String,
    /// Channels, or machine data.
    pub affects: Vec<String>,
    /// The limit, as a share of the reading and in the reading's unit.
    pub gain: f64,
    pub offset: f64,
    /// False for the rounding to a last digit, which is another at every point.
    pub is_constant: bool,
}

impl SensorError {
    /// What it adds to a reading of `name`.
    pub fn on(&self, name: &str, reading: f64) -> f64 {
        let error = LIMIT_TO_95_PERCENT * (self.gain * reading + self.offset);
        if self.is_of(name) { error } else { 0.0 }
    }

    pub fn is_of(&self, name: &str) -> bool {
        self.affects.iter().any(|affected| affected == name)
    }
}
