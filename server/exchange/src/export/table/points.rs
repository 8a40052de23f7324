//! Measurements by operating point: the table of points, and maps over two coordinates.

use std::collections::{BTreeMap, HashMap, HashSet};

use prony_records::store::{Measurement, OperatingPoint, Run, Verdict};

use super::{Axis, Column, Table, capture_name, coordinates, uncertainty, word};
use crate::export::{ExportError, Result};

const MAX_CELLS: usize = 4_000_000;

/// The measurements of one name and unit, by the row of their point.
struct Series<'a> {
    name: String,
    unit: &'a str,
    by_row: BTreeMap<usize, &'a Measurement>,
}

struct Row<'a> {
    at: &'a OperatingPoint,
    /// How many earlier rows have the same point.
    repeat: usize,
    measurements: Vec<&'a Measurement>,
}

/// Equal for equal points, whatever the order of their coordinates.
fn key(at: &OperatingPoint) -> Vec<(&str, &str, Option<u64>)> {
    let part = |axis: Axis| axis.value(at).map(f64::to_bits);
    let mut key: Vec<_> = Axis::all_of(at).map(|axis| (axis.name, axis.unit, part(axis))).collect();
    key.sort();
    key
}

/// No value is dropped: a name that two captures measure at one point gives a series for each,
/// and a point that is measured again gives another row.
fn arrange<'a>(run: &Run, measurements: &[&'a Measurement]) -> (Vec<Row<'a>>, Vec<Series<'a>>) {
    let mut first_capture = HashMap::new();
    let mut shared_names = HashSet::new();
    for of in measurements {
        let capture = capture_name(run, of);
        if *first_capture.entry((&of.name, key(&of.at))).or_insert(capture) != capture {
            shared_names.insert(&of.name);
        }
    }
    let mut rows = Vec::<Row>::new();
    let mut all_series = Vec::<Series>::new();
    let mut row_of = HashMap::new();
    let mut series_of = HashMap::new();
    let mut times = HashMap::new();
    for &of in measurements {
        let name = match shared_names.contains(&of.name) {
            true => format!("{}.{}", capture_name(run, of), of.name),
            false => of.name.clone(),
        };
        let series = *series_of.entry((name.clone(), &of.unit)).or_insert_with(|| {
            all_series.push(Series { name, unit: &of.unit, by_row: BTreeMap::new() });
            all_series.len() - 1
        });
        let repeat = *times.entry((series, key(&of.at))).and_modify(|n| *n += 1).or_insert(0);
        let row = *row_of.entry((key(&of.at), repeat)).or_insert_with(|| {
            rows.push(Row { at: &of.at, repeat, measurements: Vec::new() });
            rows.len() - 1
        });
        rows[row].measurements.push(of);
        all_series[series].by_row.insert(row, of);
    }
    (rows, all_series)
}

impl Row<'_> {
    fn verdict(&self) -> Verdict {
        let has = |verdict: &Verdict| self.measurements.iter().any(|of| of.verdict == *verdict);
        [Verdict::Fail, Verdict::Pass].into_iter().find(has).unwrap_or(Verdict::None)
    }

    fn notes(&self) -> String {
        let mut seen = HashSet::new();
        let notes = self.measurements.iter().filter_map(|of| of.note.as_deref());
        notes.filter(|note| seen.insert(*note)).collect::<Vec<_>>().join("; ")
    }
}

impl Table {
    pub fn of_points(run: &Run, measurements: &[&Measurement]) -> Result<Self> {
        let (rows, all_series) = arrange(run, measurements);
        if rows.len() * all_series.len() > MAX_CELLS {
            return Err(ExportError::Refused(format!(
                "the table of points would have more than {MAX_CELLS} values, the limit; choose \
                 the table of measurements"
            )));
        }
        let mut columns = coordinates(&rows.iter().map(|row| row.at).collect::<Vec<_>>());
        let axes: Vec<_> = columns.iter().map(|column| column.name.clone()).collect();
        for Series { mut name, unit, by_row } in all_series {
            if axes.contains(&name) {
                name += "_measured";
            }
            let cells = || (0..rows.len()).map(|row| by_row.get(&row).copied());
            columns.push(Column::numbers(&name, Some(unit), cells().map(|of| of?.value)));
            if by_row.values().any(|of| of.uncertainty.is_some()) {
                let name = name + "_uncertainty";
                let cells = cells().map(|of| uncertainty(of?));
                columns.push(Column::numbers(&name, Some(unit), cells));
            }
        }
        columns.push(Column::texts("verdict", rows.iter().map(|row| word(&row.verdict()))));
        columns.push(Column::texts("note", rows.iter().map(Row::notes)));
        Ok(Self::new("points", rows.len(), columns))
    }
}

/// One measurement over the two coordinates in which its points vary.
pub struct Map<'a> {
    pub name: String,
    pub unit: &'a str,
    /// Across and down, each with its values in rising order.
    pub axes: [(Axis<'a>, Vec<f64>); 2],
    /// Positions across and down.
    pub cells: Vec<([usize; 2], &'a Measurement)>,
}

pub fn maps<'a>(run: &Run, measurements: &[&'a Measurement]) -> Vec<Map<'a>> {
    let (rows, all_series) = arrange(run, measurements);
    let mut maps = Vec::new();
    for Series { name, unit, by_row } in all_series {
        let mut rounds: BTreeMap<usize, Vec<&Measurement>> = BTreeMap::new();
        for (row, of) in by_row {
            rounds.entry(rows[row].repeat).or_default().push(of);
        }
        for (repeat, round) in rounds {
            let name = if repeat == 0 { name.clone() } else { format!("{name} ({})", repeat + 1) };
            maps.extend(pivot(name, unit, &round));
        }
    }
    maps
}

fn pivot<'a>(name: String, unit: &'a str, round: &[&'a Measurement]) -> Option<Map<'a>> {
    let axes = Axis::among(round.iter().map(|of| &of.at)).into_iter().map(|axis| {
        let mut values: Vec<f64> = round.iter().filter_map(|of| axis.value(&of.at)).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        (axis, values)
    });
    let varying: Vec<_> = axes.filter(|(_, values)| values.len() > 1).collect();
    let axes: [_; 2] = varying.try_into().ok()?;
    let place = |of: &'a Measurement| {
        let [across, down] = axes.each_ref().map(|(axis, values)| {
            axis.value(&of.at).map(|value| values.partition_point(|other| *other < value))
        });
        Some(([across?, down?], of))
    };
    let cells = round.iter().copied().filter_map(place).collect();
    Some(Map { name, unit, axes, cells })
}
