//! Reading traces: the samples themselves, or their envelope for drawing.

use std::ops::Range;

use futures_util::TryStreamExt;
use sqlx::query_as;

use super::record::*;
use super::{CHUNK_SAMPLES, Store, StoreError};
use crate::plan::units::tidy;
use crate::trace::{Block, Envelope, Extremes, codec, periods_in, sample_time_s};

pub struct WindowQuery {
    pub from_s: Option<f64>,
    pub to_s: Option<f64>,
    pub points: u32,
    /// All of them, if none is named.
    pub channels: Vec<String>,
}

/// A chunk's first sample, length, extremes, and its data if that is needed.
type Chunk = (i64, i64, Option<f32>, Option<f32>, Option<Vec<u8>>);

/// ?5 to ?6 is the range, and ?7 the samples a point. The data of a chunk that lies within one
/// point is not read, as its extremes say all.
const CHUNKS: &str = "
    SELECT first_sample, samples, min, max,
        CASE WHEN ?7 > 1 AND first_sample >= ?5 AND first_sample + samples <= ?6
            AND (first_sample - ?5) / ?7 = (first_sample + samples - 1 - ?5) / ?7
        THEN NULL ELSE data END
    FROM chunks
    WHERE run_id = ?1 AND trace = ?2 AND channel = ?3
        AND first_sample > ?5 - ?4 AND first_sample < ?6 AND first_sample + samples > ?5";

impl TraceInfo {
    pub fn range(&self) -> Range<i64> {
        self.first_sample..self.first_sample + self.samples
    }

    /// The samples from the first at or after `from_s` to the last at or before `to_s`.
    pub fn between(&self, from_s: Option<f64>, to_s: Option<f64>) -> Range<i64> {
        let whole = self.range();
        let start = from_s.map_or(whole.start, |from_s| periods_in(from_s, self.period_s));
        let after = |to_s: f64| 1i64.saturating_sub(periods_in(-to_s, self.period_s));
        let start = start.clamp(whole.start, whole.end);
        start..to_s.map_or(whole.end, after).clamp(start, whole.end)
    }

    /// The positions of the channels in a list that was split at its commas, or of all channels if
    /// it is empty. An imported channel's name may have commas of its own.
    pub fn columns_named(&self, list: &[String]) -> Result<Vec<usize>, StoreError> {
        fn parts(text: &str) -> impl Iterator<Item = &str> {
            text.split(',').map(str::trim).filter(|part| !part.is_empty())
        }
        let list: Vec<_> = list.iter().flat_map(|item| parts(item)).collect();
        let names = self.channels.iter().map(|channel| parts(&channel.name).collect::<Vec<_>>());
        let names: Vec<_> = names.enumerate().filter(|(_, name)| !name.is_empty()).collect();
        let (mut rest, mut columns) = (&list[..], Vec::new());
        while let [first, ..] = rest {
            let fitting = names.iter().filter(|(_, name)| rest.starts_with(name));
            let missing = || StoreError::NotFound(format!("channel `{first}` in this trace"));
            let (at, name) = fitting.max_by_key(|(_, name)| name.len()).ok_or_else(missing)?;
            columns.extend(Some(*at).filter(|at| !columns.contains(at)));
            rest = &rest[name.len()..];
        }
        Ok(if columns.is_empty() { (0..self.channels.len()).collect() } else { columns })
    }
}

impl Store {
    async fn for_each_chunk(
        &self,
        (run_id, trace, channel): (i64, i64, usize),
        range: &Range<i64>,
        samples_per_point: i64,
        mut take: impl FnMut(i64, Extremes, Option<Vec<f32>>),
    ) -> Result<(), StoreError> {
        let chunks = query_as::<_, Chunk>(CHUNKS).bind(run_id).bind(trace).bind(channel as i64);
        let chunks = chunks.bind(CHUNK_SAMPLES as i64).bind(range.start).bind(range.end);
        let mut chunks = chunks.bind(samples_per_point).fetch(&self.pool);
        while let Some((first_sample, samples, min, max, data)) = chunks.try_next().await? {
            let samples = (samples as usize).min(CHUNK_SAMPLES);
            let values = data.map(|data| codec::decode(&data, samples)).transpose()?;
            let [min, max] = [min, max].map(|extreme| extreme.unwrap_or(f32::NAN));
            take(first_sample, Extremes { min, max }, values);
        }
        Ok(())
    }

    /// Every channel over a range of samples. What was lost is NaN.
    pub async fn samples(
        &self,
        run_id: i64,
        trace: &TraceInfo,
        range: Range<i64>,
    ) -> Result<Block, StoreError> {
        self.columns(run_id, trace, &Vec::from_iter(0..trace.channels.len()), range).await
    }

    /// As [`Self::samples`], for the channels at these positions.
    pub async fn columns(
        &self,
        run_id: i64,
        trace: &TraceInfo,
        channels: &[usize],
        range: Range<i64>,
    ) -> Result<Block, StoreError> {
        let length = (range.end - range.start) as usize;
        let mut block = Block::blank(range.start, trace.period_s, channels.len(), length);
        for (column, &channel) in channels.iter().enumerate() {
            self.for_each_chunk((run_id, trace.number, channel), &range, 1, |first, _, values| {
                block.fill(column, first, &values.unwrap_or_default());
            })
            .await?;
        }
        Ok(block)
    }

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
        let range = start..end.clamp(start, whole.end);
        let samples_per_point = (range.end - range.start - 1) / i64::from(query.points.max(1)) + 1;
        let samples_per_point = samples_per_point.max(1);

        let mut channels = Vec::new();
        for at in trace.columns_named(&query.channels)? {
            let mut envelope = Envelope::new(range.clone(), samples_per_point);
            let add = |first, extremes, values: Option<Vec<f32>>| match values {
                Some(values) => envelope.add_samples(first, &values),
                None => envelope.add(first, extremes),
            };
            self.for_each_chunk((run_id, number, at), &range, samples_per_point, add).await?;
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
            gaps: self.gaps(run_id, &trace, &range).await?,
        })
    }

    async fn gaps(
        &self,
        run_id: i64,
        trace: &TraceInfo,
        range: &Range<i64>,
    ) -> Result<Vec<Gap>, StoreError> {
        let gaps = query_as(
            "SELECT first_sample, first_sample + samples FROM gaps
             WHERE run_id = ? AND trace = ? AND first_sample + samples > ? AND first_sample < ?",
        );
        let gaps = gaps.bind(run_id).bind(trace.number).bind(range.start).bind(range.end);
        let time_s = |sample| sample_time_s(sample, trace.period_s);
        let gaps: Vec<(i64, i64)> = gaps.fetch_all(&self.pool).await?;
        Ok(gaps
            .into_iter()
            .map(|(from, to)| Gap { from_s: time_s(from), to_s: time_s(to) })
            .collect())
    }
}
