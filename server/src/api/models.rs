//! Request and response bodies that exist only in the API.

use std::collections::BTreeMap;

use prony_base::Role;
use prony_lab::runner::RunProgress;
use prony_records::store::{Setting, StepRecord};
use prony_rig::bench::{Bench, BenchStatus};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The body of every error response.
#[derive(Debug, Serialize, ToSchema)]
pub struct Problem {
    /// Complete in itself: it names the place too.
    pub message: String,
    /// The line of the plan that is at fault, if one is.
    #[schema(required)]
    pub line: Option<usize>,
    /// All of the plan's parameters, if one of them is at fault.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<ParameterField>,
}

/// A plan's parameter, and what was made of the text for it.
#[derive(Debug, Serialize, ToSchema)]
pub struct ParameterField {
    pub name: String,
    /// That of a number which is given without one.
    pub unit: String,
    pub is_list: bool,
    /// The values, each with its unit. Null if the text cannot be read.
    #[schema(required)]
    pub understood: Option<String>,
    /// Why the plan cannot run with them.
    #[schema(required)]
    pub problem: Option<String>,
}

impl From<prony_plan::Field> for ParameterField {
    fn from(field: prony_plan::Field) -> Self {
        let prony_plan::Field { name, unit, is_list, understood, problem, .. } = field;
        Self { name, unit: unit.symbol().into(), is_list, understood, problem }
    }
}

#[derive(Debug, Serialize, ToSchema)]
pub struct BenchView {
    #[serde(flatten)]
    pub status: BenchStatus,
    /// The run that has the bench.
    #[schema(required)]
    pub run: Option<RunProgress>,
    /// The built-in controllers that a run may choose, the default first. None on a real bench.
    pub controllers: Vec<String>,
    /// The board that an image must be for. Null if the bench cannot flash.
    #[schema(required)]
    pub image_board: Option<String>,
    /// The modes of each drive, for manual control.
    pub dut_modes: Vec<Mode>,
    pub load_modes: Vec<Mode>,
}

#[derive(Debug, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    Torque,
    Speed,
}

impl BenchView {
    pub fn new(bench: &Bench, status: BenchStatus, run: Option<RunProgress>) -> Self {
        let controllers = bench.controllers().iter().map(|&name| name.into()).collect();
        let [dut_modes, load_modes] = [Role::Dut, Role::Load].map(|role| {
            let drive = bench.file().devices().find(|device| device.role == role);
            let abilities = drive.and_then(|drive| drive.abilities).unwrap_or_default();
            let modes =
                [abilities.torque.then_some(Mode::Torque), abilities.speed.then_some(Mode::Speed)];
            modes.into_iter().flatten().collect()
        });
        let image_board = bench.image_board().map(Into::into);
        Self { status, run, controllers, image_board, dut_modes, load_modes }
    }
}

/// A text message of the live WebSocket.
#[derive(Debug, Serialize, ToSchema)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum LiveMessage {
    /// Sent first, on every change, and at least twice a second.
    Status {
        bench: Box<BenchView>,
        /// On a monotonic clock, so that a viewer can tell when what it shows has been queued.
        sent_ms: u64,
    },
    /// This viewer fell behind and was skipped ahead. The stored run is not affected.
    Lagged { blocks: u64 },
}

#[derive(Debug, Serialize, ToSchema)]
pub struct PlanView {
    /// The file name without its ending.
    pub id: String,
    pub name: String,
    pub description: String,
    pub built_in: bool,
    /// A suite lists plans, and is run as a job.
    pub suite: bool,
    /// The parameters with their default values.
    pub params: Vec<Setting>,
    /// The same, with what each takes.
    pub fields: Vec<ParameterField>,
    /// That of a built-in plan, which a file that replaces it keeps.
    #[schema(required)]
    pub group: Option<String>,
    /// Its place in the order in which the plans with a group are shown.
    #[schema(required)]
    pub position: Option<usize>,
    pub text: String,
    /// Why the file cannot be read as a plan.
    #[schema(required)]
    pub problem: Option<Problem>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RunRequest {
    /// The `id` of a plan.
    pub plan: String,
    /// Such as `{"torque": "4.2 Nm"}`. A number without a unit has that of the plan's default.
    #[serde(default)]
    pub params: BTreeMap<String, String>,
    /// A built-in controller, or an image of the library: its SHA-256 or `name@version`.
    pub firmware: Option<String>,
    /// May be left out when the server has one bench.
    pub bench: Option<String>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct CheckedPlan {
    pub steps: Vec<StepRecord>,
    pub fields: Vec<ParameterField>,
    pub duration: prony_lab::scheduler::PlanDuration,
}
