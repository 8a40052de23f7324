//! What `prony run` and `prony bisect` ask of a run target.

use super::arguments::PlanChoice;

pub struct RunRequest<'a> {
    pub check: &'a PlanChoice,
    pub firmware: Option<&'a str>,
    pub baselines: &'a [i64],
    pub require_baseline: bool,
    /// Why a plan that asks the operator is refused, if it is.
    pub nobody_answers: Option<&'static str>,
}
