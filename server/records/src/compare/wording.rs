//! The words and numbers of a comparison, for the terminal and the report alike.

use std::fmt;

use super::{
    ComparedCapture, ComparedMeasurement, ComparedRun, Comparison, Finding, LineKind, Topic,
};
use crate::compare::{Change, Judgement};
use crate::store::{Measurement, OperatingPoint};

const USUAL_DIGITS: usize = 4;
const MARGIN_DIGITS: usize = 2;
/// A margin below this would be all zeros as a decimal.
const LEAST_DECIMAL_MARGIN: f64 = 1e-5;
const MAX_EXTRA_DIGITS: usize = 17;

/// Whole digits are never rounded away.
fn significant(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    let exponent = scientific.rsplit('e').next().and_then(|it| it.parse().ok()).unwrap_or(0);
    match exponent {
        _ if value == 0.0 => "0".into(),
        -4..12 => format!("{value:.*}", (digits as i32 - 1 - exponent).max(0) as usize),
        _ => scientific,
    }
}

/// A number and its margin, both to the margin's second digit, and then to `extra` digits more.
fn rounded(value: f64, margin: f64, extra: usize) -> [String; 2] {
    if margin < LEAST_DECIMAL_MARGIN {
        return [(value, USUAL_DIGITS), (margin, MARGIN_DIGITS)]
            .map(|(of, digits)| significant(of, digits + extra));
    }
    let decimals = (MARGIN_DIGITS as f64 - 1.0 - margin.log10().floor()) as usize + extra;
    [value, margin].map(|of| {
        let text = format!("{of:.decimals$}");
        if text.parse() == Ok(0.0) { text.replace('-', "") } else { text }
    })
}

/// The shortest such pair whose numbers are `truthful`.
fn shortest(value: f64, margin: f64, truthful: impl Fn([f64; 2]) -> bool) -> [String; 2] {
    let mut pairs = (0..MAX_EXTRA_DIGITS).map(|extra| rounded(value, margin, extra));
    let found =
        pairs.find(|pair| truthful(pair.each_ref().map(|text| text.parse().unwrap_or(f64::NAN))));
    found.unwrap_or_else(|| [value, margin].map(|of| of.to_string()))
}

fn with_unit(number: String, unit: &str) -> String {
    if unit.is_empty() { number } else { format!("{number} {unit}") }
}

/// `9.375 ± 0.062 ms`. The value has digits down to its uncertainty, and as many more as keep it
/// on its own side of each limit.
pub fn value_text(measurement: &Measurement) -> String {
    let Measurement { value: Some(value), uncertainty, unit, min, max, .. } = measurement else {
        return "no value".into();
    };
    let total = uncertainty.as_ref().map_or(0.0, |it| it.total);
    let sides = |value: f64| [min, max].map(|limit| limit.map(|limit| value.partial_cmp(&limit)));
    let [text, _] = shortest(*value, total, |[shown, _]| sides(shown) == sides(*value));
    let [_, margin] = rounded(*value, total, 0);
    with_unit(if total > 0.0 { format!("{text} ± {margin}") } else { text }, unit)
}

/// `+1.25 ± 0.18 ms`, with enough digits that a change beyond the noise reads so, and no other.
pub fn change_text(change: &Change, unit: &str) -> String {
    let Change { difference, noise, judgement } = *change;
    let sign = if difference > 0.0 { "+" } else { "" };
    let [difference, noise] = shortest(difference, noise, |[difference, noise]| {
        (difference.abs() <= noise) == (judgement == Judgement::WithinNoise)
    });
    with_unit(format!("{sign}{difference} ± {noise}"), unit)
}

/// `step at speed 2400 rpm`.
pub fn capture_text(name: &str, at: &OperatingPoint) -> String {
    if at.point.is_empty() { name.into() } else { format!("{name} at {at}") }
}

/// What stands above the measurements of a capture, or above those that have none.
pub fn heading(capture_name: Option<&str>, at: &OperatingPoint) -> String {
    capture_text(capture_name.unwrap_or("derived"), at)
}

impl Comparison {
    /// What the reference or the run at `place` measured, under the headings of their captures.
    pub fn by_capture(&self, place: usize) -> Vec<(String, Vec<&ComparedMeasurement>)> {
        let rows = self.measurements.iter().filter(|row| row.readings[place].finding.is_some());
        let rows: Vec<_> = rows.collect();
        let groups = rows.chunk_by(|one, next| {
            one.capture == next.capture && (one.capture.is_some() || one.at == next.at)
        });
        let name = |row: &ComparedMeasurement| Some(self.captures[row.capture? - 1].name.as_str());
        groups.map(|group| (heading(name(group[0]), &group[0].at), group.into())).collect()
    }

    /// A sentence for each capture that only one of the reference and the run at `place` has.
    pub fn lone_captures(&self, place: usize) -> Vec<String> {
        let lone =
            self.captures.iter().filter(|it| it.traces[0].is_some() != it.traces[place].is_some());
        let sentence = |capture: &ComparedCapture| {
            let owner = self.runs[if capture.traces[0].is_some() { 0 } else { place }].summary.id;
            format!("Only run {owner} captured {}.", capture_text(&capture.name, &capture.at))
        };
        lone.map(sentence).collect()
    }
}

impl ComparedRun {
    /// `2 worse, 22 within noise`.
    pub fn tally_text(&self) -> String {
        let counts: Vec<_> =
            self.tally.iter().map(|it| format!("{} {}", it.count, it.finding)).collect();
        if counts.is_empty() { "no measurements".into() } else { counts.join(", ") }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Worse => "worse",
            Self::Vanished => "vanished",
            Self::Better => "better",
            Self::Appeared => "appeared",
            Self::Changed => "changed",
            Self::Redefined => "redefined",
            Self::Missing => "only in the reference",
            Self::New => "only in this run",
            Self::NoValue => "without a value",
            Self::WithinNoise => "within noise",
        })
    }
}

impl Topic {
    pub(super) fn plural(self) -> &'static str {
        match self {
            Self::Firmware => "firmware",
            Self::Plan => "plan",
            Self::Parameter => "parameters",
            Self::Bench => "bench",
            Self::Attachment => "attached files",
            Self::Device => "devices",
            Self::Prony => "Prony version",
            Self::ControllerParameter => "controller parameters",
        }
    }
}

impl fmt::Display for Topic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Firmware => "Firmware",
            Self::Plan => "Plan",
            Self::Parameter => "Parameter",
            Self::Bench => "Bench",
            Self::Attachment => "Attached",
            Self::Device => "Device",
            Self::Prony => "Prony",
            Self::ControllerParameter => "Controller",
        })
    }
}

impl LineKind {
    pub fn sign(self) -> char {
        match self {
            Self::Same => ' ',
            Self::Removed => '-',
            Self::Added => '+',
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_significant_digits() {
        let texts = [9.99996, 12345.6, -0.012345, 1.5e-7, 0.0].map(|value| significant(value, 4));
        assert_eq!(texts, ["10.00", "12346", "-0.01235", "1.500e-7", "0"]);
    }

    #[test]
    fn rounding_never_moves_a_change_across_its_noise() {
        let text = |difference, noise, judgement| {
            change_text(&Change { difference, noise, judgement }, "ms")
        };
        assert_eq!(text(1.25, 0.177, Judgement::Worse), "+1.25 ± 0.18 ms");
        assert_eq!(text(-0.178, 0.177, Judgement::Better), "-0.178 ± 0.177 ms");
        assert_eq!(text(-0.0031, 0.124, Judgement::WithinNoise), "0.00 ± 0.12 ms");
        assert_eq!(text(0.0, 0.0, Judgement::WithinNoise), "0 ± 0 ms");
    }
}
