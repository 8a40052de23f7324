//! Channels and numbers, checked against the bench.

use prony_base::document::Node;
use prony_base::{Quantity, SourceError, Unit};

use super::{Compiler, hours};
use crate::Result;
use crate::limits::MAX_STEP_S;
use crate::syntax::Value;

impl<'a> Compiler<'a> {
    /// The channel's name as the bench spells it, and its unit.
    pub fn channel(&self, node: &Node) -> Result<&'a (String, Unit)> {
        let channels = &self.bench.channels;
        Ok(&channels[node.one_of("channel", channels.iter().map(|(name, _)| name.as_str()))?])
    }

    pub fn has_channel(&self, name: &str) -> bool {
        self.bench.channels.iter().any(|(known, _)| known == name)
    }

    pub fn has_dc_power(&self) -> bool {
        self.bench.channels.iter().any(|(name, unit)| name == "p_dc" && *unit == Unit::WATT)
    }

    pub fn require_channels(&self, node: &Node, channels: &[&str]) -> Result<()> {
        match channels.iter().find(|name| !self.has_channel(name)) {
            Some(name) => {
                Err(node.error(format!("this needs the channel `{name}`, which the bench lacks")))
            }
            None => Ok(()),
        }
    }

    pub fn has_machine_datum(&self, datum: &str) -> bool {
        self.bench.machine_data.iter().any(|known| known == datum)
    }

    pub fn duration_s(&self, value: &Value) -> Result<f64> {
        let duration_s = self.scope.number(value, Unit::SECOND)?;
        let cause = match duration_s {
            ..0.0 => "is negative; a duration cannot be".to_owned(),
            ..=MAX_STEP_S => return Ok(duration_s),
            _ => format!("is longer than the limit for one step, {}", hours(MAX_STEP_S)),
        };
        Err(self.refuse(value, &cause))
    }

    pub fn positive(&self, value: &Value, unit: Unit) -> Result<f64> {
        let number = self.scope.number(value, unit)?;
        if number > 0.0 { Ok(number) } else { Err(self.refuse(value, "must be greater than zero")) }
    }

    /// A value whose size is at most the bench's `limit`. A limit of NaN allows nothing.
    pub fn limited(&self, value: &Value, unit: Unit, limit: f64) -> Result<f64> {
        let number = self.scope.number(value, unit)?;
        if number.abs() <= limit {
            return Ok(number);
        }
        let limit = Quantity::new(limit, unit);
        Err(self.refuse(value, &format!("is past the bench's limit of {limit}")))
    }

    /// Whether a value is a percentage of something else. On a channel in % it never is.
    pub fn is_relative(&self, value: &Value, channel_unit: Unit) -> Result<bool> {
        Ok(self.scope.quantity(value)?.unit == Unit::PERCENT && channel_unit != Unit::PERCENT)
    }

    /// An error whose `cause` completes a sentence that starts with the value.
    pub fn refuse(&self, value: &Value, cause: &str) -> SourceError {
        match self.scope.quantity(value) {
            Ok(quantity) => self.scope.error(value, format!("{quantity} {cause}")),
            Err(error) => error,
        }
    }

    /// The timeout of a wait that ends with a dwell of `dwell_s`, whose key is `dwell_key`. The
    /// default is added to the dwell.
    pub fn timeout_s(
        &self,
        timeout: &Option<Value>,
        default_s: f64,
        dwell_key: &str,
        dwell_s: f64,
    ) -> Result<f64> {
        let Some(timeout) = timeout else { return Ok(dwell_s + default_s) };
        let timeout_s = self.duration_s(timeout)?;
        if timeout_s <= dwell_s {
            let dwell = Quantity::new(dwell_s, Unit::SECOND);
            let cause =
                format!("is too short: `timeout` must be longer than `{dwell_key}`, {dwell}");
            return Err(self.refuse(timeout, &cause));
        }
        Ok(timeout_s)
    }

    pub fn duration_or_s(&self, value: &Option<Value>, default_s: f64) -> Result<f64> {
        match value {
            Some(value) => self.duration_s(value),
            None => Ok(default_s),
        }
    }
}
