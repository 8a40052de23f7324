//! What a metric is compiled from.

use prony_base::document::Node;
use prony_base::{SourceError, Unit};

use crate::compile::Compiler;
use crate::syntax::Value;
use crate::syntax::expectation::WrittenExpectation;

pub(crate) struct Settings<'a> {
    pub compiler: &'a Compiler<'a>,
    pub channel_unit: Unit,
    /// The measurement's name in the file.
    pub node: &'a Node,
    /// Those of the metric's own keys that the plan gives.
    pub values: &'a [(&'static str, Value)],
    pub expected: &'a WrittenExpectation,
}

impl Settings<'_> {
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.values.iter().find(|(name, _)| *name == key).map(|(_, value)| value)
    }

    /// `advice` says what to add.
    pub fn missing(&self, key: &str, advice: &str) -> SourceError {
        self.node.error(format!("`{key}` is missing; add {advice}"))
    }
}
