//! What a device reports: its readings, its state and its faults.

use std::ops::RangeInclusive;
use std::time::Duration;

use prony_base::trace::Channel;

use super::checksum::Checksum;
use super::{Message, Signal};

/// A message that the host listens to.
pub struct Incoming {
    pub message: Message,
    /// For each signal that is used, so that a multiplexer's branch cannot go stale unseen.
    pub timeout_ms: u64,
    /// How often it is asked for, on a link that has to.
    pub every: Duration,
    /// A frame in which this signal has not moved on is old data.
    pub counter: Option<usize>,
    pub checksum: Option<Checksum>,
}

/// A signal that is used.
#[derive(Clone, Copy, PartialEq)]
pub struct WatchedSignal {
    /// A place among [`Feedback::messages`].
    pub incoming: usize,
    pub signal: usize,
}

pub struct Reading {
    pub channel: Channel,
    /// A place among [`Feedback::watched`].
    pub source: usize,
    /// To the channel's unit.
    pub scale: f64,
    pub offset: f64,
    /// To the bench's sign.
    pub sign: f64,
    /// Raw values that say that there is no reading.
    pub invalid: Vec<u64>,
    pub valid: RangeInclusive<f64>,
    /// In place of a signal that freezes while the drive is not enabled.
    pub when_off: Option<f64>,
}

/// Some raw values of a signal, or with `negated` all others.
#[derive(Clone)]
pub struct Values {
    pub raws: Vec<u64>,
    pub negated: bool,
}

/// True while a signal has one of these values.
#[derive(Clone)]
pub struct Condition {
    pub source: usize,
    pub values: Values,
}

#[derive(Default)]
pub struct Feedback {
    pub messages: Vec<Incoming>,
    pub watched: Vec<WatchedSignal>,
    pub readings: Vec<Reading>,
    pub enabled: Option<Condition>,
    pub faults: Vec<Condition>,
    /// All true for the fault that a drive gets from having no host.
    pub reset_at_start: Vec<Condition>,
}

impl Values {
    pub fn contains(&self, raw: u64) -> bool {
        self.raws.contains(&raw) != self.negated
    }
}

impl Feedback {
    pub fn signal(&self, source: usize) -> &Signal {
        let WatchedSignal { incoming, signal } = self.watched[source];
        &self.messages[incoming].message.signals[signal]
    }

    pub fn timeout_ms(&self, source: usize) -> u64 {
        self.messages[self.watched[source].incoming].timeout_ms
    }
}
