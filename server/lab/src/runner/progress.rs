//! How far a run has come.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Question;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct RunProgress {
    pub run_id: i64,
    pub plan: String,
    /// The index of the step under way; equal to `steps` during the closing stop.
    pub step: usize,
    pub steps: usize,
    pub label: String,
    /// Only while a `confirm` step waits for its answer.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub question: Option<Question>,
    /// The run's t = 0 on the live stream's clock. Null while the DUT is flashed.
    #[schema(required)]
    pub origin_s: Option<f64>,
}
