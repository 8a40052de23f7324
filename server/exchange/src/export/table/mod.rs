//! Measurements as tables, which each format writes in its own way.

mod points;

use std::collections::HashSet;

pub use points::{Map, maps};
use prony_records::store::{Measurement, OperatingPoint, Run};
use serde::Serialize;

pub struct Table {
    pub name: &'static str,
    pub rows: usize,
    /// No two have one name.
    pub columns: Vec<Column>,
}

pub struct Column {
    pub name: String,
    /// Empty for a count; none for text, and for values whose unit is in a column of its own.
    pub unit: Option<String>,
    pub cells: Cells,
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Cells {
    Numbers(Vec<Option<f64>>),
    Texts(Vec<String>),
}

/// `name [unit]`, in which a count has the unit 1.
pub fn title(name: &str, unit: &str) -> String {
    format!("{name} [{}]", if unit.is_empty() { "1" } else { unit })
}

impl Column {
    fn numbers(name: &str, unit: Option<&str>, cells: impl Iterator<Item = Option<f64>>) -> Self {
        Self {
            name: name.into(),
            unit: unit.map(Into::into),
            cells: Cells::Numbers(cells.collect()),
        }
    }

    fn texts(name: &str, cells: impl Iterator<Item = String>) -> Self {
        Self { name: name.into(), unit: None, cells: Cells::Texts(cells.collect()) }
    }

    pub fn title(&self) -> String {
        self.unit.as_ref().map_or(self.name.clone(), |unit| title(&self.name, unit))
    }
}

/// Cuts names to a length, and numbers those that would then differ only in letter case.
pub fn make_distinct<'a>(names: impl IntoIterator<Item = &'a mut String>, most_chars: usize) {
    let mut taken = HashSet::new();
    for name in names {
        let candidate = |count: usize| {
            let suffix = if count == 1 { String::new() } else { format!("_{count}") };
            name.chars().take(most_chars - suffix.len()).chain(suffix.chars()).collect::<String>()
        };
        let free = (1..).map(candidate).find(|candidate| taken.insert(candidate.to_lowercase()));
        *name = free.unwrap_or_default();
    }
}

/// A state or a verdict, as the API spells it. Nothing for null.
pub fn word(value: &impl Serialize) -> String {
    serde_json::to_value(value).unwrap_or_default().as_str().unwrap_or_default().into()
}

fn capture_name<'a>(run: &'a Run, measurement: &Measurement) -> &'a str {
    let found = run.traces.binary_search_by_key(&measurement.trace, |trace| trace.number);
    found.map_or("", |at| &run.traces[at].name)
}

/// The name and unit of one of the values that make up an operating point.
#[derive(Clone, Copy, PartialEq)]
pub struct Axis<'a> {
    pub name: &'a str,
    pub unit: &'a str,
}

impl<'a> Axis<'a> {
    pub fn all_of(at: &'a OperatingPoint) -> impl Iterator<Item = Self> {
        at.point.keys().map(|name| Self { name, unit: Self::unit(at, name) })
    }

    /// In the order in which they first appear.
    fn among(points: impl Iterator<Item = &'a OperatingPoint>) -> Vec<Self> {
        let mut axes = Vec::new();
        for axis in points.flat_map(Self::all_of) {
            if !axes.contains(&axis) {
                axes.push(axis);
            }
        }
        axes
    }

    fn unit(at: &'a OperatingPoint, name: &str) -> &'a str {
        at.point_units.get(name).and_then(|unit| unit.as_str()).unwrap_or_default()
    }

    pub fn value(self, at: &OperatingPoint) -> Option<f64> {
        if Axis::unit(at, self.name) != self.unit {
            return None;
        }
        at.point.get(self.name)?.as_f64()
    }
}

fn coordinates(points: &[&OperatingPoint]) -> Vec<Column> {
    let column = |axis: Axis| {
        Column::numbers(axis.name, Some(axis.unit), points.iter().map(|at| axis.value(at)))
    };
    Axis::among(points.iter().copied()).into_iter().map(column).collect()
}

fn uncertainty(measurement: &Measurement) -> Option<f64> {
    Some(measurement.uncertainty.as_ref()?.total)
}

impl Table {
    fn new(name: &'static str, rows: usize, mut columns: Vec<Column>) -> Self {
        make_distinct(columns.iter_mut().map(|column| &mut column.name), usize::MAX);
        Self { name, rows, columns }
    }

    pub fn of_measurements(run: &Run, measurements: &[&Measurement]) -> Self {
        let all = || measurements.iter().copied();
        let points: Vec<_> = all().map(|of| &of.at).collect();
        let mut coordinates = coordinates(&points);
        let mut columns = vec![
            Column::texts("name", all().map(|of| of.name.clone())),
            Column::numbers("value", None, all().map(|of| of.value)),
            Column::numbers("uncertainty", None, all().map(uncertainty)),
            Column::texts("unit", all().map(|of| of.unit.clone())),
            Column::numbers("min", None, all().map(|of| of.min)),
            Column::numbers("max", None, all().map(|of| of.max)),
            Column::texts("verdict", all().map(|of| word(&of.verdict))),
            Column::texts("note", all().map(|of| of.note.clone().unwrap_or_default())),
            Column::texts("metric", all().map(|of| of.metric.clone())),
            Column::texts("channel", all().map(|of| of.channel.clone())),
            Column::numbers("capture", None, all().map(|of| Some(of.trace as f64))),
            Column::texts("capture_name", all().map(|of| capture_name(run, of).into())),
        ];
        // Scripts count on the fixed names, so it is a coordinate that gives way.
        let names = columns.iter_mut().chain(&mut coordinates).map(|column| &mut column.name);
        make_distinct(names, usize::MAX);
        coordinates.extend(columns);
        Self::new("measurements", measurements.len(), coordinates)
    }
}
