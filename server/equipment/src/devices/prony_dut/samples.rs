//! From the firmware's samples and wrapping ticks to blocks on the bench's clock.

use prony_base::trace::{Block, Channel, channels as names};
use prony_proto::{Sample, Signal, ticks_after};
use tokio::time::Instant;

const FIELDS: [(&str, Signal); 11] = [
    (names::SPEED, Signal::Speed),
    (names::SPEED_REF, Signal::SpeedRef),
    (names::TORQUE, Signal::Torque),
    (names::TORQUE_REF, Signal::TorqueRef),
    (names::ID, Signal::Id),
    (names::IQ, Signal::Iq),
    (names::UD, Signal::Ud),
    (names::UQ, Signal::Uq),
    (names::U_DC, Signal::DcLink),
    (names::STEP_TIME, Signal::StepTime),
    (names::ITERATIONS, Signal::Iterations),
];

pub fn signal(channel: &str) -> Option<Signal> {
    FIELDS.iter().find(|(name, _)| *name == channel).map(|&(_, signal)| signal)
}

pub fn channels() -> Vec<Channel> {
    FIELDS.iter().filter_map(|(name, _)| names::standard(name)).collect()
}

pub fn block(first_sample: i64, period_s: f64, samples: &[Sample]) -> Block {
    let column = |signal: Signal| samples.iter().map(|sample| signal.of(sample)).collect();
    let columns = FIELDS.iter().map(|&(_, signal)| column(signal)).collect();
    Block { first_sample, period_s, columns }
}

/// Where bench time stood when the last connection ended, so that the next can go on from there.
#[derive(Default)]
pub struct Timeline(Option<(f64, Instant)>);

impl Timeline {
    pub fn pause_at(&mut self, time_s: f64) {
        self.0 = Some((time_s, Instant::now()));
    }

    /// The host's clock stands in for the time in between.
    pub fn resumed_s(&self) -> f64 {
        self.0.map_or(0.0, |(time_s, since)| time_s + since.elapsed().as_secs_f64())
    }
}

/// Ties the firmware's ticks to the numbers of the live samples.
#[derive(Clone, Copy)]
pub struct Numbering {
    pub decimation: u32,
    /// The tick and the number of the next live sample.
    pub next_tick: u32,
    pub next_sample: i64,
}

impl Numbering {
    pub fn sample_at(&self, tick: u32) -> i64 {
        self.next_sample + i64::from(ticks_after(tick, self.next_tick)) / i64::from(self.decimation)
    }

    /// With a fraction, for a tick between two live samples.
    pub fn position_of(&self, tick: u32) -> f64 {
        let ticks = f64::from(ticks_after(tick, self.next_tick));
        self.next_sample as f64 + ticks / f64::from(self.decimation)
    }

    pub fn tick_of(&self, sample: i64) -> u32 {
        let ticks = (sample - self.next_sample) * i64::from(self.decimation);
        self.next_tick.wrapping_add(ticks as u32)
    }

    pub fn advance_to(&mut self, sample: i64) {
        (self.next_tick, self.next_sample) = (self.tick_of(sample), sample);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_go_on_where_ticks_wrap() {
        let mut numbering = Numbering { decimation: 8, next_tick: u32::MAX - 15, next_sample: 100 };
        assert_eq!(numbering.sample_at(8), 103);
        numbering.advance_to(103);
        assert_eq!((numbering.next_tick, numbering.tick_of(100)), (8, u32::MAX - 15));
    }
}
