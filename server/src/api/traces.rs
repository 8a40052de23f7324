//! Routes for a stretch of a stored trace: its envelope, its samples and their statistics.

use std::ops::Range;

use axum::Json;
use axum::extract::{Path, Query};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use prony_base::trace::{Channel, Statistics, frame};
use prony_records::store::{TraceInfo, Window, WindowQuery};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Shared;
use super::error::ApiError;
use super::exports::AnyFile;
use super::models::Problem;
use super::runs::bounded;

const MAX_POINTS: u32 = 10_000;
const MAX_VALUES: i64 = 1 << 21;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct View {
    from_s: Option<f64>,
    to_s: Option<f64>,
    /// The most points to return.
    #[param(minimum = 1, maximum = 10_000, default = 1000)]
    points: Option<u32>,
    /// Names with commas between them. All, if left out.
    channels: Option<String>,
}

/// Of every channel.
pub fn window_query(
    from_s: Option<f64>,
    to_s: Option<f64>,
    points: Option<u32>,
) -> Result<WindowQuery, ApiError> {
    if !from_s.into_iter().chain(to_s).all(f64::is_finite)
        || from_s.zip(to_s).is_some_and(|(from, to)| from > to)
    {
        return Err(ApiError::bad_request("`from_s` and `to_s` must be numbers, in that order"));
    }
    let points = bounded("points", points, 1000, MAX_POINTS)?;
    Ok(WindowQuery { from_s, to_s, points, channels: Vec::new() })
}

/// A stretch of a trace, reduced to the lowest and highest value in each point.
///
/// It may reach a little further than was asked, and have fewer points.
#[utoipa::path(get, path = "/runs/{id}/traces/{number}", params(("id" = i64, Path), ("number" = i64, Path), View), responses(
    (status = 200, description = "The window", body = Window),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such run, trace or channel", body = Problem),
))]
pub async fn get_window(
    lab: Shared,
    Path((id, number)): Path<(i64, i64)>,
    Query(view): Query<View>,
) -> Result<Json<Window>, ApiError> {
    let View { from_s, to_s, points, channels } = view;
    let channels = Vec::from_iter(channels);
    let query = WindowQuery { channels, ..window_query(from_s, to_s, points)? };
    Ok(Json(lab.store.window(id, number, &query).await?))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct SampleRange {
    /// No sample before this time.
    from_s: Option<f64>,
    /// No sample after this time.
    to_s: Option<f64>,
    /// Names with commas between them. All, if left out.
    channels: Option<String>,
}

impl SampleRange {
    fn of(self, trace: &TraceInfo) -> Result<(Vec<usize>, Range<i64>), ApiError> {
        let WindowQuery { from_s, to_s, .. } = window_query(self.from_s, self.to_s, None)?;
        Ok((trace.columns_named(self.channels.as_slice())?, trace.between(from_s, to_s)))
    }
}

/// Up to 2,097,152 values as they are stored, in a binary frame like those of the live WebSocket.
#[utoipa::path(get, path = "/runs/{id}/traces/{number}/samples", params(("id" = i64, Path), ("number" = i64, Path), SampleRange), responses(
    (status = 200, description = "The channels in the order asked for", content_type = "application/octet-stream", body = AnyFile),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such run, trace or channel", body = Problem),
    (status = 422, description = "Too many values, or the trace is thinned", body = Problem),
))]
pub async fn get_samples(
    lab: Shared,
    Path((id, number)): Path<(i64, i64)>,
    Query(wanted): Query<SampleRange>,
) -> Result<Response, ApiError> {
    let trace = lab.store.trace(id, number).await?;
    let (columns, range) = wanted.of(&trace)?;
    if (range.end - range.start).saturating_mul(columns.len() as i64) > MAX_VALUES {
        let why = format!("that is more than {MAX_VALUES} values; ask for less, or export it");
        return Err(ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, why));
    }
    let block = lab.store.columns(id, &trace, &columns, range).await?;
    Ok(([(header::CONTENT_TYPE, "application/octet-stream")], frame::encode(&block))
        .into_response())
}

#[derive(Serialize, ToSchema)]
pub struct ChannelStatistics {
    #[serde(flatten)]
    channel: Channel,
    /// How many samples have a value, and how many have none.
    samples: u64,
    missing: u64,
    #[schema(required)]
    statistics: Option<Statistics>,
}

/// The statistics of every sample in a stretch of any length.
#[utoipa::path(get, path = "/runs/{id}/traces/{number}/statistics", params(("id" = i64, Path), ("number" = i64, Path), SampleRange), responses(
    (status = 200, description = "One entry a channel", body = Vec<ChannelStatistics>),
    (status = 400, description = "A bad parameter", body = Problem),
    (status = 404, description = "No such run, trace or channel", body = Problem),
    (status = 422, description = "The trace is thinned", body = Problem),
))]
pub async fn get_statistics(
    lab: Shared,
    Path((id, number)): Path<(i64, i64)>,
    Query(wanted): Query<SampleRange>,
) -> Result<Json<Vec<ChannelStatistics>>, ApiError> {
    // One at a time, so that long ones leave threads and connections to the runs.
    static TURN: tokio::sync::Mutex<()> = tokio::sync::Mutex::const_new(());
    let trace = lab.store.trace(id, number).await?;
    let (columns, range) = wanted.of(&trace)?;
    let mut all = Vec::new();
    for column in columns {
        let _turn = TURN.lock().await;
        let moments = lab.store.moments(id, &trace, column, range.clone()).await?;
        all.push(ChannelStatistics {
            channel: trace.channels[column].clone(),
            samples: moments.count,
            missing: ((range.end - range.start) as u64).saturating_sub(moments.count),
            statistics: moments.statistics(),
        });
    }
    Ok(Json(all))
}
