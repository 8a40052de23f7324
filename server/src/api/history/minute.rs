//! The last minute of one live stream, in bounded memory.

use std::collections::VecDeque;

use prony_base::trace::{Block, frame};

const HISTORY_S: f64 = 60.0;
/// It shortens the minute only on a very fast stream.
const MAX_VALUES: usize = 8 << 20;
/// Samples are kept and forgotten in blocks of about this many values.
const BLOCK_VALUES: usize = 8 << 10;
/// Of one answer, which must not hold up the live stream on a slow network.
const PIECE_BYTES: usize = 256 << 10;

#[derive(Default)]
pub struct Minute {
    /// Oldest first.
    blocks: VecDeque<Block>,
    values: usize,
}

fn values(block: &Block) -> usize {
    block.len() * block.columns.len()
}

impl Minute {
    /// The newest sample's time on the stream's clock.
    pub fn newest_s(&self) -> Option<f64> {
        self.blocks.back().map(|block| (block.end_sample() - 1) as f64 * block.period_s)
    }

    /// False for another stream, as when a DUT comes back at another rate.
    pub fn continues_with(&self, next: &Block) -> bool {
        self.blocks.back().is_some_and(|last| {
            next.first_sample >= last.end_sample() && next.period_s == last.period_s
        })
    }

    pub fn push(&mut self, next: &Block) {
        self.values += values(next);
        match self.blocks.back_mut() {
            Some(last) if last.end_sample() == next.first_sample && values(last) < BLOCK_VALUES => {
                last.append(next)
            }
            _ => self.blocks.push_back(next.clone()),
        }
        while let Some(oldest) = self.blocks.front() {
            let age_s = (next.end_sample() - oldest.end_sample()) as f64 * next.period_s;
            if age_s <= HISTORY_S && self.values <= MAX_VALUES {
                break;
            }
            self.values -= values(oldest);
            self.blocks.pop_front();
        }
    }

    /// Frames of the newest samples before this one, newest first.
    pub fn piece(&self, before: i64) -> Vec<u8> {
        let mut bytes = Vec::new();
        for block in self.blocks.iter().rev().filter(|block| block.first_sample < before) {
            if bytes.len() >= PIECE_BYTES {
                break;
            }
            let length = (before.min(block.end_sample()) - block.first_sample) as usize;
            let columns = block.columns.iter().map(|column| column[..length].to_vec()).collect();
            bytes.extend(frame::encode(&Block { columns, ..*block }));
        }
        bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counting(samples: std::ops::Range<i64>, period_s: f64) -> Block {
        let columns = vec![samples.clone().map(|sample| sample as f32).collect()];
        Block { first_sample: samples.start, period_s, columns }
    }

    #[test]
    fn a_piece_ends_where_it_is_asked_to_and_keeps_a_gap() {
        let mut minute = Minute::default();
        for samples in [0..3, 3..5, 8..12] {
            minute.push(&counting(samples, 1.0));
        }
        let frames = [8..10, 0..5].map(|samples| frame::encode(&counting(samples, 1.0)));
        assert_eq!(minute.piece(10), frames.concat());
        assert!(minute.piece(0).is_empty());
        assert!(!minute.continues_with(&counting(11..13, 1.0)));
        assert!(!minute.continues_with(&counting(12..13, 0.5)));
    }

    #[test]
    fn it_keeps_a_minute_and_no_more_than_its_memory() {
        for (period_s, least, most) in [(1e-3, 60_000, 80_000), (1e-6, MAX_VALUES / 2, MAX_VALUES)]
        {
            let mut minute = Minute::default();
            for block in 0..900 {
                minute.push(&Block::blank(block * 10_000, period_s, 1, 10_000));
            }
            let kept: usize = minute.blocks.iter().map(Block::len).sum();
            assert!((least..=most).contains(&kept), "{kept}");
            assert!(minute.piece(i64::MAX).len() < 2 * PIECE_BYTES);
        }
    }
}
