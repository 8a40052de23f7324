//! The keys with which a plan judges a measurement.

use prony_base::document::{Fields, Node};

use super::{Result, Value};
use crate::Better;

#[derive(Clone, Debug, Default)]
pub struct Expectation {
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
pub enum OnFail {
    Stop,
    Continue,
}

pub const KEYS: [&str; 5] = ["min", "max", "better", "tolerance", "on_fail"];

pub fn on_fail(fields: &Fields) -> Result<Option<OnFail>> {
    let Some(node) = fields.get("on_fail") else { return Ok(None) };
    Ok(Some([OnFail::Stop, OnFail::Continue][node.choice(&["stop", "continue"])?]))
}

pub fn read(fields: &Fields) -> Result<Expectation> {
    let better = |node: &Node| {
        let ways = [Some(Better::Lower), Some(Better::Higher), None];
        Ok(ways[node.choice(&["lower", "higher", "neither"])?])
    };
    let has_limit = fields.get("min").is_some() || fields.get("max").is_some();
    if let Some(node) = fields.get("on_fail")
        && !has_limit
    {
        return Err(node.error("`on_fail` needs a limit that can fail; add `min` or `max`"));
    }
    Ok(Expectation {
        on_fail: on_fail(fields)?,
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
