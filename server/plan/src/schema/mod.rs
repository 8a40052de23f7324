//! The JSON Schema of plans and suites, for editors. The parser has the last word: it also checks
//! units, limits and the order of steps. A test holds the keys here against the parser's.

mod measuring;
mod steps;

use prony_base::Capabilities;
use serde_json::{Map, Value, json};

use super::MAX_SUITE_RUNS;
use super::limits::{MAX_NAME_CHARS, MAX_PARAMS};

/// A key, what it means, and the schema of its value.
type Key<'a> = (&'a str, &'a str, Value);
type Definitions = Vec<(&'static str, Value)>;

/// What a suite or an `include` may name, beside the bench's own.
#[derive(Default)]
pub struct Known {
    pub plans: Vec<String>,
    pub firmware: Vec<String>,
}

pub fn schema(bench: &Capabilities, known: &Known) -> Value {
    let parts = [values(bench, known), files(), steps::all(bench), measuring::all()];
    let definitions: Map<_, _> =
        parts.into_iter().flatten().map(|(name, schema)| (name.into(), schema)).collect();
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A Prony plan or suite",
        "if": {"required": ["plans"]},
        "then": of("suite"),
        "else": of("plan"),
        "definitions": definitions,
    })
}

/// In `allOf`, as draft 7 ignores a description that stands beside a `$ref`.
fn of(definition: &str) -> Value {
    json!({"allOf": [{"$ref": format!("#/definitions/{definition}")}]})
}

fn with(mut schema: Value, more: Value) -> Value {
    for (key, value) in more.as_object().into_iter().flatten() {
        schema[key] = value.clone();
    }
    schema
}

/// A mapping with no other keys.
fn object(required: &[&str], keys: Vec<Key>) -> Value {
    let described =
        |(key, meaning, value): Key| (key.into(), with(value, json!({"description": meaning})));
    let properties: Map<_, _> = keys.into_iter().map(described).collect();
    json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
}

/// A mapping whose keys the user chooses. It may be left empty.
fn mapping(values: Value) -> Value {
    json!({"type": ["object", "null"], "additionalProperties": values})
}

fn either(forms: impl IntoIterator<Item = Value>) -> Value {
    json!({"anyOf": Vec::from_iter(forms)})
}

fn one_or_more(item: Value) -> Value {
    either([item.clone(), json!({"type": "array", "minItems": 1, "items": item})])
}

fn quantity(example: &str) -> Value {
    with(of("quantity"), json!({"examples": [example]}))
}

/// Words, each with its meaning.
fn words<'a>(words: impl IntoIterator<Item = (&'a str, &'a str)>) -> Value {
    either(words.into_iter().map(|(word, meaning)| json!({"const": word, "description": meaning})))
}

fn values(bench: &Capabilities, known: &Known) -> Definitions {
    let channel = |(name, unit): &(String, prony_base::Unit)| match unit.symbol() {
        "" => json!({"const": name}),
        unit => json!({"const": name, "description": format!("In {unit}.")}),
    };
    let text = json!({"type": ["string", "number"], "minLength": 1, "maxLength": MAX_NAME_CHARS});
    let names = json!({"pattern": r"^[^\s0-9$_-][^\s$-]*$"});
    vec![
        (
            "quantity",
            json!({
                "description": "A number with its unit, or `$name` or `-$name` for a parameter or loop variable.",
                "type": ["string", "number"],
                "pattern": r"^\s*[-+−–]?\s*(\$\S+\s*$|[.,]?[0-9])",
            }),
        ),
        ("channel", either(bench.channels.iter().map(channel))),
        ("plan_name", json!({"type": "string", "examples": known.plans})),
        ("firmware", one_or_more(with(text.clone(), json!({"examples": known.firmware})))),
        ("name", text),
        (
            "parameters",
            with(
                mapping(one_or_more(of("quantity"))),
                json!({"propertyNames": names, "maxProperties": MAX_PARAMS}),
            ),
        ),
    ]
}

fn files() -> Definitions {
    let name = || ("name", "What runs and reports are called.", of("name"));
    let description =
        || ("description", "What it is for.", json!({"type": ["string", "number", "null"]}));
    let firmware = |meaning| ("firmware", meaning, of("firmware"));
    let require_baseline = |meaning| {
        (
            "require_baseline",
            meaning,
            json!({"enum": [true, false, "true", "false", "yes", "no", "on", "off"]}),
        )
    };
    let plan = vec![
        name(),
        description(),
        ("params", "Parameters with their defaults. `$name` stands for one.", of("parameters")),
        ("on_fail", "What a run does after a failed limit. Default: continue.", of("on_fail")),
        require_baseline("Whether a run fails if it has no baseline. Default: false."),
        ("steps", "What the bench does, in order. It is stopped after every ending.", of("steps")),
    ];
    let entries = one_or_more(either([of("plan_name"), of("suite_entry")]));
    let suite = vec![
        name(),
        description(),
        firmware("One or several of: a controller, NAME@VERSION, `newest`, NAME@newest."),
        require_baseline("Whether each run fails if it has no baseline. Default: false."),
        (
            "plans",
            "The plans of a suite, in order.",
            with(entries, json!({"maxItems": MAX_SUITE_RUNS})),
        ),
    ];
    let entry = vec![
        ("plan", "A plan's name, or a file in or below this one's folder.", of("plan_name")),
        ("params", "Values in place of the plan's defaults.", of("parameters")),
        firmware("In place of the suite's."),
        require_baseline("In place of the suite's."),
    ];
    vec![
        ("plan", object(&["name", "steps"], plan)),
        ("suite", object(&["name", "plans"], suite)),
        ("suite_entry", object(&["plan"], entry)),
    ]
}
