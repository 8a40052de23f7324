//! How near a run came to each limit and interlock.

use prony_base::trace::Block;
use serde::Serialize;
use utoipa::ToSchema;

use super::BenchFile;
use super::watch::{Watch, Watches};

/// The sample that came nearest to a limit, or went furthest past it.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Peak {
    /// A channel, `current`, or `interlock: CHANNEL`.
    pub subject: String,
    pub unit: String,
    pub value: f64,
    pub limit: f64,
    /// Below zero if it is past the limit.
    pub margin: f64,
    /// Run time.
    pub time_s: f64,
}

pub struct Peaks(Vec<(Watch, Option<Peak>)>);

impl Peaks {
    /// For a stand-in, which does not watch the difference of its two speeds.
    pub fn new(file: &BenchFile) -> Self {
        Self(Watches::new(file).all.into_iter().map(|watch| (watch, None)).collect())
    }

    /// `origin_s` is the run time of the block's sample 0.
    pub fn add(&mut self, block: &Block, origin_s: f64) {
        for (watch, peak) in &mut self.0 {
            let [first, second] = watch.columns.map(|at| &block.columns[at]);
            // One that is made of two channels is a magnitude, and zero is no limit to it.
            let is_magnitude = watch.columns[0] != watch.columns[1];
            let [low, high] =
                [if is_magnitude { f64::MIN } else { watch.range[0] }, watch.range[1]];
            for (sample, (&first, &second)) in (block.first_sample..).zip(first.iter().zip(second))
            {
                let value = f64::from((watch.value)(first, second));
                let (margin, limit) = if value - low < high - value {
                    (value - low, low)
                } else {
                    (high - value, high)
                };
                if margin.is_finite() && peak.as_ref().is_none_or(|so_far| margin < so_far.margin) {
                    let (subject, unit) = (watch.subject.clone(), watch.unit.clone());
                    let time_s = origin_s + sample as f64 * block.period_s;
                    *peak = Some(Peak { subject, unit, value, limit, margin, time_s });
                }
            }
        }
    }

    pub fn found(self) -> Vec<Peak> {
        self.0.into_iter().filter_map(|(_, peak)| peak).collect()
    }
}
