//! The forms of `tare`, `include`, and `wait` for a channel.

use std::sync::Arc;

use super::{Node, Result, Value, one_or_more, variables};
use crate::limits::MAX_PARAMS;
use crate::{Plan, Side};

#[derive(Clone, Debug)]
pub struct WaitFor {
    pub channel: Node,
    pub side: Side,
    pub level: Value,
    pub hold: Option<Value>,
    pub timeout: Option<Value>,
}

#[derive(Clone, Debug)]
pub struct Tare {
    pub channel: Node,
    pub over: Option<Value>,
}

#[derive(Clone, Debug)]
pub struct Include {
    pub name: Node,
    /// Parameters of the included plan, and their values.
    pub with: Vec<(String, Node, Vec<Value>)>,
    /// Filled in once the file has been read.
    pub plan: Option<Arc<Plan>>,
}

pub fn wait_for(node: &Node) -> Result<WaitFor> {
    let fields = node.fields(&["channel", "below", "above", "hold", "timeout"])?;
    let (side, level) = match (fields.get("below"), fields.get("above")) {
        (Some(level), None) => (Side::Below, level),
        (None, Some(level)) => (Side::Above, level),
        _ => return Err(node.error("give either `below` or `above`; `settle` waits for a band")),
    };
    Ok(WaitFor {
        channel: fields.require("channel")?.clone(),
        side,
        level: Value::read(level)?,
        hold: Value::optional(&fields, "hold")?,
        timeout: Value::optional(&fields, "timeout")?,
    })
}

pub fn tare(node: &Node) -> Result<Tare> {
    if !node.is_mapping() {
        return Ok(Tare { channel: node.clone(), over: None });
    }
    let fields = node.fields(&["channel", "over"])?;
    Ok(Tare {
        channel: fields.require("channel")?.clone(),
        over: Value::optional(&fields, "over")?,
    })
}

pub fn include(node: &Node) -> Result<Include> {
    if !node.is_mapping() {
        return Ok(Include { name: node.clone(), with: Vec::new(), plan: None });
    }
    let fields = node.fields(&["plan", "with"])?;
    let given = fields.get("with").map_or(Ok(Vec::new()), |with| variables(with, MAX_PARAMS))?;
    let with = given.into_iter().map(|(name, key, values)| {
        Ok((
            name,
            key.clone(),
            one_or_more(values)?.iter().map(Value::read).collect::<Result<_>>()?,
        ))
    });
    Ok(Include {
        name: fields.require("plan")?.clone(),
        with: with.collect::<Result<_>>()?,
        plan: None,
    })
}
