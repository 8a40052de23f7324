//! All that a seed decides.

use std::fmt;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::benches::BenchKind;
use super::faults::{self, Event, Fault};
use super::plans::{self, Move};

/// By then every bench has connected, if nothing has gone wrong.
pub const START_MS: u64 = 500;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RunKind {
    Plan,
    /// At the end they disarm, or their page goes silent.
    Operator {
        disarms: bool,
    },
}

#[derive(Clone)]
pub struct Scenario {
    pub seed: u64,
    pub bench: BenchKind,
    pub moves: Vec<Move>,
    pub run_kind: RunKind,
    pub events: Vec<Event>,
    /// Whether a second run follows, once all is mended and acknowledged.
    pub runs_again: bool,
}

pub fn pick<T: Clone>(random: &mut SmallRng, choices: &[T]) -> T {
    choices[random.random_range(0..choices.len())].clone()
}

impl Scenario {
    pub fn draw(seed: u64) -> Self {
        let random = &mut SmallRng::seed_from_u64(seed);
        let bench = BenchKind::draw(random);
        let moves = plans::draw(random, &bench);
        let run_kind = match random.random_bool(0.8) {
            true => RunKind::Plan,
            false => RunKind::Operator { disarms: random.random_bool(0.8) },
        };
        let rising_ms = bench.supply.map_or(0, |_| super::supply::RISING_MS);
        let plan_ms = rising_ms + plans::durations_ms(&moves).iter().sum::<u64>();
        let mut events: Vec<Event> = Vec::new();
        for _ in 0..pick(random, &[0, 1, 1, 1, 2, 2, 2, 3, 3, 5]) {
            let at_ms = match (events.last(), random.random_range(0..10)) {
                // Together with the last one, or in the stop that it may have caused.
                (Some(last), 0) => last.at_ms,
                (Some(last), 1..5) => last.at_ms + random.random_range(0..400),
                (_, 9) => random.random_range(0..START_MS),
                _ => START_MS + random.random_range(0..plan_ms + 300),
            };
            let for_ms = pick(random, &[3, 6, 20, 60, 150, 400, 400, 1500]);
            events.push(Event { at_ms, for_ms, fault: faults::draw(random, &bench, moves.len()) });
        }
        let runs_again = !events.is_empty() && random.random_bool(0.15);
        Self { seed, bench, moves, run_kind, events, runs_again }
    }

    /// Nothing is wrong, and nobody interferes.
    pub fn is_sound(&self) -> bool {
        self.bench.flaw.is_none() && self.events.is_empty()
    }

    /// How many runs it may start.
    pub fn most_runs(&self) -> usize {
        let starts = self.events.iter().filter(|event| event.fault == Fault::Start);
        1 + starts.count() + usize::from(self.runs_again)
    }
}

impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "seed {}: {:?}\n", self.seed, self.bench)?;
        writeln!(f, "{}\n{}", self.bench.text(), plans::text(&self.moves))?;
        writeln!(f, "by {:?}, from {START_MS} ms; runs again: {}", self.run_kind, self.runs_again)?;
        self.events.iter().try_for_each(|event| writeln!(f, "{event:?}"))
    }
}
