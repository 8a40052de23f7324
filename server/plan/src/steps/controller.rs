//! `controller` steps.

use prony_base::Quantity;
use prony_base::document::{Node, each};
use serde_json::json;

use super::{Action, Behaviour, Compile, StepKind};
use crate::compile::{Compiler, Effects, Purpose};
use crate::keys::{Form, Key};
use crate::run::{Pending, RunState, Runner};
use crate::schema::{Json, Schema, with};
use crate::syntax::Value;
use crate::timing::{Forecast, StepTime};
use crate::{Checked, Result, Step};

pub(super) const KIND: StepKind = StepKind {
    key: Key::optional(
        "controller",
        "Sets parameters of the DUT's controller.",
        Form::Custom(parameters_schema),
    ),
    read,
    effects: Effects::NONE,
    metrics: &[],
};

/// The keys are those that the bench's controller declares.
fn parameters_schema(schema: &mut Schema) -> Json {
    let mut object = with(schema.object(&[]), json!({"minProperties": 1}));
    for spec in schema.bench.of_controller() {
        let [min, max] = [spec.min, spec.max].map(|end| Quantity::new(end, spec.unit));
        let from = if spec.whole { "A whole number from" } else { "From" };
        let help = json!({"description": format!("{from} {min} to {max}.")});
        object["properties"][&spec.name] = with(schema.of(Form::Quantity), help);
    }
    schema.define("controller", object)
}

#[derive(Debug)]
struct Written {
    settings: Vec<(Node, Value)>,
}

fn read(node: &Node) -> Checked<Box<dyn Compile>> {
    let entries = node.entries()?;
    if entries.is_empty() {
        return Err(node
            .error("name a parameter to set, as in `controller: {horizon: 2 ms}`")
            .into());
    }
    let setting =
        |(key, value): (&Node, &Node)| Value::read(value).map(|value| (key.clone(), value));
    let settings = each(entries.into_iter().map(setting))?;
    Ok(Box::new(Written { settings }))
}

impl Compile for Written {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let specs = compiler.bench.of_controller();
        let mut settings: Vec<(String, f64)> = Vec::new();
        let mut labels = Vec::new();
        let mut add = |key: &Node, value: &Value| -> Result<()> {
            if compiler.purpose == Purpose::Review {
                labels.push(format!("{} to {}", key.text()?, compiler.scope.quantity(value)?));
                return Ok(());
            }
            let names = specs.iter().map(|spec| spec.name.as_str());
            let spec = &specs[key.one_of("controller parameter", names)?];
            let name = &spec.name;
            if settings.iter().any(|(earlier, _)| earlier == name) {
                return Err(key.error(format!("duplicate key `{name}`; keep one")));
            }
            let number = compiler.scope.number(value, spec.unit)?;
            if !(spec.min..=spec.max).contains(&number) {
                let [min, max] = [spec.min, spec.max].map(|end| Quantity::new(end, spec.unit));
                let cause = format!("is outside the range of `{name}`, {min} to {max}");
                return Err(compiler.refuse(value, &cause));
            }
            if spec.whole && number.fract() != 0.0 {
                return Err(compiler.refuse(value, &format!("is not whole, as `{name}` must be")));
            }
            labels.push(format!("{name} to {}", Quantity::new(number, spec.unit)));
            settings.push((name.clone(), number));
            Ok(())
        };
        each(self.settings.iter().map(|(key, value)| add(key, value)))?;
        compiler.add(node, format!("Set {}", labels.join(", ")), Action::Controller(settings))
    }
}

/// Parameter names and values, spelled and scaled as in their [`prony_base::ParameterSpec`].
impl Behaviour for Vec<(String, f64)> {
    fn run<'a>(
        &'a self,
        step: &'a Step,
        runner: &'a mut dyn Runner,
        _state: &'a mut RunState,
    ) -> Pending<'a, ()> {
        Box::pin(async move {
            runner.configure(self.clone()).await?;
            runner.log(format!("Controller: {}", step.label)).await
        })
    }

    fn time(&self, _: &mut Forecast) -> StepTime {
        StepTime::about(0.0)
    }

    fn lets_time_pass(&self) -> bool {
        false
    }

    fn keeps_steady_point(&self) -> bool {
        true
    }
}
