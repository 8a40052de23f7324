//! What the inverter reports: readings, state and faults, and whether they are fresh. No I/O.

use prony_base::trace::Channel;
use prony_proto::can::CanFrame;

use super::{Message, Signal};

/// A message that the host listens to.
pub struct Incoming {
    pub message: Message,
    /// For each signal that is used, so that a multiplexer's branch cannot go stale unseen.
    pub timeout_ms: u64,
    /// A frame in which this signal has not moved on is old data.
    pub counter: Option<usize>,
}

/// A signal that is used.
#[derive(Clone, Copy)]
pub struct WatchedSignal {
    /// A place among [`Feedback::messages`].
    pub incoming: usize,
    pub signal: usize,
}

pub struct Reading {
    pub channel: Channel,
    /// A place among [`Feedback::watched`].
    pub source: usize,
    /// To the channel's unit and the bench's sign.
    pub scale: f64,
    pub offset: f64,
    /// Raw values that say that there is no reading.
    pub invalid: Vec<u64>,
}

/// True while a signal has one of some raw values, or with `negated` while it has none of them.
pub struct Condition {
    pub source: usize,
    pub raws: Vec<u64>,
    pub negated: bool,
}

#[derive(Default)]
pub struct Feedback {
    pub messages: Vec<Incoming>,
    pub watched: Vec<WatchedSignal>,
    pub readings: Vec<Reading>,
    pub enabled: Option<Condition>,
    pub faults: Vec<Condition>,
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

/// What the last frame of a message was.
#[derive(Clone, Copy, Default)]
struct Arrival {
    at_ms: u64,
    bytes: usize,
    count: Option<u64>,
    frozen: bool,
}

/// The newest of everything that is used.
pub struct Listener<'a> {
    feedback: &'a Feedback,
    /// Each watched signal's raw value, and when it came.
    newest: Vec<Option<(u64, u64)>>,
    arrivals: Vec<Option<Arrival>>,
}

impl<'a> Listener<'a> {
    pub fn new(feedback: &'a Feedback) -> Self {
        let (watched, messages) = (feedback.watched.len(), feedback.messages.len());
        Self { feedback, newest: vec![None; watched], arrivals: vec![None; messages] }
    }

    /// Gives the watched for which this frame has a new value.
    pub fn hear(&mut self, frame: &CanFrame, now_ms: u64) -> Vec<usize> {
        let Feedback { messages, watched, .. } = self.feedback;
        let Some(place) = messages.iter().position(|incoming| incoming.message.is(frame)) else {
            return Vec::new();
        };
        let Incoming { message, counter, .. } = &messages[place];
        let last_count = self.arrivals[place].and_then(|arrival| arrival.count);
        let count = counter.and_then(|counter| message.read(counter, &frame.data));
        let frozen = count.is_some() && count == last_count;
        let arrival =
            Arrival { at_ms: now_ms, bytes: frame.data.len(), count: count.or(last_count), frozen };
        self.arrivals[place] = Some(arrival);
        // One count alone does not show that the counter runs.
        if counter.is_some() && (frozen || count.is_none() || last_count.is_none()) {
            return Vec::new();
        }
        let own = watched.iter().enumerate().filter(|(_, source)| source.incoming == place);
        let fresh = own.filter_map(|(at, source)| {
            self.newest[at] = Some((message.read(source.signal, &frame.data)?, now_ms));
            Some(at)
        });
        fresh.collect()
    }

    pub fn has_heard_any(&self) -> bool {
        self.newest.iter().any(Option::is_some)
    }

    pub fn has_heard_all(&self) -> bool {
        self.newest.iter().all(Option::is_some)
    }

    /// What is overdue, if anything. A first value has `grace_ms` longer.
    pub fn overdue(&self, now_ms: u64, grace_ms: u64) -> Option<String> {
        let (source, since_ms) = self.newest.iter().enumerate().find_map(|(source, newest)| {
            let since_ms = newest.map_or(grace_ms, |(_, at_ms)| at_ms);
            (now_ms >= since_ms + self.feedback.timeout_ms(source)).then_some((source, since_ms))
        })?;
        let place = self.feedback.watched[source].incoming;
        let Incoming { message, timeout_ms, .. } = &self.feedback.messages[place];
        let (name, signal) = (&message.name, &self.feedback.signal(source).name);
        let detail = match self.arrivals[place].filter(|arrival| arrival.at_ms > since_ms) {
            None => format!("`{name}` (0x{:X}) does not come", message.id),
            Some(Arrival { frozen: true, .. }) => format!("the counter of `{name}` stands still"),
            Some(Arrival { bytes, .. }) if bytes < message.bytes => {
                format!("`{name}` comes with {bytes} bytes, not {}", message.bytes)
            }
            Some(_) => format!("`{name}` comes without `{signal}`"),
        };
        Some(format!("no data for {timeout_ms} ms: {detail}"))
    }

    fn raw(&self, source: usize) -> Option<u64> {
        self.newest[source].map(|(raw, _)| raw)
    }

    pub fn readings(&self) -> Vec<f32> {
        let value = |reading: &Reading| {
            let raw = self.raw(reading.source).filter(|raw| !reading.invalid.contains(raw))?;
            let value = self.feedback.signal(reading.source).value(raw);
            Some((value * reading.scale + reading.offset) as f32).filter(|value| value.is_finite())
        };
        self.feedback.readings.iter().map(|reading| value(reading).unwrap_or(f32::NAN)).collect()
    }

    pub fn is_true(&self, condition: &Condition) -> bool {
        let raw = self.raw(condition.source);
        raw.is_some_and(|raw| condition.raws.contains(&raw) != condition.negated)
    }

    pub fn describe(&self, condition: &Condition) -> String {
        let signal = self.feedback.signal(condition.source);
        self.raw(condition.source).map(|raw| signal.describe(raw)).unwrap_or_default()
    }

    /// Names every fault that is raised.
    pub fn fault(&self) -> Option<String> {
        let raised = self.feedback.faults.iter().filter(|fault| self.is_true(fault));
        raised.map(|fault| self.describe(fault)).reduce(|all, next| format!("{all}, {next}"))
    }
}
