//! A capture's channels, as they were recorded and as they would be if a sensor were off.

use std::borrow::Cow;

use prony_base::SensorError;
use prony_base::trace::{Block, Channel, channels, derived};

use super::Signal;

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
        if !follows_inputs {
            return Some(column.into());
        }
        let Some(formula) = derived::formula_among(name, self.channels) else {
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
