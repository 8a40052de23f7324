//! Suites: files that list plans, with their parameters and firmware.

use prony_base::document;
use prony_base::document::{Fields, Node};
use serde_json::json;

use crate::keys::{self, Form, Key};
use crate::limits::MAX_PARAMS;
use crate::schema::{Json, Schema, one_or_more, short_text, with};
use crate::{Result, plan, syntax};

pub const MAX_SUITE_RUNS: usize = 100;

pub(crate) const KEYS: &[Key] = &[
    plan::NAME,
    plan::DESCRIPTION,
    Key::optional(
        "firmware",
        "One or several of: a controller, NAME@VERSION, `newest`, NAME@newest.",
        Form::Custom(firmware_schema),
    ),
    Key::optional(
        "require_baseline",
        "Whether each run fails if it has no baseline. Default: false.",
        Form::Boolean,
    ),
    Key::required("plans", "The plans of a suite, in order.", Form::Custom(plans_schema)),
];
const ENTRY_KEYS: &[Key] = &[
    Key::required(
        "plan",
        "A plan's name, or a file in or below this one's folder.",
        Form::PlanName,
    ),
    Key::optional("params", "Values in place of the plan's defaults.", Form::Parameters),
    Key::optional("firmware", "In place of the suite's.", Form::Custom(firmware_schema)),
    Key::optional("require_baseline", "In place of the suite's.", Form::Boolean),
];

fn firmware_schema(schema: &mut Schema) -> Json {
    let name = with(short_text(), json!({"examples": schema.known.firmware}));
    schema.define("firmware", one_or_more(name))
}

fn plans_schema(schema: &mut Schema) -> Json {
    let entry =
        schema.of(Form::Either(&[Form::PlanName, Form::Mapping("suite_entry", ENTRY_KEYS)]));
    with(one_or_more(entry), json!({"maxItems": MAX_SUITE_RUNS}))
}

pub struct Suite {
    pub name: String,
    pub description: String,
    /// One for each plan and firmware.
    pub entries: Vec<SuiteEntry>,
}

pub struct SuiteEntry {
    /// Its text is the plan's name or file.
    pub plan: Node,
    pub params: Vec<(String, String)>,
    pub firmware: Option<String>,
    /// Whether its run fails without a baseline.
    pub require_baseline: bool,
}

impl Suite {
    /// None for a file without the key `plans`, which is to be read as a plan.
    pub fn parse(file: &str, text: &str) -> Result<Option<Self>> {
        let root = document::parse(file, text)?;
        let is_plans = |(key, _): &(&Node, &Node)| key.choice(&["plans"]).is_ok();
        if !root.entries().is_ok_and(|entries| entries.iter().any(is_plans)) {
            return Ok(None);
        }
        let fields = keys::fields(&root, KEYS)?;
        let usually_required = require_baseline(&fields)?.unwrap_or(false);
        let usual = firmwares(&fields)?.unwrap_or(vec![None]);
        let mut entries = Vec::new();
        for item in syntax::one_or_more(fields.require("plans")?)? {
            let mut plan = item;
            let mut params = Vec::new();
            let mut chosen = None;
            let mut required = None;
            if item.is_mapping() {
                let own = keys::fields(item, ENTRY_KEYS)?;
                plan = own.require("plan")?;
                params = own.get("params").map_or(Ok(Vec::new()), overrides)?;
                chosen = firmwares(&own)?;
                required = require_baseline(&own)?;
            }
            for firmware in chosen.unwrap_or_else(|| usual.clone()) {
                if entries.len() == MAX_SUITE_RUNS {
                    return Err(item.error(format!("a suite has at most {MAX_SUITE_RUNS} runs")));
                }
                entries.push(SuiteEntry {
                    plan: plan.clone(),
                    params: params.clone(),
                    firmware,
                    require_baseline: required.unwrap_or(usually_required),
                });
            }
        }

        Ok(Some(Self {
            name: document::title(fields.require("name")?)?,
            description: plan::description(&fields)?,
            entries,
        }))
    }
}

fn require_baseline(fields: &Fields) -> Result<Option<bool>> {
    fields.get("require_baseline").map(Node::boolean).transpose()
}

fn firmwares(fields: &Fields) -> Result<Option<Vec<Option<String>>>> {
    let each = |node| {
        syntax::one_or_more(node)?.iter().map(|one| document::title(one).map(Some)).collect()
    };
    fields.get("firmware").map(each).transpose()
}

/// As `--set` takes them.
fn overrides(node: &Node) -> Result<Vec<(String, String)>> {
    let param = |(name, _, values): (String, &Node, &Node)| {
        let written = |value: &Node| Ok(value.quantity_as_written()?.to_string());
        let values: Vec<_> =
            syntax::one_or_more(values)?.iter().map(written).collect::<Result<_>>()?;
        Ok((name, values.join("; ")))
    };
    syntax::variables(node, MAX_PARAMS)?.into_iter().map(param).collect()
}
