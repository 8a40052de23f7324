//! Keeping a simulation and a host in the same process in step on an overloaded computer.
//!
//! Each side already ignores time in which it was not scheduled itself. Here each also waits while
//! the other is not scheduled, so that a virtual bench does not mistake a busy computer for a dead
//! device or a dead host.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// A host beats every 10 ms or sooner.
const LATE: Duration = Duration::from_millis(40);
/// After this, the other side is dead and not late, and the watchdogs take over.
const GIVE_UP: Duration = Duration::from_secs(3);

#[derive(Default)]
pub(crate) struct Counters {
    gives_way: bool,
    rounds: AtomicU64,
    /// Zero while there is no companion.
    beats: AtomicU64,
}

impl Counters {
    pub fn new(gives_way: bool) -> Self {
        Self { gives_way, ..Self::default() }
    }
}

/// The host's side.
pub struct Companion {
    counters: Arc<Counters>,
    rounds: Progress,
}

/// The simulation's side.
pub(crate) struct Company {
    counters: Arc<Counters>,
    beats: Progress,
}

struct Progress {
    seen: u64,
    since: Instant,
}

impl Progress {
    fn new() -> Self {
        Self { seen: 0, since: Instant::now() }
    }

    fn is_late(&mut self, counter: &AtomicU64) -> bool {
        let count = counter.load(Relaxed);
        if count != self.seen {
            *self = Self { seen: count, since: Instant::now() };
        }
        (LATE..GIVE_UP).contains(&self.since.elapsed())
    }
}

impl Companion {
    pub(crate) fn new(counters: Arc<Counters>) -> Self {
        Self { counters, rounds: Progress::new() }
    }

    /// Whether the simulation runs in the background, as its host then must.
    pub fn gives_way(&self) -> bool {
        self.counters.gives_way
    }

    /// To be called every 10 ms or sooner, from the thread that keeps the watchdogs. Blocks while
    /// the simulation is late.
    pub fn keep_step(&mut self) {
        self.counters.beats.fetch_add(1, Relaxed);
        while self.rounds.is_late(&self.counters.rounds) {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

impl Drop for Companion {
    fn drop(&mut self) {
        self.counters.beats.store(0, Relaxed);
    }
}

impl Company {
    pub fn new(counters: Arc<Counters>) -> Self {
        Self { counters, beats: Progress::new() }
    }

    pub fn has_host(&self) -> bool {
        self.beats.seen != 0
    }

    /// Counts a round, and says whether the bench should stand still in it.
    pub fn host_is_late(&mut self) -> bool {
        self.counters.rounds.fetch_add(1, Relaxed);
        self.beats.is_late(&self.counters.beats) && self.has_host()
    }
}
