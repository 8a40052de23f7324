//! A plan's file.

use std::sync::Arc;

use prony_base::document::{self, Fields, Node, keep};
use prony_base::{Capabilities, SourceError, SourceErrors};
use serde_json::json;

use crate::compile::{Compiler, Purpose};
use crate::include::{Loader, Resolver};
use crate::keys::{self, Form, Key};
use crate::params::{self, Declaration, Param};
use crate::scope::Scope;
use crate::steps::{self, WrittenStep};
use crate::syntax::expectation::{self, OnFail};
use crate::typed::BareNumbers;
use crate::{Checked, Program, Result, suite};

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
    /// Only [`Self::parse_past_mistakes`] gives a plan that has any. It never compiles.
    mistakes: Vec<SourceError>,
    /// The mistake for which it may have parameters that are not known.
    pub(crate) params_mistake: Option<SourceError>,
    /// The name and text of each included file.
    pub includes: Vec<(String, String)>,
}

impl Plan {
    /// For a plan that includes no other.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        Self::parse_with(file, text, &|_, _| Err("no other plan can be included here".into()))
    }

    pub fn parse_with(file: &str, text: &str, load: Loader) -> Result<Self> {
        let plan = Self::parse_past_mistakes(file, text, load)?;
        match plan.mistakes.first() {
            Some(first) => Err(first.clone()),
            None => Ok(plan),
        }
    }

    /// Reads all that can be read, so that [`Self::compile_all`] can check that against the bench
    /// too. Fails only for a file that is no YAML mapping.
    #[doc(hidden)]
    pub fn parse_past_mistakes(file: &str, text: &str, load: Loader) -> Result<Self> {
        let mut resolver = Resolver::new(file, load);
        let mut plan = Self::read(file, text, &mut resolver)?;
        plan.mistakes = std::mem::take(&mut resolver.mistakes);
        plan.includes = resolver.into_files();
        Ok(plan)
    }

    /// Those that need no bench.
    #[doc(hidden)]
    pub fn mistakes(&self) -> &[SourceError] {
        &self.mistakes
    }

    /// Leaves its mistakes with the resolver.
    pub(crate) fn read(file: &str, text: &str, resolver: &mut Resolver) -> Result<Self> {
        let root = document::parse(file, text)?;
        let fields = root.known_fields(&keys::names(KEYS))?;
        let mut found = Vec::new();
        let name = keep(fields.require("name").and_then(document::title), &mut found);
        let params = fields.get("params");
        let declarations = params.map_or(Vec::new(), |node| params::declare(node, &mut found));
        let params_mistake = match params {
            Some(node) if node.entries().is_ok_and(|all| all.len() == declarations.len()) => None,
            Some(_) => found.last().cloned(),
            None => fields.stranger().cloned(),
        };
        let list = keep(fields.get("steps").ok_or_else(|| root.error(steps::NO_STEPS)), &mut found);
        let description = keep(description(&fields), &mut found);
        let mut steps = list.map_or(Vec::new(), |list| steps::read_list(list, &mut found));
        let on_fail = keep(expectation::on_fail(&fields), &mut found);
        let require_baseline = fields.get("require_baseline").map_or(Ok(false), Node::boolean);
        let require_baseline = keep(require_baseline, &mut found);
        keep(fields.with_key_mistakes(SourceErrors::check(found)), &mut resolver.mistakes);
        // Last, so that this file's own mistakes are found first.
        resolver.resolve(&mut steps);
        Ok(Self {
            name: name.unwrap_or_default(),
            description: description.unwrap_or_default(),
            params: declarations.iter().map(Declaration::param).collect(),
            declarations,
            params_node: params.unwrap_or(&root).clone(),
            steps: steps.into(),
            on_fail: on_fail.flatten(),
            require_baseline: require_baseline.unwrap_or_default(),
            mistakes: Vec::new(),
            params_mistake,
            includes: Vec::new(),
        })
    }

    /// Checks values that come from a file, where every number needs its unit.
    #[doc(hidden)]
    pub fn check_written(&self, overrides: &[(String, String)]) -> Result<()> {
        let mut in_force = self.declarations.clone();
        for setting in overrides {
            params::apply(&mut in_force, setting, &self.params_node, BareNumbers::Refused)?;
        }
        Ok(())
    }

    /// `overrides` are parameter names and values as typed: `4.2Nm`, `0 rpm, 1000 rpm`, or
    /// `0, 1000` in the unit of the default.
    pub fn compile(&self, overrides: &[(String, String)], bench: &Capabilities) -> Result<Program> {
        self.compile_to(Purpose::Run, overrides, bench)
    }

    /// As [`Self::compile`], with all of the plan's mistakes.
    #[doc(hidden)]
    pub fn compile_all(
        &self,
        overrides: &[(String, String)],
        bench: &Capabilities,
    ) -> Checked<Program> {
        self.unroll(Purpose::Run, overrides, bench)
    }

    pub(crate) fn compile_to(
        &self,
        purpose: Purpose,
        overrides: &[(String, String)],
        bench: &Capabilities,
    ) -> Result<Program> {
        self.unroll(purpose, overrides, bench).map_err(|mistakes| mistakes.first().clone())
    }

    fn unroll(
        &self,
        purpose: Purpose,
        overrides: &[(String, String)],
        bench: &Capabilities,
    ) -> Checked<Program> {
        let mut found = self.mistakes.clone();
        let mut in_force = self.declarations.clone();
        for setting in overrides {
            let applied =
                params::apply(&mut in_force, setting, &self.params_node, BareNumbers::TakeOwnUnit);
            if self.params_mistake.is_none() {
                found.extend(applied.err());
            }
        }
        let on_fail = self.on_fail.unwrap_or(OnFail::Continue);
        let scope = Scope::new(&in_force, self.params_mistake.clone());
        let mut compiler = Compiler::new(purpose, bench, scope, on_fail);
        compiler.block(&self.steps);
        found.extend(compiler.finish());
        SourceErrors::check(found)?;

        let mut changed = Vec::new();
        for (now, default) in in_force.iter().zip(&self.declarations) {
            if !now.has_values_of(default) {
                changed.push(now.param());
            }
        }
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
