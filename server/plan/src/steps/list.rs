//! A list of steps: which kind each one is.

use prony_base::document::Node;
use serde_json::json;

use super::{Compile, KINDS, loops};
use crate::Result;
use crate::keys::{self, Key};
use crate::schema::{Json, Schema, exactly_one, reference, with};

pub(crate) const NO_STEPS: &str = "there are no steps; list at least one under `steps`";

#[derive(Debug)]
pub(crate) struct WrittenStep {
    pub node: Node,
    pub body: Box<dyn Compile>,
}

/// A step has exactly one of these.
fn action_keys() -> Vec<Key> {
    KINDS.iter().map(|kind| kind.key).chain([loops::FOR]).collect()
}

fn all_keys() -> Vec<Key> {
    [action_keys(), vec![loops::STEPS]].concat()
}

pub(crate) fn list_schema(schema: &mut Schema) -> Json {
    let step = with(schema.object(&all_keys()), exactly_one(&keys::names(&action_keys())));
    let together = json!({"dependencies": {"for": ["steps"], "steps": ["for"]}});
    schema.define("step", with(step, together));
    schema.define("steps", json!({"type": "array", "minItems": 1, "items": reference("step")}))
}

pub(crate) fn read_list(node: &Node) -> Result<Vec<WrittenStep>> {
    match node.list()? {
        [] => Err(node.error(NO_STEPS)),
        items => items.iter().map(read_step).collect(),
    }
}

fn read_step(node: &Node) -> Result<WrittenStep> {
    let fields = keys::fields(node, &all_keys())?;
    if let Some(list) = fields.get("steps")
        && fields.get("for").is_none()
    {
        return Err(list.error("`steps` inside a step needs a `for` beside it"));
    }
    let actions: Vec<_> = fields.iter().filter(|(key, _)| *key != "steps").collect();
    let body = match actions[..] {
        [] => return Err(node.error("this step is empty; fill it in or remove it")),
        [(key, value)] => match KINDS.iter().find(|kind| kind.key.name == key) {
            Some(kind) => (kind.read)(value)?,
            None => loops::read(value, &fields)?,
        },
        [(first, _), (second, body), ..] => {
            return Err(body.error(format!(
                "a step does one thing; put `- ` before `{second}` to part it from `{first}`"
            )));
        }
    };
    Ok(WrittenStep { node: node.clone(), body })
}
