//! `loss_model` steps: seven steady points, and the fit.

use prony_base::document::{Node, Together};
use prony_base::units::tidy;
use prony_base::{Quantity, Unit};

use super::derive::WrittenDerive;
use super::steady::{self, WrittenSteady};
use super::{Compile, StepKind, results};
use crate::compile::{Compiler, Effects};
use crate::keys::{Form, Key};
use crate::steady::LOSS_MODEL_POINTS;
use crate::syntax::{Term, Value};
use crate::{Checked, Derivation, MetricProperties, Origin};

pub(super) const KIND: StepKind = StepKind {
    key: Key::optional(
        "loss_model",
        "Measures seven steady points, and fits the loss model.",
        Form::Mapping("loss_model", &KEYS),
    ),
    read: |node| Ok(Box::new(Written { rated: WrittenSteady::read(node, &KEYS)? })),
    effects: Effects::ALL,
    metrics: &[(
        Derivation::LOSS_MODEL,
        MetricProperties { origin: Origin::LossModel, ..MetricProperties::USUAL },
    )],
};

const KEYS: steady::Keys = steady::keys_with("rated_speed", "rated_torque", |schema| {
    let any = Derivation::LossModel { rated_rpm: 0.0, rated_nm: 0.0 };
    results::expect_schema(schema, &[any.results()])
});

#[derive(Debug)]
struct Written {
    rated: WrittenSteady,
}

impl Compile for Written {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let rated = &self.rated;
        let (rated_rpm, rated_nm) = (
            compiler.positive(&rated.speed, Unit::RPM),
            compiler.positive(&rated.torque, Unit::NM),
        )
            .together()?;

        for [speed_share, torque_share] in LOSS_MODEL_POINTS {
            let part = |of: &Value, value, unit| Value {
                node: of.node.clone(),
                term: Term::Literal(Quantity::new(tidy(value), unit)),
            };
            let point = WrittenSteady {
                speed: part(&rated.speed, speed_share * rated_rpm, Unit::RPM),
                torque: part(&rated.torque, torque_share * rated_nm, Unit::NM),
                expect: Vec::new(),
                ..rated.clone()
            };
            point.compile(compiler, node)?;
        }
        compiler.put_on_point("rated_speed", Quantity::new(rated_rpm, Unit::RPM), node)?;
        compiler.put_on_point("rated_torque", Quantity::new(rated_nm, Unit::NM), node)?;
        let what = Derivation::LossModel { rated_rpm, rated_nm };
        WrittenDerive { what, expect: rated.expect.clone() }.compile(compiler, node)
    }
}
