//! The start and increment that a file states above its table, in place of a time for each row.

use super::layout::Layout;
use super::number::{self, Content, split_unit};
use super::text::Row;
use super::titles::{name_and_unit, words};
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
fn value(digits: &str, mark: Option<DecimalMark>) -> Option<f64> {
    let read = |mark| match number::read(digits, mark) {
        Content::Number(value) => Some(value),
        _ => None,
    };
    match (read(DecimalMark::Point), read(DecimalMark::Comma)) {
        (Some(one), Some(other)) if one != other => read(mark?),
        (one, other) => one.or(other),
    }
}

/// With its value in the same cell (`t0 = -5e-3s`), `further` cells to the right, or below it.
fn setting(rows: &[Row], at: usize, further: usize, mark: Option<DecimalMark>) -> Option<Setting> {
    let row = &rows[0];
    let (title, own) = row.cell(at).split_once([':', '=']).unwrap_or((row.cell(at), ""));
    let (name, unit) = name_and_unit(title.trim());
    let label = words(name).concat();
    if ![&PERIODS[..], &RATES, &STARTS].iter().any(|labels| labels.contains(&&*label)) {
        return None;
    }
    let below = rows.get(1).map_or("", |next| next.cell(at));
    let places = [
        (own.trim(), row.cell(at + 1)),
        (row.cell(at + further), row.cell(at + further + 1)),
        (below, ""),
    ];
    let (value, attached, next) = places.into_iter().find_map(|(cell, next)| {
        let (digits, attached) = split_unit(cell);
        Some((value(digits, mark)?, attached, next))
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

/// For the column at `position`, as LabVIEW states one for each.
pub fn find(layout: &Layout, position: usize, mark: Option<DecimalMark>) -> Option<TimeBase> {
    let mark = mark.or((layout.separator == b',').then_some(DecimalMark::Point));
    let further = if layout.is_labview() { position } else { 1 };
    let above = layout.above();
    let mut settings = Vec::new();
    for (number, row) in above.iter().enumerate() {
        let cells = 0..row.cells.len().min(if layout.is_labview() { 1 } else { usize::MAX });
        settings.extend(cells.filter_map(|at| setting(&above[number..], at, further, mark)));
    }
    let stated = |labels: &[&str], size: fn(&str) -> Option<f64>| {
        let of = settings.iter().find(|of| labels.contains(&&*of.label))?;
        Some(of.value * if of.unit.is_empty() { 1.0 } else { size(&of.unit)? })
    };
    let period_s = stated(&PERIODS, seconds_in).or_else(|| Some(1.0 / stated(&RATES, hertz_in)?));
    let period_s = period_s.filter(|period_s| period_s.is_finite() && *period_s > 0.0)?;
    Some(TimeBase { start_s: stated(&STARTS, seconds_in).unwrap_or(0.0), period_s })
}
