//! Test plans: YAML text to a flat, checked [`Program`]. The manual is `docs/plans.md`.
//!
//! [`Plan::parse`] checks what needs no bench. [`Plan::compile`] fills in parameters, unrolls loops
//! and checks each step against the bench. [`Step::run`] does a step through a [`run::Runner`].
//! Each kind of step is a file in `steps`, and each metric a file in `metrics`.

pub mod analysis;
mod compile;
mod expectation;
mod fields;
mod include;
mod keys;
pub mod limits;
pub mod method;
mod metrics;
mod params;
mod plan;
mod program;
pub mod run;
mod schema;
mod scope;
pub mod steady;
mod steps;
mod suite;
mod sweep;
mod syntax;
#[cfg(test)]
mod tests;
#[doc(hidden)]
pub mod timing;
mod typed;

pub use expectation::{Better, Expectation, Tolerance, TraceBand};
#[doc(hidden)]
pub use fields::Field;
pub use include::{Loader, find_among, is_plan_file};
pub use metrics::{Band, Level, Metric, MetricProperties, Origin, Scale, Transition};
pub use params::Param;
pub use plan::{Plan, top_level_keys};
pub use program::{Coordinate, PlannedCapture, Point, Program, Step};
pub use schema::{Known, schema};
pub use steady::{Derivation, Derive, Reported, Steady};
pub use steps::{Action, Capture, Measure, Settle, Side};
pub use suite::{MAX_SUITE_RUNS, Suite, SuiteEntry};

type Result<T> = std::result::Result<T, prony_base::SourceError>;
/// For a part that can have several mistakes.
type Checked<T> = std::result::Result<T, prony_base::SourceErrors>;
