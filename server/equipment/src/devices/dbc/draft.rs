//! A message while its file is being read, and the checks that make it safe to use.

use std::collections::HashMap;

use can_dbc::{ByteOrder, MultiplexIndicator, NumericValue, ValueType};
use prony_base::SourceError;

use super::{Branch, Coding, Message, Signal};

pub const EXTENDED_FLAG: u32 = 1 << 31;
const MAX_MULTIPLEXER_DEPTH: usize = 8;
const MAX_SIGNALS: usize = 2048;
/// The longest that a transport protocol carries in J1939.
const MAX_BYTES: u64 = 1785;

/// A line, and what is wrong on it.
type Flaw = (usize, String);

pub struct Draft {
    pub message: Message,
    pub line: usize,
    /// By their short names, which the later statements use.
    pub places: HashMap<String, usize>,
    /// Each signal's line and mark.
    marks: Vec<(usize, MultiplexIndicator)>,
    pub flaw: Option<Flaw>,
}

impl Draft {
    /// `number` is the identifier as the file writes it.
    pub fn new(line: usize, number: u32, header: can_dbc::Message) -> Self {
        let (id, extended) = (number & !EXTENDED_FLAG, number & EXTENDED_FLAG != 0);
        let flaw = match id {
            0x2000_0000.. => Some("its identifier has more than 29 bits".into()),
            0x800.. if !extended => Some(format!(
                "its identifier has more than 11 bits; as one of 29 bits it is written {}",
                id | EXTENDED_FLAG
            )),
            _ => (header.size > MAX_BYTES).then(|| format!("it has more than {MAX_BYTES} bytes")),
        };
        let (name, bytes, signals) = (header.name, header.size as usize, Vec::new());
        Self {
            message: Message { name, id, extended, bytes, cycle_ms: None, signals, flaw: None },
            line,
            places: HashMap::new(),
            marks: Vec::new(),
            flaw: flaw.map(|flaw| (line, flaw)),
        }
    }

    pub fn add(&mut self, line: usize, signal: can_dbc::Signal) {
        if self.places.insert(signal.name.clone(), self.marks.len()).is_some() {
            self.flaw.get_or_insert((line, format!("it has two signals `{}`", signal.name)));
        }
        if self.marks.len() == MAX_SIGNALS {
            self.flaw.get_or_insert((line, format!("it has more than {MAX_SIGNALS} signals")));
        }
        let range = [signal.min, signal.max].map(|end| match end {
            NumericValue::Uint(end) => end as f64,
            NumericValue::Int(end) => end as f64,
            NumericValue::Double(end) => end,
        });
        // Far past any frame, and small enough to add.
        let bounded = |bits: u64| bits.min(u16::MAX.into()) as usize;
        self.marks.push((line, signal.multiplexer_indicator));
        self.message.signals.push(Signal {
            name: signal.name,
            start_bit: bounded(signal.start_bit),
            bits: bounded(signal.size),
            big_endian: signal.byte_order == ByteOrder::BigEndian,
            coding: match signal.value_type {
                ValueType::Signed => Coding::Signed,
                ValueType::Unsigned => Coding::Unsigned,
            },
            factor: signal.factor,
            offset: signal.offset,
            range: (range != [0.0; 2]).then_some(range),
            unit: signal.unit.trim().into(),
            labels: Vec::new(),
            branch: None,
        });
    }

    pub fn finish(mut self, file: &str) -> Message {
        let flaw = self.flaw.take().or_else(|| self.join_branches().err()).or_else(|| {
            let mut signals = self.message.signals.iter().zip(&self.marks);
            signals.find_map(|(signal, (line, _))| {
                Some((*line, format!("`{}` {}", signal.name, self.flaw_of(signal)?)))
            })
        });
        let Some((line, flaw)) = flaw else { return self.message };
        let flaw = format!("message `{}` cannot be used: {flaw}", self.message.name);
        let flaw = Some(SourceError::new(file, line, 1, flaw));
        Message { bytes: 0, signals: Vec::new(), flaw, ..self.message }
    }

    /// Gives the multiplexed signals that no `SG_MUL_VAL_` names to the only multiplexer.
    fn join_branches(&mut self) -> Result<(), Flaw> {
        use MultiplexIndicator::*;
        let marks = self.marks.iter().enumerate();
        let multiplexers: Vec<_> = marks
            .filter(|(_, (_, mark))| {
                matches!(mark, Multiplexor | MultiplexorAndMultiplexedSignal(_))
            })
            .map(|(at, _)| at)
            .collect();
        for (signal, &(line, mark)) in self.message.signals.iter_mut().zip(&self.marks) {
            if let MultiplexedSignal(value) | MultiplexorAndMultiplexedSignal(value) = mark
                && signal.branch.is_none()
            {
                let [multiplexer] = multiplexers[..] else {
                    let advice = "mark one signal `M`, or name one with SG_MUL_VAL_";
                    return Err((line, format!("`{}` has no multiplexer; {advice}", signal.name)));
                };
                signal.branch = Some(Branch { multiplexer, values: vec![value..=value] });
            }
        }
        Ok(())
    }

    fn flaw_of(&self, signal: &Signal) -> Option<&'static str> {
        let Message { signals, bytes, .. } = &self.message;
        let multiplexer = |signal: &&Signal| Some(&signals[signal.branch.as_ref()?.multiplexer]);
        Some(match (signal.coding, signal.bits) {
            (_, 0 | 65..) => "must have 1 to 64 bits",
            (Coding::Float, ..=31 | 33..) => "is a float, which has 32 bits",
            (Coding::Double, ..=63) => "is a double, which has 64 bits",
            _ if signal.places().any(|(byte, _)| byte >= *bytes) => "reaches past the last byte",
            _ if !signal.factor.is_normal() => "needs a finite factor other than zero",
            _ if !signal.offset.is_finite() => "needs a finite offset",
            _ => {
                std::iter::successors(Some(signal), multiplexer).nth(MAX_MULTIPLEXER_DEPTH + 1)?;
                "has multiplexers in a circle, or more than 8 deep"
            }
        })
    }
}
