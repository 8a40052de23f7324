//! A run's steady points, as its report sums them up and lists them.

use prony_records::compare::value_text;
use prony_records::maps::{PointTable, Summary};
use prony_records::store::{Measurement, Run};

use super::findings::{is_bad, is_steady};

const MOST_MISSED_POINTS: usize = 6;
const MOST_STEADY_LIMITS: usize = 6;

/// The peaks, the points and the sensors, as names and values. Empty without a steady point.
pub fn summary(run: &Run) -> Vec<(String, String)> {
    let Some(summary) = Summary::of(run) else { return Vec::new() };
    let mut facts = Vec::new();
    for peaks in summary.peaks.chunk_by(|one, next| one.title == next.title) {
        let texts = peaks.iter().map(|peak| {
            let mode = if peak.is_generating { "generating" } else { "motoring" };
            format!("{} {mode}, at {}", value_text(&peak.measurement), peak.measurement.at)
        });
        let name = format!("Peak {}", peaks[0].title.to_lowercase());
        facts.push((name, texts.collect::<Vec<_>>().join("\n")));
    }
    facts.push(("Points".into(), points_text(&summary)));
    let sensors = summary.sensors.iter().map(|sensor| {
        let doubt = if sensor.has_accuracy { "" } else { ", taken as exact" };
        format!("{}: {}{doubt}", sensor.quantity, sensor.source)
    });
    facts.push(("Sensors".into(), sensors.collect::<Vec<_>>().join("\n")));
    facts
}

fn points_text(summary: &Summary) -> String {
    let Summary { points, missed, untried, impossible, .. } = summary;
    let mut text = format!("{} of {} measured", points - missed.len(), points + untried);
    if *untried > 0 {
        text += &format!("; the run did not come to {untried}");
    }
    if *impossible > 0 {
        text += &format!("; {impossible} with an efficiency above 100 %");
    }
    if !missed.is_empty() {
        let named = missed.iter().take(MOST_MISSED_POINTS).map(|point| point.at.to_string());
        let more = if missed.len() > MOST_MISSED_POINTS { "; and others" } else { "" };
        let named = named.collect::<Vec<_>>().join("; ");
        text += &format!(". {} not reached, or without values: {named}{more}", missed.len());
    }
    text
}

pub struct Table {
    pub note: String,
    pub variables: Vec<String>,
    pub titles: Vec<String>,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub coordinates: Vec<String>,
    /// Or only the reason why there are no values.
    pub cells: Vec<String>,
    /// The names of the measurements that failed or regressed.
    pub bad: String,
}

pub fn table(run: &Run) -> Option<Table> {
    let measurements = &run.result.measurements;
    let PointTable { titles, rows, footnote } = PointTable::of(measurements)?;
    let (variables, coordinates) = PointTable::variables(measurements);
    let points = measurements.chunk_by(|one, next| one.trace == next.trace);
    let points = points.filter(|point| is_steady(&point[0]));
    let rows = points.zip(coordinates).zip(rows).map(|((point, coordinates), (_, cells))| {
        let bad = point.iter().filter(|one| is_bad(run, one)).map(|one| one.name.as_str());
        Row { coordinates, cells, bad: bad.collect::<Vec<_>>().join(", ") }
    });
    let note = format!("{footnote} ✕ marks a failed limit or a regression. {}", limits(run));
    Some(Table { note, variables, titles, rows: rows.collect() })
}

/// The limits of the steady points, for which their table has no room.
fn limits(run: &Run) -> String {
    let mut limits = Vec::new();
    for measurement in run.result.measurements.iter().filter(|one| is_steady(one)) {
        let Measurement { name, min, max, unit, .. } = measurement;
        let limit = match (min, max) {
            (Some(min), Some(max)) => format!("{name} {min} to {max} {unit}"),
            (Some(min), None) => format!("{name} at least {min} {unit}"),
            (None, Some(max)) => format!("{name} at most {max} {unit}"),
            (None, None) => continue,
        };
        if limits.contains(&limit) {
            continue;
        }
        if limits.len() == MOST_STEADY_LIMITS {
            return format!("Limits: {}, and others that the exports list.", limits.join(", "));
        }
        limits.push(limit);
    }
    if limits.is_empty() { String::new() } else { format!("Limits: {}.", limits.join(", ")) }
}
