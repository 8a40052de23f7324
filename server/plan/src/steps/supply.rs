//! `supply` steps: the voltage of the bench's DC supply.

use prony_base::document::Node;
use prony_base::{Quantity, Unit};
use serde_json::json;

use super::{Action, Behaviour, Compile, StepKind};
use crate::compile::{Compiler, Effects, Purpose};
use crate::keys::{self, Form, Key};
use crate::run::{Pending, RunState, Runner};
use crate::schema::{Json, Schema, with};
use crate::syntax::Value;
use crate::timing::{Forecast, StepTime};
use crate::{Checked, Step};

pub(super) const KIND: StepKind = StepKind {
    key: Key::optional(
        "supply",
        "Sets the DC supply's voltage, and waits until it is reached.",
        Form::Custom(|schema| schema.object(KEYS)),
    ),
    read,
    effects: Effects::NONE,
    metrics: &[],
};

const KEYS: &[Key] = &[Key::required("voltage", "", Form::Custom(voltage_schema))];

fn voltage_schema(schema: &mut Schema) -> Json {
    let help = match schema.bench.supply_range_v() {
        Some([min_v, max_v]) => format!("From {min_v} V to {max_v} V."),
        None => "This bench has no supply.".into(),
    };
    with(schema.of(Form::Quantity), json!({"description": help}))
}

#[derive(Debug)]
struct Written {
    voltage: Value,
}

fn read(node: &Node) -> Checked<Box<dyn Compile>> {
    if !node.is_mapping() {
        return Err(node
            .error(
                "write `supply: {voltage: 48 V}`; the bench itself switches the supply on and off",
            )
            .into());
    }
    keys::read(node, KEYS, |fields| {
        Ok(Box::new(Written { voltage: Value::required(fields, "voltage")? }) as _)
    })
}

impl Compile for Written {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let voltage_v = compiler.scope.number(&self.voltage, Unit::VOLT)?;
        if compiler.purpose == Purpose::Run {
            let [min_v, max_v] = compiler.bench.supply_range_v().ok_or_else(|| {
                node.error("this bench has no programmable supply; remove the `supply` step")
            })?;
            if !(min_v..=max_v).contains(&voltage_v) {
                let cause =
                    format!("is outside the bench's `dc_link` limits, {min_v} V to {max_v} V");
                return Err(compiler.refuse(&self.voltage, &cause).into());
            }
        }
        let label = format!("Supply to {}", Quantity::new(voltage_v, Unit::VOLT));
        compiler.add(node, label, Action::Supply { voltage_v })
    }
}

/// For the voltage to arrive. Only estimates use it.
const USUAL_CHANGE_S: f64 = 1.0;

pub(super) struct Supply {
    pub voltage_v: f64,
}

impl Behaviour for Supply {
    fn run<'a>(
        &'a self,
        _step: &'a Step,
        runner: &'a mut dyn Runner,
        _state: &'a mut RunState,
    ) -> Pending<'a, ()> {
        runner.set_supply(self.voltage_v)
    }

    fn time(&self, _: &mut Forecast) -> StepTime {
        StepTime::about(USUAL_CHANGE_S)
    }
}
