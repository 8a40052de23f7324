//! Unrolls a plan's steps, and checks each against the bench and the steps before it.

mod names;
mod values;

use std::collections::{BTreeSet, HashMap};

use names::Identity;
use prony_base::document::Node;
use prony_base::{Capabilities, Setpoint};

use crate::limits::{MAX_PLAN_S, MAX_STEPS};
use crate::scope::Scope;
use crate::steps::WrittenStep;
use crate::syntax::expectation::OnFail;
use crate::{Action, Point, Result, Step};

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
        }
    }

    pub fn block(&mut self, steps: &[WrittenStep]) -> Result<()> {
        for step in steps {
            self.loop_coordinates = self.point.len();
            step.body.compile(self, &step.node)?;
        }
        Ok(())
    }

    /// Takes the step's own coordinates off the point afterwards.
    pub fn add(&mut self, node: &Node, label: String, action: Action) -> Result<()> {
        if action.behaviour().lets_time_pass() {
            self.check_brake()?;
        }
        self.steps.push(Step { line: node.line(), point: self.point.clone(), label, action });
        self.point.truncate(self.loop_coordinates);

        if self.steps.len() > MAX_STEPS {
            let message = format!("the plan has more than {MAX_STEPS} steps, the limit; split it");
            return Err(node.error(message));
        }
        if self.least_duration_s > MAX_PLAN_S {
            let limit = hours(MAX_PLAN_S);
            return Err(node.error(format!("the plan lasts over {limit}, the limit; split it")));
        }
        Ok(())
    }

    /// Called where time passes, so that a brake may be set before the DUT that it is to brake.
    pub fn check_brake(&self) -> Result<()> {
        let drives =
            self.bench.load.is_some_and(|load| load.would_have_to_drive(self.load, self.dut));
        match &self.load_node {
            Some(node) if drives => Err(node.error(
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
