//! A plan's file.

use std::sync::Arc;

use prony_base::Capabilities;
use prony_base::document::{self, Fields, Node};
use serde_json::json;

use crate::compile::{Compiler, Purpose};
use crate::include::{Loader, Resolver};
use crate::keys::{self, Form, Key};
use crate::params::{self, Declaration, Param};
use crate::scope::Scope;
use crate::steps::{self, WrittenStep};
use crate::syntax::expectation::{self, OnFail};
use crate::{Program, Result, suite};

pub(crate) const NAME: Key = Key::required("name", "What runs and reports are called.", Form::Name);
pub(crate) const DESCRIPTION: Key = Key::optional(
    "description",
    "What it is for.",
    Form::Custom(|_| json!({"type": ["string", "number", "null"]})),
);
pub(crate) const KEYS: &[Key] = &[
    NAME,
    DESCRIPTION,
    Key::optional(
        "params",
        "Parameters with their defaults. `$name` stands for one.",
        Form::Parameters,
    ),
    Key::optional(
        "on_fail",
        "What a run does after a failed limit. Default: continue.",
        expectation::ON_FAIL,
    ),
    Key::optional(
        "require_baseline",
        "Whether a run fails if it has no baseline. Default: false.",
        Form::Boolean,
    ),
    Key::required(
        "steps",
        "What the bench does, in order. It is stopped after every ending.",
        Form::Custom(steps::list_schema),
    ),
];

/// Every key that a plan or a suite may have at its top level.
pub fn top_level_keys() -> Vec<&'static str> {
    let mut names = keys::names(KEYS);
    for key in suite::KEYS {
        if !names.contains(&key.name) {
            names.push(key.name);
        }
    }
    names
}

/// A well-formed plan, not yet checked against a bench.
#[derive(Clone, Debug)]
pub struct Plan {
    pub name: String,
    pub description: String,
    /// With their default values.
    pub params: Vec<Param>,
    pub(crate) declarations: Vec<Declaration>,
    /// Where an override of an unknown parameter is reported.
    params_node: Node,
    pub(crate) steps: Arc<[WrittenStep]>,
    pub(crate) on_fail: Option<OnFail>,
    require_baseline: bool,
    /// The name and text of each included file.
    pub includes: Vec<(String, String)>,
}

impl Plan {
    /// For a plan that includes no other.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        Self::parse_with(file, text, &|_, _| Err("no other plan can be included here".into()))
    }

    pub fn parse_with(file: &str, text: &str, load: Loader) -> Result<Self> {
        let mut resolver = Resolver::new(file, load);
        let mut plan = Self::read(file, text, &mut resolver)?;
        plan.includes = resolver.into_files();
        Ok(plan)
    }

    pub(crate) fn read(file: &str, text: &str, resolver: &mut Resolver) -> Result<Self> {
        let root = document::parse(file, text)?;
        let fields = keys::fields(&root, KEYS)?;
        let name = document::title(fields.require("name")?)?;
        let declarations = fields.get("params").map_or(Ok(Vec::new()), params::declare)?;
        let list = fields.get("steps").ok_or_else(|| root.error(steps::NO_STEPS))?;
        let description = description(&fields)?;
        let mut steps = steps::read_list(list)?;
        let on_fail = expectation::on_fail(&fields)?;
        let require_baseline = fields.get("require_baseline").map_or(Ok(false), Node::boolean)?;
        // Last, so that this file's own mistakes are reported first.
        resolver.resolve(&mut steps)?;
        Ok(Self {
            name,
            description,
            params: declarations.iter().map(Declaration::param).collect(),
            declarations,
            params_node: fields.get("params").unwrap_or(&root).clone(),
            steps: steps.into(),
            on_fail,
            require_baseline,
            includes: Vec::new(),
        })
    }

    /// `overrides` are parameter names and values as typed: `4.2Nm`, `0 rpm, 1000 rpm`.
    pub fn compile(&self, overrides: &[(String, String)], bench: &Capabilities) -> Result<Program> {
        self.compile_to(Purpose::Run, overrides, bench)
    }

    pub(crate) fn compile_to(
        &self,
        purpose: Purpose,
        overrides: &[(String, String)],
        bench: &Capabilities,
    ) -> Result<Program> {
        let in_force = params::apply(&self.declarations, overrides, &self.params_node)?;
        let mut changed = Vec::new();
        for (now, default) in in_force.iter().zip(&self.declarations) {
            if !now.has_values_of(default) {
                changed.push(now.param());
            }
        }
        let on_fail = self.on_fail.unwrap_or(OnFail::Continue);
        let mut compiler = Compiler::new(purpose, bench, Scope::new(&in_force), on_fail);
        compiler.block(&self.steps)?;
        compiler.check_brake()?;
        Ok(Program {
            name: self.name.clone(),
            params: in_force.iter().map(Declaration::param).collect(),
            overrides: changed,
            includes: self.includes.clone(),
            steps: compiler.steps,
            stop_on_fail: compiler.stop_on_fail,
            require_baseline: self.require_baseline,
        })
    }
}

pub(crate) fn description(fields: &Fields) -> Result<String> {
    match fields.get("description") {
        Some(node) if !node.is_empty() => Ok(node.text()?.to_owned()),
        _ => Ok(String::new()),
    }
}
