//! A run's steady points as text: a row a point, and a column for each power.

use prony_base::trace::channels::{EFFICIENCY, P_DC, P_ELEC};
use prony_plan::Origin;
use prony_plan::steady::MOTOR_EFFICIENCY;
use serde_json::Value;

use super::{origin, steady_points};
use crate::figure::heading;
use crate::rounding;
use crate::store::{Measurement, OperatingPoint, Verdict};

pub struct PointTable {
    pub titles: Vec<String>,
    /// A point that was not measured has the reason as its only cell.
    pub rows: Vec<(String, Vec<String>)>,
    pub footnote: String,
}

impl PointTable {
    /// None without a steady point.
    pub fn of(measurements: &[Measurement]) -> Option<Self> {
        let points = steady_points(measurements);
        let first = points.clone().next()?;
        let is_repeated = first.iter().any(|one| one.name == MOTOR_EFFICIENCY);
        let is_shown = |one: &&Measurement| match one.name.as_str() {
            EFFICIENCY => !is_repeated,
            name => name.starts_with("p_") || name.ends_with(EFFICIENCY),
        };
        let cell = |one: &Measurement| rounding::value(one).unwrap_or("-".into());
        let row = |point: &[Measurement]| {
            let cells = || point.iter().filter(is_shown).map(cell).collect();
            (point[0].at.to_string(), point[0].note.clone().map_or_else(cells, |why| vec![why]))
        };
        let source = |name| {
            let source = first.iter().find(|one| one.name == name)?.source.as_ref()?;
            Some(format!("{name} is from the {source}; "))
        };
        let sources: String = [P_ELEC, P_DC].into_iter().filter_map(source).collect();
        if sources.is_empty() {
            return None;
        }
        Some(Self {
            titles: first
                .iter()
                .filter(is_shown)
                .map(|one| format!("{} [{}]", one.name, one.unit))
                .collect(),
            rows: points.map(row).collect(),
            footnote: format!("{sources}± is a 95 % interval."),
        })
    }

    /// The points of `rows` as columns: a title for each variable, and a row for each point.
    #[doc(hidden)]
    pub fn variables(measurements: &[Measurement]) -> (Vec<String>, Vec<Vec<String>>) {
        let places: Vec<_> = steady_points(measurements).map(|point| &point[0].at).collect();
        let mut columns = Vec::new();
        for column in places.iter().flat_map(|at| &at.point_units) {
            if !columns.contains(&column) {
                columns.push(column);
            }
        }
        let cell = |at: &OperatingPoint, (name, unit): (&String, &Value)| {
            let value = at.point.get(name).filter(|_| at.point_units.get(name) == Some(unit));
            value.map_or("-".into(), Value::to_string)
        };
        let rows = places.iter().map(|at| columns.iter().map(|&of| cell(at, of)).collect());
        let titles = columns.iter().map(|(name, unit)| heading(name, unit.as_str().unwrap_or("")));
        (titles.collect(), rows.collect())
    }

    /// Whether a measurement needs a line of its own beside the table.
    pub fn leaves_out(measurement: &Measurement) -> bool {
        origin(measurement) != Origin::SteadyPoint || measurement.verdict != Verdict::None
    }
}
