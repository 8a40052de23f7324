//! How large a regression or a failed limit is, on one scale for all units.
//! `docs/regression.md` has the rules, under "Size".

use prony_base::Unit;
use prony_base::trace::channels::EFFICIENCY;
use prony_plan::Tolerance;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Measurement;

/// A baseline within so many uncertainties of zero gives no ratio worth stating.
const ZERO_UNCERTAINTIES: f64 = 3.0;
/// Nor does one that is this much smaller than the new value.
const LARGEST_RATIO: f64 = 1000.0;
/// The usual tolerance is a tenth of a value, so a margin stands for a value of ten times its size.
const VALUE_PER_MARGIN: f64 = 10.0;
const ZERO_CELSIUS_K: f64 = 273.15;
const POINTS: &str = "points";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ProblemSize)]
#[non_exhaustive]
pub struct Size {
    pub kind: SizeKind,
    pub amount: f64,
    /// Of `amount`: `%`, `points` for percentage points, the measurement's own, or none.
    pub unit: String,
    /// The larger comes first. It is 0.18 for 18 % worse, and 3 for four times as slow.
    pub rank: f64,
}

/// How to read a size's `amount`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SizeKind {
    /// It was measured, and gave no value.
    NoValue,
    TimesAsSlow,
    TimesAsLarge,
    /// From the baseline, with its sign.
    Change,
    /// Beyond a limit or a band.
    Outside,
    /// There was nothing to compare.
    #[default]
    Unknown,
}

impl Size {
    fn new(kind: SizeKind, amount: f64, unit: &str, rank: f64) -> Self {
        // JSON has no other numbers.
        if !(amount.is_finite() && rank.is_finite()) {
            return Self::default();
        }
        Self { kind, amount, unit: unit.into(), rank }
    }

    /// A level that is never reached is worse than any delay.
    fn no_value() -> Self {
        Self::new(SizeKind::NoValue, 0.0, "", f64::from(f32::MAX))
    }

    pub(crate) fn of_regression(baseline: &Measurement, now: &Measurement) -> Self {
        let Some(before) = baseline.value else { return Self::default() };
        let Some(value) = now.value else { return Self::no_value() };
        let size = Self::of_change(before, uncertainty(baseline), value, now);
        let ratio = value / before;
        if size.unit != "%" || ratio < 2.0 {
            return size;
        }
        let kind = if is_time(now) { SizeKind::TimesAsSlow } else { SizeKind::TimesAsLarge };
        Self::new(kind, ratio, "", size.rank)
    }

    pub(crate) fn of_failed_limit(failed: &Measurement) -> Self {
        let Some(value) = failed.value else { return Self::no_value() };
        let Some(limit) = failed.min.filter(|&min| value < min).or(failed.max) else {
            return Self::default();
        };
        let change = Self::of_change(limit, uncertainty(failed), value, failed);
        Self::new(SizeKind::Outside, change.amount.abs(), &change.unit, change.rank)
    }

    /// `distance` is from the baseline, and `within` is what the band allows.
    pub(crate) fn of_band(distance: f64, within: f64, unit: &str) -> Self {
        Self::new(SizeKind::Outside, distance - within, unit, rank_without_ratio(distance, within))
    }

    fn of_change(reference: f64, doubt: f64, value: f64, of: &Measurement) -> Self {
        let difference = value - reference;
        if of.unit == "%" {
            // Such a value is a share already. An efficiency counts by the losses that it leaves.
            let whole = if is_efficiency(of) { (100.0 - reference).max(1.0) } else { 100.0 };
            return Self::new(SizeKind::Change, difference, POINTS, difference.abs() / whole);
        }
        if Unit::parse(&of.unit) == Some(Unit::CELSIUS) {
            // Its zero is arbitrary: 50 °C is not twice 25 °C.
            let kelvin = (reference + ZERO_CELSIUS_K).max(1.0);
            return Self::new(SizeKind::Change, difference, &of.unit, difference.abs() / kelvin);
        }
        let tolerance = match of.tolerance {
            Some(Tolerance::Absolute(size)) => size,
            _ => 0.0,
        };
        let least = (ZERO_UNCERTAINTIES * doubt).max(tolerance).max(value.abs() / LARGEST_RATIO);
        // A time of a few samples is coarse, but it is not zero.
        if reference == 0.0 || (reference.abs() <= least && !is_time(of)) {
            let margin = doubt.max(uncertainty(of)).max(tolerance);
            let rank = rank_without_ratio(difference.abs(), margin);
            return Self::new(SizeKind::Change, difference, &of.unit, rank);
        }
        let share = difference / reference.abs();
        Self::new(SizeKind::Change, 100.0 * share, "%", share.abs())
    }

    /// For sorting, with the largest first.
    pub(crate) fn largest_first(&self, other: &Self) -> std::cmp::Ordering {
        other.rank.total_cmp(&self.rank)
    }
}

/// It grows with the distance, but never outranks a value that has doubled.
fn rank_without_ratio(distance: f64, margin: f64) -> f64 {
    distance / (distance + VALUE_PER_MARGIN * margin)
}

fn uncertainty(of: &Measurement) -> f64 {
    of.uncertainty.as_ref().map_or(0.0, |it| it.total)
}

fn is_time(of: &Measurement) -> bool {
    matches!(of.unit.as_str(), "s" | "ms" | "µs")
}

fn is_efficiency(of: &Measurement) -> bool {
    of.channel == EFFICIENCY || prony_plan::steady::needs_dc_power(&of.channel)
}
