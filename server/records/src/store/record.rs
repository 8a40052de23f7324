//! What is kept of a run. These types are also what the API and `--json` print.

use chrono::{DateTime, Utc};
use prony_base::trace::Channel;
use prony_base::{DeviceIdentity, Firmware, Limits, Unit};
use prony_plan::analysis::{Estimate, Uncertainty};
use prony_plan::{Better, Expectation, MetricProperties, Origin, Param, Point, Step, Tolerance};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sqlx::FromRow;
use utoipa::ToSchema;

/// How a run ended. Whether its limits were met is its `verdict`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum Outcome {
    Running,
    Completed,
    Aborted,
    Faulted,
    Interrupted,
}

/// Whether the limits were met. `none`: there were none, or the run did not get through them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum Verdict {
    Pass,
    Fail,
    None,
}

/// A run, as lists show it.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema, FromRow)]
pub struct RunSummary {
    pub id: i64,
    /// The plan's name.
    pub plan: String,
    /// The parameters that were not at the plan's defaults, as `name=value; ...`.
    pub overrides: String,
    pub bench: String,
    /// True when no real shaft turned.
    #[serde(rename = "virtual")]
    pub is_virtual: bool,
    /// True for a trace from a CSV file. Prony did not measure it, and it has no verdict.
    pub imported: bool,
    #[sqlx(json)]
    pub firmware: Firmware,
    /// The one result to show or test: it takes in `outcome`, `verdict` and `regressions`.
    #[serde(default)]
    #[schema(required)]
    #[sqlx(flatten)]
    pub overall: super::Overall,
    pub outcome: Outcome,
    pub verdict: Verdict,
    /// How many regressions it had against its baseline; null if it had no baseline.
    #[schema(required)]
    pub regressions: Option<i64>,
    pub is_baseline: bool,
    #[serde(default)]
    #[schema(required)]
    #[sqlx(json)]
    pub baseline_notes: super::BaselineNotes,
    /// In lower case, and sorted.
    #[sqlx(json)]
    pub tags: Vec<String>,
    pub note: String,
    /// Why the run did not complete. Of a completed run: the failed limit at which its plan ended it.
    #[schema(required)]
    pub cause: Option<String>,
    pub started_by: String,
    pub started_at: DateTime<Utc>,
    #[schema(required)]
    pub ended_at: Option<DateTime<Utc>>,
    /// Bench time recorded so far.
    pub duration_s: f64,
}

/// A run with its measurements: the line that `prony run --json` prints.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct RunResult {
    #[serde(flatten)]
    pub summary: RunSummary,
    pub measurements: Vec<Measurement>,
    /// Null if it had no baseline.
    #[schema(required)]
    pub check: Option<super::Check>,
}

/// Everything about a run but its samples.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Run {
    #[serde(flatten)]
    pub result: RunResult,
    pub steps: Vec<StepRecord>,
    /// The live stream of the whole run, then the captures in order.
    pub traces: Vec<TraceInfo>,
    pub events: Vec<Event>,
    pub provenance: Provenance,
}

/// How the line of a run's log starts that records its seed.
pub const SEED_EVENT: &str = "This run repeats exactly with --seed ";

impl Run {
    /// What decided its sensors' noise. Only a run on the simulated clock has one.
    #[doc(hidden)]
    pub fn seed(&self) -> Option<u64> {
        self.events.iter().find_map(|event| event.message.strip_prefix(SEED_EVENT)?.parse().ok())
    }
}

/// Where in a sweep something was measured.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema, FromRow)]
pub struct OperatingPoint {
    #[sqlx(json)]
    #[schema(value_type = HashMap<String, f64>)]
    pub point: Map<String, Value>,
    #[sqlx(json)]
    #[schema(value_type = HashMap<String, String>)]
    pub point_units: Map<String, Value>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema, FromRow)]
pub struct Measurement {
    pub name: String,
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub at: OperatingPoint,
    #[schema(required)]
    pub value: Option<f64>,
    pub unit: String,
    #[schema(required)]
    #[sqlx(json(nullable))]
    pub uncertainty: Option<Uncertainty>,
    /// Null where neither way is an improvement.
    #[schema(required)]
    #[sqlx(json(nullable))]
    pub better: Option<Better>,
    /// Null where the plan sets none.
    #[schema(required)]
    #[sqlx(json(nullable))]
    pub tolerance: Option<Tolerance>,
    pub verdict: Verdict,
    #[schema(required)]
    pub min: Option<f64>,
    #[schema(required)]
    pub max: Option<f64>,
    pub metric: String,
    pub channel: String,
    /// The device or the data that a steady point's value comes from.
    #[schema(required)]
    pub source: Option<String>,
    /// The `number` of the capture that it was measured on; 0 if it is derived from several.
    pub trace: i64,
    /// Why there is no value.
    #[schema(required)]
    pub note: Option<String>,
}

/// A step of the plan, with its loops unrolled.
#[derive(Clone, Debug, Serialize, ToSchema, FromRow)]
pub struct StepRecord {
    /// The line of the plan that it comes from.
    pub line: u32,
    pub label: String,
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub at: OperatingPoint,
    /// Run time at its start; null if it was not reached.
    #[schema(required)]
    pub started_s: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema, FromRow)]
pub struct TraceInfo {
    /// 0 is the live stream of the whole run; captures count from 1.
    pub number: i64,
    pub name: String,
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub at: OperatingPoint,
    #[sqlx(json)]
    pub channels: Vec<Channel>,
    pub period_s: f64,
    /// Sample n lies at n × `period_s`; a capture starts before its trigger, at a negative n.
    pub first_sample: i64,
    /// The length, lost samples included.
    pub samples: i64,
    pub lost_samples: i64,
    /// Run time at this trace's t = 0.
    pub origin_s: f64,
    /// True once retention has left only its envelope.
    pub thinned: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum Level {
    Info,
    Warning,
    Error,
}

#[derive(Clone, Debug, Serialize, ToSchema, FromRow)]
pub struct Event {
    /// Run time, on the bench's clock.
    pub time_s: f64,
    pub at: DateTime<Utc>,
    pub level: Level,
    pub message: String,
}

/// What it takes to explain or repeat a run.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Provenance {
    pub prony_version: String,
    pub plan_file: String,
    pub plan_text: String,
    /// The plan's parameters as they were in force.
    pub params: Vec<Setting>,
    /// Those among them that were not at their defaults.
    #[serde(default)]
    pub overrides: Vec<Setting>,
    pub bench_text: String,
    /// The files that the plan includes and the bench file names.
    pub attachments: Vec<Attachment>,
    /// The bench's. Null for an imported trace.
    #[serde(default)]
    #[schema(required)]
    pub limits: Option<Limits>,
    pub devices: Vec<DeviceIdentity>,
    /// As read back from the DUT at the start. Later changes are steps of the plan.
    pub controller_parameters: Vec<Setting>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Attachment {
    pub name: String,
    pub text: String,
}

/// A name and a value with its unit, as a plan would spell them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Setting {
    pub name: String,
    pub value: String,
}

impl RunSummary {
    /// Whether its plan ended it at a failed limit, before the last step.
    pub(crate) fn ended_early(&self) -> bool {
        self.outcome == Outcome::Completed && self.cause.is_some()
    }
}

impl Measurement {
    /// Judges a value, or its absence. Where it comes from is left to fill in.
    pub fn new(
        name: &str,
        at: &OperatingPoint,
        unit: Unit,
        expected: &Expectation,
        estimate: Result<Estimate, String>,
    ) -> Self {
        let note = estimate.as_ref().err().cloned();
        let (value, uncertainty) =
            estimate.ok().map(|found| (found.value, found.uncertainty)).unzip();
        Self {
            name: name.into(),
            at: at.clone(),
            value,
            unit: unit.symbol().into(),
            uncertainty,
            better: expected.better,
            tolerance: expected.tolerance,
            verdict: Verdict::of_limits(expected.is_met(value)),
            min: expected.min,
            max: expected.max,
            metric: String::new(),
            channel: String::new(),
            source: None,
            trace: super::STREAM_TRACE,
            note,
        }
    }
}

/// What a measurement was worked out from.
pub(crate) fn origin(measurement: &Measurement) -> Origin {
    MetricProperties::of(&measurement.metric).origin
}

impl Verdict {
    pub fn of_limits(passed: Option<bool>) -> Self {
        match passed {
            Some(true) => Self::Pass,
            Some(false) => Self::Fail,
            None => Self::None,
        }
    }

    /// A run passes only if it completed, had limits, and met them all.
    pub fn of_run(outcome: Outcome, measurements: &[Verdict]) -> Self {
        if measurements.contains(&Self::Fail) {
            Self::Fail
        } else if outcome == Outcome::Completed && measurements.contains(&Self::Pass) {
            Self::Pass
        } else {
            Self::None
        }
    }
}

impl From<&Point> for OperatingPoint {
    fn from(point: &Point) -> Self {
        let mut at = Self::default();
        for coordinate in point {
            // Whole numbers print as 2400, not 2400.0, as the plan spells them.
            let whole = coordinate.value as i64;
            let value = if whole as f64 == coordinate.value {
                whole.into()
            } else {
                coordinate.value.into()
            };
            at.point.insert(coordinate.name.clone(), value);
            at.point_units.insert(coordinate.name.clone(), coordinate.unit.symbol().into());
        }
        at
    }
}

impl From<&Step> for StepRecord {
    fn from(step: &Step) -> Self {
        let line = step.line as u32;
        let label = step.label.clone();
        Self { line, label, at: (&step.point).into(), started_s: None }
    }
}

impl From<&Param> for Setting {
    fn from(param: &Param) -> Self {
        Self { name: param.name.clone(), value: param.value.clone() }
    }
}

impl std::fmt::Display for OperatingPoint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let parts = self.point.iter().map(|(name, value)| {
            let unit = self.point_units.get(name).and_then(Value::as_str).unwrap_or_default();
            format!("{name} {value} {unit}").trim_end().to_owned()
        });
        f.pad(&parts.collect::<Vec<_>>().join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::{Outcome::*, Verdict, Verdict::*};

    #[test]
    fn only_a_completed_run_with_limits_passes() {
        assert_eq!(Verdict::of_run(Completed, &[Pass, None]), Pass);
        assert_eq!(Verdict::of_run(Completed, &[Pass, Fail]), Fail);
        assert_eq!(Verdict::of_run(Completed, &[None]), None);
        assert_eq!(Verdict::of_run(Completed, &[]), None);
        for outcome in [Running, Aborted, Faulted, Interrupted] {
            assert_eq!(Verdict::of_run(outcome, &[Pass]), None);
            assert_eq!(Verdict::of_run(outcome, &[Fail]), Fail);
        }
    }
}
