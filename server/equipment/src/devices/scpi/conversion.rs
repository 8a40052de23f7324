//! From a field of an answer to a channel's reading.

use prony_base::trace::absurd;
use prony_base::{Quantity, Unit};

use super::answer::{Field, Value};

/// The empty one is last, so that a prefix is never taken for a part of the unit.
const PREFIXES: [(&str, f64); 8] = [
    ("G", 1e9),
    ("M", 1e6),
    ("k", 1e3),
    ("K", 1e3),
    ("m", 1e-3),
    ("u", 1e-6),
    ("µ", 1e-6),
    ("", 1.0),
];

/// What a bench file names as no reading.
#[derive(Clone, Debug, PartialEq)]
pub enum Invalid {
    /// As it is sent, before any scale.
    Number(f64),
    Word(String),
}

#[derive(Clone, Debug)]
pub struct Conversion {
    /// As the bench file writes it.
    pub unit: String,
    pub scale: f64,
    /// One of `unit`, in the unit in which the channel is stored.
    pub size: f64,
    /// See [`absurd::threshold`].
    pub absurd_from: f64,
    pub invalid: Vec<Invalid>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    Number(f64),
    /// Too large, as it was sent or as it would be stored.
    Absurd(f64),
    /// With the reason.
    Missing(&'static str),
}

impl Conversion {
    /// For a value that is stored in the unit in which it is written.
    pub fn new(unit: &str, scale: f64) -> Self {
        let absurd_from = absurd::threshold(unit);
        Self { unit: unit.into(), scale, size: 1.0, absurd_from, invalid: Vec::new() }
    }

    /// An error completes a sentence about the answer.
    pub fn read(&self, field: Option<&Field>) -> Result<Reading, String> {
        let Some(field) = field else { return Err("has no number".into()) };
        if self.invalid.iter().any(|invalid| invalid.matches(field)) {
            return Ok(Reading::Missing("a value that is named under `invalid`"));
        }
        if is_error_header(field.header) {
            return Err("has an error's code".into());
        }
        let sent = match field.value {
            Value::Number(number) => number,
            Value::NoData => return Ok(Reading::Missing("no data (NAN)")),
            Value::OverRange => return Ok(Reading::Missing("over range (INF)")),
            Value::Text => return Err("has no number".into()),
        };
        if sent.abs() >= absurd::IN_ANY_UNIT {
            return Ok(Reading::Absurd(sent));
        }
        let stored = sent * self.size_of(field.unit)? * self.scale * self.size;
        if stored.abs() >= self.absurd_from {
            return Ok(Reading::Absurd(stored));
        }
        Ok(Reading::Number(stored))
    }

    /// One of the answer's unit, in the bench file's.
    fn size_of(&self, answered: &str) -> Result<f64, String> {
        let Self { unit, scale, .. } = self;
        if answered.is_empty() {
            return Ok(1.0);
        }
        let size = match Unit::parse(unit) {
            Some(unit) => Unit::parse(without_kind(answered))
                .and_then(|answered| Quantity::new(1.0, answered).to(unit).ok()),
            None => size_in_label(answered, unit),
        };
        match size {
            None if unit.is_empty() => {
                Err(format!("has `{answered}` for a channel with no `unit`"))
            }
            None => Err(format!("has `{answered}` in place of {unit}")),
            Some(size) if size != 1.0 && (size / scale.abs() - 1.0).abs() < 1e-9 => Err(format!(
                "has `{answered}`, which `scale` would convert to {unit} a second time"
            )),
            Some(size) => Ok(size),
        }
    }
}

impl Invalid {
    fn matches(&self, field: &Field) -> bool {
        match (self, field.value) {
            (Self::Number(code), Value::Number(number)) => *code == number,
            (Self::Number(_), _) => false,
            (Self::Word(word), _) => {
                word.eq_ignore_ascii_case(field.data)
                    || word.eq_ignore_ascii_case(&format!("{} {}", field.header, field.data))
            }
        }
    }
}

/// As in `ERR -113`, `Error: 5` and `:SYST:ERR 3`.
fn is_error_header(header: &str) -> bool {
    let mut words = header.split([':', '*']);
    words.any(|word| ["ERR", "ERROR", "NAK"].iter().any(|it| word.eq_ignore_ascii_case(it)))
}

/// Multimeters write `VDC`, `mAAC` and `Vrms`.
fn without_kind(unit: &str) -> &str {
    let kinds = ["DC", "dc", "AC", "ac", "RMS", "rms"];
    let stem = kinds.into_iter().find_map(|kind| unit.strip_suffix(kind)).map(str::trim_end);
    stem.filter(|stem| stem.ends_with(['V', 'A'])).unwrap_or(unit)
}

/// For a unit that Prony does not know, such as VA, with any prefix on either side.
fn size_in_label(answered: &str, label: &str) -> Option<f64> {
    for (prefix, size) in PREFIXES {
        for (label_prefix, label_size) in PREFIXES {
            let stems = answered.strip_prefix(prefix).zip(label.strip_prefix(label_prefix));
            let Some((stem, label_stem)) = stems.filter(|(stem, _)| !stem.is_empty()) else {
                continue;
            };
            if stem.eq_ignore_ascii_case(label_stem) {
                // From a device that writes only capitals, M may as well be milli.
                let is_in_doubt = prefix == "M" && label_prefix != "M" && stem != label_stem;
                return (!is_in_doubt).then_some(size / label_size);
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::super::answer::fields;
    use super::*;

    fn read(answer: &str, unit: &str, scale: f64) -> Result<Reading, String> {
        Conversion::new(unit, scale).read(fields(answer.as_bytes()).first())
    }

    #[test]
    fn a_prefix_is_converted_or_refused_and_never_dropped() {
        for (answer, unit, scale, expected) in [
            ("1.5kW", "W", 1.0, 1500.0),
            ("1.5 KW", "W", 1.0, 1500.0),
            ("250 mA", "A", 200.0, 50.0),
            ("12 VDC", "V", 1.0, 12.0),
            ("1.5 kVA", "VA", 1.0, 1500.0),
            ("500 VAR", "kvar", 1.0, 0.5),
            ("2 MWh", "kWh", 1.0, 2000.0),
        ] {
            assert_eq!(read(answer, unit, scale), Ok(Reading::Number(expected)), "{answer}");
        }
        for (answer, unit, scale) in [
            ("12 V", "W", 1.0),
            ("1.5 kVA", "W", 1.0),
            ("1.5k", "W", 1.0),
            ("1.5k", "", 1.0),
            ("5 MV", "V", 1.0),
            ("5 MBAR", "mbar", 1.0),
            ("98 %", "", 1.0),
            ("1.5 kW", "W", 1000.0),
            ("1.5 kW", "W", -1000.0),
        ] {
            assert!(read(answer, unit, scale).is_err(), "{answer}");
        }
    }

    #[test]
    fn no_scale_makes_a_code_a_reading_and_large_honest_values_pass() {
        assert_eq!(read("+777.77E+9", "W", 1e-9), Ok(Reading::Absurd(777.77e9)));
        assert_eq!(read("2E6", "W", 1e3), Ok(Reading::Absurd(2e9)));
        for (answer, unit) in [("4294967295", ""), ("77E9", "Hz"), ("3.6E11", "J"), ("25E6", "W")] {
            assert_eq!(read(answer, unit, 1.0), Ok(Reading::Number(answer.parse().unwrap())));
        }
    }
}
