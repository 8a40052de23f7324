//! Routes for reading and checking plans.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use prony_base::{Capabilities, SourceErrors};
use prony_lab::library::{InputError, choose_firmware, place_among_built_in};
use prony_lab::runner::Job;
use prony_lab::scheduler::{Lab, PlanStanding};
use prony_plan::{Field, Plan, Suite};
use serde::Deserialize;
use utoipa::IntoParams;

use super::Shared;
use super::error::ApiError;
use super::models::{CheckedPlan, PlanView, Problem, RunRequest};

/// Reading and unrolling a large plan takes a while, and must not delay a stop request.
pub async fn off_the_runtime<T: Send + 'static>(
    lab: &Arc<Lab>,
    work: impl FnOnce(&Lab) -> Result<T, ApiError> + Send + 'static,
) -> Result<T, ApiError> {
    let lab = lab.clone();
    let done = tokio::task::spawn_blocking(move || work(&lab)).await;
    done.map_err(|error| ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, error))?
}

pub async fn job(lab: &Arc<Lab>, request: RunRequest, started_by: String) -> Result<Job, ApiError> {
    Ok(job_with_fields(lab, request, started_by).await?.0)
}

async fn job_with_fields(
    lab: &Arc<Lab>,
    request: RunRequest,
    started_by: String,
) -> Result<(Job, Vec<Field>), ApiError> {
    let bench = &lab.find(request.bench.as_deref())?.bench;
    let mut firmware = None;
    if let Some(reference) = &request.firmware {
        firmware = Some(choose_firmware(&lab.store, reference).await?);
        bench.to_flash(firmware.clone())?;
    }
    let capabilities = bench.capabilities();
    let params = Vec::from_iter(request.params);
    off_the_runtime(lab, move |lab| {
        let (source, lookup) = lab.plans.open(&request.plan)?;
        if Suite::parse(&source.file, &source.text)?.is_some() {
            return Err(InputError::Invalid(
                "this is a suite; queue it with POST /api/v1/jobs".into(),
            )
            .into());
        }
        let plan = lookup.parse(&source)?;
        let program = plan
            .compile_all(&params, &capabilities)
            .map_err(|mistakes| refusal(&plan, &source.file, &params, &capabilities, &mistakes))?;
        Ok((Job { firmware, ..source.into_job_with(program, started_by) }, plan.fields(&params)))
    })
    .await
    .map_err(|error| without_folder(lab, error))
}

/// What is wrong with a parameter is said of the parameter, and not of a place in the file.
fn refusal(
    plan: &Plan,
    file: &str,
    params: &[(String, String)],
    bench: &Capabilities,
    mistakes: &SourceErrors,
) -> ApiError {
    let mut error = ApiError::from(mistakes.first().clone());
    let fields = plan.fields_at_fault(file, params, bench, mistakes.all());
    let told = |field: &Field| {
        Some(format!("the parameter `{}`: {}", field.name, field.problem.as_ref()?))
    };
    let is_unknown = |(name, _): &(String, String)| {
        fields.iter().all(|field| !field.name.eq_ignore_ascii_case(name.trim()))
    };
    if params.iter().any(is_unknown) {
        error.problem.message.clone_from(&mistakes.first().message);
    } else if let Some(message) = fields.iter().find_map(told) {
        error.problem.message = message;
        error.problem.fields = fields.into_iter().map(Into::into).collect();
    }
    error
}

fn without_folder(lab: &Lab, mut error: ApiError) -> ApiError {
    error.problem.message = lab.plans.without_folder(&error.problem.message);
    error
}

/// A file that is no valid plan is listed all the same, with its problem.
fn view(lab: &Lab, id: &str, path: Option<&std::path::Path>) -> PlanView {
    let place = place_among_built_in(id);
    let mut view = PlanView {
        id: id.into(),
        name: id.into(),
        description: String::new(),
        built_in: path.is_none(),
        suite: false,
        params: Vec::new(),
        fields: Vec::new(),
        group: place.map(|(_, group)| group.into()),
        position: place.map(|(position, _)| position),
        text: String::new(),
        problem: None,
    };
    let read = lab.plans.open_listed(id, path).and_then(|(source, lookup)| {
        view.text.clone_from(&source.text);
        if let Some(Suite { name, description, .. }) = Suite::parse(&source.file, &source.text)? {
            view.suite = true;
            return Ok((name, description));
        }
        let plan = lookup.parse(&source).map_err(InputError::from)?;
        view.params = plan.params.iter().map(Into::into).collect();
        view.fields = plan.fields(&[]).into_iter().map(Into::into).collect();
        Ok((plan.name, plan.description))
    });
    match read {
        Ok((name, description)) => PlanView { name, description, ..view },
        Err(error) => PlanView { problem: Some(without_folder(lab, error.into()).problem), ..view },
    }
}

/// The built-in plans, and those of the plans folder.
#[utoipa::path(get, path = "/plans", responses((status = 200, description = "The plans", body = Vec<PlanView>)))]
pub async fn list_plans(lab: Shared) -> Result<Json<Vec<PlanView>>, ApiError> {
    off_the_runtime(&lab, |lab| {
        Ok(Json(lab.plans.list().iter().map(|(id, path)| view(lab, id, path.as_deref())).collect()))
    })
    .await
}

/// One plan.
#[utoipa::path(get, path = "/plans/{id}", params(("id" = String, Path)), responses(
    (status = 200, description = "The plan", body = PlanView),
    (status = 404, description = "No such plan", body = Problem),
))]
pub async fn get_plan(lab: Shared, Path(id): Path<String>) -> Result<Json<PlanView>, ApiError> {
    off_the_runtime(&lab, move |lab| match lab.plans.list().get(&id) {
        Some(path) => Ok(Json(view(lab, &id, path.as_deref()))),
        None => Err(ApiError::not_found(format!("there is no plan `{id}`"))),
    })
    .await
}

/// Checks a plan and its parameters against a bench. Nothing moves.
#[utoipa::path(post, path = "/checks", request_body = RunRequest, responses(
    (status = 200, description = "The plan can run", body = CheckedPlan),
    (status = 404, description = "No such plan or bench", body = Problem),
    (status = 422, description = "The plan or a parameter is at fault", body = Problem),
))]
pub async fn check_plan(
    lab: Shared,
    Json(request): Json<RunRequest>,
) -> Result<Json<CheckedPlan>, ApiError> {
    let station = lab.find(request.bench.as_deref())?;
    let (job, fields) = job_with_fields(&lab, request, String::new()).await?;
    Ok(Json(CheckedPlan {
        steps: job.program.steps.iter().map(Into::into).collect(),
        fields: fields.into_iter().map(Into::into).collect(),
        duration: lab.duration_of(station, job).await?,
    }))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct StandingsOf {
    /// May be left out when the server has one bench.
    bench: Option<String>,
    /// Only the plan or suite with this `id`.
    plan: Option<String>,
}

/// How long each plan and suite takes on a bench, and its last result there.
#[utoipa::path(get, path = "/plan-standings", params(StandingsOf), responses(
    (status = 200, description = "One for each plan and suite", body = Vec<PlanStanding>),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such bench", body = Problem),
    (status = 422, description = "The bench must be named", body = Problem),
))]
pub async fn list_plan_standings(
    lab: Shared,
    Query(StandingsOf { bench, plan }): Query<StandingsOf>,
) -> Result<Json<Vec<PlanStanding>>, ApiError> {
    Ok(Json(lab.plan_standings(lab.find(bench.as_deref())?, plan).await?))
}
