//! A stretch of a trace as its envelope, for drawing.

use std::ops::Range;

use prony_base::trace::codec::Decoder;
use prony_base::trace::pyramid::{Level, ROW_POINTS, Row};
use prony_base::trace::{Channel, Envelope, periods_in, sample_time_s};
use prony_base::units::tidy;
use serde::Serialize;
use sqlx::query_as;
use utoipa::ToSchema;

use super::{Store, StoreError, TraceInfo};

pub struct WindowQuery {
    pub from_s: Option<f64>,
    pub to_s: Option<f64>,
    pub points: u32,
    /// All of them, if none is named.
    pub channels: Vec<String>,
}

/// A stretch of a trace, reduced for drawing.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Window {
    /// Point i starts at `start_s + i × step_s`.
    pub start_s: f64,
    pub step_s: f64,
    /// With 1, `min` and `max` are both the samples themselves.
    pub samples_per_point: i64,
    pub channels: Vec<WindowChannel>,
    /// Where samples were lost, however few. Gaps that start within one point are given as one.
    pub gaps: Vec<Gap>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct WindowChannel {
    #[serde(flatten)]
    pub channel: Channel,
    pub min: Vec<Option<f32>>,
    pub max: Vec<Option<f32>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Gap {
    pub from_s: f64,
    pub to_s: f64,
}

/// How a window is read.
struct Reading {
    /// Widened to whole points of the coarsest level that is read.
    range: Range<i64>,
    samples_per_point: i64,
    /// The coarsest first. Each gives what the one before has no row for yet.
    levels: Vec<(Level, Range<i64>)>,
    /// What is left for the samples themselves.
    rest: Range<i64>,
}

impl Reading {
    fn new(trace: &TraceInfo, wanted: Range<i64>, points: u32) -> Self {
        let whole = trace.range();
        let per_point = |samples: i64| (samples - 1).max(0) / i64::from(points.max(1)) + 1;
        let stored_until = |level: Level| match trace.thinned && level == Level::FINEST {
            true => whole.end,
            false => whole.end - trace.samples % level.row_samples(),
        };
        // At least two of its points make one, so that rounding costs at most a third of them.
        let serves = |level: &Level| {
            let is_fine = 2 * level.samples_per_point <= per_point(wanted.end - wanted.start);
            stored_until(*level) > wanted.start
                && (is_fine || trace.thinned && *level == Level::FINEST)
        };
        let levels: Vec<_> = Level::all().rev().filter(serves).collect();
        let grain = levels.first().map_or(1, |level| level.samples_per_point);
        let down = |sample: i64| sample - (sample - whole.start) % grain;
        let range = down(wanted.start)..down(wanted.end + grain - 1).min(whole.end);
        let samples_per_point = (per_point(range.end - range.start) + grain - 1) / grain * grain;

        let mut rest = range.clone();
        let share = |level| {
            let until = stored_until(level).clamp(rest.start, rest.end);
            (level, std::mem::replace(&mut rest.start, until)..until)
        };
        let levels = levels.into_iter().map(share).filter(|(_, share)| !share.is_empty()).collect();
        Self { range, samples_per_point, levels, rest }
    }
}

impl Store {
    pub async fn window(
        &self,
        run_id: i64,
        number: i64,
        query: &WindowQuery,
    ) -> Result<Window, StoreError> {
        let trace = self.trace(run_id, number).await?;
        let whole = trace.range();
        let sample_at = |time_s| periods_in(time_s, trace.period_s);
        let start = query.from_s.map_or(whole.start, sample_at).clamp(whole.start, whole.end);
        let end = query.to_s.map_or(whole.end, |to_s| sample_at(to_s).saturating_add(1));
        let reading = Reading::new(&trace, start..end.clamp(start, whole.end), query.points);
        let Reading { ref range, samples_per_point, .. } = reading;

        let mut channels = Vec::new();
        for at in trace.columns_named(&query.channels)? {
            let envelope = self.envelope((run_id, number, at), &reading).await?;
            let present = |value: f32| Some(value).filter(|value| value.is_finite());
            let (min, max) =
                envelope.points.iter().map(|p| (present(p.min), present(p.max))).unzip();
            channels.push(WindowChannel { channel: trace.channels[at].clone(), min, max });
        }
        Ok(Window {
            start_s: sample_time_s(range.start, trace.period_s),
            step_s: tidy(samples_per_point as f64 * trace.period_s),
            samples_per_point,
            channels,
            gaps: self.gaps(run_id, &trace, &reading).await?,
        })
    }

    async fn envelope(
        &self,
        key: (i64, i64, usize),
        reading: &Reading,
    ) -> Result<Envelope, StoreError> {
        let mut envelope = Envelope::new(reading.range.clone(), reading.samples_per_point);
        let mut decoder = Decoder::new()?;
        for (level, share) in &reading.levels {
            let rows = query_as(
                "SELECT first_sample, data FROM extremes WHERE run_id = ? AND trace = ? AND channel = ?
                    AND samples_per_point = ? AND first_sample > ? AND first_sample < ?",
            );
            let rows =
                rows.bind(key.0).bind(key.1).bind(key.2 as i64).bind(level.samples_per_point);
            let rows = rows.bind(share.start - level.row_samples()).bind(share.end);
            let rows: Vec<(i64, Vec<u8>)> = rows.fetch_all(&self.pool).await?;
            for (first_sample, data) in rows {
                let values = decoder.decode(&data, 2 * ROW_POINTS as usize)?;
                let samples = (first_sample..).step_by(level.samples_per_point as usize);
                for (sample, point) in samples.zip(Row::points_of(&values)) {
                    envelope.add(sample, point);
                }
            }
        }
        if !reading.rest.is_empty() {
            let add = |first, values: &[f32]| envelope.add_samples(first, values);
            self.for_each_chunk(key, &reading.rest, add).await?;
        }
        Ok(envelope)
    }

    /// Those that start within one point are given as one, so there are no more than points.
    async fn gaps(
        &self,
        run_id: i64,
        trace: &TraceInfo,
        reading: &Reading,
    ) -> Result<Vec<Gap>, StoreError> {
        let gaps = query_as(
            "SELECT min(first_sample), max(first_sample + samples) FROM gaps
             WHERE run_id = ?1 AND trace = ?2 AND first_sample + samples > ?3 AND first_sample < ?4
             GROUP BY (first_sample - ?3) / ?5 ORDER BY 1",
        );
        let gaps =
            gaps.bind(run_id).bind(trace.number).bind(reading.range.start).bind(reading.range.end);
        let gaps: Vec<(i64, i64)> =
            gaps.bind(reading.samples_per_point).fetch_all(&self.pool).await?;
        let time_s = |sample| sample_time_s(sample, trace.period_s);
        Ok(gaps
            .into_iter()
            .map(|(from, to)| Gap { from_s: time_s(from), to_s: time_s(to) })
            .collect())
    }
}
