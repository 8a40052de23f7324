//! Routes for reading and checking plans.

use std::sync::Arc;

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use prony_lab::library::{InputError, choose_firmware};
use prony_lab::runner::Job;
use prony_lab::scheduler::Lab;
use prony_plan::Suite;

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
        let program = lookup.parse(&source)?.compile(&params, &capabilities)?;
        Ok(Job { firmware, ..source.into_job_with(program, started_by) })
    })
    .await
}

/// A file that is no valid plan is listed all the same, with its problem.
fn view(lab: &Lab, id: &str, built_in: bool) -> PlanView {
    let mut view = PlanView {
        id: id.into(),
        name: id.into(),
        description: String::new(),
        built_in,
        suite: false,
        params: Vec::new(),
        text: String::new(),
        problem: None,
    };
    let read = lab.plans.open(id).and_then(|(source, lookup)| {
        view.text.clone_from(&source.text);
        if let Some(Suite { name, description, .. }) = Suite::parse(&source.file, &source.text)? {
            view.suite = true;
            return Ok((name, description, Vec::new()));
        }
        let plan = lookup.parse(&source).map_err(InputError::from)?;
        Ok((plan.name, plan.description, plan.params.iter().map(Into::into).collect()))
    });
    match read {
        Ok((name, description, params)) => PlanView { name, description, params, ..view },
        Err(error) => PlanView { problem: Some(ApiError::from(error).problem), ..view },
    }
}

/// The built-in plans, and those of the plans folder.
#[utoipa::path(get, path = "/plans", responses((status = 200, description = "The plans", body = Vec<PlanView>)))]
pub async fn list_plans(lab: Shared) -> Result<Json<Vec<PlanView>>, ApiError> {
    off_the_runtime(&lab, |lab| {
        Ok(Json(lab.plans.list().iter().map(|(id, path)| view(lab, id, path.is_none())).collect()))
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
        Some(path) => Ok(Json(view(lab, &id, path.is_none()))),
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
    let job = job(&lab, request, String::new()).await?;
    Ok(Json(CheckedPlan { steps: job.program.steps.iter().map(Into::into).collect() }))
}
