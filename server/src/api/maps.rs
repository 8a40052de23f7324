//! The routes for efficiency maps and for curves, and a script that can draw their figures.

use axum::Json;
use axum::extract::{Path, Query};
use axum::http::header;
use axum::response::IntoResponse;
use prony_records::compare::{MAX_RUNS, labels};
use prony_records::curves::{Choice, Curves, View};
use prony_records::figure::Figure;
use prony_records::maps::Summary;
use prony_records::store::{Outcome, Run, Store, StoreError};
use prony_records::{figure, maps};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Shared;
use super::error::ApiError;
use super::models::Problem;

/// So many curves that appear by themselves fit side by side on a page.
const MOST_CURVES: usize = 4;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct Against {
    /// A run to take off this one, for maps of the difference.
    against: Option<i64>,
    /// With `against`: up to ten ids with commas between them. The two runs get the names that
    /// they have among these.
    among: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct Maps {
    figures: Vec<Figure>,
    /// The machine data that the run identified, as YAML for a plan or bench file.
    #[schema(required)]
    machine: Option<String>,
    /// Null without a steady point.
    #[schema(required)]
    summary: Option<Summary>,
    #[serde(flatten)]
    source: FigureSource,
}

#[derive(Serialize, ToSchema)]
pub struct FigureSource {
    /// A line for each run, to go with a picture of a figure.
    captions: Vec<String>,
    /// True while a run may still get more points.
    running: bool,
}

impl FigureSource {
    /// Of the runs at the places `shown`.
    fn of(runs: &[&Run], shown: &[usize]) -> Self {
        let names = labels(runs);
        let caption = |&at: &usize| {
            let run = &runs[at].result.summary;
            let name = if runs.len() > 1 { format!("{}: ", names[at]) } else { String::new() };
            let bench = if run.is_virtual { "virtual bench" } else { "bench" };
            let firmware = run.firmware.with_image();
            let date = run.started_at.format("%Y-%m-%d %H:%M UTC");
            format!(
                "{name}Run {}, {}, {firmware}, {bench} “{}”, {date}",
                run.id, run.plan, run.bench
            )
        };
        let running = shown.iter().any(|&at| runs[at].result.summary.outcome == Outcome::Running);
        Self { captions: shown.iter().map(caption).collect(), running }
    }
}

/// Efficiency and loss over speed and torque. The points are the run's `steady` measurements.
#[utoipa::path(get, path = "/runs/{id}/maps", params(("id" = i64, Path), Against), responses(
    (status = 200, description = "The maps; none if the run has no sweep of steady points", body = Maps),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such run", body = Problem),
))]
pub async fn get_maps(
    lab: Shared,
    Path(id): Path<i64>,
    Query(Against { against, among }): Query<Against>,
) -> Result<Json<Maps>, ApiError> {
    let ids = match (against, among) {
        (None, None) => vec![id],
        (None, Some(_)) => return Err(ApiError::bad_request("`among` needs `against`")),
        (Some(against), None) => vec![against, id],
        (Some(_), Some(among)) => run_ids("among", &among)?,
    };
    let place = |id: i64| {
        let found = ids.iter().position(|&of| of == id);
        found.ok_or_else(|| ApiError::bad_request(format!("`among` must include run {id}")))
    };
    let (later, earlier) = (place(id)?, against.map(place).transpose()?);
    let maps = with_runs(&lab.store, &ids, move |runs| {
        let runs: Vec<_> = runs.iter().collect();
        let run = runs[later];
        let (figures, shown) = match earlier {
            Some(earlier) => {
                (maps::of_difference_among(&runs, earlier, later), vec![later, earlier])
            }
            None => (maps::of_run(run), vec![later]),
        };
        let machine = maps::identified_machine(&run.result.measurements);
        Maps {
            figures,
            machine,
            summary: Summary::of(run),
            source: FigureSource::of(&runs, &shown),
        }
    });
    Ok(Json(maps.await?))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct CurveQuery {
    /// One to ten ids with commas between them.
    runs: String,
    /// One of the answer's `measurements`. The other parameters need it.
    measurement: Option<String>,
    /// The variable of the horizontal axis.
    against: Option<String>,
    /// The variable that has a line for each value, or is the vertical axis of a map.
    by: Option<String>,
    /// Points that make no grid are drawn as lines in any case.
    #[param(inline)]
    view: Option<View>,
    /// Values of further variables, in their units: `voltage:560,repeat:2`.
    at: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct RunCurves {
    #[serde(flatten)]
    curves: Curves,
    #[serde(flatten)]
    source: FigureSource,
}

/// Measurements against the variables that were swept.
#[utoipa::path(get, path = "/curves", params(CurveQuery), responses(
    (status = 200, description = "The chosen curve, or else up to four; none without a sweep", body = RunCurves),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such run", body = Problem),
))]
pub async fn get_curves(
    lab: Shared,
    Query(query): Query<CurveQuery>,
) -> Result<Json<RunCurves>, ApiError> {
    let CurveQuery { runs, measurement, against, by, view, at } = query;
    let ids = run_ids("runs", &runs)?;
    if measurement.is_none()
        && (against.is_some() || by.is_some() || view.is_some() || at.is_some())
    {
        return Err(ApiError::bad_request("`against`, `by`, `view` and `at` need `measurement`"));
    }
    let choice = Choice { against, by, view, at: values(at.as_deref().unwrap_or_default())? };
    let answer = with_runs(&lab.store, &ids, move |runs| -> Result<_, String> {
        let curves = match measurement {
            Some(measurement) => Curves::chosen(runs, &measurement, &choice)?,
            None => Curves::by_themselves(runs, MOST_CURVES),
        };
        let source = FigureSource::of(&Vec::from_iter(runs), &Vec::from_iter(0..runs.len()));
        Ok(RunCurves { curves, source })
    });
    Ok(Json(answer.await?.map_err(ApiError::bad_request)?))
}

fn run_ids(parameter: &str, list: &str) -> Result<Vec<i64>, ApiError> {
    let ids: Option<Vec<_>> = list.split(',').map(|id| id.trim().parse().ok()).collect();
    ids.filter(|ids| ids.len() <= MAX_RUNS).ok_or_else(|| {
        let example = format!("`{parameter}=12,15`");
        ApiError::bad_request(format!("`{parameter}` takes 1 to {MAX_RUNS} ids, such as {example}"))
    })
}

fn values(list: &str) -> Result<Vec<(String, f64)>, ApiError> {
    let value = |part: &str| {
        let (name, value) = part.rsplit_once(':')?;
        Some((name.trim().into(), value.trim().parse().ok()?))
    };
    let values: Option<_> = list.split(',').filter(|part| !part.is_empty()).map(value).collect();
    values.ok_or_else(|| ApiError::bad_request("`at` takes values such as `at=voltage:560`"))
}

/// Works off the threads that serve requests, where a large sweep would delay a stop.
async fn with_runs<T: Send + 'static>(
    store: &Store,
    ids: &[i64],
    work: impl FnOnce(&[Run]) -> T + Send + 'static,
) -> Result<T, StoreError> {
    let mut runs = Vec::new();
    for &id in ids {
        runs.push(store.run(id).await?);
    }
    let done = tokio::task::spawn_blocking(move || work(&runs)).await;
    done.map_err(|error| StoreError::Io(error.into()))
}

pub async fn script() -> impl IntoResponse {
    (
        [(header::CONTENT_TYPE, "text/javascript"), (header::CACHE_CONTROL, "max-age=86400")],
        figure::script(),
    )
}
