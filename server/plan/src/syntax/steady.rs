//! The forms of `steady`, `derive` and `loss_model`.

use prony_base::document::title;

use super::expectation::{self, Expectation};
use super::{Node, Result, Value};
use crate::Derivation;

/// Also a `loss_model`, whose speed and torque are the rated ones.
#[derive(Clone, Debug)]
pub struct Steady {
    pub name: String,
    pub speed: Value,
    pub torque: Value,
    pub within: Option<Value>,
    pub settle: Option<Value>,
    pub over: Option<Value>,
    pub timeout: Option<Value>,
    pub expect: Vec<(Node, Expectation)>,
}

#[derive(Clone, Debug)]
pub struct Derive {
    pub what: Derivation,
    pub expect: Vec<(Node, Expectation)>,
}

/// `keys` are those of the speed and the torque.
pub fn steady(node: &Node, [speed, torque]: [&'static str; 2]) -> Result<Box<Steady>> {
    let fields =
        node.fields(&[speed, torque, "name", "within", "settle", "over", "timeout", "expect"])?;
    let value = |key| Value::optional(&fields, key);
    Ok(Box::new(Steady {
        name: fields.get("name").map_or(Ok("steady".into()), title)?,
        speed: Value::read(fields.require(speed)?)?,
        torque: Value::read(fields.require(torque)?)?,
        within: value("within")?,
        settle: value("settle")?,
        over: value("over")?,
        timeout: value("timeout")?,
        expect: expectation::by_name(&fields)?,
    }))
}

pub fn derive(node: &Node) -> Result<Derive> {
    let kinds = [Derivation::Saving, Derivation::Machine];
    let what = |node: &Node| Ok(kinds[node.choice(&kinds.map(Derivation::name))?]);
    if !node.is_mapping() {
        return Ok(Derive { what: what(node)?, expect: Vec::new() });
    }
    let fields = node.fields(&["what", "expect"])?;
    Ok(Derive { what: what(fields.require("what")?)?, expect: expectation::by_name(&fields)? })
}
