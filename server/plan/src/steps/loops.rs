//! `for` steps. They are not in the table, as they alone have two keys.

use prony_base::document::{Fields, Node, Together, each};
use prony_base::{Quantity, SourceError, SourceErrors, Unit};
use serde_json::json;

use super::{Compile, WrittenStep};
use crate::compile::{Compiler, Effects};
use crate::include::Resolver;
use crate::keys::{self, Form, Key};
use crate::limits::{MAX_COORDINATES, MAX_POINTS, MAX_STEPS};
use crate::schema::{self, Json, Schema};
use crate::scope::using;
use crate::sweep::{Axis, AxisValues, Range, Sweep};
use crate::syntax::{Value, values, variables};
use crate::{Checked, Result};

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
    /// The value of `for`.
    node: Node,
    axes: Checked<Vec<Axis>>,
    steps: Vec<WrittenStep>,
}

pub(super) fn read(
    node: &Node,
    step: &Fields,
    steps: Option<Vec<WrittenStep>>,
) -> Checked<Box<dyn Compile>> {
    let axes = axes(node);
    if let Err(missing) = step.require("steps") {
        (axes.clone(), Err::<(), _>(missing)).together()?;
    }
    Ok(Box::new(Written { node: node.clone(), axes, steps: steps.unwrap_or_default() }))
}

fn axes(node: &Node) -> Checked<Vec<Axis>> {
    let axes = variables(node, MAX_COORDINATES, |name, key, values| {
        Ok(Axis { name, key: key.clone(), values: axis_values(values)? })
    })?;
    if axes.is_empty() {
        return Err(node
            .error("name what to sweep, as in `for: {speed: [0 rpm, 1000 rpm]}`")
            .into());
    }
    Ok(axes)
}

fn axis_values(node: &Node) -> Checked<AxisValues> {
    if !node.is_mapping() {
        return Ok(AxisValues::List(values(node, Value::read)?));
    }
    keys::read(node, RANGE_KEYS, |fields| {
        let value = |key| Value::required(fields, key);
        let (from, to, step) = (value("from"), value("to"), value("step")).together()?;
        Ok(AxisValues::Range(Box::new(Range { from, to, step })))
    })
}

impl Written {
    /// Each axis with its values, and how many points that makes with the loops around it.
    fn grid(&self, compiler: &Compiler, node: &Node) -> Checked<(Vec<(&Axis, Sweep)>, f64)> {
        let axes = self.axes.as_ref().map_err(SourceErrors::clone)?;
        let grid = each(
            axes.iter().map(|axis| Sweep::new(axis, &compiler.scope).map(|sweep| (axis, sweep))),
        )?;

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
                )).into());
            }
        }
        Ok((grid, points))
    }

    /// Checks the steps once, as far as that needs none of the loop's values.
    fn check_without_points(&self, compiler: &mut Compiler, mistake: &SourceError) {
        let Ok(axes) = self.node.entries() else { return };
        if axes.is_empty() || axes.len() > MAX_COORDINATES {
            return;
        }
        for (key, _) in &axes {
            compiler.scope.enter_unread(key.text().unwrap_or_default(), mistake);
        }
        compiler.unknown = Effects::ALL;
        compiler.loops_without_points += 1;
        compiler.block(&self.steps);
        compiler.loops_without_points -= 1;
        for _ in &axes {
            compiler.scope.leave();
        }
    }
}

impl Compile for Written {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let visited = self.grid(compiler, node).and_then(|(grid, points)| {
            let outer_points = std::mem::replace(&mut compiler.enclosing_points, points);
            let visited = visit(compiler, &grid, &self.steps);
            compiler.enclosing_points = outer_points;
            Ok(visited?)
        });
        if let Err(mistakes) = &visited {
            compiler.mistakes.add(mistakes.clone());
            self.check_without_points(compiler, mistakes.first());
        }
        visited
    }

    fn unread_parts(&self) -> Vec<SourceError> {
        self.axes.as_ref().err().cloned().into_iter().flatten().collect()
    }

    fn read_includes(&mut self, resolver: &mut Resolver) -> Result<()> {
        resolver.resolve(&mut self.steps);
        Ok(())
    }
}

/// The first axis changes slowest.
fn visit(compiler: &mut Compiler, grid: &[(&Axis, Sweep)], body: &[WrittenStep]) -> Result<()> {
    let Some(((axis, sweep), inner)) = grid.split_first() else {
        compiler.block(body);
        return Ok(());
    };
    for index in 0..sweep.count() as usize {
        let value = sweep.value(index);
        compiler.extend_point(&axis.name, value, &axis.key)?;
        compiler.scope.enter(&axis.name, value, axis.key.line(), &sweep.parameters);
        let visited = visit(compiler, inner, body);
        compiler.scope.leave();
        compiler.point.pop();
        visited?;
        if body.is_empty() || compiler.mistakes.are_enough() {
            break;
        }
    }
    Ok(())
}
