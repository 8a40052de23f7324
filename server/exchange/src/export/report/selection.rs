//! What a report draws, where it cannot draw everything.

use prony_base::trace::Channel;
use prony_base::trace::channels::{ID, IQ, SPEED, TORQUE};

const MAX_FIGURES: usize = 24;
const USUAL_CHANNELS: [&str; 4] = [TORQUE, IQ, ID, SPEED];

/// The captures of the lowest `rank` first, and a note if some had to be left out.
pub fn captures<T, R: Ord>(
    mut all: Vec<T>,
    rank: impl Fn(&T) -> R,
    urgency: &str,
) -> (Vec<T>, Option<String>) {
    let count = all.len();
    all.sort_by_cached_key(rank);
    all.truncate(MAX_FIGURES);
    let note = format!("{MAX_FIGURES} of {count} captures are drawn, those with {urgency} first.");
    (all, (count > MAX_FIGURES).then_some(note))
}

/// Those of `wanted` that exist and then the usual ones, or else the first few.
pub fn channels<'a>(existing: &'a [Channel], wanted: &[&str]) -> Vec<&'a Channel> {
    let mut chosen = Vec::new();
    for name in wanted.iter().chain(&USUAL_CHANNELS) {
        let found = existing.iter().find(|channel| channel.name == *name);
        chosen.extend(found.filter(|found| !chosen.contains(found)));
    }
    if chosen.is_empty() { existing.iter().take(USUAL_CHANNELS.len()).collect() } else { chosen }
}
