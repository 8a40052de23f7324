//! How bench time follows wall time.

use std::time::Duration;

use crate::TICK_NS;

/// 4 ms: bytes are exchanged with the host at least this often.
const SLICE_TICKS: u32 = 32;
/// Time in which the simulation itself was not scheduled did not happen to the bench: the devices
/// could not have heard the host in it, so it must not trip their watchdogs.
const LONGEST_STALL: Duration = Duration::from_millis(20);

/// How fast a virtual bench runs. Only a host that shares a simulated clock with the devices can
/// go faster than real time: behind pseudo-terminals and sockets, every pace is real time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    Realtime,
    Max,
    /// As `Max`, but it and its host give way to all other work, and never ask for priority.
    /// On the wall clock the host may then be silent for long, so the watchdogs stand still.
    Background,
}

#[derive(Default)]
pub(crate) struct Pacer {
    wall: Duration,
    owed: Duration,
}

impl Pacer {
    pub fn wall_ms(&self) -> u32 {
        self.wall.as_millis() as u32
    }

    /// Advances [`Self::wall_ms`].
    pub fn wind_watchdogs(&mut self, elapsed: Duration) {
        self.wall += elapsed.min(LONGEST_STALL);
    }

    /// How many ticks to run now; with none, the caller waits.
    pub fn grant(&mut self, elapsed: Duration) -> u32 {
        let tick = Duration::from_nanos(TICK_NS.into());
        self.owed = (self.owed + elapsed).min(LONGEST_STALL);
        let ticks = (self.owed.div_duration_f64(tick) as u32).min(SLICE_TICKS);
        self.owed = self.owed.saturating_sub(tick * ticks);
        ticks
    }

    /// Takes back ticks that were granted and not run.
    pub fn give_back(&mut self, ticks: u32) {
        self.owed += Duration::from_nanos(TICK_NS.into()) * ticks;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn real_time_never_runs_ahead() {
        let mut pacer = Pacer::default();
        assert_eq!([1, 0].map(|ms| pacer.grant(Duration::from_millis(ms))), [8, 0]);
    }

    #[test]
    fn a_stall_of_the_simulation_is_not_silence_of_the_host() {
        let mut pacer = Pacer::default();
        pacer.wind_watchdogs(Duration::from_secs(5));
        assert_eq!(pacer.wall_ms(), 20);
    }
}
