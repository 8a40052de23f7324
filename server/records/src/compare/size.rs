//! How large a change is, so that changes of different quantities can be put in one order.

use std::cmp::Ordering;

use prony_base::Unit;
use prony_base::units::tidy;

use super::{Change, ComparedMeasurement, Finding};
use crate::store::Measurement;

const ZERO_CELSIUS_K: f64 = 273.15;

fn is_celsius(measurement: &Measurement) -> bool {
    Unit::parse(&measurement.unit) == Some(Unit::CELSIUS)
}

/// Whatever is nearer to zero than this cannot be told from it.
fn least_value(measurement: &Measurement) -> f64 {
    measurement.uncertainty.as_ref().map_or(0.0, |it| it.total.max(it.resolution))
}

/// In per cent of the reference's magnitude, so it has the sign of the difference. None where the
/// reference may be zero, and for a temperature in °C, whose zero is arbitrary.
pub(super) fn percent(change: &Change, reference: &Measurement) -> Option<f64> {
    let magnitude = reference.value?.abs();
    if is_celsius(reference) || magnitude <= least_value(reference) {
        return None;
    }
    Some(tidy(100.0 * change.difference / magnitude)).filter(|percent| percent.is_finite())
}

/// For a change that has no percentage. It only gives the change its place, and is never shown.
fn stand_in_percent(change: &Change, reference: &Measurement) -> f64 {
    if is_celsius(reference) {
        let kelvin = reference.value.unwrap_or_default() + ZERO_CELSIUS_K;
        return 100.0 * change.difference.abs() / kelvin.max(1.0);
    }
    // What is certain of the change, against the most that the reference may have been.
    let certain = (change.difference.abs() - change.noise).max(0.0);
    100.0 * certain / least_value(reference).max(change.noise).max(f64::MIN_POSITIVE)
}

/// The kinds of finding, in the order in which they are listed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    ValueLostOrGained,
    BeyondNoise,
    WithinNoise,
    NotCompared,
}

/// A change's place in a list. The largest sorts first.
#[derive(Clone, Copy)]
struct Rank {
    kind: Kind,
    percent: f64,
}

impl Rank {
    fn of(row: &ComparedMeasurement, place: usize) -> Option<Self> {
        let reading = &row.readings[place];
        let kind = match reading.finding? {
            Finding::Vanished | Finding::Appeared => Kind::ValueLostOrGained,
            Finding::Worse | Finding::Better | Finding::Changed => Kind::BeyondNoise,
            Finding::WithinNoise => Kind::WithinNoise,
            Finding::Redefined | Finding::Missing | Finding::New | Finding::NoValue => {
                Kind::NotCompared
            }
        };
        let percent = match (reading.change_percent, &reading.change, &row.readings[0].measurement)
        {
            // Noise has no order, so these stay in that of the plan.
            _ if kind != Kind::BeyondNoise => 0.0,
            (Some(percent), ..) => percent.abs(),
            (None, Some(change), Some(reference)) => stand_in_percent(change, reference),
            _ => 0.0,
        };
        Some(Self { kind, percent })
    }

    fn order(&self, other: &Self) -> Ordering {
        self.kind.cmp(&other.kind).then(other.percent.total_cmp(&self.percent))
    }
}

/// The indexes of the rows that have a finding in any of the runs at `places`, each by its largest.
pub(super) fn largest_first(rows: &[ComparedMeasurement], places: &[usize]) -> Vec<usize> {
    let ranked = rows.iter().enumerate().filter_map(|(index, row)| {
        let ranks = places.iter().filter_map(|&place| Rank::of(row, place));
        Some((index, ranks.min_by(Rank::order)?))
    });
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort_by(|(_, one), (_, other)| one.order(other));
    ranked.into_iter().map(|(index, _)| index).collect()
}
