//! How bench time follows wall time.
//!
//! Except in the background, the bench runs at least in real time, where the processor allows. At
//! `Max` it also runs ahead, but never more than [`LEAD_TICKS`] past what the host has consumed. A
//! busy host therefore slows it down to real time at worst, and meets the same delays at both paces.

use std::time::Duration;

use crate::TICK_NS;

/// 32 ms. With less, the threads mostly wait for each other to wake.
const LEAD_TICKS: i32 = 256;
/// 4 ms: bytes are exchanged with the host at least this often.
const SLICE_TICKS: u32 = 32;
/// Enough for a heartbeat to cross the line and open the window again.
const DELIVERY_TICKS: u32 = 4;
/// Time in which the simulation itself was not scheduled did not happen to the bench: the devices
/// could not have heard the host in it, so it must not trip their watchdogs.
const LONGEST_STALL: Duration = Duration::from_millis(20);

/// A host in the background often lags. The bench then runs on at this fraction of real time, which
/// still keeps its data fresh.
const BACKGROUND_CREEP: u32 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    Realtime,
    Max,
    /// As `Max`, but it and its host give way to all other work, and never ask for priority.
    /// The host may then be silent for long, so the drives' watchdogs stand still.
    Background,
}

pub(crate) struct Pacer {
    pace: Pace,
    wall: Duration,
    owed: Duration,
}

impl Pacer {
    pub fn new(pace: Pace) -> Self {
        Self { pace, wall: Duration::ZERO, owed: Duration::ZERO }
    }

    pub fn wall_ms(&self) -> u32 {
        self.wall.as_millis() as u32
    }

    /// Advances [`Self::wall_ms`].
    pub fn wind_watchdogs(&mut self, elapsed: Duration) {
        self.wall += elapsed.min(LONGEST_STALL);
    }

    /// How many ticks to run now; with none, the caller waits.
    pub fn grant(&mut self, elapsed: Duration, lead_ticks: Option<i32>, host_backlog: bool) -> u32 {
        let tick = Duration::from_nanos(TICK_NS.into());
        let is_creeping = self.pace == Pace::Background && lead_ticks.is_some();
        let elapsed = if is_creeping { elapsed / BACKGROUND_CREEP } else { elapsed };
        self.owed = (self.owed + elapsed).min(LONGEST_STALL);
        let mut ticks = self.owed.div_duration_f64(tick) as u32;
        if let (Pace::Max | Pace::Background, Some(lead_ticks)) = (self.pace, lead_ticks) {
            let ahead = LEAD_TICKS.saturating_sub(lead_ticks).max(0) as u32;
            ticks = ticks.max(ahead).max(if host_backlog { DELIVERY_TICKS } else { 0 });
        }
        ticks = ticks.min(SLICE_TICKS);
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

    const MILLISECOND: Duration = Duration::from_millis(1);

    #[test]
    fn max_pace_falls_back_to_real_time_when_the_host_lags() {
        let mut pacer = Pacer::new(Pace::Max);
        assert_eq!(pacer.grant(Duration::ZERO, Some(0), false), SLICE_TICKS);
        assert_eq!(pacer.grant(Duration::ZERO, Some(LEAD_TICKS - 5), false), 5);
        assert_eq!(pacer.grant(Duration::ZERO, Some(LEAD_TICKS), false), 0);
        assert_eq!(pacer.grant(MILLISECOND, Some(5000), false), 8);
        assert_eq!(pacer.grant(MILLISECOND, None, false), 8);
    }

    #[test]
    fn in_the_background_it_only_creeps_while_the_host_lags() {
        let mut pacer = Pacer::new(Pace::Background);
        assert_eq!(pacer.grant(Duration::ZERO, Some(0), false), SLICE_TICKS);
        assert_eq!(pacer.grant(MILLISECOND, Some(5000), false), 1);
    }

    #[test]
    fn real_time_never_runs_ahead() {
        assert_eq!(Pacer::new(Pace::Realtime).grant(MILLISECOND, Some(0), true), 8);
    }

    #[test]
    fn a_stall_of_the_simulation_is_not_silence_of_the_host() {
        let mut pacer = Pacer::new(Pace::Realtime);
        pacer.wind_watchdogs(Duration::from_secs(5));
        assert_eq!(pacer.wall_ms(), 20);
    }
}
