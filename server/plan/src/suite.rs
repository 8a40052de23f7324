//! Suites: files that list plans, with their parameters and firmware.

use prony_base::document;
use prony_base::document::{Fields, Node};

use super::limits::MAX_PARAMS;
use super::{Result, syntax};

pub const MAX_SUITE_RUNS: usize = 100;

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
        let fields =
            root.fields(&["name", "description", "firmware", "require_baseline", "plans"])?;
        let usually_required = require_baseline(&fields)?.unwrap_or(false);
        let usual = firmwares(&fields)?.unwrap_or(vec![None]);
        let mut entries = Vec::new();
        for item in syntax::one_or_more(fields.require("plans")?)? {
            let own = item
                .is_mapping()
                .then(|| item.fields(&["plan", "params", "firmware", "require_baseline"]))
                .transpose()?;
            let plan = own.as_ref().map_or(Ok(item), |own| own.require("plan"))?;
            let params =
                own.as_ref().and_then(|own| own.get("params")).map_or(Ok(Vec::new()), params)?;
            let chosen = own.as_ref().map_or(Ok(None), firmwares)?;
            let required = own.as_ref().map_or(Ok(None), require_baseline)?;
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
        let description = fields.get("description").filter(|node| !node.is_empty());
        Ok(Some(Self {
            name: document::title(fields.require("name")?)?,
            description: description.map_or(Ok(""), Node::text)?.into(),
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
fn params(node: &Node) -> Result<Vec<(String, String)>> {
    let param = |(name, _, values): (String, &Node, &Node)| {
        let written = |value: &Node| Ok(value.quantity_as_written()?.to_string());
        let values: Vec<_> =
            syntax::one_or_more(values)?.iter().map(written).collect::<Result<_>>()?;
        Ok((name, values.join("; ")))
    };
    syntax::variables(node, MAX_PARAMS)?.into_iter().map(param).collect()
}
