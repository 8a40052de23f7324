//! `for` steps. They are not in the table, as they alone have two keys.

use prony_base::document::{Fields, Node};
use prony_base::{Quantity, Unit};
use serde_json::json;

use super::{Compile, WrittenStep, read_list};
use crate::Result;
use crate::compile::Compiler;
use crate::include::Resolver;
use crate::keys::{self, Form, Key};
use crate::limits::{MAX_COORDINATES, MAX_POINTS, MAX_STEPS};
use crate::schema::{self, Json, Schema};
use crate::scope::using;
use crate::sweep::{Axis, AxisValues, Range, Sweep};
use crate::syntax::{Value, one_or_more, variables};

pub(super) const FOR: Key = Key::optional(
    "for",
    "Repeats `steps` at each point. Several names make a grid.",
    Form::Custom(axes_schema),
);
pub(super) const STEPS: Key =
    Key::optional("steps", "What `for` repeats.", Form::Custom(|_| schema::reference("steps")));
const RANGE_KEYS: &[Key] = &[
    Key::required("from", "The first value.", Form::Quantity),
    Key::required("to", "The last value, if a step lands on it.", Form::Quantity),
    Key::required("step", "The distance between two values.", Form::Quantity),
];

fn axes_schema(schema: &mut Schema) -> Json {
    let list = schema::one_or_more(schema.of(Form::Quantity));
    let range = schema.of(Form::Mapping("range", RANGE_KEYS));
    json!({
        "type": "object",
        "minProperties": 1,
        "maxProperties": MAX_COORDINATES,
        "additionalProperties": schema::either([list, range]),
    })
}

#[derive(Debug)]
struct Written {
    axes: Vec<Axis>,
    steps: Vec<WrittenStep>,
}

pub(super) fn read(node: &Node, step: &Fields) -> Result<Box<dyn Compile>> {
    Ok(Box::new(Written { axes: axes(node)?, steps: read_list(step.require("steps")?)? }))
}

fn axes(node: &Node) -> Result<Vec<Axis>> {
    let entries = variables(node, MAX_COORDINATES)?;
    if entries.is_empty() {
        return Err(node.error("name what to sweep, as in `for: {speed: [0 rpm, 1000 rpm]}`"));
    }
    let axis = |(name, key, values): (String, &Node, &Node)| {
        Ok(Axis { name, key: key.clone(), values: axis_values(values)? })
    };
    entries.into_iter().map(axis).collect()
}

fn axis_values(node: &Node) -> Result<AxisValues> {
    if !node.is_mapping() {
        let values = one_or_more(node)?.iter().map(Value::read);
        return Ok(AxisValues::List(values.collect::<Result<_>>()?));
    }
    let fields = keys::fields(node, RANGE_KEYS)?;
    let value = |key| Value::required(&fields, key);
    let range = Range { from: value("from")?, to: value("to")?, step: value("step")? };
    Ok(AxisValues::Range(Box::new(range)))
}

impl Compile for Written {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Result<()> {
        let mut grid = Vec::new();
        for axis in &self.axes {
            grid.push((axis, Sweep::new(axis, &compiler.scope)?));
        }

        let outer_points = compiler.enclosing_points;
        let points = outer_points * grid.iter().map(|(_, sweep)| sweep.count()).product::<f64>();
        let steps = points * self.steps.len() as f64;
        for (count, limit, noun) in [(points, MAX_POINTS, "points"), (steps, MAX_STEPS, "steps")] {
            if count > limit as f64 {
                let count = Quantity::new(count, Unit::NONE);
                let parameters: Vec<_> = grid.iter().flat_map(|g| g.1.parameters.clone()).collect();
                let nested = if outer_points > 1.0 { " with the loops around it" } else { "" };
                return Err(node.error(format!(
                    "{count} {noun} are too many for this sweep{nested}{}; the limit is {limit}",
                    using(&parameters)
                )));
            }
        }

        compiler.enclosing_points = points;
        visit(compiler, &grid, &self.steps)?;
        compiler.enclosing_points = outer_points;
        Ok(())
    }

    fn read_includes(&mut self, resolver: &mut Resolver) -> Result<()> {
        resolver.resolve(&mut self.steps)
    }
}

/// The first axis changes slowest.
fn visit(compiler: &mut Compiler, grid: &[(&Axis, Sweep)], body: &[WrittenStep]) -> Result<()> {
    let Some(((axis, sweep), inner)) = grid.split_first() else { return compiler.block(body) };
    for index in 0..sweep.count() as usize {
        let value = sweep.value(index);
        compiler.extend_point(&axis.name, value, &axis.key)?;
        compiler.scope.enter(&axis.name, value, axis.key.line(), &sweep.parameters);
        visit(compiler, inner, body)?;
        compiler.scope.leave();
        compiler.point.pop();
    }
    Ok(())
}
