//! What a cell holds.

use super::stamp::Stamp;
use super::units::{is_unit, seconds_in_word};
use crate::import::DecimalMark;

/// Separators of thousands that never mean anything else.
const GROUP_MARKS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];
const NO_VALUE: [&str; 13] =
    ["", "-", "--", "---", "na", "n/a", "#n/a", "#nv", "<na>", "null", "none", "nan", "undefined"];
const OVER_RANGE: [&str; 9] =
    ["inf", "infinity", "∞", "ol", "o.l", "over", "overload", "overflow", "burnout"];
const TRUTHS: [[&str; 3]; 2] = [["false", "falsch", "faux"], ["true", "wahr", "vrai"]];
/// What Hioki's analysers write for no value, and for one that is out of range.
const INVALID_CODES: [f64; 6] = [777.77e9, 888.88e9, 999.99e9, 7777.77e9, 8888.88e9, 9999.99e9];
/// SCPI instruments write 9.9E37 for infinity, and 9.91E37 for no value.
const SCPI_INFINITY: f64 = 9.9e37;
pub const DAY_S: f64 = 86_400.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Number(f64),
    Nothing,
    /// Or invalid in another way.
    OverRange,
    Text,
}

fn without_groups(whole: &str, other_mark: char) -> Option<String> {
    let mut groups = whole.split(|of| of == other_mark || GROUP_MARKS.contains(&of));
    let first = groups.next()?;
    let digits = first.trim_start_matches(['-', '+']);
    let may_lead = (1..=3).contains(&digits.len()) && !digits.starts_with('0');
    groups.try_fold(first.to_owned(), |so_far, group| {
        let fits = may_lead && group.len() == 3 && group.bytes().all(|of| of.is_ascii_digit());
        fits.then(|| so_far + group)
    })
}

fn number(cell: &str, mark: DecimalMark) -> Option<f64> {
    let (mark, other_mark) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    if (mark == '.' || !cell.contains('.'))
        && let Ok(plain) = cell.parse()
    {
        return Some(plain);
    }
    // Some loggers pad between the sign and the digits.
    let cell = match cell.strip_prefix(['-', '\u{2212}']) {
        Some(digits) => format!("-{}", digits.trim_start()),
        None => cell.strip_prefix("+ ").unwrap_or(cell).trim_start().into(),
    };
    match cell.split_once(mark) {
        Some((_, "")) => return None,
        Some((whole, fraction)) => format!("{}.{fraction}", without_groups(whole, other_mark)?),
        None => without_groups(&cell, other_mark)?,
    }
    .parse()
    .ok()
}

pub fn read(cell: &str, mark: DecimalMark) -> Content {
    if cell.is_empty() {
        return Content::Nothing;
    }
    let among =
        |words: &[&str], cell: &str| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
    let unsigned = || cell.trim_start_matches(['-', '+']);
    let is_spreadsheet_error = || cell.starts_with('#') && cell.ends_with('!');
    match number(cell, mark) {
        Some(value) if INVALID_CODES.contains(&value.abs()) => Content::OverRange,
        Some(value) if value.abs() < SCPI_INFINITY => Content::Number(value),
        Some(value) if value.is_nan() => Content::Nothing,
        Some(_) => Content::OverRange,
        None if among(&NO_VALUE, cell) => Content::Nothing,
        None if among(&OVER_RANGE, unsigned()) || unsigned().is_empty() => Content::OverRange,
        None if is_spreadsheet_error() => Content::OverRange,
        None if among(&TRUTHS[0], cell) => Content::Number(0.0),
        None if among(&TRUTHS[1], cell) => Content::Number(1.0),
        None => Content::Text,
    }
}

/// `12.5` and `mV` of `12.5 mV`. The second is empty unless text follows a number.
pub fn split_unit(cell: &str) -> (&str, &str) {
    let mut end = 0;
    for (at, character) in cell.char_indices() {
        let is_exponent = matches!(character, 'e' | 'E') && at == end;
        if character.is_ascii_digit() {
            end = at + 1;
        } else if !is_exponent
            && !"+-\u{2212}.,".contains(character)
            && !GROUP_MARKS.contains(&character)
        {
            break;
        }
    }
    let unit = cell[end..].trim_start();
    let may_be_unit = unit.starts_with(|of: char| of.is_alphabetic() || "%°‰℃".contains(of));
    if end > 0 && may_be_unit { (&cell[..end], unit) } else { (cell, "") }
}

/// With either decimal mark, and with or without a unit.
pub fn read_somehow(cell: &str) -> Content {
    let (digits, unit) = split_unit(cell);
    let content = match read(digits, DecimalMark::Point) {
        Content::Text => read(digits, DecimalMark::Comma),
        content => content,
    };
    if content == Content::Text || unit.is_empty() || is_unit(unit) {
        content
    } else {
        Content::Text
    }
}

/// A number that is written in digits.
pub fn figure(cell: &str) -> Option<f64> {
    if !cell.contains(|of: char| of.is_ascii_digit()) {
        return None;
    }
    if let Content::Number(value) = read_somehow(cell) { Some(value) } else { None }
}

/// `1m 30s` or `2 h 5 min 0.5 s`.
pub fn duration_s(cell: &str) -> Option<f64> {
    let (mut rest, mut total_s, mut larger_s, mut parts) = (cell, 0.0, f64::MAX, 0);
    while !rest.is_empty() {
        let (digits, after) = rest.split_at(rest.find(char::is_alphabetic)?);
        let (unit, after) =
            after.split_at(after.find(|of: char| !of.is_alphabetic()).unwrap_or(after.len()));
        let size_s =
            seconds_in_word(if unit == "m" { "min" } else { unit }).filter(|of| *of < larger_s)?;
        total_s +=
            size_s * digits.trim().replace(',', ".").parse::<f64>().ok().filter(|of| *of >= 0.0)?;
        (rest, larger_s, parts) = (after, size_s, parts + 1);
    }
    (parts > 1).then_some(total_s)
}

/// A number, a duration, a date or a time on the clock.
pub fn is_figure(cell: &str) -> bool {
    figure(cell).is_some() || Stamp::parse(cell).is_some() || duration_s(cell).is_some()
}

/// To so many significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.0$e}", digits - 1).parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::Content::*;
    use super::DecimalMark::*;
    use super::read;

    #[test]
    fn marks_group_only_where_they_can() {
        for (cell, with_point, with_comma) in [
            ("1,500", Number(1500.0), Number(1.5)),
            ("0,500", Text, Number(0.5)),
            ("1.234,5", Text, Number(1234.5)),
            ("−1 234.5", Number(-1234.5), Text),
            ("1,5E-03", Text, Number(0.0015)),
            ("1.250E3", Number(1250.0), Text),
            ("1,2,3", Text, Text),
            ("9.91E+37", OverRange, Text),
            ("-∞", OverRange, OverRange),
            ("NaN", Nothing, Nothing),
        ] {
            assert_eq!([read(cell, Point), read(cell, Comma)], [with_point, with_comma], "{cell}");
        }
    }
}
