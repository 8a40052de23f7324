//! Pairing the captures and measurements of runs by name and operating point.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use prony_base::units::tidy;
use serde::Serialize;
use utoipa::ToSchema;

use super::size::percent;
use crate::compare::{Change, Judgement};
use crate::store::{Measurement, OperatingPoint, Run, STREAM_TRACE, TraceInfo};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ComparedCapture {
    /// Counts from 1. Where the reference has the capture, this is its number there.
    pub number: usize,
    pub name: String,
    #[serde(flatten)]
    pub at: OperatingPoint,
    /// Its `number` among the traces of each run; null where a run lacks it.
    pub traces: Vec<Option<i64>>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ComparedMeasurement {
    pub name: String,
    #[serde(flatten)]
    pub at: OperatingPoint,
    /// The `number` among the comparison's captures, and the channel, of its overlay. Null for a
    /// value that is derived from several captures.
    #[schema(required)]
    pub capture: Option<usize>,
    pub channel: String,
    /// One a run.
    pub readings: Vec<Reading>,
}

/// A measurement in one run.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Reading {
    /// Null where the run did not measure it.
    #[schema(required)]
    pub measurement: Option<Measurement>,
    /// From the reference, if both have a value.
    #[schema(required)]
    pub change: Option<Change>,
    /// The change in per cent of the reference's magnitude, also for a value that is itself in %.
    /// Null where the reference is zero within its uncertainty, and for a temperature in °C.
    #[schema(required)]
    pub change_percent: Option<f64>,
    /// Null for the reference, and where neither it nor this run measured it.
    #[schema(required)]
    pub finding: Option<Finding>,
}

/// How a run's measurement stands to the reference's. The gravest come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Finding {
    Worse,
    /// The reference has a value. This run measured it too, and got none.
    Vanished,
    Better,
    /// This run has a value where the reference got none.
    Appeared,
    /// By more than the noise, in a measurement that has no better direction.
    Changed,
    /// The name stands for another metric, channel or unit than in the reference.
    Redefined,
    /// Only the reference measured it.
    Missing,
    /// Only this run measured it.
    New,
    /// Both measured it, and neither got a value.
    NoValue,
    WithinNoise,
}

/// The same whatever the order of the point's keys, and whether 2400 was stored as 2400.0.
pub fn point_key(at: &OperatingPoint) -> Vec<(&str, Option<u64>, Option<&str>)> {
    let coordinates = at.point.iter().map(|(name, value)| {
        let unit = at.point_units.get(name).and_then(|unit| unit.as_str());
        (name.as_str(), value.as_f64().map(|value| tidy(value).to_bits()), unit)
    });
    let mut key: Vec<_> = coordinates.collect();
    key.sort_unstable();
    key
}

/// A row for each key, with each run's item in it. The nth of a key that repeats meets the nth.
fn align<K: Clone + Eq + Hash, T>(runs: Vec<Vec<(K, &T)>>) -> Vec<Vec<Option<&T>>> {
    let mut rows = Vec::new();
    let mut places = HashMap::new();
    let count = runs.len();
    for (run, items) in runs.into_iter().enumerate() {
        let mut repeats = HashMap::new();
        for (key, item) in items {
            let nth = *repeats.entry(key.clone()).and_modify(|nth| *nth += 1).or_insert(0);
            let place = *places.entry((key, nth)).or_insert_with(|| {
                rows.push(vec![None; count]);
                rows.len() - 1
            });
            rows[place][run] = Some(item);
        }
    }
    rows
}

pub fn captures(runs: &[Run]) -> Vec<ComparedCapture> {
    let keyed = runs.iter().map(|run| {
        let captures = run.traces.iter().filter(|trace| trace.number != STREAM_TRACE);
        captures.map(|trace| ((&trace.name, point_key(&trace.at)), trace)).collect()
    });
    let rows = align(keyed.collect()).into_iter().zip(1..);
    let compared = rows.filter_map(|(row, number)| {
        let TraceInfo { name, at, .. } = row.iter().flatten().next()?;
        let traces = row.iter().map(|trace| trace.map(|trace| trace.number)).collect();
        Some(ComparedCapture { number, name: name.clone(), at: at.clone(), traces })
    });
    compared.collect()
}

pub fn measurements(
    runs: &[Run],
    captures: &[ComparedCapture],
    same_sensors: &[bool],
) -> Vec<ComparedMeasurement> {
    let mut capture_of = HashMap::new();
    for capture in captures {
        let traces = capture.traces.iter().enumerate();
        capture_of
            .extend(traces.filter_map(|(run, trace)| Some(((run, (*trace)?), capture.number))));
    }
    // A name that some run uses twice at one point is told apart by its capture. Any other is
    // matched even if its capture was renamed.
    let mut repeated = HashSet::new();
    for run in runs {
        let mut seen = HashSet::new();
        for measurement in &run.result.measurements {
            let key = (&measurement.name, point_key(&measurement.at));
            if !seen.insert(key.clone()) {
                repeated.insert(key);
            }
        }
    }
    let keyed = runs.iter().enumerate().map(|(at, run)| {
        let keyed = run.result.measurements.iter().map(|measurement| {
            let key = (&measurement.name, point_key(&measurement.at));
            let capture = if repeated.contains(&key) {
                capture_of.get(&(at, measurement.trace))
            } else {
                None
            };
            ((capture, key), measurement)
        });
        keyed.collect()
    });
    let compared = align(keyed.collect()).into_iter().filter_map(|row| {
        let (run, first) = row.iter().enumerate().find_map(|(run, own)| Some((run, (*own)?)))?;
        let readings = row.iter().enumerate().map(|(at, &own)| {
            let (change, finding) =
                if at == 0 { (None, None) } else { judge(row[0], own, same_sensors[at]) };
            let change_percent =
                change.zip(row[0]).and_then(|(change, reference)| percent(&change, reference));
            Reading { measurement: own.cloned(), change, change_percent, finding }
        });
        Some(ComparedMeasurement {
            name: first.name.clone(),
            at: first.at.clone(),
            capture: capture_of.get(&(run, first.trace)).copied(),
            channel: first.channel.clone(),
            readings: readings.collect(),
        })
    });
    let mut compared: Vec<_> = compared.collect();
    compared.sort_by_key(|row| row.capture);
    compared
}

fn judge(
    reference: Option<&Measurement>,
    own: Option<&Measurement>,
    same_sensors: bool,
) -> (Option<Change>, Option<Finding>) {
    let (reference, own) = match (reference, own) {
        (Some(reference), Some(own)) => (reference, own),
        (Some(_), None) => return (None, Some(Finding::Missing)),
        (None, own) => return (None, own.map(|_| Finding::New)),
    };
    let [was, is] = [reference, own].map(|of| (&of.metric, &of.channel, &of.unit));
    if was != is {
        return (None, Some(Finding::Redefined));
    }
    let change = own.change_from(reference, same_sensors);
    let finding = match change.map(|change| change.judgement) {
        Some(Judgement::Better) => Finding::Better,
        Some(Judgement::Worse) => Finding::Worse,
        Some(Judgement::Changed) => Finding::Changed,
        Some(Judgement::WithinNoise) => Finding::WithinNoise,
        None if reference.value.is_some() => Finding::Vanished,
        None if own.value.is_some() => Finding::Appeared,
        None => Finding::NoValue,
    };
    (change, Some(finding))
}
