//! `include` steps.

use prony_base::document::{Node, Together, each};
use prony_base::{Quantity, SourceError};

use super::{Compile, StepKind};
use crate::compile::{Compiler, Effects};
use crate::include::Resolver;
use crate::keys::{self, Form, Key};
use crate::limits::MAX_PARAMS;
use crate::scope::Scope;
use crate::syntax::{Value, values, variables};
use crate::typed::BareNumbers;
use crate::{Checked, Plan, Result, params};

pub(super) const KIND: StepKind = StepKind {
    key: Key::optional(
        "include",
        "Runs the steps of another plan.",
        Form::Either(&[Form::PlanName, Form::Mapping("include", KEYS)]),
    ),
    read,
    effects: Effects::ALL,
    metrics: &[],
};

const KEYS: &[Key] = &[
    Key::required(
        "plan",
        "A plan's name, or a file in or below this one's folder.",
        Form::PlanName,
    ),
    Key::optional("with", "Values for its parameters.", Form::Parameters),
];

#[derive(Debug)]
struct Written {
    name: Node,
    /// Parameters of the included plan, and their values.
    with: Vec<(String, Node, Vec<Value>)>,
    /// Filled in once the file has been read.
    plan: Option<Plan>,
}

fn read(node: &Node) -> Checked<Box<dyn Compile>> {
    if !node.is_mapping() {
        return Ok(Box::new(Written { name: node.clone(), with: Vec::new(), plan: None }));
    }
    keys::read(node, KEYS, |fields| {
        let with = fields.get("with").map_or(Ok(Vec::new()), |with| {
            variables(with, MAX_PARAMS, |name, key, given| {
                Ok((name, key.clone(), values(given, Value::read)?))
            })
        });
        let (name, with) = (fields.require("plan"), with).together()?;
        Ok(Box::new(Written { name: name.clone(), with, plan: None }) as _)
    })
}

impl Compile for Written {
    /// The included plan sees its own parameters only, and its steps count as being on this line.
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let plan = self.plan.as_ref().ok_or_else(|| node.error("this plan has not been read"))?;
        let mut in_force = plan.declarations.clone();
        each(self.with.iter().map(|(name, key, values)| -> Checked<()> {
            let values = each(values.iter().map(|value| compiler.scope.all(value)))?;
            let text: Vec<_> = values.iter().flatten().map(Quantity::to_string).collect();
            let setting = (name.clone(), text.join("; "));
            let applied = params::apply(&mut in_force, &setting, key, BareNumbers::Refused);
            let at_key = |error: SourceError| key.error(error.message);
            Ok(applied.map_err(|error| plan.params_mistake.clone().unwrap_or(at_key(error)))?)
        }))?;
        let first = compiler.steps.len();
        let scope = Scope::new(&in_force, plan.params_mistake.clone());
        let outer = std::mem::replace(&mut compiler.scope, scope);
        let outer_on_fail = compiler.on_fail;
        compiler.on_fail = plan.on_fail.unwrap_or(outer_on_fail);
        compiler.block(&plan.steps);
        compiler.scope = outer;
        compiler.on_fail = outer_on_fail;
        for step in &mut compiler.steps[first..] {
            step.line = node.line();
            step.label = format!("{}: {}", plan.name, step.label);
        }
        Ok(())
    }

    fn read_includes(&mut self, resolver: &mut Resolver) -> Result<()> {
        self.plan = Some(resolver.read_plan(&self.name)?);
        Ok(())
    }
}
