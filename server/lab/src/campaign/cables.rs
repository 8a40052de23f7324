//! Damage to the frames on a cable.

use std::collections::VecDeque;
use std::time::Duration;

use prony_sim::Line;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use tokio::time::Instant;

use super::faults::{Damage, Way};

struct Tamperer {
    damage: Damage,
    until: Instant,
    random: SmallRng,
    /// Frames that are delayed or kept for replaying, and when each came.
    kept: VecDeque<(Instant, Vec<u8>)>,
}

/// Adds to whatever damage the cable has already.
pub fn damage(line: &mut Line, way: Way, damage: Damage, until: Instant, seed: u64) {
    let slot = if way == Way::ToHost { &mut line.tamper } else { &mut line.tamper_with_host };
    let random = SmallRng::seed_from_u64(seed);
    let mut tamperer = Tamperer { damage, until, random, kept: VecDeque::new() };
    let mut earlier = slot.take();
    *slot = Some(Box::new(move |frame| {
        if let Some(earlier) = &mut earlier {
            earlier(frame);
        }
        if !frame.is_empty() {
            tamperer.pass(frame);
        }
    }));
}

impl Tamperer {
    fn pass(&mut self, frame: &mut Vec<u8>) {
        let now = Instant::now();
        match self.damage {
            Damage::Late { ms } => {
                self.kept.push_back((now, std::mem::take(frame)));
                let is_due = |(since, _): &mut (Instant, _)| {
                    now >= self.until || now >= *since + Duration::from_millis(ms)
                };
                while let Some((_, late)) = self.kept.pop_front_if(is_due) {
                    frame.extend(late);
                }
            }
            _ if now >= self.until => {}
            Damage::FlippedBits { share } => {
                if self.random.random_bool(share) {
                    let byte = self.random.random_range(0..frame.len());
                    frame[byte] ^= 1 << self.random.random_range(0..8);
                }
            }
            Damage::StuckBit { byte, bit } => {
                if let Some(byte) = frame.iter_mut().rev().nth(byte) {
                    *byte ^= 1 << bit;
                }
            }
            Damage::Lost { share } => {
                if self.random.random_bool(share) {
                    frame.clear();
                }
            }
            Damage::Repeated { share } => {
                if self.random.random_bool(share) {
                    frame.extend_from_within(..);
                }
            }
            Damage::Stale { frames } => {
                if self.kept.len() == frames
                    && let Some((_, old)) = self.kept.pop_front()
                {
                    *frame = old;
                }
                self.kept.push_back((now, frame.clone()));
            }
        }
    }
}
