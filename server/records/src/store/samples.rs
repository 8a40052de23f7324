//! Reading the samples of a trace.

use std::ops::Range;

use futures_util::TryStreamExt;
use prony_base::trace::codec::Decoder;
use prony_base::trace::{Block, Moments, periods_in};
use sqlx::query_as;

use super::record::*;
use super::{CHUNK_SAMPLES, Store, StoreError};

/// ?5 to ?6 is the range. The join finds a trace that was thinned since it was looked up.
const CHUNKS: &str = "
    SELECT thinned, chunks.first_sample, chunks.samples, data FROM traces LEFT JOIN chunks
        ON chunks.run_id = ?1 AND trace = ?2 AND channel = ?3 AND NOT thinned
        AND chunks.first_sample > ?5 - ?4 AND chunks.first_sample < ?6
        AND chunks.first_sample + chunks.samples > ?5
    WHERE traces.run_id = ?1 AND number = ?2";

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
        let mut rest = &list[..];
        let mut columns = Vec::new();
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
    /// Hands over what is stored of a channel in the range, with the number of each first sample.
    pub(super) async fn for_each_chunk(
        &self,
        (run_id, trace, channel): (i64, i64, usize),
        range: &Range<i64>,
        mut take: impl FnMut(i64, &[f32]),
    ) -> Result<(), StoreError> {
        let chunks = query_as(CHUNKS).bind(run_id).bind(trace).bind(channel as i64);
        let chunks = chunks.bind(CHUNK_SAMPLES as i64).bind(range.start).bind(range.end);
        let mut chunks = chunks.fetch(&self.pool);
        let mut decoder = Decoder::new()?;
        while let Some(row) = chunks.try_next().await? {
            let chunk: (bool, Option<i64>, Option<i64>, Option<Vec<u8>>) = row;
            match chunk {
                (true, ..) => return Err(StoreError::Thinned(run_id)),
                (_, Some(first), Some(samples), Some(data)) => {
                    let values = decoder.decode(&data, (samples as usize).min(CHUNK_SAMPLES))?;
                    let [from, to] = [range.start, range.end]
                        .map(|at| (at - first).clamp(0, values.len() as i64));
                    take(first + from, &values[from as usize..to as usize]);
                }
                _ => {}
            }
            // A long read must not keep a stop from its thread.
            tokio::task::coop::consume_budget().await;
        }
        self.check_unchanged()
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
            let fill = |first, values: &[f32]| block.fill(column, first, values);
            self.for_each_chunk((run_id, trace.number, channel), &range, fill).await?;
        }
        Ok(block)
    }

    pub async fn moments(
        &self,
        run_id: i64,
        trace: &TraceInfo,
        channel: usize,
        range: Range<i64>,
    ) -> Result<Moments, StoreError> {
        let mut moments = Moments::default();
        let add = |_, values: &[f32]| moments.add(values);
        self.for_each_chunk((run_id, trace.number, channel), &range, add).await?;
        Ok(moments)
    }
}
