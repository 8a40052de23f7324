//! `tare`, `include`, and `wait` for a channel.

use prony_base::document::Node;
use prony_base::{Quantity, Setpoint, Unit};

use super::Compiler;
use crate::scope::Scope;
use crate::{Action, Result, Settle, Side, params, syntax};

/// A machine takes long to warm up or cool down.
const DEFAULT_WAIT_TIMEOUT_S: f64 = 3600.0;
const DEFAULT_TARE_S: f64 = 0.5;

impl Compiler<'_> {
    pub(super) fn wait_for(&mut self, written: &syntax::WaitFor) -> Result<(String, Action)> {
        let &(ref channel, unit) = self.channel(&written.channel)?;
        let (at, side) = (self.scope.number(&written.level, unit)?, written.side);
        let (hold_s, timeout_s) =
            self.hold_and_timeout(&written.hold, &written.timeout, [0.0, DEFAULT_WAIT_TIMEOUT_S])?;
        let word = if side == Side::Below { "below" } else { "above" };
        let label = format!("Wait for {channel} {word} {}", Quantity::new(at, unit));
        let settle = Settle { channel: channel.clone(), at, within: 0.0, side, hold_s, timeout_s };
        Ok((label, Action::Settle(settle)))
    }

    pub(super) fn tare(&mut self, written: &syntax::Tare) -> Result<(String, Action)> {
        let (channel, _) = self.channel(&written.channel)?;
        if !self.bench.transducers.contains(channel) {
            return Err(written
                .channel
                .error(format!("`{channel}` is no torque transducer, so it cannot be tared")));
        }
        if (self.dut, self.load) != (Setpoint::Off, Setpoint::Off) {
            return Err(written
                .channel
                .error("a tare needs a free shaft at rest; set `dut` and `load` to `off` first"));
        }
        let over = written
            .over
            .as_ref()
            .map(|over| self.positive(over, Unit::SECOND).and(self.duration_s(over)));
        let over_s = over.unwrap_or(Ok(DEFAULT_TARE_S))?;
        self.least_duration_s += over_s;
        Ok((format!("Tare {channel}"), Action::Tare { channel: channel.clone(), over_s }))
    }

    /// The included plan sees its own parameters only, and its steps count as being on this line.
    pub(super) fn include(&mut self, node: &Node, written: &syntax::Include) -> Result<()> {
        let plan =
            written.plan.as_ref().ok_or_else(|| node.error("this plan has not been read"))?;
        let mut in_force = plan.declarations.clone();
        for (name, key, values) in &written.with {
            let values =
                values.iter().map(|value| self.scope.all(value)).collect::<Result<Vec<_>>>()?;
            let text: Vec<_> = values.iter().flatten().map(Quantity::to_string).collect();
            let given = [(name.clone(), text.join("; "))];
            in_force =
                params::apply(&in_force, &given, key).map_err(|error| key.error(error.message))?;
        }
        let first = self.steps.len();
        let outer = std::mem::replace(&mut self.scope, Scope::new(&in_force));
        let outer_on_fail = self.on_fail;
        self.on_fail = plan.on_fail.unwrap_or(outer_on_fail);
        self.block(&plan.steps)?;
        (self.scope, self.on_fail) = (outer, outer_on_fail);
        for step in &mut self.steps[first..] {
            (step.line, step.label) = (node.line(), format!("{}: {}", plan.name, step.label));
        }
        Ok(())
    }
}
