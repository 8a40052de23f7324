//! The one rule by which measured numbers become text. `web/src/format/measurement.ts` follows it
//! too, and both are tested with `rounding-cases.json` beside that file.
//!
//! An uncertainty has two significant digits, and its value ends at the same place. A value
//! without one has four. Whole digits are never rounded away, and digits are added until the
//! text is on the same side of each limit as the value.

use crate::store::Measurement;

const USUAL_DIGITS: usize = 4;
const MARGIN_DIGITS: usize = 2;
/// A margin below this would be all zeros as a decimal.
const LEAST_DECIMAL_MARGIN: f64 = 1e-5;
const MAX_EXTRA_DIGITS: usize = 17;

/// Halves go away from zero, as in a browser. Rust would round them to the even digit.
fn fixed(value: f64, decimals: usize) -> String {
    let is_half = (value.abs() * 2f64.powi(decimals as i32 + 1)) % 2.0 == 1.0;
    let value = if is_half { value.abs().next_up().copysign(value) } else { value };
    let text = format!("{value:.decimals$}");
    if text.parse() == Ok(0.0) { text.replace('-', "") } else { text }
}

/// The power of ten of the first digit, once the value is rounded.
fn exponent(value: f64, digits: usize) -> i32 {
    let scientific = format!("{value:.*e}", digits - 1);
    scientific.rsplit('e').next().and_then(|it| it.parse().ok()).unwrap_or(0)
}

fn decimals(value: f64, digits: usize) -> usize {
    (digits as i32 - 1 - exponent(value, digits)).max(0) as usize
}

fn significant(value: f64, digits: usize) -> String {
    match exponent(value, digits) {
        _ if value == 0.0 => "0".into(),
        -4..12 => fixed(value, decimals(value, digits)),
        _ => format!("{value:.*e}", digits - 1),
    }
}

/// A number and its margin, both to the margin's second digit, and then to `extra` digits more.
fn rounded(value: f64, margin: f64, extra: usize) -> [String; 2] {
    if margin < LEAST_DECIMAL_MARGIN {
        return [(value, USUAL_DIGITS), (margin, MARGIN_DIGITS)]
            .map(|(of, digits)| significant(of, digits + extra));
    }
    [value, margin].map(|of| fixed(of, decimals(margin, MARGIN_DIGITS) + extra))
}

/// The shortest such pair whose numbers are `truthful`.
fn shortest(value: f64, margin: f64, truthful: impl Fn([f64; 2]) -> bool) -> [String; 2] {
    let mut pairs = (0..MAX_EXTRA_DIGITS).map(|extra| rounded(value, margin, extra));
    let found =
        pairs.find(|pair| truthful(pair.each_ref().map(|text| text.parse().unwrap_or(f64::NAN))));
    found.unwrap_or_else(|| [value, margin].map(|of| of.to_string()))
}

pub fn with_unit(number: String, unit: &str) -> String {
    if unit.is_empty() { number } else { format!("{number} {unit}") }
}

/// A value whose uncertainty is not known: `9.375`.
pub fn number(value: f64) -> String {
    significant(value, USUAL_DIGITS)
}

/// A value, and its uncertainty unless that is zero.
pub fn parts(value: f64, uncertainty: f64, limits: [Option<f64>; 2]) -> (String, Option<String>) {
    let sides = |value: f64| limits.map(|limit| limit.map(|limit| value.partial_cmp(&limit)));
    let [text, _] = shortest(value, uncertainty, |[shown, _]| sides(shown) == sides(value));
    let [_, margin] = rounded(value, uncertainty, 0);
    (text, (uncertainty > 0.0).then_some(margin))
}

/// As [`parts`]. None without a value.
pub fn parts_of(measurement: &Measurement) -> Option<(String, Option<String>)> {
    let Measurement { value, uncertainty, min, max, .. } = measurement;
    Some(parts((*value)?, uncertainty.as_ref().map_or(0.0, |it| it.total), [*min, *max]))
}

/// `9.375 ± 0.062`, without the unit. None without a value.
pub fn value(measurement: &Measurement) -> Option<String> {
    Some(match parts_of(measurement)? {
        (text, Some(margin)) => format!("{text} ± {margin}"),
        (text, None) => text,
    })
}

/// `+1.25 ± 0.18`, with enough digits that a change beyond the noise reads so, and no other.
pub fn change(difference: f64, noise: f64, is_within_noise: bool) -> String {
    let [text, noise] = shortest(difference, noise, |[difference, noise]| {
        (difference.abs() <= noise) == is_within_noise
    });
    format!("{} ± {noise}", signed(text))
}

/// A factor or a margin, to as many digits as a percentage: `4.1`.
pub fn rough(value: f64) -> String {
    significant(value, MARGIN_DIGITS)
}

/// `+18 %`, `-0.42 %`.
pub fn percent(change_percent: f64) -> String {
    format!("{} %", signed(significant(change_percent, MARGIN_DIGITS)))
}

fn signed(number: String) -> String {
    if number.parse().is_ok_and(|shown: f64| shown > 0.0) { format!("+{number}") } else { number }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    #[derive(Deserialize)]
    struct Cases {
        values: Vec<(f64, f64, Option<f64>, String)>,
        changes: Vec<(f64, f64, String)>,
        percentages: Vec<(f64, String)>,
    }

    #[test]
    fn the_cases_that_the_browser_has_too() {
        let cases = include_str!("../../../web/src/format/rounding-cases.json");
        let cases: Cases = serde_json::from_str(cases).unwrap();
        for (value, uncertainty, limit, text) in cases.values {
            let (value, margin) = super::parts(value, uncertainty, [None, limit]);
            assert_eq!(margin.map_or(value.clone(), |margin| format!("{value} ± {margin}")), text);
        }
        for (difference, noise, text) in cases.changes {
            assert_eq!(super::change(difference, noise, difference.abs() <= noise), text);
        }
        for (percent, text) in cases.percentages {
            assert_eq!(super::percent(percent), text);
        }
    }
}
