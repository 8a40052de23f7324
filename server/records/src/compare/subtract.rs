//! One trace less another, sample by sample, in bounded memory.

use std::ops::Range;

use prony_base::trace::{Block, Channel, Envelope, periods_in, sample_time_s};
use prony_base::units::tidy;

use crate::store::{
    CHUNK_SAMPLES, Gap, Store, StoreError, TraceInfo, Window, WindowChannel, WindowQuery,
};

const BATCH_SAMPLES: i64 = 4 * CHUNK_SAMPLES as i64;
/// A time this near to a sample, in periods, is that sample's.
const SAME_TIME: f64 = 1e-6;

pub struct Operand {
    pub run: i64,
    /// What notes call the run.
    pub name: String,
    pub trace: TraceInfo,
    pub column: usize,
    /// Into the unit of the difference.
    pub scale: f64,
}

impl Operand {
    pub fn unit(&self) -> &str {
        &self.trace.channels[self.column].unit
    }

    /// The samples of period `period_s` that lie between this trace's first and last.
    fn extent(&self, period_s: f64) -> Range<i64> {
        let Range { start, end } = self.trace.range();
        let [first_s, last_s] = [start, end - 1].map(|sample| sample as f64 * self.trace.period_s);
        periods_in(first_s, period_s)
            ..periods_in(-last_s, period_s).saturating_neg().saturating_add(1)
    }

    /// Its values at those samples of period `period_s`, which is not longer than its own.
    async fn resampled(
        &self,
        store: &Store,
        samples: &Range<i64>,
        period_s: f64,
    ) -> Result<Vec<f64>, StoreError> {
        let ratio = period_s / self.trace.period_s;
        let [from, to] = [samples.start, samples.end - 1].map(|sample| sample as f64 * ratio);
        let own = from.floor() as i64..to.ceil() as i64 + 1;
        let block = store.columns(self.run, &self.trace, &[self.column], own).await?;
        let values = samples.clone().map(|sample| interpolate(&block, sample as f64 * ratio));
        Ok(values.map(|value| value * self.scale).collect())
    }
}

/// NaN next to a missing sample, so that a gap is never bridged.
fn interpolate(block: &Block, position: f64) -> f64 {
    let value = |sample: f64| {
        let at = usize::try_from(sample as i64 - block.first_sample).ok();
        at.and_then(|at| block.columns[0].get(at)).map_or(f64::NAN, |value| f64::from(*value))
    };
    let before = (position + SAME_TIME).floor();
    match position - before {
        share if share < SAME_TIME => value(before),
        share => value(before) + share * (value(before + 1.0) - value(before)),
    }
}

/// `own` less `reference` over the time that both have; None if the view has none of that.
pub async fn subtract(
    store: &Store,
    own: &Operand,
    reference: &Operand,
    view: &WindowQuery,
) -> Result<Option<Window>, StoreError> {
    let period_s = own.trace.period_s.min(reference.trace.period_s);
    let [one, other] = [own, reference].map(|operand| operand.extent(period_s));
    let sample_at = |time_s| periods_in(time_s, period_s);
    let start = view.from_s.map_or(i64::MIN, sample_at).max(one.start).max(other.start);
    let end = view.to_s.map_or(i64::MAX, |to_s| sample_at(to_s).saturating_add(1));
    let end = end.min(one.end).min(other.end);
    if start >= end {
        return Ok(None);
    }

    let samples_per_point = (end - start - 1) / i64::from(view.points.max(1)) + 1;
    let mut envelope = Envelope::new(start..end, samples_per_point);
    let mut gaps: Vec<Range<i64>> = Vec::new();
    for from in (start..end).step_by(BATCH_SAMPLES as usize) {
        let batch = from..end.min(from + BATCH_SAMPLES);
        let minuends = own.resampled(store, &batch, period_s).await?;
        let subtrahends = reference.resampled(store, &batch, period_s).await?;
        let values: Vec<_> =
            minuends.iter().zip(subtrahends).map(|(a, b)| (a - b) as f32).collect();
        envelope.add_samples(from, &values);
        for (sample, _) in batch.zip(&values).filter(|(_, value)| value.is_nan()) {
            match gaps.last_mut() {
                // Gaps within a point of each other become one, so there are no more than points.
                Some(gap) if sample - gap.end < samples_per_point => gap.end = sample + 1,
                _ => gaps.push(sample..sample + 1),
            }
        }
    }

    let time_s = |sample| sample_time_s(sample, period_s);
    let present = |value: f32| Some(value).filter(|value| value.is_finite());
    let (min, max) = envelope.points.iter().map(|it| (present(it.min), present(it.max))).unzip();
    let channel = Channel { name: "difference".into(), unit: reference.unit().into() };
    let gaps = gaps.into_iter().map(|gap| Gap { from_s: time_s(gap.start), to_s: time_s(gap.end) });
    Ok(Some(Window {
        start_s: time_s(start),
        step_s: tidy(samples_per_point as f64 * period_s),
        samples_per_point,
        channels: vec![WindowChannel { channel, min, max }],
        gaps: gaps.collect(),
    }))
}
