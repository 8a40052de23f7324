//! Suites: files that list plans, with their parameters and firmware.

use prony_base::document::{self, Fields, Node, keep};
use prony_base::{SourceError, SourceErrors};
use serde_json::json;

use crate::keys::{self, Form, Key};
use crate::limits::MAX_PARAMS;
use crate::schema::{Json, Schema, one_or_more, short_text, with};
use crate::{Checked, Result, plan, syntax};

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
        let mut found = Vec::new();
        let suite = Self::parse_past_mistakes(file, text, &mut found)?;
        found.into_iter().next().map_or(Ok(suite), Err)
    }

    /// Adds the mistakes to `found`, and gives each entry that names a plan, so that those can be
    /// checked too. Fails only for a file that is no YAML.
    #[doc(hidden)]
    pub fn parse_past_mistakes(
        file: &str,
        text: &str,
        found: &mut Vec<SourceError>,
    ) -> Result<Option<Self>> {
        let root = document::parse(file, text)?;
        let is_plans = |(key, _): &(&Node, &Node)| key.choice(&["plans"]).is_ok();
        if !root.entries().is_ok_and(|entries| entries.iter().any(is_plans)) {
            return Ok(None);
        }
        let fields = root.known_fields(&keys::names(KEYS))?;
        let mut own = Vec::new();
        let usual = Settings::read(&fields, &mut own);
        let items = keep(fields.require("plans").and_then(syntax::one_or_more), &mut own);
        let mut entries = Vec::new();
        for item in items.unwrap_or_default() {
            entries.extend(read_entry(item, &usual, &mut own));
            if entries.len() > MAX_SUITE_RUNS {
                own.push(item.error(format!("a suite has at most {MAX_SUITE_RUNS} runs")));
                entries.clear();
                break;
            }
        }
        let name = keep(fields.require("name").and_then(document::title), &mut own);
        let description = keep(plan::description(&fields), &mut own);
        keep(fields.with_key_mistakes(SourceErrors::check(own)), found);
        let (name, description) = (name.unwrap_or_default(), description.unwrap_or_default());
        Ok(Some(Self { name, description, entries }))
    }
}

/// What a suite says for all its plans, or an entry for its own.
#[derive(Default)]
struct Settings {
    firmwares: Option<Vec<Option<String>>>,
    require_baseline: Option<bool>,
}

impl Settings {
    fn read(fields: &Fields, found: &mut Vec<SourceError>) -> Self {
        Self {
            require_baseline: keep(require_baseline(fields), found).flatten(),
            firmwares: keep(firmwares(fields), found).flatten(),
        }
    }
}

/// Gives one run for each firmware.
fn read_entry(item: &Node, usual: &Settings, found: &mut Vec<SourceError>) -> Vec<SuiteEntry> {
    let (mut plan, mut params, mut own) = (Some(item), Vec::new(), Settings::default());
    if item.is_mapping() {
        let read = keys::read(item, ENTRY_KEYS, |fields| {
            let mut found = Vec::new();
            plan = keep(fields.require("plan"), &mut found);
            if let Some(node) = fields.get("params") {
                keep(read_overrides(node, &mut params), &mut found);
            }
            own = Settings::read(fields, &mut found);
            SourceErrors::check(found)
        });
        keep(read, found);
    }
    let Some(plan) = plan else { return Vec::new() };
    let firmwares = own.firmwares.as_deref().or(usual.firmwares.as_deref()).unwrap_or(&[None]);
    let entry = |firmware: &Option<String>| SuiteEntry {
        plan: plan.clone(),
        params: params.clone(),
        firmware: firmware.clone(),
        require_baseline: own.require_baseline.or(usual.require_baseline).unwrap_or(false),
    };
    firmwares.iter().take(MAX_SUITE_RUNS + 1).map(entry).collect()
}

fn require_baseline(fields: &Fields) -> Result<Option<bool>> {
    fields.get("require_baseline").map(Node::boolean).transpose()
}

fn firmwares(fields: &Fields) -> Checked<Option<Vec<Option<String>>>> {
    let each = |node| syntax::values(node, |one| document::title(one).map(Some));
    fields.get("firmware").map(each).transpose()
}

/// Adds those that can be read to `params`, as `--set` takes them.
fn read_overrides(node: &Node, params: &mut Vec<(String, String)>) -> Checked<()> {
    let read = syntax::variables(node, MAX_PARAMS, |name, _, values| {
        let values = syntax::values(values, |value| Ok(value.quantity_as_written()?.to_string()))?;
        params.push((name, values.join("; ")));
        Ok(())
    });
    read.map(drop)
}
