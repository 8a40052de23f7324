//! Unrolls a plan's steps, and checks each against the bench and the steps before it.

mod bench_steps;
mod capture;
mod command;
mod controller;
mod loops;
mod measure;
mod settle;
mod steady;

use std::collections::{BTreeSet, HashMap};

use prony_base::document::Node;
use prony_base::{Capabilities, Quantity, Setpoint, Unit};

use super::limits::{MAX_PLAN_S, MAX_STEP_S, MAX_STEPS};
use super::scope::Scope;
use super::syntax::{self, OnFail, StepKind, Value};
use super::{Action, Plan, Point, Result, Step};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Run,
    /// To learn how a stored run measured. Its record does not say what the drives could do, so
    /// what depends on that is not checked, and the steps must never be run.
    Review,
}

pub struct Compiled {
    pub steps: Vec<Step>,
    pub stop_on_fail: BTreeSet<(usize, String)>,
}

pub fn steps(
    plan: &Plan,
    scope: Scope,
    bench: &Capabilities,
    purpose: Purpose,
) -> Result<Compiled> {
    let mut compiler = Compiler {
        purpose,
        on_fail: plan.on_fail.unwrap_or(OnFail::Continue),
        stop_on_fail: BTreeSet::new(),
        bench,
        scope,
        point: Point::new(),
        enclosing_points: 1.0,
        dut: Setpoint::Off,
        load: Setpoint::Off,
        load_node: None,
        least_duration_s: 0.0,
        captures: HashMap::new(),
        measurements: HashMap::new(),
        steady_points: Vec::new(),
        steps: Vec::new(),
    };
    compiler.block(&plan.steps)?;
    compiler.check_brake()?;
    Ok(Compiled { steps: compiler.steps, stop_on_fail: compiler.stop_on_fail })
}

struct Compiler<'a> {
    purpose: Purpose,
    /// For a measurement that does not say. An included plan may set its own.
    on_fail: OnFail,
    stop_on_fail: BTreeSet<(usize, String)>,
    bench: &'a Capabilities,
    scope: Scope,
    point: Point,
    /// The product of the sizes of the loops around the current step.
    enclosing_points: f64,
    dut: Setpoint,
    load: Setpoint,
    /// Where the load was last commanded.
    load_node: Option<Node>,
    least_duration_s: f64,
    /// The line on which each name and point was first used.
    captures: HashMap<capture::Identity, usize>,
    measurements: HashMap<capture::Identity, usize>,
    /// The speed and torque of each, since the last derivation.
    steady_points: Vec<[f64; 2]>,
    steps: Vec<Step>,
}

impl<'a> Compiler<'a> {
    fn block(&mut self, steps: &[syntax::Step]) -> Result<()> {
        steps.iter().try_for_each(|step| self.step(step))
    }

    fn step(&mut self, step: &syntax::Step) -> Result<()> {
        let loop_coordinates = self.point.len();
        let compiled = match &step.kind {
            StepKind::For(axes, body) => return self.unroll(&step.node, axes, body),
            StepKind::Command(written) => {
                let command = self.command(written)?;
                (command.to_string(), Action::Command(command))
            }
            StepKind::Controller(settings) => self.controller(settings)?,
            StepKind::Wait(duration) => {
                let duration_s = self.duration_s(duration)?;
                self.least_duration_s += duration_s;
                (format!("Wait {}", self.scope.quantity(duration)?), Action::Wait { duration_s })
            }
            StepKind::Include(include) => return self.include(&step.node, include),
            StepKind::Tare(tare) => self.tare(tare)?,
            StepKind::WaitFor(wait) => self.wait_for(wait)?,
            StepKind::Settle(settle) => self.settle(settle)?,
            StepKind::Capture(capture) => self.capture(&step.node, capture)?,
            StepKind::Steady(steady) => self.steady(&step.node, steady)?,
            StepKind::Derive(derive) => self.derive(&step.node, derive)?,
            StepKind::LossModel(model) => return self.loss_model(&step.node, model),
        };
        self.add(&step.node, compiled, loop_coordinates)
    }

    /// Takes the step's own coordinates off the point afterwards.
    fn add(
        &mut self,
        node: &Node,
        (label, action): (String, Action),
        loop_coordinates: usize,
    ) -> Result<()> {
        if !matches!(action, Action::Command(_) | Action::Controller(_)) {
            self.check_brake()?;
        }
        self.steps.push(Step { line: node.line(), point: self.point.clone(), label, action });
        self.point.truncate(loop_coordinates);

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

    /// For a measurement of the step that is about to be added.
    fn note_on_fail(&mut self, name: &str, written: &syntax::Expectation) {
        if written.on_fail.unwrap_or(self.on_fail) == OnFail::Stop {
            self.stop_on_fail.insert((self.steps.len(), name.into()));
        }
    }

    /// The channel's name as the bench spells it, and its unit.
    fn channel(&self, node: &Node) -> Result<&'a (String, Unit)> {
        let channels = &self.bench.channels;
        Ok(&channels[node.one_of("channel", channels.iter().map(|(name, _)| name.as_str()))?])
    }

    fn duration_s(&self, value: &Value) -> Result<f64> {
        let duration_s = self.scope.number(value, Unit::SECOND)?;
        let cause = match duration_s {
            ..0.0 => "is negative; a duration cannot be".to_owned(),
            ..=MAX_STEP_S => return Ok(duration_s),
            _ => format!("is longer than the limit for one step, {}", hours(MAX_STEP_S)),
        };
        Err(self.refuse(value, &cause))
    }

    fn positive(&self, value: &Value, unit: Unit) -> Result<f64> {
        let number = self.scope.number(value, unit)?;
        if number > 0.0 { Ok(number) } else { Err(self.refuse(value, "must be greater than zero")) }
    }

    /// A value whose size is at most the bench's `limit`. A limit of NaN allows nothing.
    fn limited(&self, value: &Value, unit: Unit, limit: f64) -> Result<f64> {
        let number = self.scope.number(value, unit)?;
        if number.abs() <= limit {
            return Ok(number);
        }
        let limit = Quantity::new(limit, unit);
        Err(self.refuse(value, &format!("is past the bench's limit of {limit}")))
    }

    /// Whether a value is a percentage of something else. On a channel in % it never is.
    fn is_relative(&self, value: &Value, channel_unit: Unit) -> Result<bool> {
        Ok(self.scope.quantity(value)?.unit == Unit::PERCENT && channel_unit != Unit::PERCENT)
    }

    /// An error whose `cause` completes a sentence that starts with the value.
    fn refuse(&self, value: &Value, cause: &str) -> super::SourceError {
        match self.scope.quantity(value) {
            Ok(quantity) => self.scope.error(value, format!("{quantity} {cause}")),
            Err(error) => error,
        }
    }
}

fn hours(duration_s: f64) -> String {
    format!("{} h", duration_s / 3600.0)
}
