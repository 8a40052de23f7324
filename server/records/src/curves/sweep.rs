//! Finding the measurements that were taken at several points, and the variables of those points.

use std::collections::{HashMap, HashSet};

use prony_base::units::tidy;
use serde::Serialize;
use utoipa::ToSchema;

use crate::maps::grid::distinct;
use crate::maps::spot::is_efficiency;
use crate::store::{Measurement, Run, STREAM_TRACE};

/// The names of loops that only take a point again.
const REPEATS: [&str; 4] = ["repeat", "repeats", "repetition", "trial"];

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = SweptVariable)]
#[non_exhaustive]
pub struct Variable {
    pub name: String,
    pub unit: String,
    /// Rising.
    pub values: Vec<f64>,
}

impl Variable {
    pub(super) fn is_repeat(&self) -> bool {
        self.unit.is_empty() && REPEATS.iter().any(|name| self.name.eq_ignore_ascii_case(name))
    }

    pub(super) fn text(&self, value: f64) -> String {
        crate::rounding::with_unit(format!("{} {value}", self.name), &self.unit)
    }
}

pub struct Sample<'a> {
    /// The run's place among the runs.
    pub run: usize,
    /// A value for each of the sweep's variables.
    pub at: Vec<f64>,
    /// Its capture's name. Empty for a derived result.
    pub capture: &'a str,
    pub measured: &'a Measurement,
}

/// One measurement at all of its points, in all the runs.
pub struct Sweep<'a> {
    pub label: String,
    /// The outermost loop first.
    pub variables: Vec<Variable>,
    /// The indices of the variables that change within a run.
    pub swept: Vec<usize>,
    pub samples: Vec<Sample<'a>>,
}

impl<'a> Sweep<'a> {
    /// In the order of the plan.
    pub fn all(runs: &'a [Run]) -> Vec<Self> {
        let mut sweeps: Vec<Self> = Vec::new();
        let mut places = HashMap::new();
        for (run, record) in runs.iter().enumerate() {
            let captures = record.traces.iter().filter(|trace| trace.number != STREAM_TRACE);
            let captures: HashMap<_, _> = captures.map(|of| (of.number, &*of.name)).collect();
            for measured in &record.result.measurements {
                let mut variables: Vec<_> = variables_of(measured).collect();
                variables.sort_unstable();
                let Measurement { name, unit, metric, channel, .. } = measured;
                let place =
                    *places.entry((name, unit, metric, channel, variables)).or_insert(sweeps.len());
                if place == sweeps.len() {
                    sweeps.push(Self::like(measured));
                }
                let sweep = &mut sweeps[place];
                // Adding zero makes one value of -0 and 0.
                let value = |of: &Variable| Some(measured.at.point.get(&of.name)?.as_f64()? + 0.0);
                if let Some(at) = sweep.variables.iter().map(value).collect() {
                    let capture = captures.get(&measured.trace).copied().unwrap_or_default();
                    sweep.samples.push(Sample { run, at, capture, measured });
                }
            }
        }
        sweeps.iter_mut().for_each(Self::find_values);
        sweeps.retain(|sweep| !sweep.swept.is_empty());
        tell_apart(&mut sweeps);
        sweeps
    }

    fn like(measured: &Measurement) -> Self {
        let variable = |(name, unit): (&str, &str)| Variable {
            name: name.into(),
            unit: unit.into(),
            values: Vec::new(),
        };
        let variables = variables_of(measured).map(variable).collect();
        Self { label: measured.name.clone(), variables, swept: Vec::new(), samples: Vec::new() }
    }

    fn find_values(&mut self) {
        for (index, variable) in self.variables.iter_mut().enumerate() {
            // Points are stored in seconds, which makes a horizon or a period all zeros.
            if variable.unit == "s" && self.samples.iter().all(|of| of.at[index].abs() < 1.0) {
                variable.unit = "ms".into();
                for sample in &mut self.samples {
                    sample.at[index] = tidy(1000.0 * sample.at[index]);
                }
            }
            variable.values = distinct(self.samples.iter().map(|sample| sample.at[index]));
            let changes =
                |of: &[Sample]| of[0].run == of[1].run && of[0].at[index] != of[1].at[index];
            if self.samples.windows(2).any(changes) {
                self.swept.push(index);
            }
        }
    }

    pub fn first(&self) -> &'a Measurement {
        self.samples[0].measured
    }

    /// Whether two variables only ever change together, and so are really one.
    pub fn are_tied(&self, one: usize, other: usize) -> bool {
        let pairs = self.samples.iter().map(|of| [of.at[one], of.at[other]].map(f64::to_bits));
        let pairs = pairs.collect::<HashSet<_>>().len();
        [one, other].iter().all(|&index| self.variables[index].values.len() == pairs)
    }

    /// An efficiency collapses at zero speed or torque, so nothing may be drawn across there.
    pub fn breaks_at_zero(&self, variable: usize) -> bool {
        is_efficiency(self.first()) && ["rpm", "Nm"].contains(&&*self.variables[variable].unit)
    }
}

/// Names and units.
fn variables_of(measured: &Measurement) -> impl Iterator<Item = (&str, &str)> {
    let unit = |name: &String| measured.at.point_units.get(name).and_then(|unit| unit.as_str());
    measured.at.point.keys().map(move |name| (name.as_str(), unit(name).unwrap_or_default()))
}

/// Sweeps of one name get their capture's name, and if that is not enough, a number.
fn tell_apart(sweeps: &mut [Sweep]) {
    let mut namesakes = HashMap::new();
    for sweep in sweeps.iter() {
        *namesakes.entry(&sweep.first().name).or_insert(0) += 1;
    }
    let mut taken = HashMap::new();
    for sweep in sweeps {
        let capture = sweep.samples[0].capture;
        if namesakes[&sweep.first().name] > 1 && !capture.is_empty() {
            sweep.label = format!("{} in {capture}", sweep.label);
        }
        let count = taken.entry(sweep.label.clone()).or_insert(0);
        *count += 1;
        if *count > 1 {
            sweep.label = format!("{} ({count})", sweep.label);
        }
    }
}
