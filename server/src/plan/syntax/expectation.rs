//! The keys with which a plan judges a measurement.

use super::{Result, Value};
use crate::plan::Better;
use crate::plan::document::{Fields, Node};

#[derive(Clone, Debug, Default)]
pub struct Expectation {
    pub min: Option<Value>,
    pub max: Option<Value>,
    /// `Some(None)` is `neither`.
    pub better: Option<Option<Better>>,
    pub tolerance: Option<Value>,
}

pub const KEYS: [&str; 4] = ["min", "max", "better", "tolerance"];

pub fn read(fields: &Fields) -> Result<Expectation> {
    let better = |node: &Node| {
        let ways = [Some(Better::Lower), Some(Better::Higher), None];
        Ok(ways[node.choice(&["lower", "higher", "neither"])?])
    };
    Ok(Expectation {
        min: Value::optional(fields, "min")?,
        max: Value::optional(fields, "max")?,
        tolerance: Value::optional(fields, "tolerance")?,
        better: fields.get("better").map(better).transpose()?,
    })
}

/// The `expect` key of a step that names its measurements itself.
pub fn by_name(fields: &Fields) -> Result<Vec<(Node, Expectation)>> {
    let entries = fields.get("expect").map_or(Ok(Vec::new()), Node::entries)?.into_iter();
    entries.map(|(key, node)| Ok((key.clone(), read(&node.fields(&KEYS)?)?))).collect()
}
