//! Times that repeat because they are written with too few digits.

use super::notes::shown;
use super::number::rounded;
use super::series::{Series, spans_s, usual_span_s};

/// Fewer are a logger's slip.
const MIN_REPEATS: usize = 3;

/// Each row's number and time, and the distance to the further of the neighbouring times: the
/// size of the time's last digit, if rows share it.
fn widths(times_s: &[f64]) -> impl Iterator<Item = (f64, f64, f64)> {
    let mut start = 0;
    times_s.chunk_by(|one, other| one == other).flat_map(move |run| {
        let rows = start..start + run.len();
        start = rows.end;
        let neighbours = [rows.start.saturating_sub(1), rows.end.min(times_s.len() - 1)];
        let [before_s, after_s] = neighbours.map(|row| (times_s[row] - run[0]).abs());
        rows.map(move |row| (row as f64, run[0], before_s.max(after_s)))
    })
}

/// By least squares, in which the finer times count more.
fn slope_s(times_s: &[f64]) -> f64 {
    let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        widths(times_s).map(|(row, time_s, width_s)| term(row, time_s) / (width_s * width_s)).sum()
    };
    let weight = sum(&|_, _| 1.0);
    let (mean_row, mean_s) = (sum(&|row, _| row) / weight, sum(&|_, time_s| time_s) / weight);
    sum(&|row, time_s| (row - mean_row) * (time_s - mean_s))
        / sum(&|row, _| (row - mean_row).powi(2))
}

/// A start from which this period brings every row within `slack` widths of its time.
fn start_s(times_s: &[f64], period_s: f64, slack: f64) -> Option<f64> {
    let (mut earliest_s, mut latest_s) = (f64::MIN, f64::MAX);
    for (row, time_s, width_s) in widths(times_s) {
        earliest_s = earliest_s.max(time_s - row * period_s - slack * width_s);
        latest_s = latest_s.min(time_s - row * period_s + slack * width_s);
        if earliest_s > latest_s {
            return None;
        }
    }
    // Digits that were cut off, not rounded, would put the first rows before their start.
    if latest_s < 0.0 && times_s[0] == 0.0 {
        return Some(0.0);
    }
    let middle_s = earliest_s.midpoint(latest_s);
    let nearest = |time_s: f64| (time_s / period_s).round() * period_s;
    let mut round = [nearest(times_s[0]), nearest(middle_s)].into_iter();
    Some(round.find(|start_s| (earliest_s..=latest_s).contains(start_s)).unwrap_or(middle_s))
}

/// The start and the roundest period of even steps that explain all times.
fn even_steps(times_s: &[f64]) -> Option<(f64, f64)> {
    let slope_s = slope_s(times_s);
    [0.500_001, 0.75].into_iter().find_map(|slack| {
        let mut periods_s = (1..10).map(|digits| rounded(slope_s, digits));
        periods_s.find_map(|period_s| Some((start_s(times_s, period_s, slack)?, period_s)))
    })
}

/// Gives such rows times of their own, and says so. The times must be in order.
pub fn restore(series: &mut Series) -> Option<String> {
    let times_s = &series.times_s;
    let is_repeat = |row: &usize| times_s[*row] == times_s[row - 1];
    let repeats = || (1..times_s.len()).filter(is_repeat);
    let is_copy = |row: usize| {
        series.columns.iter().all(|of| of.values[row].to_bits() == of.values[row - 1].to_bits())
    };
    let count = repeats().count();
    if count < MIN_REPEATS || repeats().all(is_copy) {
        return None;
    }
    let usual_s = usual_span_s(times_s)?;
    let is_digit = |span_s: f64| {
        let exponent = span_s.log10();
        (exponent - exponent.round()).abs() < 1e-4 || (span_s - 60.0).abs() < 1e-3
    };
    let goes_by_digits = is_digit(usual_s) || spans_s(times_s).filter(|of| *of > 0.0).all(is_digit);
    if (goes_by_digits || 2 * count >= times_s.len())
        && let Some((start_s, period_s)) = even_steps(times_s)
    {
        for (row, time_s) in series.times_s.iter_mut().enumerate() {
            *time_s = start_s + row as f64 * period_s;
        }
        return Some(format!(
            "The times repeat, as they have too few digits. The rows were taken to be {} apart; \
             see --period.",
            shown(period_s)
        ));
    }
    if !goes_by_digits || 2 * count < times_s.len() {
        return None;
    }
    let mut end_s = f64::MAX;
    for run in series.times_s.chunk_by_mut(|one, other| one == other).rev() {
        let step_s = usual_s.min(end_s - run[0]) / run.len() as f64;
        end_s = run[0];
        for (number, time_s) in run.iter_mut().enumerate() {
            *time_s += number as f64 * step_s;
        }
    }
    Some(format!(
        "The times repeat, as they have too few digits. Rows that share a time were spread evenly \
         over the {} that follow it.",
        shown(usual_s)
    ))
}
