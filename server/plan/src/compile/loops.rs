//! `for` steps, and the operating point that they make.

use prony_base::document::Node;
use prony_base::{Quantity, Unit};

use super::Compiler;
use crate::limits::{MAX_COORDINATES, MAX_POINTS, MAX_STEPS};
use crate::scope::using;
use crate::sweep::Sweep;
use crate::syntax::{Axis, Step};
use crate::{Coordinate, Result};

impl Compiler<'_> {
    pub(super) fn unroll(&mut self, node: &Node, axes: &[Axis], body: &[Step]) -> Result<()> {
        let sweeps = axes.iter().map(|axis| Ok((axis, Sweep::new(axis, &self.scope)?)));
        let grid = sweeps.collect::<Result<Vec<_>>>()?;

        let outer_points = self.enclosing_points;
        let points = outer_points * grid.iter().map(|(_, sweep)| sweep.count()).product::<f64>();
        let steps = points * body.len() as f64;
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

        self.enclosing_points = points;
        self.visit(&grid, body)?;
        self.enclosing_points = outer_points;
        Ok(())
    }

    /// The first axis changes slowest.
    fn visit(&mut self, grid: &[(&Axis, Sweep)], body: &[Step]) -> Result<()> {
        let Some(((axis, sweep), inner)) = grid.split_first() else { return self.block(body) };
        for index in 0..sweep.count() as usize {
            let value = sweep.value(index);
            self.extend_point(&axis.name, value, &axis.key)?;
            self.scope.enter(&axis.name, value, axis.key.line(), &sweep.parameters);
            self.visit(inner, body)?;
            self.scope.leave();
            self.point.pop();
        }
        Ok(())
    }

    pub(super) fn extend_point(&mut self, name: &str, value: Quantity, node: &Node) -> Result<()> {
        if self.point.iter().any(|outer| outer.name.eq_ignore_ascii_case(name)) {
            return Err(node.error(format!("a loop around this sets `{name}`; use another name")));
        }
        if self.point.len() == MAX_COORDINATES {
            return Err(node.error(format!("a point has at most {MAX_COORDINATES} named values")));
        }
        let mut channels = self.bench.channels.iter();
        let channel = channels.find(|(known, unit)| known == name && unit.converts_to(value.unit));
        let unit = channel.map_or(value.unit.standard(), |(_, unit)| *unit);
        let value = value.to(unit).map_err(|cause| node.error(cause.to_string()))?;
        self.point.push(Coordinate { name: name.to_owned(), value, unit });
        Ok(())
    }
}
