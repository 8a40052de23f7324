//! Unrolls a plan's steps, and checks each against the bench and the steps before it.

mod mistakes;
mod names;
mod values;

use std::collections::{BTreeSet, HashMap, HashSet};

pub(crate) use mistakes::Effects;
use mistakes::Mistakes;
use names::Identity;
use prony_base::document::Node;
use prony_base::{Capabilities, Setpoint, SourceError};

use crate::limits::{MAX_PLAN_S, MAX_STEPS};
use crate::scope::Scope;
use crate::steps::WrittenStep;
use crate::syntax::expectation::OnFail;
use crate::{Action, Checked, Point, Result, Step};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Run,
    /// To learn how a stored run measured. Its record does not say what the drives could do, so
    /// what depends on that is not checked, and the steps must never be run.
    Review,
}

/// What the steps so far have done to the bench, and what each step checks itself with.
pub(crate) struct Compiler<'a> {
    pub purpose: Purpose,
    /// For a measurement that does not say. An included plan may set its own.
    pub on_fail: OnFail,
    pub stop_on_fail: BTreeSet<(usize, String)>,
    pub bench: &'a Capabilities,
    pub scope: Scope,
    pub point: Point,
    /// How many of the point's coordinates come from loops. The others are the current step's own.
    loop_coordinates: usize,
    /// The product of the sizes of the loops around the current step.
    pub enclosing_points: f64,
    pub dut: Setpoint,
    pub load: Setpoint,
    /// Where the load was last commanded.
    pub load_node: Option<Node>,
    pub least_duration_s: f64,
    /// The line on which each name and point was first used.
    captures: HashMap<Identity, usize>,
    measurements: HashMap<Identity, usize>,
    /// The speed and torque of each, since the last derivation.
    pub steady_points: Vec<[f64; 2]>,
    pub steps: Vec<Step>,
    pub mistakes: Mistakes,
    /// What a step with a mistake may have changed. Nothing is checked against that.
    pub unknown: Effects,
    /// How many of the loops around the current step have a mistake in place of points.
    pub loops_without_points: usize,
    /// Those to which a loop has come twice.
    repeated_points: HashSet<Vec<(String, u64)>>,
}

impl<'a> Compiler<'a> {
    pub fn new(purpose: Purpose, bench: &'a Capabilities, scope: Scope, on_fail: OnFail) -> Self {
        Self {
            purpose,
            on_fail,
            stop_on_fail: BTreeSet::new(),
            bench,
            scope,
            point: Point::new(),
            loop_coordinates: 0,
            enclosing_points: 1.0,
            dut: Setpoint::Off,
            load: Setpoint::Off,
            load_node: None,
            least_duration_s: 0.0,
            captures: HashMap::new(),
            measurements: HashMap::new(),
            steady_points: Vec::new(),
            steps: Vec::new(),
            mistakes: Mistakes::default(),
            unknown: Effects::NONE,
            loops_without_points: 0,
            repeated_points: HashSet::new(),
        }
    }

    /// Goes on past a step that has mistakes, and keeps them for [`Self::finish`].
    pub fn block(&mut self, steps: &[WrittenStep]) {
        let coordinates = self.point.len();
        for step in steps {
            if self.mistakes.are_enough() {
                return;
            }
            self.loop_coordinates = coordinates;
            if let Err(mistakes) = step.body.compile(self, &step.node) {
                self.mistakes.add(mistakes);
                self.unknown.add(step.effects);
                self.point.truncate(coordinates);
            }
        }
    }

    /// After the last step. Gives all mistakes, in the order in which they were found.
    pub fn finish(&mut self) -> Vec<SourceError> {
        if !self.mistakes.are_enough() {
            self.mistakes.add(self.check_brake().err());
        }
        self.mistakes.take()
    }

    /// Takes the step's own coordinates off the point afterwards.
    pub fn add(&mut self, node: &Node, label: String, action: Action) -> Checked<()> {
        if action.behaviour().lets_time_pass() {
            self.check_brake()?;
        }
        self.steps.push(Step { line: node.line(), point: self.point.clone(), label, action });
        self.point.truncate(self.loop_coordinates);

        let message = if self.steps.len() > MAX_STEPS {
            format!("the plan has more than {MAX_STEPS} steps, the limit; split it")
        } else if self.least_duration_s > MAX_PLAN_S {
            format!("the plan lasts over {}, the limit; split it", hours(MAX_PLAN_S))
        } else {
            return Ok(());
        };
        self.mistakes.is_too_large = true;
        Err(node.error(message).into())
    }

    /// Called where time passes, so that a brake may be set before the DUT that it is to brake.
    fn check_brake(&self) -> Result<()> {
        let drives =
            self.bench.load.is_some_and(|load| load.would_have_to_drive(self.load, self.dut));
        match &self.load_node {
            Some(node) if drives && !self.unknown.on_setpoints() => Err(node.error(
                "this bench's load is a brake, which cannot turn the shaft; \
                 the DUT has to drive it, in the direction of the load's setpoint",
            )),
            _ => Ok(()),
        }
    }
}

pub(crate) fn hours(duration_s: f64) -> String {
    format!("{} h", duration_s / 3600.0)
}
