//! Keeping a simulation and a host in the same process in step on an overloaded computer.
//!
//! Each side already ignores time in which it was not scheduled itself. Here each also waits while
//! the other is not scheduled, so that a virtual bench does not mistake a busy computer for a dead
//! device or a dead host. A simulation that only crawls, as with a starved emulator, is late too.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// A host beats every 10 ms or sooner.
const LATE: Duration = Duration::from_millis(40);
/// After this, the other side is dead and not late, and the watchdogs take over.
const GIVE_UP: Duration = Duration::from_secs(3);
/// 10 ms of bench time, in which the DUT and a CiA 402 load each send data.
const STRIDE_TICKS: u32 = 80;

#[derive(Default)]
pub(crate) struct Counters {
    gives_way: bool,
    /// Goes up whenever the bench has gained a stride, or has no ticks to make up.
    strides: AtomicU64,
    /// Zero while there is no companion.
    beats: AtomicU64,
    host_waits: AtomicBool,
}

impl Counters {
    pub fn new(gives_way: bool) -> Self {
        Self { gives_way, ..Self::default() }
    }
}

/// The host's side.
pub struct Companion {
    counters: Arc<Counters>,
    strides: Progress,
}

/// The simulation's side.
pub(crate) struct Company {
    counters: Arc<Counters>,
    beats: Progress,
    ticks_into_stride: u32,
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
        Self { counters, strides: Progress::new() }
    }

    /// Whether the simulation runs in the background, as its host then must.
    pub fn gives_way(&self) -> bool {
        self.counters.gives_way
    }

    /// To be called every 10 ms or sooner, from the thread that keeps the watchdogs. Blocks while
    /// the simulation is late.
    pub fn keep_step(&mut self) {
        loop {
            // Also while it waits, or each side would wait for the other.
            self.counters.beats.fetch_add(1, Relaxed);
            let waits = self.strides.is_late(&self.counters.strides);
            self.counters.host_waits.store(waits, Relaxed);
            if !waits {
                return;
            }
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
        Self { counters, beats: Progress::new(), ticks_into_stride: 0 }
    }

    pub fn has_host(&self) -> bool {
        self.beats.seen != 0
    }

    /// Whether the bench should stand still.
    pub fn host_is_late(&mut self) -> bool {
        self.beats.is_late(&self.counters.beats) && self.has_host()
    }

    /// If so, it sends no heartbeats, through no fault of its own.
    pub fn host_waits(&self) -> bool {
        self.counters.host_waits.load(Relaxed)
    }

    /// Counts the ticks of a round, once their bytes are with the host. With none, none were due.
    pub fn count_round(&mut self, ticks: u32) {
        self.ticks_into_stride += ticks;
        if ticks == 0 || self.ticks_into_stride >= STRIDE_TICKS {
            self.ticks_into_stride = 0;
            self.counters.strides.fetch_add(1, Relaxed);
        }
    }
}
