//! One message: its signals to a frame's bytes, and back.

use prony_base::SourceError;
use prony_proto::can::CanFrame;

use super::{Frame, Signal};

#[derive(Clone, Debug)]
pub struct Message {
    pub name: String,
    pub id: u32,
    /// True for a 29-bit identifier.
    pub extended: bool,
    pub bytes: usize,
    /// The attribute `GenMsgCycleTime`.
    pub cycle_ms: Option<f64>,
    pub signals: Vec<Signal>,
    /// Why it cannot be used, in which case it has no bytes or signals. The rest of its file can be.
    pub flaw: Option<SourceError>,
}

impl Message {
    pub fn is(&self, frame: &CanFrame) -> bool {
        (self.id, self.extended) == (frame.id, frame.extended)
    }

    pub(crate) fn carries(&self, frame: &Frame) -> bool {
        (self.id, self.extended) == (frame.id, frame.extended)
    }

    /// Whether the signal is in a frame whose multiplexers have the values that `raw_of` gives.
    fn is_selected(&self, signal: usize, raw_of: &impl Fn(usize) -> Option<u64>) -> bool {
        self.signals[signal].branch.as_ref().is_none_or(|branch| {
            let selects = |raw| branch.values.iter().any(|values| values.contains(&raw));
            raw_of(branch.multiplexer).is_some_and(selects)
                && self.is_selected(branch.multiplexer, raw_of)
        })
    }

    /// A signal's raw value. None if it is on another branch, or past the end of a short frame.
    pub fn read(&self, signal: usize, data: &[u8]) -> Option<u64> {
        let raw_of = |signal: usize| self.signals[signal].extract(data);
        if self.is_selected(signal, &raw_of) { raw_of(signal) } else { None }
    }

    /// The place and value of each signal that is in these bytes.
    pub fn decode(&self, data: &[u8]) -> Vec<(usize, f64)> {
        let signals = self.signals.iter().enumerate();
        signals.filter_map(|(at, signal)| Some((at, signal.value(self.read(at, data)?)))).collect()
    }

    /// The bytes for these places and values. The other signals have the value zero, which with
    /// an offset is not the same as no bit set.
    pub fn encode(&self, values: &[(usize, f64)]) -> Result<Vec<u8>, String> {
        let given = |signal| values.iter().find(|(at, _)| *at == signal).map(|(_, value)| *value);
        let raw_of = |signal: usize| self.signals[signal].raw(given(signal).unwrap_or(0.0));
        let is_selected = |signal| self.is_selected(signal, &|at| raw_of(at).ok());
        let (mut data, mut taken) = (vec![0; self.bytes], vec![0; self.bytes]);
        // False if another signal has some of its bits.
        let mut put = |signal: &Signal, raw: Result<u64, String>| {
            if signal.extract(&taken) != Some(0) {
                return Ok(false);
            }
            signal.insert(raw?, &mut data);
            signal.insert(u64::MAX, &mut taken);
            Ok::<_, String>(true)
        };

        values.iter().try_for_each(|&(at, _)| raw_of(at).map(drop))?;
        for &(at, _) in values {
            let signal = &self.signals[at];
            if !is_selected(at) {
                return Err(format!(
                    "`{}` is multiplexed; give its multiplexers the values that select it",
                    signal.name
                ));
            }
            if !put(signal, raw_of(at))? {
                return Err(format!("`{}` shares bits with another signal here", signal.name));
            }
        }
        for at in (0..self.signals.len()).filter(|&at| given(at).is_none() && is_selected(at)) {
            put(&self.signals[at], raw_of(at)).map_err(|why| format!("{why}; give it a value"))?;
        }
        Ok(data)
    }
}
