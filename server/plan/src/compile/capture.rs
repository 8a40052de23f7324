//! `capture` steps.

use std::collections::HashMap;

use prony_base::Unit;
use prony_base::document::Node;
use prony_base::units::tidy;

use super::Compiler;
use crate::limits::{MAX_BAND_SHIFT_S, MAX_CAPTURE_S, MAX_MEASUREMENTS};
use crate::{Action, Capture, Coordinate, Point, Result, TraceBand, syntax};

/// A name and a point, whatever the order of its coordinates.
pub type Identity = (String, Vec<(String, u64)>);

impl Compiler<'_> {
    /// Leaves the capture's own coordinates on the point.
    pub(super) fn capture(
        &mut self,
        node: &Node,
        written: &syntax::Capture,
    ) -> Result<(String, Action)> {
        for (name, value) in &written.point {
            self.extend_point(name, self.scope.quantity(value)?, &value.node)?;
        }
        self.claim_capture(&written.name, node)?;

        let before_s = written.before.as_ref().map_or(Ok(0.0), |v| self.duration_s(v))?;
        let after_s = self.positive(&written.after, Unit::SECOND)?;
        if tidy(before_s + after_s) > MAX_CAPTURE_S {
            let longer = written.before.as_ref().filter(|_| before_s > after_s);
            let cause = format!(
                "makes the capture too long; `before` and `after` together are at most {} min",
                MAX_CAPTURE_S / 60.0
            );
            return Err(self.refuse(longer.unwrap_or(&written.after), &cause));
        }
        self.least_duration_s += before_s + after_s;

        let commands = written.commands.iter().map(|command| self.command(command));
        let commands = commands.collect::<Result<_>>()?;
        let mut measurements = Vec::new();
        for measure in &written.measurements {
            self.claim_measurement(&measure.name, &measure.key)?;
            self.note_on_fail(&measure.name, &measure.expected);
            measurements.push(self.measure(measure, before_s, after_s)?);
        }

        let bands =
            written.bands.iter().map(|band| self.trace_band(band)).collect::<Result<_>>()?;
        let name = written.name.clone();
        let label = format!("Capture {name}");
        Ok((
            label,
            Action::Capture(Capture { name, before_s, after_s, commands, measurements, bands }),
        ))
    }

    fn trace_band(&self, written: &syntax::Band) -> Result<TraceBand> {
        let (channel, unit) = self.channel(&written.channel)?;
        let shift = |shift: &syntax::Value| match self.duration_s(shift)? {
            shift_s if shift_s <= MAX_BAND_SHIFT_S => Ok(shift_s),
            _ => Err(self
                .refuse(shift, &format!("is more than {} ms, the limit", MAX_BAND_SHIFT_S * 1e3))),
        };
        let shift_s = written.shift.as_ref().map(shift).transpose()?;
        Ok(TraceBand {
            channel: channel.clone(),
            within: self.positive(&written.within, *unit)?,
            shift_s,
        })
    }

    pub(super) fn claim_capture(&mut self, name: &str, node: &Node) -> Result<()> {
        claim(&mut self.captures, "capture", name, &self.point, node)
    }

    pub(super) fn claim_measurement(&mut self, name: &str, node: &Node) -> Result<()> {
        if self.measurements.len() == MAX_MEASUREMENTS {
            return Err(node.error(format!(
                "the plan has more than {MAX_MEASUREMENTS} measurements, the limit; split it"
            )));
        }
        claim(&mut self.measurements, "measurement", name, &self.point, node)
    }
}

/// Runs are compared by name and point, so each pair may occur once.
fn claim(
    lines: &mut HashMap<Identity, usize>,
    noun: &str,
    name: &str,
    point: &Point,
    node: &Node,
) -> Result<()> {
    let mut coordinates: Vec<_> =
        point.iter().map(|one| (one.name.clone(), one.value.to_bits())).collect();
    coordinates.sort();
    let Some(line) = lines.insert((name.to_owned(), coordinates), node.line()) else {
        return Ok(());
    };
    let place: Vec<String> = point.iter().map(Coordinate::to_string).collect();
    let at = if place.is_empty() { String::new() } else { format!(" at {}", place.join(", ")) };
    let advice = if line == node.line() && !point.is_empty() {
        "a loop comes to this point twice; remove the repeated value".to_owned()
    } else {
        format!("it is also on line {line}; rename one, or give its capture a `point`")
    };
    Err(node.error(format!("duplicate {noun} `{name}`{at}: {advice}")))
}
