//! The JSON Schema of plans and suites, for editors, made from the keys that the parser accepts.
//! The parser has the last word: it also checks units, limits and the order of steps.

use prony_base::{Capabilities, Unit};
pub(crate) use serde_json::Value as Json;
use serde_json::{Map, json};

use crate::keys::{Form, Key};
use crate::limits::{MAX_NAME_CHARS, MAX_PARAMS};
use crate::{plan, suite};

/// What a suite or an `include` may name, beside the bench's own.
#[derive(Default)]
pub struct Known {
    pub plans: Vec<String>,
    pub firmware: Vec<String>,
}

pub fn schema(bench: &Capabilities, known: &Known) -> Json {
    let mut schema = Schema { bench, known, definitions: Map::new() };
    schema.define_basic_values();
    let plan = schema.of(Form::Mapping("plan", plan::KEYS));
    let suite = schema.of(Form::Mapping("suite", suite::KEYS));
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A Prony plan or suite",
        "if": {"required": ["plans"]},
        "then": suite,
        "else": plan,
        "definitions": schema.definitions,
    })
}

/// Collects the named definitions as it comes to them.
pub(crate) struct Schema<'a> {
    pub bench: &'a Capabilities,
    pub known: &'a Known,
    definitions: Map<String, Json>,
}

impl Schema<'_> {
    pub fn of(&mut self, form: Form) -> Json {
        match form {
            Form::Quantity => reference("quantity"),
            Form::Like(example) => with(reference("quantity"), json!({"examples": [example]})),
            Form::Channel => reference("channel"),
            Form::Name => reference("name"),
            Form::PlanName => reference("plan_name"),
            Form::Parameters => reference("parameters"),
            Form::Boolean => {
                json!({"enum": [true, false, "true", "false", "yes", "no", "on", "off"]})
            }
            Form::Mapping(name, keys) => {
                let object = self.object(keys);
                self.define(name, object)
            }
            Form::Word(name, list) => self.define(name, words(list.iter().copied())),
            Form::Either(forms) => either(forms.iter().map(|form| self.of(*form))),
            Form::Custom(build) => build(self),
        }
    }

    /// Gives a reference to the definition.
    pub fn define(&mut self, name: &str, definition: Json) -> Json {
        let earlier = self.definitions.insert(name.into(), definition);
        debug_assert!(
            earlier.is_none_or(|earlier| earlier == self.definitions[name]),
            "two different definitions are called `{name}`"
        );
        reference(name)
    }

    /// A mapping with no other keys.
    pub fn object(&mut self, keys: &[Key]) -> Json {
        let mut properties = Map::new();
        let mut required = Vec::new();
        for key in keys {
            let mut value = self.of(key.form);
            if !key.help.is_empty() {
                value["description"] = key.help.into();
            }
            properties.insert(key.name.into(), value);
            if key.is_required {
                required.push(key.name);
            }
        }
        json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
    }

    fn define_basic_values(&mut self) {
        let quantity = json!({
            "description": "A number with its unit, or `$name` or `-$name` for a parameter or loop variable.",
            "type": ["string", "number"],
            "pattern": r"^\s*[-+−–]?\s*(\$\S+\s*$|[.,]?[0-9])",
        });
        let quantity = self.define("quantity", quantity);
        let channel = |(name, unit): &(String, Unit)| match unit.symbol() {
            "" => json!({"const": name}),
            unit => json!({"const": name, "description": format!("In {unit}.")}),
        };
        self.define("channel", either(self.bench.channels.iter().map(channel)));
        self.define("plan_name", json!({"type": "string", "examples": self.known.plans}));
        self.define("name", short_text());
        let names = json!({"pattern": r"^[^\s0-9$_-][^\s$-]*$"});
        let limits = json!({"propertyNames": names, "maxProperties": MAX_PARAMS});
        self.define("parameters", with(mapping(one_or_more(quantity)), limits));
    }
}

pub(crate) fn short_text() -> Json {
    json!({"type": ["string", "number"], "minLength": 1, "maxLength": MAX_NAME_CHARS})
}

/// In `allOf`, as draft 7 ignores a description that stands beside a `$ref`.
pub(crate) fn reference(definition: &str) -> Json {
    json!({"allOf": [{"$ref": format!("#/definitions/{definition}")}]})
}

pub(crate) fn with(mut schema: Json, more: Json) -> Json {
    for (key, value) in more.as_object().into_iter().flatten() {
        schema[key] = value.clone();
    }
    schema
}

/// A mapping whose keys the user chooses. It may be left empty.
pub(crate) fn mapping(values: Json) -> Json {
    json!({"type": ["object", "null"], "additionalProperties": values})
}

pub(crate) fn either(forms: impl IntoIterator<Item = Json>) -> Json {
    json!({"anyOf": Vec::from_iter(forms)})
}

pub(crate) fn one_or_more(item: Json) -> Json {
    either([item.clone(), json!({"type": "array", "minItems": 1, "items": item})])
}

/// Words, each with its meaning.
pub(crate) fn words<'a>(words: impl IntoIterator<Item = (&'a str, &'a str)>) -> Json {
    either(words.into_iter().map(|(word, meaning)| json!({"const": word, "description": meaning})))
}

pub(crate) fn exactly_one(keys: &[&str]) -> Json {
    json!({"oneOf": Vec::from_iter(keys.iter().map(|key| json!({"required": [key]})))})
}
