//! `include` steps.

use prony_base::Quantity;
use prony_base::document::Node;

use super::{Compile, StepKind};
use crate::compile::Compiler;
use crate::include::Resolver;
use crate::keys::{self, Form, Key};
use crate::limits::MAX_PARAMS;
use crate::scope::Scope;
use crate::syntax::{Value, one_or_more, variables};
use crate::{Plan, Result, params};

pub(super) const KIND: StepKind = StepKind {
    key: Key::optional(
        "include",
        "Runs the steps of another plan.",
        Form::Either(&[Form::PlanName, Form::Mapping("include", KEYS)]),
    ),
    read,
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

fn read(node: &Node) -> Result<Box<dyn Compile>> {
    if !node.is_mapping() {
        return Ok(Box::new(Written { name: node.clone(), with: Vec::new(), plan: None }));
    }
    let fields = keys::fields(node, KEYS)?;
    let given = fields.get("with").map_or(Ok(Vec::new()), |with| variables(with, MAX_PARAMS))?;
    let name = fields.require("plan")?.clone();
    let mut with = Vec::new();
    for (parameter, key, values) in given {
        let values = one_or_more(values)?.iter().map(Value::read).collect::<Result<_>>()?;
        with.push((parameter, key.clone(), values));
    }
    Ok(Box::new(Written { name, with, plan: None }))
}

impl Compile for Written {
    /// The included plan sees its own parameters only, and its steps count as being on this line.
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Result<()> {
        let plan = self.plan.as_ref().ok_or_else(|| node.error("this plan has not been read"))?;
        let mut in_force = plan.declarations.clone();
        for (name, key, values) in &self.with {
            let values =
                values.iter().map(|value| compiler.scope.all(value)).collect::<Result<Vec<_>>>()?;
            let text: Vec<_> = values.iter().flatten().map(Quantity::to_string).collect();
            let given = [(name.clone(), text.join("; "))];
            in_force =
                params::apply(&in_force, &given, key).map_err(|error| key.error(error.message))?;
        }
        let first = compiler.steps.len();
        let outer = std::mem::replace(&mut compiler.scope, Scope::new(&in_force));
        let outer_on_fail = compiler.on_fail;
        compiler.on_fail = plan.on_fail.unwrap_or(outer_on_fail);
        compiler.block(&plan.steps)?;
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
