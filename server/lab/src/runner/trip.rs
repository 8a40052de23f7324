//! Keeps the last seconds of the live stream, so that a trip can be stored as a capture.
//! Samples have the bench's numbers here.

use std::collections::VecDeque;
use std::sync::Arc;

use prony_base::trace::{Block, periods_in};

const BEFORE_S: f64 = 5.0;
const AFTER_S: f64 = 2.0;

#[derive(Default)]
pub(crate) struct TripRecorder {
    blocks: VecDeque<Arc<Block>>,
    /// The first sample after the trip.
    tripped_at: Option<i64>,
}

impl TripRecorder {
    pub fn mark(&mut self, sample: i64) {
        self.tripped_at.get_or_insert(sample);
    }

    pub fn push(&mut self, block: &Arc<Block>) {
        let origin = self.tripped_at.unwrap_or(block.end_sample());
        if block.first_sample < origin + periods_in(AFTER_S, block.period_s) {
            self.blocks.push_back(block.clone());
        }
        let oldest = origin - periods_in(BEFORE_S, block.period_s);
        while self.blocks.pop_front_if(|kept| kept.end_sample() <= oldest).is_some() {}
    }

    /// The trip's sample, and what is kept with that as sample 0.
    pub fn capture(&self) -> Option<(i64, Block)> {
        let (first, last) = (self.blocks.front()?, self.blocks.back()?);
        let origin = self.tripped_at.unwrap_or(last.end_sample());
        let length = last.end_sample() - first.first_sample;
        let mut samples = Block::blank(
            first.first_sample - origin,
            first.period_s,
            first.columns.len(),
            length as usize,
        );
        for block in &self.blocks {
            samples.fill_from(block, origin);
        }
        Some((origin, samples))
    }
}
