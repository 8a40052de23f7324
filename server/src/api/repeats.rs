//! The route that says what running a stored run again would take.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::Path;
use prony_lab::library::name_in;
use prony_lab::scheduler::Lab;
use prony_records::store::Provenance;
use serde::Serialize;
use utoipa::ToSchema;

use super::Shared;
use super::error::ApiError;
use super::models::Problem;
use super::plans::off_the_runtime;

#[derive(Serialize, ToSchema)]
pub struct Repeat {
    /// The `id` under which this server has the run's plan. Null if it does not have it.
    #[schema(required)]
    plan: Option<String>,
    /// The values that were in force, of the parameters that the plan still has.
    params: BTreeMap<String, String>,
    /// What is no longer as it was, in sentences.
    changes: Vec<String>,
}

/// The plan with the run's very text, or else with its name, or else in its very file. A file
/// that is only called the same may be any other test.
fn find_plan(lab: &Lab, then: &Provenance) -> Option<String> {
    // The run may have been made on another system.
    let file_name = then.plan_file.rsplit(['/', '\\']).next()?;
    let stem = std::path::Path::new(file_name).file_stem()?.to_str()?;
    let name = name_in(&then.plan_text);
    let mut matches = Vec::new();
    for (id, path) in lab.plans.list() {
        let Ok((now, _)) = lab.plans.open_listed(&id, path.as_deref()) else { continue };
        let has_name = name.is_some() && name_in(&now.text) == name;
        let likeness = [now.text == then.plan_text, has_name, now.file == then.plan_file];
        if likeness.contains(&true) {
            matches.push((likeness, id == stem, id));
        }
    }
    matches.into_iter().max().map(|(.., id)| id)
}

fn repeat(lab: &Lab, then: &Provenance, bench: &str) -> Result<Repeat, ApiError> {
    let mut params: BTreeMap<_, _> =
        then.params.iter().map(|param| (param.name.clone(), param.value.clone())).collect();
    let mut changes = Vec::new();
    let is_kept = |text: &String| then.attachments.iter().any(|kept| kept.text == *text);
    let plan = find_plan(lab, then);
    if let Some(id) = &plan {
        let (source, lookup) = lab.plans.open(id)?;
        if source.text != then.plan_text {
            changes.push("The plan has changed since this run.".into());
        }
        if let Some(name) = name_in(&source.text)
            && Some(&name) != name_in(&then.plan_text).as_ref()
        {
            changes.push(format!("Its file now has the plan “{name}”, which may be another test."));
        }
        // A plan that no longer parses says so when it is checked.
        if let Ok(now) = lookup.parse(&source) {
            if !now.includes.iter().all(|(_, text)| is_kept(text)) {
                changes.push("A plan that it includes has changed since this run.".into());
            }
            let is_gone = |name: &String| now.params.iter().all(|param| param.name != *name);
            for name in params.keys().filter(|name| is_gone(name)) {
                changes.push(format!("The plan no longer has the parameter {name}."));
            }
            params.retain(|name, _| !is_gone(name));
            for new in now.params.iter().filter(|param| !params.contains_key(&param.name)) {
                changes.push(format!("It has the new parameter {}, at {}.", new.name, new.value));
            }
        }
    }
    if let Some(station) = lab.station(Some(bench)) {
        let now = station.bench.file();
        if now.text != then.bench_text || !now.attachments.iter().all(|(_, text)| is_kept(text)) {
            changes.push("The bench file has changed since this run.".into());
        }
    }
    Ok(Repeat { plan, params, changes })
}

/// The plan and parameters that repeat a run, and what has changed since. Nothing moves.
#[utoipa::path(get, path = "/runs/{id}/repeat", params(("id" = i64, Path)), responses(
    (status = 200, description = "What to ask of `POST /runs`", body = Repeat),
    (status = 404, description = "No such run", body = Problem),
))]
pub async fn get_repeat(lab: Shared, Path(id): Path<i64>) -> Result<Json<Repeat>, ApiError> {
    let bench = lab.store.summary(id).await?.bench;
    let then = lab.store.provenance(id).await?;
    off_the_runtime(&lab, move |lab| repeat(lab, &then, &bench).map(Json)).await
}
