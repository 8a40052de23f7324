//! Which group is read next, and when. No I/O.
//!
//! An RTU answer does not say which registers it has, so a late one could pass for that of another
//! group of the same kind and size. After a missed read, only its group is read until it is
//! answered. Then such groups wait for as long as the answers to the repeats can take.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::Station;

/// An answer that takes this many times as long as it may is taken never to come.
const LATEST: u32 = 4;

pub struct Schedule {
    station: Arc<Station>,
    /// When each of the station's polls is due. Empty until polling starts.
    due: Vec<Instant>,
    /// For each block.
    held_until: Vec<Instant>,
    missed: Option<MissedRead>,
}

#[derive(Clone, Copy)]
struct MissedRead {
    block: usize,
    first_asked: Instant,
    times: u32,
}

impl Schedule {
    pub fn new(station: Arc<Station>, now: Instant) -> Self {
        Self { held_until: vec![now; station.blocks.len()], station, due: Vec::new(), missed: None }
    }

    pub fn start_polling(&mut self, now: Instant) {
        self.due = vec![now; self.station.polls.len()];
    }

    /// `once` is a group that the driver waits for.
    pub fn next(&self, once: Option<usize>) -> Option<(usize, Instant)> {
        if let Some(block) = self.missed.map(|missed| missed.block).or(once) {
            return Some((block, self.held_until[block]));
        }
        let polls = self.station.polls.iter().zip(&self.due);
        polls
            .map(|((block, _), due)| (*block, self.held_until[*block].max(*due)))
            .min_by_key(|(_, due)| *due)
    }

    /// Gives how many times in a row it has been missed.
    pub fn on_missed(&mut self, block: usize, asked: Instant) -> u32 {
        let missed = self.missed.get_or_insert(MissedRead { block, first_asked: asked, times: 0 });
        missed.times += 1;
        missed.times
    }

    pub fn on_read(&mut self, block: usize, asked: Instant, now: Instant) {
        for ((polled, every), due) in self.station.polls.iter().zip(&mut self.due) {
            if *polled == block {
                *due = (*due + *every).max(asked + *every / 2);
            }
        }
        if let Some(MissedRead { first_asked, .. }) = self.missed.take()
            && self.station.line.is_rtu()
        {
            let waited: Duration = now - first_asked;
            self.hold_lookalikes(
                block,
                (now + 2 * waited).max(first_asked + LATEST * self.station.answer_within),
            );
        }
    }

    fn hold_lookalikes(&mut self, block: usize, until: Instant) {
        let Station { blocks, polls, .. } = &*self.station;
        let looks_alike = |other: usize| blocks[other].has_answers_like(&blocks[block]);
        let is_alone = !polls.iter().any(|(other, _)| *other != block && looks_alike(*other));
        if is_alone && !self.due.is_empty() {
            return;
        }
        for (other, held_until) in self.held_until.iter_mut().enumerate() {
            if looks_alike(other) {
                *held_until = until;
            }
        }
    }
}
