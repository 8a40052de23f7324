//! What is sent to the inverter: the frames of each command, and when each is due.

use std::ops::RangeInclusive;
use std::time::Duration;

use prony_proto::can::CanFrame;
use tokio::time::Instant;

use super::Message;
use crate::links::CanLink;

/// A message that the host sends. It has at most eight bytes.
pub struct Outgoing {
    pub message: Message,
    /// Without this, it is sent when it changes.
    pub every: Option<Duration>,
    /// A signal, and the raw values that it runs through.
    pub counter: Option<(usize, RangeInclusive<u64>)>,
}

/// What a signal is given. A setpoint is in Nm or rpm, with the inverter's own sign.
#[derive(Clone, Copy)]
pub enum Value {
    Fixed(f64),
    /// The setpoint over `scale`.
    Setpoint {
        form: Form,
        scale: f64,
    },
    /// Zero counts as positive.
    BySign {
        positive: f64,
        negative: f64,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Signed,
    Magnitude,
    /// A negative one is refused.
    Positive,
}

/// One frame of a command.
#[derive(Clone)]
pub struct Template {
    /// A place among [`Commands::messages`].
    pub outgoing: usize,
    pub values: Vec<(usize, Value)>,
}

/// A frame, but for its counter.
#[derive(Clone, PartialEq)]
pub struct Payload {
    pub outgoing: usize,
    data: Vec<u8>,
}

/// Each command's frames go out in their order.
pub struct Commands {
    pub messages: Vec<Outgoing>,
    pub off: Vec<Payload>,
    /// Off, with the fault reset.
    pub reset: Option<Vec<Payload>>,
    pub torque: Option<Vec<Template>>,
    pub speed: Option<Vec<Template>>,
}

impl Template {
    pub fn goes_one_way(&self) -> bool {
        self.values
            .iter()
            .any(|(_, value)| matches!(value, Value::Setpoint { form: Form::Positive, .. }))
    }

    pub fn fill(&self, messages: &[Outgoing], setpoint: f64) -> Result<Payload, String> {
        let Outgoing { message, counter, .. } = &messages[self.outgoing];
        let value = |&(signal, value): &(usize, Value)| match value {
            Value::Fixed(value) => Ok((signal, value)),
            Value::Setpoint { form: Form::Positive, .. } if setpoint < 0.0 => {
                Err(format!("`{}` takes no negative setpoint", message.signals[signal].name))
            }
            Value::Setpoint { form: Form::Magnitude, scale } => {
                Ok((signal, setpoint.abs() / scale))
            }
            Value::Setpoint { scale, .. } => Ok((signal, setpoint / scale)),
            Value::BySign { negative, .. } if setpoint < 0.0 => Ok((signal, negative)),
            Value::BySign { positive, .. } => Ok((signal, positive)),
        };
        let mut values = self.values.iter().map(value).collect::<Result<Vec<_>, _>>()?;
        // Adding zero turns -0, which has other bits in a float, into 0.
        for (_, value) in &mut values {
            *value += 0.0;
        }
        values.extend(counter.iter().map(|(signal, counts)| (*signal, *counts.start() as f64)));
        Ok(Payload { outgoing: self.outgoing, data: message.encode(&values)? })
    }
}

/// Keeps one command on the bus.
pub struct Sender<'a> {
    messages: &'a [Outgoing],
    /// The command's frames, and when each is next due.
    frames: Vec<(Payload, Option<Instant>)>,
    /// How many frames of each message have been sent.
    sent: Vec<u64>,
}

impl<'a> Sender<'a> {
    pub fn new(messages: &'a [Outgoing]) -> Self {
        Self { messages, frames: Vec::new(), sent: vec![0; messages.len()] }
    }

    /// Sends the frames that the last command did not have. The others keep their cycle.
    pub fn change_to(&mut self, command: &[Payload], bus: &CanLink) {
        let before = std::mem::take(&mut self.frames);
        for payload in command {
            let kept = before.iter().find(|(old, _)| old == payload).map(|(_, due)| *due);
            let due = kept.unwrap_or_else(|| self.send(payload, Instant::now(), bus));
            self.frames.push((payload.clone(), due));
        }
    }

    /// Sends all of its frames, whatever went before.
    pub fn restart_with(&mut self, command: &[Payload], bus: &CanLink) {
        self.frames.clear();
        self.change_to(command, bus);
    }

    /// Takes back the frames that still wait, and their counts, so that the inverter sees no jump.
    /// The next command is then sent whole.
    pub fn withdraw(&mut self, bus: &CanLink) {
        for frame in bus.withdraw() {
            let is_its = |Outgoing { message, .. }: &Outgoing| {
                (message.id, message.extended) == (frame.id, frame.extended)
            };
            if let Some(outgoing) = self.messages.iter().position(is_its) {
                self.sent[outgoing] -= 1;
            }
            self.frames.clear();
        }
    }

    /// Waits until a frame is due, if ever.
    pub fn next_due(&self) -> impl Future<Output = ()> + use<> {
        let due = self.frames.iter().filter_map(|(_, due)| *due).min();
        async move {
            match due {
                Some(due) => tokio::time::sleep_until(due).await,
                None => std::future::pending().await,
            }
        }
    }

    /// Sends the frames that are due, and with `also_single` those that have no cycle.
    pub fn repeat(&mut self, also_single: bool, bus: &CanLink) {
        let (mut frames, now) = (std::mem::take(&mut self.frames), Instant::now());
        for (payload, due) in &mut frames {
            if due.map_or(also_single, |due| due <= now) {
                *due = self.send(payload, due.unwrap_or(now), bus);
            }
        }
        self.frames = frames;
    }

    /// Gives when the frame is due again. Cycles that the host missed are not made up for.
    fn send(&mut self, payload: &Payload, was_due: Instant, bus: &CanLink) -> Option<Instant> {
        let Outgoing { message, every, counter } = &self.messages[payload.outgoing];
        let (mut data, sent) = (payload.data.clone(), &mut self.sent[payload.outgoing]);
        if let Some((signal, counts)) = counter {
            let steps = (counts.end() - counts.start()).saturating_add(1);
            message.signals[*signal].insert(counts.start() + *sent % steps, &mut data);
        }
        *sent += 1;
        let data = data.into_iter().collect();
        bus.send(&CanFrame { id: message.id, extended: message.extended, data });
        every.map(|every| (was_due + every).max(Instant::now() + every / 2))
    }
}
