//! The start and increment that a file states above its table, in place of a time for each row.

use super::layout::Layout;
use super::number::{self, Content, split_unit};
use super::stamp::Stamp;
use super::text::Row;
use super::titles::{name_and_unit, unbracketed, words};
use super::units::{factor, seconds_in};
use crate::import::DecimalMark;

/// Labels in lower case, and without their marks.
const PERIODS: [&str; 17] = [
    "increment",
    "tinc",
    "xinc",
    "xincrement",
    "deltax",
    "deltat",
    "dt",
    "hresolution",
    "interval",
    "sampleinterval",
    "samplinginterval",
    "sampleperiod",
    "samplingperiod",
    "timestep",
    "timeincrement",
    "timeinterval",
    "abtastintervall",
];
const RATES: [&str; 7] = [
    "samplerate",
    "samplingrate",
    "samplefrequency",
    "samplingfrequency",
    "scanrate",
    "fs",
    "abtastrate",
];
const STARTS: [&str; 8] =
    ["start", "t0", "x0", "xorg", "xorigin", "xstart", "hoffset", "starttime"];
const UNITS: [&str; 6] = ["timeunit", "timeunits", "xunit", "xunits", "hunit", "zeiteinheit"];

/// Row n lies at `start_s + n × period_s`.
#[derive(Clone, Copy, PartialEq)]
pub struct TimeBase {
    pub start_s: f64,
    pub period_s: f64,
}

struct Setting {
    label: String,
    value: f64,
    /// Empty if there is none.
    unit: String,
}

/// None if the decimal mark is open and matters.
pub fn value(digits: &str, mark: Option<DecimalMark>) -> Option<f64> {
    let read = |mark| match number::read(digits, mark) {
        Content::Number(value) => Some(value),
        _ => None,
    };
    match (read(DecimalMark::Point), read(DecimalMark::Comma)) {
        (Some(one), Some(other)) if one != other => read(mark?),
        (one, other) => one.or(other),
    }
}

/// `dt` and `5 ms` of `dt = 5 ms`, `dt: 5 ms` or `dt 5 ms`.
fn title_and_value(cell: &str) -> (&str, &str) {
    let is_amount = |at: &usize| {
        cell[at + 1..].starts_with(|of: char| of.is_ascii_digit())
            && !cell[..*at].contains([':', '=', '(', '['])
    };
    let space = cell.match_indices(' ').map(|(at, _)| at).find(is_amount);
    let (title, own) = match space {
        Some(at) => cell.split_at(at),
        None => cell.split_once([':', '=']).unwrap_or((cell, "")),
    };
    (title.trim(), own.trim())
}

/// A value with the cells that its commas split off, as in `Rate: 10,000 Hz`, and the next cell.
fn rejoined<'a>(
    start: &str,
    row: &'a Row,
    at: usize,
    is_own: bool,
    has_commas: bool,
) -> (String, &'a str) {
    let (mut whole, mut next) = (start.to_owned(), at + 1);
    let ends_in_digit = |text: &str| text.ends_with(|of: char| of.is_ascii_digit());
    while has_commas
        && ends_in_digit(&whole)
        && row.cell(next).starts_with(|of: char| of.is_ascii_digit())
    {
        let cell = row.cell(next);
        // Otherwise it is the value for the next channel.
        if !is_own && !cell.starts_with("000") && split_unit(cell).1.is_empty() {
            break;
        }
        whole = format!("{whole},{cell}");
        next += 1;
    }
    (whole, row.cell(next))
}

/// With its value in the same cell (`t0 = -5e-3s`), `further` cells to the right, or below it.
fn setting(
    rows: &[Row],
    at: usize,
    further: usize,
    mark: Option<DecimalMark>,
    has_commas: bool,
) -> Option<Setting> {
    let row = &rows[0];
    let (title, own) = title_and_value(row.cell(at));
    let (name, unit) = match title.find('(').map(|at| title.split_at(at)) {
        Some((name, unit)) => (name, unbracketed(unit).map(String::from)),
        None => name_and_unit(title),
    };
    let label = words(name).concat();
    if ![&PERIODS[..], &RATES, &STARTS].iter().any(|labels| labels.contains(&&*label)) {
        return None;
    }
    let below = rows.get(1).map_or("", |next| next.cell(at));
    let places = match own {
        "" => vec![
            rejoined(row.cell(at + further), row, at + further, false, has_commas),
            (below.into(), ""),
        ],
        _ => vec![rejoined(own, row, at, true, has_commas)],
    };
    let (value, attached, next) = places.iter().find_map(|(cell, next)| {
        let duration = Stamp::parse(cell).filter(|of| of.fields == 3 && of.date.is_none());
        if let (Some(duration), true) = (duration, PERIODS.contains(&&*label)) {
            return Some((duration.seconds, "s", ""));
        }
        let (digits, attached) = split_unit(cell);
        Some((value(digits, mark)?, attached, *next))
    })?;
    let next = Some(next).filter(|of| seconds_in(of).or_else(|| hertz_in(of)).is_some());
    let unit = Some(attached).filter(|of| !of.is_empty()).or(unit.as_deref()).or(next);
    Some(Setting { label, value, unit: unit.unwrap_or_default().into() })
}

fn hertz_in(unit: &str) -> Option<f64> {
    match unit.strip_suffix("Sa/s").or_else(|| unit.strip_suffix("S/s")) {
        Some("G") => Some(1e9),
        Some(prefix) => factor(&format!("{prefix}Hz"), "Hz"),
        None if unit == "GHz" => Some(1e9),
        None => factor(unit, "Hz"),
    }
}

/// The unit of time that the header gives on a line of its own.
pub fn stated_unit_s(layout: &Layout) -> Option<f64> {
    layout.above().iter().find_map(|row| {
        let (title, own) = title_and_value(row.cell(0));
        let unit = if own.is_empty() { row.cell(1) } else { own };
        let unit = unbracketed(unit).unwrap_or(unit);
        if UNITS.contains(&&*words(title).concat()) { seconds_in(unit) } else { None }
    })
}

/// For the column at `position`, as LabVIEW states one for each.
pub fn find(layout: &Layout, position: usize, mark: Option<DecimalMark>) -> Option<TimeBase> {
    let mark = mark.or((layout.separator == b',').then_some(DecimalMark::Point));
    let further = if layout.is_labview() { position } else { 1 };
    let above = layout.above();
    let mut settings = Vec::new();
    for (number, row) in above.iter().enumerate() {
        let cells = 0..row.cells.len().min(if layout.is_labview() { 1 } else { usize::MAX });
        settings.extend(cells.filter_map(|at| {
            setting(&above[number..], at, further, mark, layout.separator == b',')
        }));
    }
    let stated = |labels: &[&str], size: fn(&str) -> Option<f64>, usual: f64| {
        let of = settings.iter().find(|of| labels.contains(&&*of.label))?;
        Some(of.value * if of.unit.is_empty() { usual } else { size(&of.unit)? })
    };
    let unit_s = stated_unit_s(layout).unwrap_or(1.0);
    let period_s =
        stated(&PERIODS, seconds_in, unit_s).or_else(|| Some(1.0 / stated(&RATES, hertz_in, 1.0)?));
    let period_s = period_s.filter(|period_s| period_s.is_finite() && *period_s > 0.0)?;
    Some(TimeBase { start_s: stated(&STARTS, seconds_in, unit_s).unwrap_or(0.0), period_s })
}
