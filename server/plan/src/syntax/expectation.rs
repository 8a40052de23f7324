//! The keys with which a plan judges a measurement.

use prony_base::document::{Fields, Node, Together};
use prony_base::{Quantity, Unit};

use super::Value;
use crate::compile::Compiler;
use crate::keys::{self, Form, Key, Words};
use crate::{Better, Checked, Expectation, Result, Tolerance};

const ON_FAIL_WORDS: Words = &[
    ("stop", "End the run there, with the ordered stop and the verdict `fail`."),
    ("continue", "Go on with the next step."),
];
const BETTER_WORDS: Words = &[
    ("lower", "A rise is a regression."),
    ("higher", "A fall is a regression."),
    ("neither", "No direction is an improvement."),
];
pub(crate) const ON_FAIL: Form = Form::Word("on_fail", ON_FAIL_WORDS);
pub(crate) const KEYS: &[Key] = &[
    Key::optional("min", "The lowest value that passes.", Form::Quantity),
    Key::optional("max", "The highest value that passes.", Form::Quantity),
    Key::optional(
        "better",
        "Which way is an improvement, for comparisons and regressions.",
        Form::Word("better", BETTER_WORDS),
    ),
    Key::optional(
        "tolerance",
        "How much worse than the baseline it may be, in its unit or in %.",
        Form::Like("5 %"),
    ),
    Key::optional(
        "on_fail",
        "What the run does if `min` or `max` fails. Default: as the plan says.",
        ON_FAIL,
    ),
];

#[derive(Clone, Debug, Default)]
pub(crate) struct WrittenExpectation {
    pub min: Option<Value>,
    pub max: Option<Value>,
    /// `Some(None)` is `neither`.
    pub better: Option<Option<Better>>,
    pub tolerance: Option<Value>,
    /// Without it, the plan decides.
    pub on_fail: Option<OnFail>,
}

/// What a run does after a failed limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OnFail {
    Stop,
    Continue,
}

pub(crate) fn on_fail(fields: &Fields) -> Result<Option<OnFail>> {
    let Some(node) = fields.get("on_fail") else { return Ok(None) };
    Ok(Some([OnFail::Stop, OnFail::Continue][keys::word(node, ON_FAIL_WORDS)?]))
}

impl WrittenExpectation {
    pub(crate) fn read(fields: &Fields) -> Checked<Self> {
        let better = |node: &Node| -> Result<_> {
            let ways = [Some(Better::Lower), Some(Better::Higher), None];
            Ok(ways[keys::word(node, BETTER_WORDS)?])
        };
        let may_have_limit = fields.get("min").is_some()
            || fields.get("max").is_some()
            || fields.stranger().is_some();
        let on_fail = match fields.get("on_fail") {
            Some(node) if !may_have_limit => {
                Err(node.error("`on_fail` needs a limit that can fail; add `min` or `max`"))
            }
            _ => on_fail(fields),
        };
        let (on_fail, min, max, tolerance, better) = (
            on_fail,
            Value::optional(fields, "min"),
            Value::optional(fields, "max"),
            Value::optional(fields, "tolerance"),
            fields.get("better").map(better).transpose(),
        )
            .together()?;
        Ok(Self { on_fail, min, max, tolerance, better })
    }

    /// Without a `usual` direction, a lone limit says which way is worse.
    pub fn compile(
        &self,
        compiler: &Compiler,
        unit: Unit,
        usual: Option<Better>,
    ) -> Checked<Expectation> {
        let (min, max, tolerance) = (
            compiler.scope.optional(&self.min, unit),
            compiler.scope.optional(&self.max, unit),
            self.tolerance.as_ref().map(|value| tolerance(compiler, value, unit)).transpose(),
        )
            .together()?;
        if let (Some(value), Some(min), Some(max)) = (&self.min, min, max)
            && min > max
        {
            let max = Quantity::new(max, unit);
            let cause = format!("as `min` is greater than `max`, {max}, so nothing could pass");
            return Err(compiler.refuse(value, &cause).into());
        }
        let by_limit = match (min, max) {
            (Some(_), None) => Some(Better::Higher),
            (None, Some(_)) => Some(Better::Lower),
            _ => None,
        };
        Ok(Expectation { min, max, tolerance, better: self.better.unwrap_or(usual.or(by_limit)) })
    }
}

fn tolerance(compiler: &Compiler, value: &Value, unit: Unit) -> Result<Tolerance> {
    let is_relative = compiler.is_relative(value, unit)?;
    let size = compiler.scope.number(value, if is_relative { Unit::PERCENT } else { unit })?;
    if size < 0.0 {
        return Err(compiler.refuse(value, "is negative; a tolerance cannot be"));
    }
    Ok(if is_relative { Tolerance::Percent(size) } else { Tolerance::Absolute(size) })
}
