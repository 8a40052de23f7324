//! Allows each key so many turns in any stretch of time.

use std::collections::{HashMap, VecDeque};
use std::net::{IpAddr, Ipv6Addr};
use std::time::{Duration, Instant};

/// With more keys than this, new ones have to wait, so that the memory is bounded.
const MAX_KEYS: usize = 20_000;

pub struct Limiter {
    most: usize,
    window: Duration,
    turns: HashMap<String, VecDeque<Instant>>,
}

/// One computer has a whole /64 of IPv6.
pub fn network(address: Option<IpAddr>) -> String {
    match address.map(|address| address.to_canonical()) {
        Some(IpAddr::V6(address)) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).to_string(),
        Some(address) => address.to_string(),
        None => String::new(),
    }
}

impl Limiter {
    pub fn new(most: usize, window: Duration) -> Self {
        Self { most, window, turns: HashMap::new() }
    }

    /// How many turns are left after this one, or how long it is until the next.
    pub fn take(&mut self, key: &str, now: Instant) -> Result<usize, Duration> {
        let window = self.window;
        let counts = |turn: &Instant| now - *turn < window;
        if !self.turns.contains_key(key) {
            self.turns.retain(|_, turns| turns.back().is_some_and(counts));
            if self.turns.len() >= MAX_KEYS {
                return Err(window);
            }
        }
        let turns = self.turns.entry(key.into()).or_default();
        turns.retain(counts);
        if turns.len() >= self.most {
            return Err(turns[0] + window - now);
        }
        turns.push_back(now);
        Ok(self.most - turns.len())
    }

    pub fn give_back(&mut self, key: &str) {
        self.turns.get_mut(key).and_then(VecDeque::pop_back);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turn_comes_free_when_the_oldest_leaves_the_window() {
        let start = Instant::now();
        let mut limiter = Limiter::new(2, Duration::from_secs(60));
        let mut take = |key, at_s| limiter.take(key, start + Duration::from_secs(at_s));
        assert_eq!([take("a", 0), take("a", 10), take("b", 10)], [Ok(1), Ok(0), Ok(1)]);
        assert_eq!(take("a", 20), Err(Duration::from_secs(40)));
        assert_eq!([take("a", 60), take("a", 61)], [Ok(0), Err(Duration::from_secs(9))]);
        assert_eq!(take("c", 200), Ok(1));
        assert_eq!(limiter.turns.len(), 1);
    }

    #[test]
    fn one_computer_is_one_network() {
        let of = |address: &str| network(address.parse().ok());
        assert_eq!(of("2001:db8:0:1::7"), of("2001:db8:0:1:ffff::9"));
        assert_ne!(of("2001:db8:0:1::7"), of("2001:db8:0:2::7"));
        assert_eq!(of("::ffff:192.0.2.1"), "192.0.2.1");
    }
}
