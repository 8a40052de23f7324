//! One signal: where its bits lie in a frame, and what they stand for.

use std::ops::RangeInclusive;

use prony_base::units::tidy;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    Unsigned,
    Signed,
    Float,
    Double,
}

/// A multiplexed signal is in a frame only while its multiplexer has one of these raw values.
#[derive(Clone, Debug)]
pub struct Branch {
    /// A place among the message's signals.
    pub multiplexer: usize,
    pub values: Vec<RangeInclusive<u64>>,
}

/// Its raw value is its bits in the low end of a `u64`; its value is that scaled, in `unit`.
#[derive(Clone, Debug)]
pub struct Signal {
    pub name: String,
    /// Of the most significant bit if big-endian, else of the least. Bit 0 is byte 0's lowest.
    pub start_bit: usize,
    pub bits: usize,
    pub big_endian: bool,
    pub coding: Coding,
    pub factor: f64,
    pub offset: f64,
    /// None where the file says `[0|0]`.
    pub range: Option<[f64; 2]>,
    pub unit: String,
    /// The value table: unscaled values and their names.
    pub labels: Vec<(i64, String)>,
    pub branch: Option<Branch>,
}

impl Signal {
    /// The byte and mask of each bit, the least significant first.
    pub(crate) fn places(&self) -> impl Iterator<Item = (usize, u8)> {
        // Mirroring each byte's bits makes a big-endian signal one unbroken run.
        let mirrored = |bit: usize| bit ^ 7;
        (0..self.bits).map(move |significance| {
            let bit = match self.big_endian {
                true => mirrored(mirrored(self.start_bit) + self.bits - 1 - significance),
                false => self.start_bit + significance,
            };
            (bit / 8, 1 << (bit % 8))
        })
    }

    /// None if the frame is too short.
    pub(crate) fn extract(&self, data: &[u8]) -> Option<u64> {
        self.places().enumerate().try_fold(0, |raw, (significance, (byte, mask))| {
            Some(raw | u64::from(data.get(byte)? & mask != 0) << significance)
        })
    }

    pub(crate) fn insert(&self, raw: u64, data: &mut [u8]) {
        for (significance, (byte, mask)) in self.places().enumerate() {
            data[byte] = data[byte] & !mask | if raw >> significance & 1 == 1 { mask } else { 0 };
        }
    }

    fn unscaled(&self, raw: u64) -> f64 {
        let unused = 64 - self.bits;
        match self.coding {
            Coding::Unsigned => raw as f64,
            Coding::Signed => ((raw << unused) as i64 >> unused) as f64,
            Coding::Float => f32::from_bits(raw as u32).into(),
            Coding::Double => f64::from_bits(raw),
        }
    }

    pub fn scaled(&self, unscaled: f64) -> f64 {
        unscaled * self.factor + self.offset
    }

    pub fn value(&self, raw: u64) -> f64 {
        self.scaled(self.unscaled(raw))
    }

    /// The nearest raw value. What is outside the stated range or the bits is refused.
    pub fn raw(&self, value: f64) -> Result<u64, String> {
        // Scaling leaves a value that is meant to be an end of the range a little beside it.
        let slack = 1e-12 * (value.abs() + self.offset.abs());
        match self.range {
            Some([min, max]) if !(min - slack..=max + slack).contains(&value) => {
                Err(self.misfit(value, format!("whose range is {min} to {max}")))
            }
            _ => self.raw_in_any_range(value),
        }
    }

    pub fn raw_in_any_range(&self, value: f64) -> Result<u64, String> {
        let unscaled = (value - self.offset) / self.factor;
        let span = 2f64.powi(self.bits as i32);
        let least = match self.coding {
            Coding::Float if (unscaled as f32).is_finite() => {
                return Ok((unscaled as f32).to_bits().into());
            }
            Coding::Double if unscaled.is_finite() => return Ok(unscaled.to_bits()),
            Coding::Float | Coding::Double => {
                return Err(self.misfit(value, format!("a float of {} bits", self.bits)));
            }
            Coding::Unsigned => 0.0,
            Coding::Signed => -span / 2.0,
        };
        let whole = unscaled.round_ties_even();
        if (least..least + span).contains(&whole) {
            return Ok(whole as i128 as u64 & u64::MAX >> (64 - self.bits));
        }
        let [first, last] = [least, least + span - 1.0].map(|end| tidy(self.scaled(end)));
        let (min, max) = (first.min(last), first.max(last));
        Err(self.misfit(value, format!("whose {} bits hold {min} to {max}", self.bits)))
    }

    fn misfit(&self, value: f64, reason: String) -> String {
        format!("{} does not fit `{}`, {reason}", tidy(value), self.name)
    }

    /// For people: the value, with its name if the value table has one.
    pub fn describe(&self, raw: u64) -> String {
        format!("{} is {}", self.name, self.describe_value(raw))
    }

    pub(crate) fn describe_value(&self, raw: u64) -> String {
        let (unscaled, value) = (self.unscaled(raw), tidy(self.value(raw)));
        match self.labels.iter().find(|(labelled, _)| *labelled as f64 == unscaled) {
            Some((_, label)) => format!("{label} ({value})"),
            None => value.to_string(),
        }
    }

    /// The raw values that it runs through as a rolling counter, if it can be one.
    pub fn counts(&self) -> Option<RangeInclusive<u64>> {
        let plain = self.coding == Coding::Unsigned && self.factor == 1.0 && self.offset == 0.0;
        let most = u64::MAX >> (64 - self.bits);
        let [first, last] = self.range.map_or([0, most], |range| range.map(|end| end as u64));
        (plain && self.branch.is_none() && first < last.min(most)).then_some(first..=last.min(most))
    }
}
