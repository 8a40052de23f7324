//! A list of steps: which kind each one is.

use prony_base::SourceError;
use prony_base::document::{Fields, Node, Together, keep};
use serde_json::json;

use super::{Compile, KINDS, loops};
use crate::Checked;
use crate::compile::{Compiler, Effects};
use crate::keys::{self, Key};
use crate::schema::{Json, Schema, exactly_one, reference, with};

pub(crate) const NO_STEPS: &str = "there are no steps; list at least one under `steps`";

#[derive(Debug)]
pub(crate) struct WrittenStep {
    pub node: Node,
    pub body: Box<dyn Compile>,
    pub effects: Effects,
}

/// Stands for a step that has this mistake.
#[derive(Debug)]
struct Unread(SourceError);

impl Compile for Unread {
    fn compile(&self, _: &mut Compiler, _: &Node) -> Checked<()> {
        Err(self.0.clone().into())
    }
}

impl WrittenStep {
    pub fn set_aside(&mut self, mistake: SourceError) {
        self.body = Box::new(Unread(mistake));
    }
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

/// Gives the steps that have mistakes too, and adds those to `found`.
pub(crate) fn read_list(node: &Node, found: &mut Vec<SourceError>) -> Vec<WrittenStep> {
    let Some(items) = keep(node.list(), found) else { return Vec::new() };
    if items.is_empty() {
        found.push(node.error(NO_STEPS));
    }
    let keys = keys::names(&all_keys());
    items.iter().map(|item| read_step(item, &keys, found)).collect()
}

fn read_step(node: &Node, keys: &[&str], found: &mut Vec<SourceError>) -> WrittenStep {
    let mut effects = Effects::ALL;
    let mut of_parts = Vec::new();
    let body =
        node.read_fields(keys, |fields| read_body(node, fields, &mut effects, &mut of_parts));
    let body = body.unwrap_or_else(|mistakes| {
        let unread = Unread(mistakes.first().clone());
        found.extend(mistakes);
        Box::new(unread)
    });
    found.extend(of_parts);
    WrittenStep { node: node.clone(), body, effects }
}

fn read_body(
    node: &Node,
    fields: &Fields,
    effects: &mut Effects,
    of_parts: &mut Vec<SourceError>,
) -> Checked<Box<dyn Compile>> {
    let actions: Vec<_> = fields.iter().filter(|(key, _)| *key != "steps").collect();
    let is_loop = fields.get("for").is_some() || fields.stranger().is_some();
    let form = match (fields.get("steps"), &actions[..]) {
        (Some(list), _) if !is_loop => {
            Err(list.error("`steps` inside a step needs a `for` beside it"))
        }
        (_, []) => Err(node.error("this step is empty; fill it in or remove it")),
        (_, [_]) => Ok(()),
        (_, [(first, _), (second, body), ..]) => Err(body.error(format!(
            "a step does one thing; put `- ` before `{second}` to part it from `{first}`"
        ))),
    };
    let steps = fields.get("steps").map(|list| read_list(list, of_parts));
    let mut bodies = Vec::new();
    for (key, value) in &actions {
        if let Some(kind) = KINDS.iter().find(|kind| kind.key.name == *key) {
            bodies.push((kind.read)(value));
            if actions.len() == 1 && fields.stranger().is_none() {
                *effects = kind.effects;
            }
        }
    }
    if let Some(axes) = fields.get("for") {
        bodies.push(loops::read(axes, fields, steps));
    }
    // A loop's axes are written before its steps.
    let unread: Vec<_> = bodies.iter().flatten().flat_map(|body| body.unread_parts()).collect();
    of_parts.splice(..0, unread);
    let ((), mut bodies) = (form, prony_base::document::each(bodies)).together()?;
    Ok(bodies.remove(0))
}
