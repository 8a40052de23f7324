//! `derive` steps.

use prony_base::document::{Node, Together};

use super::results::{self, Expect};
use super::{Action, Behaviour, Compile, StepKind};
use crate::compile::{Compiler, Effects};
use crate::keys::{self, Form, Key, Words};
use crate::method::Reviewer;
use crate::run::{Pending, RunState, Runner};
use crate::timing::{Forecast, StepTime};
use crate::{Checked, Derivation, Derive, MetricProperties, Origin, Result, Step, analysis};

pub(super) const KIND: StepKind = StepKind {
    key: Key::optional(
        "derive",
        "Works out a saving or the machine's data from the steady points before it.",
        Form::Either(&[WHAT, Form::Mapping("derive", KEYS)]),
    ),
    read,
    effects: Effects { steady_points: true, ..Effects::NONE },
    metrics: &[(Derivation::Saving.name(), SAVING), (Derivation::MACHINE, MACHINE)],
};

const SAVING: MetricProperties = MetricProperties {
    origin: Origin::Saving,
    least_tolerance_percent: 0.0,
    ..MetricProperties::USUAL
};
const MACHINE: MetricProperties =
    MetricProperties { origin: Origin::MachineData, ..MetricProperties::USUAL };

/// In the order of `WORDS`.
const DERIVATIONS: [Derivation; 2] = [Derivation::Saving, Derivation::Machine];
const WORDS: Words = &[
    (Derivation::Saving.name(), "The losses saved between pairs of steady points."),
    (Derivation::Machine.name(), "Resistance, inductances, flux and iron loss."),
];
const WHAT: Form = Form::Word("derivation", WORDS);
const KEYS: &[Key] = &[
    Key::required("what", "What to work out.", WHAT),
    results::expect_key(|schema| {
        results::expect_schema(schema, &DERIVATIONS.map(Derivation::results))
    }),
];

/// Two equations a point for five unknowns, and one for four, with some to spare.
const LEAST_MACHINE_POINTS: usize = 8;

#[derive(Debug)]
pub(super) struct WrittenDerive {
    pub what: Derivation,
    pub expect: Expect,
}

fn read(node: &Node) -> Checked<Box<dyn Compile>> {
    if !node.is_mapping() {
        let what = DERIVATIONS[keys::word(node, WORDS)?];
        return Ok(Box::new(WrittenDerive { what, expect: Vec::new() }));
    }
    keys::read(node, KEYS, |fields| {
        let what = fields.require("what").and_then(|what| keys::word(what, WORDS));
        let (what, expect) = (what, results::read_expect(fields)).together()?;
        Ok(Box::new(WrittenDerive { what: DERIVATIONS[what], expect }) as _)
    })
}

impl WrittenDerive {
    /// Takes the steady points before it, and gives its label if it can be worked out from them.
    fn take_points(&self, compiler: &mut Compiler, node: &Node) -> Result<&'static str> {
        let points = std::mem::take(&mut compiler.steady_points);
        let are_known = !std::mem::take(&mut compiler.unknown.steady_points);
        if !points.is_empty() {
            compiler.require_channels(node, &["p_elec"])?;
        }
        let end_in_a_pair = matches!(points[..], [.., first, second] if first == second);
        Ok(match self.what {
            Derivation::Saving if are_known && !end_in_a_pair => {
                return Err(node.error(
                    "a saving needs two `steady` steps before it, at one speed and torque",
                ));
            }
            Derivation::Saving => "Work out the saving",
            Derivation::Machine => {
                compiler.require_channels(node, &["id", "iq", "ud", "uq"])?;
                if are_known && points.len() < LEAST_MACHINE_POINTS {
                    return Err(node.error(format!(
                        "this needs at least {LEAST_MACHINE_POINTS} `steady` steps before it"
                    )));
                }
                if !compiler.has_machine_datum("pole_pairs") {
                    return Err(
                        node.error("this needs `machine: {pole_pairs: ...}` in the bench file")
                    );
                }
                "Identify the machine"
            }
            Derivation::LossModel { .. } => "Fit the loss model",
        })
    }
}

impl Compile for WrittenDerive {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let (label, results) = (
            self.take_points(compiler, node),
            results::compile(compiler, node, self.what.results(), &self.expect),
        )
            .together()?;
        compiler.add(node, label.into(), Action::Derive(Derive { what: self.what, results }))
    }
}

impl Behaviour for Derive {
    fn run<'a>(
        &'a self,
        step: &'a Step,
        runner: &'a mut dyn Runner,
        state: &'a mut RunState,
    ) -> Pending<'a, ()> {
        Box::pin(async move {
            let what = self.what;
            let points = std::mem::take(&mut state.steady.points);
            let estimates =
                runner.calculate(Box::new(move || analysis::derive(what, &points))).await?;
            let mut measured = Vec::new();
            for (result, estimate) in self.results.iter().zip(estimates) {
                measured.push(results::measured(result, what.name(), estimate));
            }
            runner.store_measurements(&step.point, measured).await
        })
    }

    fn time(&self, _: &mut Forecast) -> StepTime {
        StepTime::about(0.0)
    }

    fn keeps_steady_point(&self) -> bool {
        true
    }

    fn review(&self, step: &Step, reviewer: &mut Reviewer) {
        let Self { what: _, results } = self;
        // A digest, as there may be thousands of them.
        let points = std::mem::take(&mut reviewer.steady_points);
        let method = vec![("steady", format!("{} points ({})", points.len(), digest(&points)))];
        for result in results {
            reviewer.add_method(step, result.name, method.clone(), true);
        }
    }
}

/// Only ever compared within one process.
fn digest(texts: &[String]) -> String {
    use std::hash::{DefaultHasher, Hash, Hasher};
    let mut hasher = DefaultHasher::new();
    texts.hash(&mut hasher);
    format!("{:08x}", hasher.finish() >> 32)
}
