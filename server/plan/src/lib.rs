//! Test plans: YAML text to a flat, checked [`Program`]. The manual is `docs/plans.md`.
//!
//! [`Plan::parse`] checks what needs no bench (`syntax`). [`Plan::compile`] fills in parameters
//! (`params`, `scope`), unrolls loops (`sweep`) and checks each step against the bench (`compile`).

pub mod analysis;
mod compile;
mod expectation;
mod include;
pub mod limits;
pub mod method;
mod params;
mod program;
mod schema;
mod scope;
pub mod steady;
mod suite;
mod sweep;
mod syntax;
#[cfg(test)]
mod tests;

use compile::{Compiled, Purpose};
pub use expectation::{Better, Expectation, Tolerance, TraceBand};
pub use include::{Loader, find_among, is_plan_file};
use params::Declaration;
pub use params::Param;
pub use program::{
    Action, Band, Capture, Coordinate, Level, Measure, Metric, Point, Program, Scale, Settle, Side,
    Step, Transition,
};
use prony_base::document::{self, Node};
use prony_base::{Capabilities, SourceError};
pub use schema::{Known, schema};
pub use steady::{Derivation, Derive, Reported, Steady};
pub use suite::{MAX_SUITE_RUNS, Suite, SuiteEntry};

type Result<T> = std::result::Result<T, SourceError>;

/// A well-formed plan, not yet checked against a bench.
#[derive(Clone, Debug)]
pub struct Plan {
    pub name: String,
    pub description: String,
    /// With their default values.
    pub params: Vec<Param>,
    declarations: Vec<Declaration>,
    /// Where an override of an unknown parameter is reported.
    params_node: Node,
    steps: Vec<syntax::Step>,
    on_fail: Option<syntax::OnFail>,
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
        let mut plan = Self::read(file, text)?;
        let mut resolver = include::Resolver { load, open: vec![file.into()], read: Vec::new() };
        resolver.resolve(&mut plan.steps)?;
        plan.includes = resolver.read;
        plan.includes.sort();
        plan.includes.dedup();
        Ok(plan)
    }

    fn read(file: &str, text: &str) -> Result<Self> {
        let root = document::parse(file, text)?;
        let fields = root.fields(&[
            "name",
            "description",
            "params",
            "on_fail",
            "require_baseline",
            "steps",
        ])?;
        let name = document::title(fields.require("name")?)?;
        let description = fields.get("description").filter(|node| !node.is_empty());
        let declarations = fields.get("params").map_or(Ok(Vec::new()), params::declare)?;
        let steps = fields.get("steps").ok_or_else(|| root.error(syntax::NO_STEPS))?;
        Ok(Self {
            name,
            description: description.map_or(Ok(""), Node::text)?.to_owned(),
            params: declarations.iter().map(Declaration::param).collect(),
            declarations,
            params_node: fields.get("params").unwrap_or(&root).clone(),
            steps: syntax::steps(steps)?,
            on_fail: syntax::on_fail(&fields)?,
            require_baseline: fields.get("require_baseline").map_or(Ok(false), Node::boolean)?,
            includes: Vec::new(),
        })
    }

    /// `overrides` are parameter names and values as typed: `4.2Nm`, `0 rpm, 1000 rpm`.
    pub fn compile(&self, overrides: &[(String, String)], bench: &Capabilities) -> Result<Program> {
        self.compile_to(Purpose::Run, overrides, bench)
    }

    fn compile_to(
        &self,
        purpose: Purpose,
        overrides: &[(String, String)],
        bench: &Capabilities,
    ) -> Result<Program> {
        let in_force = params::apply(&self.declarations, overrides, &self.params_node)?;
        let params: Vec<_> = in_force.iter().map(Declaration::param).collect();
        let is_changed = |(now, usual): &(&Declaration, &Declaration)| !now.has_values_of(usual);
        let changed = in_force.iter().zip(&self.declarations).filter(is_changed);
        let scope = scope::Scope::new(&in_force);
        let Compiled { steps, stop_on_fail } = compile::steps(self, scope, bench, purpose)?;
        Ok(Program {
            overrides: changed.map(|(now, _)| now.param()).collect(),
            name: self.name.clone(),
            params,
            includes: self.includes.clone(),
            steps,
            stop_on_fail,
            require_baseline: self.require_baseline,
        })
    }
}
