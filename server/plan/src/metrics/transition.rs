//! The settings that the metrics of a step response share.

use prony_base::Unit;

use super::Settings;
use crate::Result;
use crate::keys::{Form, Key};
use crate::method::{Method, text, time};
use crate::syntax::Value;

pub(super) const TARGET: Key = Key::optional("target", "Where the step goes.", Form::Quantity);
pub(super) const INITIAL: Key = Key::optional(
    "initial",
    "Where the step starts. Default: the mean before t = 0.",
    Form::Quantity,
);

/// The step that a signal is expected to make.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transition {
    /// Measured from the signal unless the plan gives it.
    pub initial: Option<f64>,
    pub target: f64,
}

impl Transition {
    pub(super) fn compile(settings: &Settings) -> Result<Self> {
        match settings.get("target") {
            Some(target) => Self::compile_to(target, settings),
            None => Err(settings.missing("target", "the value that the channel should reach")),
        }
    }

    pub(super) fn compile_to(target: &Value, settings: &Settings) -> Result<Self> {
        let number = |value| settings.compiler.scope.number(value, settings.channel_unit);
        let target = number(target)?;
        let initial = settings.get("initial").map(number).transpose()?;
        Ok(Self { initial, target })
    }

    pub(super) fn method(self, unit: Unit, before_s: f64) -> Method {
        let Self { initial, target } = self;
        let start = match initial {
            Some(initial) => ("initial", text(initial, unit)),
            None => ("before", time(before_s)),
        };
        vec![("target", text(target, unit)), start]
    }
}

/// Whether a deviation is reported in % or in the channel's unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Percent,
    Absolute,
}

impl Scale {
    /// The unit of the limits decides.
    pub(super) fn compile(settings: &Settings) -> Result<Self> {
        let unit = settings.channel_unit;
        let mut is_absolute = unit == Unit::PERCENT;
        if let Some(limit) = settings.expected.max.as_ref().or(settings.expected.min.as_ref()) {
            is_absolute |= settings.compiler.scope.quantity(limit)?.unit.converts_to(unit);
        }
        Ok(if is_absolute { Self::Absolute } else { Self::Percent })
    }

    pub(super) fn unit(self, channel_unit: Unit) -> Unit {
        match self {
            Self::Percent => Unit::PERCENT,
            Self::Absolute => channel_unit,
        }
    }
}
