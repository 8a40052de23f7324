//! The names and operating points that identify captures and measurements.

use prony_base::Quantity;
use prony_base::document::Node;

use super::Compiler;
use crate::limits::{MAX_COORDINATES, MAX_MEASUREMENTS};
use crate::syntax::expectation::{OnFail, WrittenExpectation};
use crate::{Coordinate, Result};

/// A name and a point, whatever the order of its coordinates.
pub(super) type Identity = (String, Vec<(String, u64)>);

enum Named {
    Capture,
    Measurement,
}

impl Compiler<'_> {
    pub fn extend_point(&mut self, name: &str, value: Quantity, node: &Node) -> Result<()> {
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

    /// As [`Self::extend_point`], unless a loop of that name has put the same value there already.
    pub fn put_on_point(&mut self, name: &str, value: Quantity, node: &Node) -> Result<()> {
        if let Some(outer) = self.point.iter().find(|outer| outer.name.eq_ignore_ascii_case(name))
            && Quantity::new(outer.value, outer.unit).to(value.unit) == Ok(value.value)
        {
            return Ok(());
        }
        self.extend_point(name, value, node)
    }

    pub fn register_capture(&mut self, name: &str, node: &Node) -> Result<()> {
        self.register(Named::Capture, name, node)
    }

    /// For a measurement of the step that is about to be added.
    pub fn register_measurement(
        &mut self,
        name: &str,
        expected: &WrittenExpectation,
        node: &Node,
    ) -> Result<()> {
        if self.measurements.len() == MAX_MEASUREMENTS {
            self.mistakes.is_too_large = true;
            return Err(node.error(format!(
                "the plan has more than {MAX_MEASUREMENTS} measurements, the limit; split it"
            )));
        }
        self.register(Named::Measurement, name, node)?;
        if expected.on_fail.unwrap_or(self.on_fail) == OnFail::Stop {
            self.stop_on_fail.insert((self.steps.len(), name.into()));
        }
        Ok(())
    }

    /// Runs are compared by name and point, so each pair may occur once.
    fn register(&mut self, named: Named, name: &str, node: &Node) -> Result<()> {
        if self.loops_without_points > 0 {
            return Ok(());
        }
        let (lines, noun) = match named {
            Named::Capture => (&mut self.captures, "capture"),
            Named::Measurement => (&mut self.measurements, "measurement"),
        };
        let point = &self.point;
        let mut coordinates: Vec<_> =
            point.iter().map(|one| (one.name.clone(), one.value.to_bits())).collect();
        coordinates.sort();
        let Some(line) = lines.insert((name.to_owned(), coordinates.clone()), node.line()) else {
            return Ok(());
        };
        let place: Vec<String> = point.iter().map(Coordinate::to_string).collect();
        let at = if place.is_empty() { String::new() } else { format!(" at {}", place.join(", ")) };
        let advice = if line != node.line() || point.is_empty() {
            format!("it is also on line {line}; rename one, or give its capture a `point`")
        } else if self.repeated_points.insert(coordinates) {
            "a loop comes to this point twice; remove the repeated value".to_owned()
        } else {
            // The plan has been refused for this point already.
            return Ok(());
        };
        Err(node.error(format!("duplicate {noun} `{name}`{at}: {advice}")))
    }
}
