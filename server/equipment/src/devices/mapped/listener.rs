//! The newest of everything that a device reports, and whether it is fresh. No I/O.

use super::feedback::{Condition, Feedback, Incoming, Reading};
use super::{Frame, Link};

/// After a switch, the first report may have been on its way already.
const REPORTS_TO_CONFIRM: u8 = 2;

/// What the last frame of a message was.
#[derive(Clone, Copy, Default)]
struct Arrival {
    at_ms: u64,
    bytes: usize,
    count: Option<u64>,
    frozen: bool,
    /// The checksum that it had, and the right one.
    wrong_checksum: Option<[u64; 2]>,
}

pub struct Listener<'a> {
    feedback: &'a Feedback,
    /// Each watched signal's raw value, and when it came.
    newest: Vec<Option<(u64, u64)>>,
    /// How many more reports of each it takes before they answer the last switch.
    awaited: Vec<u8>,
    arrivals: Vec<Option<Arrival>>,
}

impl<'a> Listener<'a> {
    pub fn new(feedback: &'a Feedback) -> Self {
        let (watched, messages) = (feedback.watched.len(), feedback.messages.len());
        let (newest, awaited) = (vec![None; watched], vec![0; watched]);
        Self { feedback, newest, awaited, arrivals: vec![None; messages] }
    }

    /// Gives the watched signals for which this frame has a new value.
    pub fn hear(&mut self, frame: &Frame, now_ms: u64) -> Vec<usize> {
        let Feedback { messages, watched, .. } = self.feedback;
        let Some(place) = messages.iter().position(|incoming| incoming.message.carries(frame))
        else {
            return Vec::new();
        };
        if !self.is_sound(place, &frame.data, now_ms) {
            return Vec::new();
        }
        let mut fresh = Vec::new();
        for (at, source) in watched.iter().enumerate().filter(|(_, one)| one.incoming == place) {
            if let Some(raw) = messages[place].message.read(source.signal, &frame.data) {
                self.newest[at] = Some((raw, now_ms));
                self.awaited[at] = self.awaited[at].saturating_sub(1);
                fresh.push(at);
            }
        }
        fresh
    }

    /// Notes a frame's arrival, and says whether its checksum and its counter vouch for it.
    fn is_sound(&mut self, place: usize, data: &[u8], now_ms: u64) -> bool {
        let Incoming { message, counter, checksum, .. } = &self.feedback.messages[place];
        let last_count = self.arrivals[place].and_then(|arrival| arrival.count);
        let arrival = self.arrivals[place].insert(Arrival {
            at_ms: now_ms,
            bytes: data.len(),
            count: last_count,
            ..Arrival::default()
        });
        if let Some(checksum) = checksum {
            let whole = data.get(..message.bytes);
            let Some(sent) = whole.and_then(|data| message.read(checksum.signal, data)) else {
                return false;
            };
            let right = checksum.of(message, data);
            if sent != right {
                arrival.wrong_checksum = Some([sent, right]);
                return false;
            }
        }
        let Some(counter) = counter else { return true };
        let count = message.read(*counter, data);
        arrival.count = count.or(last_count);
        arrival.frozen = count.is_some() && count == last_count;
        // One count alone does not show that the counter runs.
        count.is_some() && last_count.is_some() && !arrival.frozen
    }

    pub fn has_heard_any(&self) -> bool {
        self.newest.iter().any(Option::is_some)
    }

    pub fn has_heard_all(&self) -> bool {
        self.newest.iter().all(Option::is_some)
    }

    /// From here on, what has been heard so far confirms nothing.
    pub fn await_new_reports(&mut self) {
        self.awaited.fill(REPORTS_TO_CONFIRM);
    }

    pub fn has_new_report(&self, condition: &Condition) -> bool {
        self.awaited[condition.source] == 0
    }

    /// What is overdue, if anything. A first value has `grace_ms` longer.
    pub fn overdue(&self, now_ms: u64, grace_ms: u64, link: &impl Link) -> Option<String> {
        let (source, since_ms) = self.newest.iter().enumerate().find_map(|(source, newest)| {
            let since_ms = newest.map_or(grace_ms, |(_, at_ms)| at_ms);
            (now_ms >= since_ms + self.feedback.timeout_ms(source)).then_some((source, since_ms))
        })?;
        let place = self.feedback.watched[source].incoming;
        let Incoming { message, timeout_ms, .. } = &self.feedback.messages[place];
        let (name, signal) = (&message.name, &self.feedback.signal(source).name);
        let detail = match self.arrivals[place].filter(|arrival| arrival.at_ms > since_ms) {
            None => {
                let missing = format!("`{name}` ({}) does not come", link.place_of(message));
                match link.advice(self.arrivals.iter().any(Option::is_some)) {
                    Some(advice) if !self.has_heard_all() => format!("{missing}; {advice}"),
                    _ => missing,
                }
            }
            Some(Arrival { frozen: true, .. }) => format!("the counter of `{name}` stands still"),
            Some(Arrival { wrong_checksum: Some([sent, right]), .. }) => format!(
                "the checksum of `{name}` is 0x{sent:02X}, where the bench file's gives 0x{right:02X}"
            ),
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

    pub fn readings(&self, is_enabled: bool) -> Vec<f32> {
        let measured = |reading: &Reading| {
            let raw = self.raw(reading.source).filter(|raw| !reading.invalid.contains(raw))?;
            let value = self.feedback.signal(reading.source).value(raw);
            Some(value * reading.scale + reading.offset).filter(|at| reading.valid.contains(at))
        };
        let value = |reading: &Reading| {
            let value = match reading.when_off {
                Some(value) if !is_enabled => value,
                _ => measured(reading)?,
            };
            Some((value * reading.sign) as f32).filter(|value| value.is_finite())
        };
        self.feedback.readings.iter().map(|reading| value(reading).unwrap_or(f32::NAN)).collect()
    }

    pub fn is_true(&self, condition: &Condition) -> bool {
        self.raw(condition.source).is_some_and(|raw| condition.values.contains(raw))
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
