//! What a cell holds.

use chrono::{Datelike, NaiveDate};

use crate::import::DecimalMark;

/// Separators of thousands that never mean anything else.
const GROUP_MARKS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];
const NO_VALUE: [&str; 11] =
    ["", "-", "--", "---", "na", "n/a", "#n/a", "#nv", "null", "none", "nan"];
const OVER_RANGE: [&str; 5] = ["inf", "infinity", "∞", "ol", "over"];
/// SCPI instruments write 9.9E37 for infinity, and 9.91E37 for no value.
const SCPI_INFINITY: f64 = 9.9e37;
pub const DAY_S: f64 = 86_400.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Number(f64),
    Nothing,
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
    let cell = cell.replace('\u{2212}', "-");
    match cell.split_once(mark) {
        Some((_, "")) => return None,
        Some((whole, fraction)) => format!("{}.{fraction}", without_groups(whole, other_mark)?),
        None => without_groups(&cell, other_mark)?,
    }
    .parse()
    .ok()
}

pub fn read(cell: &str, mark: DecimalMark) -> Content {
    let among =
        |words: &[&str], cell: &str| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
    match number(cell, mark) {
        Some(value) if value.abs() < SCPI_INFINITY => Content::Number(value),
        Some(value) if value.is_nan() => Content::Nothing,
        Some(_) => Content::OverRange,
        None if among(&NO_VALUE, cell) => Content::Nothing,
        None if among(&OVER_RANGE, cell.trim_start_matches(['-', '+'])) => Content::OverRange,
        None => Content::Text,
    }
}

/// With either decimal mark.
pub fn read_somehow(cell: &str) -> Content {
    match read(cell, DecimalMark::Point) {
        Content::Text => read(cell, DecimalMark::Comma),
        content => content,
    }
}

/// A number, or a time on the clock.
pub fn is_figure(cell: &str) -> bool {
    matches!(read_somehow(cell), Content::Number(_)) || clock_s(cell).is_some()
}

/// Seconds, of `12:30:05.25` with or without a date before it. Only an ISO date is counted in, as
/// the order of day and month is open in any other.
pub fn clock_s(cell: &str) -> Option<f64> {
    let (date, time) = cell.rsplit_once([' ', 'T']).unwrap_or(("", cell));
    let [hours, minutes, seconds] = *time.trim_end_matches('Z').split(':').collect::<Vec<_>>()
    else {
        return None;
    };
    if !date.chars().all(|of| of.is_ascii_digit() || "-./".contains(of)) {
        return None;
    }
    let days = date.parse::<NaiveDate>().map_or(0, |date| date.num_days_from_ce() - 730_000);
    let minutes =
        60 * u32::from(hours.parse::<u16>().ok()?) + u32::from(minutes.parse::<u8>().ok()?);
    let seconds = seconds.replace(',', ".").parse().ok().filter(|of| (0.0..61.0).contains(of))?;
    Some(f64::from(days).mul_add(DAY_S, 60.0 * f64::from(minutes)) + f64::max(seconds, 0.0))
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
