//! What is sent to a drive: the frames of each command, and of each stage of switching it.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::Message;
use super::checksum::Checksum;
use super::feedback::Condition;

/// A message that the host sends.
pub struct Outgoing {
    pub message: Message,
    /// Without this, it is sent when it changes.
    pub every: Option<Duration>,
    /// A signal, and the raw values that it runs through.
    pub counter: Option<(usize, RangeInclusive<u64>)>,
    pub checksum: Option<Checksum>,
}

/// What a signal is given. A setpoint is in Nm or rpm, with the drive's own sign.
#[derive(Clone, Copy)]
pub enum Value {
    Fixed(f64),
    /// The setpoint over `scale`.
    Setpoint {
        form: Form,
        scale: f64,
    },
    /// Unless `while_on`, it is a direction, which changes only while the drive is off.
    BySign {
        positive: f64,
        negative: f64,
        while_on: bool,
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

/// A frame, but for its counter and checksum.
#[derive(Clone, PartialEq)]
pub struct Payload {
    pub outgoing: usize,
    pub data: Vec<u8>,
}

/// One step of switching on or off. It is over when all of `until` are true, but not before
/// `least_ms`.
#[derive(Clone)]
pub struct Stage {
    /// For a positive setpoint, and for a negative one.
    pub frames: [Vec<Payload>; 2],
    pub until: Vec<Condition>,
    pub least_ms: u64,
    pub most_ms: u64,
}

/// The command for torque or for speed, and the ways into it and out of it.
pub struct Mode {
    pub frames: Vec<Template>,
    pub switch_on: Vec<Stage>,
    pub switch_off: Vec<Stage>,
}

/// Each command's frames go out in their order. An instrument has only `off`.
pub struct Commands {
    pub messages: Vec<Outgoing>,
    pub off: Vec<Payload>,
    /// Off, with the fault reset.
    pub reset: Option<Vec<Payload>>,
    pub torque: Option<Mode>,
    pub speed: Option<Mode>,
}

/// A setpoint as the drive is to get it.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    pub mode: &'a Mode,
    value: f64,
    pub is_negative: bool,
}

impl Value {
    pub fn is_direction(self) -> bool {
        matches!(self, Self::BySign { while_on: false, .. })
    }
}

impl Template {
    pub fn fill(
        &self,
        messages: &[Outgoing],
        setpoint: f64,
        is_negative: bool,
    ) -> Result<Payload, String> {
        let Outgoing { message, counter, checksum, .. } = &messages[self.outgoing];
        let value = |&(signal, value): &(usize, Value)| match value {
            Value::Fixed(value) => Ok((signal, value)),
            Value::Setpoint { form: Form::Positive, .. } if setpoint < 0.0 => {
                Err(format!("`{}` takes no negative setpoint", message.signals[signal].name))
            }
            Value::Setpoint { form: Form::Magnitude, scale } => {
                Ok((signal, setpoint.abs() / scale))
            }
            Value::Setpoint { scale, .. } => Ok((signal, setpoint / scale)),
            Value::BySign { negative, .. } if is_negative => Ok((signal, negative)),
            Value::BySign { positive, .. } => Ok((signal, positive)),
        };
        let mut values = self.values.iter().map(value).collect::<Result<Vec<_>, _>>()?;
        // Adding zero turns -0, which has other bits in a float, into 0.
        for (_, value) in &mut values {
            *value += 0.0;
        }
        // These two only keep their bits free here.
        values.extend(counter.iter().map(|(signal, counts)| (*signal, *counts.start() as f64)));
        values.extend(checksum.iter().map(|checksum| {
            let range = message.signals[checksum.signal].range;
            (checksum.signal, range.map_or(0.0, |[least, _]| least))
        }));
        Ok(Payload { outgoing: self.outgoing, data: message.encode(&values)? })
    }
}

impl Commands {
    /// The most frames that a stop sends at once.
    pub fn longest_stop(&self) -> usize {
        let modes = self.torque.iter().chain(&self.speed);
        modes.map(|mode| mode.frames.len()).fold(self.off.len(), usize::max)
    }
}

impl Mode {
    pub fn goes_one_way(&self) -> bool {
        let mut values = self.frames.iter().flat_map(|frame| &frame.values);
        values.any(|(_, value)| matches!(value, Value::Setpoint { form: Form::Positive, .. }))
    }

    /// The message and signal of each direction.
    fn directions(&self) -> impl Iterator<Item = (usize, usize)> {
        self.frames.iter().flat_map(|Template { outgoing, values }| {
            let directions = values.iter().filter(|(_, value)| value.is_direction());
            directions.map(|(signal, _)| (*outgoing, *signal))
        })
    }
}

impl<'a> Order<'a> {
    /// Zero keeps the direction of the order that is `running`.
    pub fn new(mode: &'a Mode, value: f64, running: Option<Order>) -> Self {
        let order = Self { mode, value, is_negative: value < 0.0 };
        let (0.0, Some(running)) = (value, running) else { return order };
        let kept = Self { is_negative: running.is_negative, ..order };
        // The two modes may count the direction differently.
        if kept.reverses(running) { Self { is_negative: !kept.is_negative, ..kept } } else { kept }
    }

    pub fn frames(&self, messages: &[Outgoing]) -> Result<Vec<Payload>, String> {
        let fill = |frame: &Template| frame.fill(messages, self.value, self.is_negative);
        self.mode.frames.iter().map(fill).collect()
    }

    /// Whether a direction has another value than in `other`.
    pub fn reverses(&self, other: Order) -> bool {
        let mut directions = self.mode.directions().chain(other.mode.directions());
        directions
            .any(|place| self.level(place).zip(other.level(place)).is_some_and(|(a, b)| a != b))
    }

    /// What a signal is given, unless that is the setpoint or its message is not sent.
    fn level(&self, (outgoing, signal): (usize, usize)) -> Option<f64> {
        let mut frames =
            self.mode.frames.iter().filter(|frame| frame.outgoing == outgoing).peekable();
        frames.peek()?;
        match frames.flat_map(|frame| &frame.values).find(|(at, _)| *at == signal) {
            None => Some(0.0),
            Some((_, Value::Setpoint { .. })) => None,
            Some((_, Value::Fixed(value))) => Some(*value),
            Some((_, Value::BySign { negative, .. })) if self.is_negative => Some(*negative),
            Some((_, Value::BySign { positive, .. })) => Some(*positive),
        }
    }
}
