//! The values of one key of a `for`. A range is counted, and never stored.

use prony_base::document::Node;
use prony_base::{Quantity, Unit};

use super::Result;
use super::limits::MAX_POINTS;
use super::scope::Scope;
use super::syntax::Value;

/// A range whose end is this near a whole number of steps lands on it.
const STEP_TOLERANCE: f64 = 1e-9;
/// The values of a range are rounded to this many digits of its larger end.
const RANGE_DIGITS: i32 = 13;

/// One key of a `for`.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub name: String,
    pub key: Node,
    pub values: AxisValues,
}

#[derive(Clone, Debug)]
pub(crate) enum AxisValues {
    List(Vec<Value>),
    Range(Box<Range>),
}

#[derive(Clone, Debug)]
pub(crate) struct Range {
    pub from: Value,
    pub to: Value,
    pub step: Value,
}

pub(crate) struct Sweep {
    /// The standard unit of its values.
    pub unit: Unit,
    /// The plan's parameters that it takes values from.
    pub parameters: Vec<String>,
    values: Values,
}

enum Values {
    List(Vec<f64>),
    /// `steps` is the distance in steps, whole if the range lands on `to`.
    Range {
        from: f64,
        to: f64,
        step: f64,
        steps: f64,
    },
}

impl Sweep {
    pub fn new(axis: &Axis, scope: &Scope) -> Result<Self> {
        let sources: Vec<&Value> = match &axis.values {
            AxisValues::List(items) => items.iter().collect(),
            AxisValues::Range(range) => vec![&range.from, &range.to, &range.step],
        };
        let unit = scope.all(sources[0])?[0].unit.standard();
        let values = match &axis.values {
            AxisValues::List(items) => list(items, unit, scope)?,
            AxisValues::Range(written) => range(written, unit, scope)?,
        };
        let mut parameters: Vec<_> = sources.iter().flat_map(|v| scope.parameters(v)).collect();
        parameters.sort();
        parameters.dedup();
        Ok(Self { unit, parameters, values })
    }

    /// A float, as it may be far too large for an integer.
    pub fn count(&self) -> f64 {
        match &self.values {
            Values::List(values) => values.len() as f64,
            Values::Range { steps, .. } => steps.floor() + 1.0,
        }
    }

    pub fn value(&self, index: usize) -> Quantity {
        let value = match self.values {
            Values::List(ref values) => values[index],
            Values::Range { from, .. } if index == 0 => from,
            Values::Range { to, steps, .. } if index as f64 == steps => to,
            Values::Range { from, to, step, .. } => {
                // Rounded on the scale of the ends, so that -0.3 + 3 × 0.1 is exactly zero.
                let magnitude = from.abs().max(to.abs()).log10().ceil() as i32;
                let decimals = (RANGE_DIGITS - magnitude).max(0) as usize;
                let value = from + index as f64 * step;
                format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0
            }
        };
        Quantity::new(value, self.unit)
    }
}

fn list(items: &[Value], unit: Unit, scope: &Scope) -> Result<Values> {
    let mut values = Vec::new();
    for item in items {
        for quantity in scope.all(item)? {
            values.push(quantity.to(unit).map_err(|cause| scope.error(item, cause))?);
        }
        if values.len() > MAX_POINTS {
            let cause = format!("this sweep has more than {MAX_POINTS} points, the limit");
            return Err(scope.error(item, cause));
        }
    }
    Ok(Values::List(values))
}

fn range(range: &Range, unit: Unit, scope: &Scope) -> Result<Values> {
    let from = scope.number(&range.from, unit)?;
    let to = scope.number(&range.to, unit)?;
    let step = scope.number(&range.step, unit)?;
    if step == 0.0 || (step < 0.0 && to > from) {
        let cause = "this `step` never leads from `from` to `to`; make it greater than zero";
        return Err(scope.error(&range.step, cause));
    }
    let step = step.copysign(to - from);
    let steps = (to - from) / step;
    let lands = (steps - steps.round()).abs() < STEP_TOLERANCE;
    Ok(Values::Range { from, to, step, steps: if lands { steps.round() } else { steps } })
}
