//! A capture's channels, as they were recorded and as they would be if a sensor were off.

use std::borrow::Cow;

use super::Signal;
use crate::trace::{Block, Channel, channels, derived};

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

    fn is_of(&self, name: &str) -> bool {
        self.affects.iter().any(|affected| affected == name)
    }
}

#[derive(Clone, Copy)]
pub struct Recording<'a> {
    pub channels: &'a [Channel],
    /// Those that the bench worked out from others.
    pub derived: &'a [&'a str],
    pub errors: &'a [SensorError],
    pub samples: &'a Block,
}

impl<'a> Recording<'a> {
    pub fn column(&self, name: &str) -> Option<&'a [f32]> {
        Some(&self.samples.columns[channels::position(self.channels, name)?])
    }

    pub fn signal<'b>(&self, values: &'b [f32]) -> Signal<'b> {
        Signal { first_index: self.samples.first_sample, period_s: self.samples.period_s, values }
    }

    /// Borrowed where the error does not reach the channel. An accuracy that is stated for a
    /// derived channel stands for all its inputs.
    pub fn distorted(&self, name: &str, error: &SensorError) -> Option<Cow<'a, [f32]>> {
        let column = self.column(name)?;
        if error.is_of(name) {
            let shifted = |&value: &f32| value + error.on(name, value.into()) as f32;
            return Some(column.iter().map(shifted).collect());
        }
        let follows_inputs =
            self.derived.contains(&name) && !self.errors.iter().any(|other| other.is_of(name));
        let Some(formula) = derived::formula(name).filter(|_| follows_inputs) else {
            return Some(column.into());
        };
        let inputs = formula.inputs.iter().map(|input| self.distorted(input, error));
        let inputs: Vec<_> = inputs.collect::<Option<_>>()?;
        if inputs.iter().all(|input| matches!(input, Cow::Borrowed(_))) {
            return Some(column.into());
        }
        let row =
            |row: usize| std::array::from_fn(|at| inputs.get(at).map_or(0.0, |input| input[row]));
        Some((0..column.len()).map(|at| (formula.value)(&row(at))).collect())
    }
}
