//! A compiled plan: flat steps with plain numbers, all within the bench's limits.

use std::collections::BTreeSet;
use std::fmt;

use prony_base::{Quantity, Unit};
use serde::{Deserialize, Serialize};

use super::{Action, Param, TraceBand};
use crate::analysis::Recording;
use crate::analysis::drawing::Drawn;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    pub name: String,
    /// As in force, overrides included.
    pub params: Vec<Param>,
    /// Those that are not at their defaults.
    pub overrides: Vec<Param>,
    pub steps: Vec<Step>,
    /// The name and text of each included file.
    pub includes: Vec<(String, String)>,
    /// The measurements whose failed limit ends the run, each as its step's position and its name.
    pub stop_on_fail: BTreeSet<(usize, String)>,
    /// Whether the run fails without a baseline.
    pub require_baseline: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub line: usize,
    pub point: Point,
    /// For progress displays: "Load to 2000 rpm".
    pub label: String,
    pub action: Action,
}

/// The values of the enclosing loops, outermost first, then a capture's own.
pub type Point = Vec<Coordinate>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Coordinate {
    pub name: String,
    pub value: f64,
    pub unit: Unit,
}

impl fmt::Display for Coordinate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.name, Quantity::new(self.value, self.unit))
    }
}

/// A capture that a run of the program stores.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlannedCapture {
    /// Its trace's number in the run's record, from 1.
    pub number: i64,
    /// The position of the step that takes it.
    pub step: usize,
    pub bands: Vec<TraceBand>,
}

impl Program {
    /// In the order of the steps. The runner and the baseline check both take the numbers from here.
    pub fn captures(&self) -> Vec<PlannedCapture> {
        let mut captures = Vec::new();
        for (position, step) in self.steps.iter().enumerate() {
            if let Some(bands) = step.action.behaviour().capture() {
                let number = captures.len() as i64 + 1;
                captures.push(PlannedCapture { number, step: position, bands: bands.to_vec() });
            }
        }
        captures
    }

    /// Takes a measurement again from the samples of its capture, and draws it.
    #[doc(hidden)]
    pub fn draw(&self, capture: i64, name: &str, recording: &Recording) -> Option<Drawn> {
        let planned = self.captures().into_iter().find(|planned| planned.number == capture)?;
        self.steps[planned.step].action.behaviour().draw(name, recording)
    }

    /// Why it cannot run unattended, if it asks the operator anything.
    #[doc(hidden)]
    pub fn needs_operator(&self) -> Option<String> {
        self.steps.iter().find_map(|step| {
            let behaviour = step.action.behaviour();
            let (name, line, text) = (&self.name, step.line, behaviour.question()?);
            Some(format!("`{name}` needs an operator, as line {line} asks “{text}”"))
        })
    }

    /// Takes out what needs an operator, or a channel that the rehearsal's bench does not imitate.
    /// Gives a caveat for each such change.
    pub fn adapt_for_rehearsal(&mut self, imitates: &dyn Fn(&str) -> bool) -> Vec<String> {
        let mut all = BTreeSet::new();
        for step in &mut self.steps {
            let mut caveats = Vec::new();
            if let Some(action) = step.action.behaviour().rehearsed(imitates, &mut caveats) {
                step.action = action;
            }
            for caveat in caveats {
                all.insert((step.line, caveat));
            }
        }
        all.into_iter().map(|(line, caveat)| format!("Line {line}: {caveat}")).collect()
    }
}
