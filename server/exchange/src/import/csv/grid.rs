//! Choosing the trace's even steps, in which sample n lies at n periods.

use super::MAX_VALUES;
use super::notes::shown;
use super::number::rounded;
use super::series::{Series, spans_s, usual_span_s};
use crate::import::{Result, refuse};

/// Times are given out in whole nanoseconds.
const MIN_PERIOD_S: f64 = 1e-9;
/// Rows that are further than this from even steps are unevenly spaced.
const MAX_JITTER_PERIODS: f64 = 0.3;
/// The same where many steps have no row, as almost any times fit such steps loosely.
const MAX_SPARSE_JITTER_PERIODS: f64 = 0.1;
/// Unevenly spaced rows may take so many samples each, or else so many in all.
const SAMPLES_PER_ROW: f64 = 10.0;
const FREE_SAMPLES: f64 = 1e5;
/// Logic levels take almost no room in the store.
const FREE_LOGIC_SAMPLES: f64 = 1e6;
/// Steps to the usual span, where no steps that meet every row are affordable.
const STEPS_PER_SPAN: f64 = 20.0;

pub struct Grid {
    pub period_s: f64,
    /// Whether the steps are those of the rows, so that a step without a row is a gap.
    pub is_the_file_s: bool,
}

/// Each row's step and time, counted from the first row.
fn stepped(times_s: &[f64], step_s: f64) -> impl Iterator<Item = (f64, f64)> + Clone {
    let steps = spans_s(times_s).scan(0.0, move |step, span_s| {
        *step += (span_s / step_s).round().max(1.0);
        Some(*step)
    });
    [0.0].into_iter().chain(steps).zip(times_s.iter().map(|time_s| time_s - times_s[0]))
}

/// Even steps through the times of the rows.
struct Fit {
    start_s: f64,
    period_s: f64,
    /// The length by which the steps between two rows were counted.
    step_s: f64,
    /// How far the worst row is from its step.
    jitter_s: f64,
}

/// By least squares, with the roundest period that the times allow. None for uneven rows.
fn fit(times_s: &[f64]) -> Option<Fit> {
    let usual_s = usual_span_s(times_s)?;
    // The mean of the single steps is finer than their median, and counts a long gap rightly.
    let single = spans_s(times_s).filter(|span_s| (0.5..1.499).contains(&(span_s / usual_s)));
    let singles = single.clone().count();
    let step_s = single.sum::<f64>() / singles as f64;
    let rows = stepped(times_s, step_s);
    let count = times_s.len() as f64;
    let sums = rows.clone().fold((0.0, 0.0), |sums, row| (sums.0 + row.0, sums.1 + row.1));
    let (mean_step, mean_s) = (sums.0 / count, sums.1 / count);
    let centred = rows.clone().map(|(step, time_s)| (step - mean_step, time_s - mean_s));
    let slope_s = centred.clone().map(|(step, time_s)| step * time_s).sum::<f64>()
        / centred.clone().map(|(step, _)| step * step).sum::<f64>();
    let jitter_s = |period_s: f64| {
        centred.clone().map(|(step, time_s)| (time_s - step * period_s).abs()).fold(0.0, f64::max)
    };
    let allowed_s = jitter_s(slope_s).max(1e-4 * slope_s) / rows.clone().last()?.0;
    let mut round = (1..15).map(|digits| rounded(slope_s, digits));
    let period_s = round.find(|round| (round - slope_s).abs() <= allowed_s).unwrap_or(slope_s);
    let jitter_s = jitter_s(period_s);
    let is_sparse = 10 * singles < 9 * (times_s.len() - 1);
    let limit = if is_sparse { MAX_SPARSE_JITTER_PERIODS } else { MAX_JITTER_PERIODS };
    let start_s = times_s[0] + mean_s - mean_step * period_s;
    (jitter_s <= limit * period_s).then_some(Fit { start_s, period_s, step_s, jitter_s })
}

/// Moves rows that are nearly evenly spaced onto their steps, and gives the period.
fn make_even(times_s: &mut [f64], notes: &mut Vec<String>) -> Option<f64> {
    let Fit { start_s, period_s, step_s, jitter_s } = fit(times_s)?;
    let mut sample = (start_s / period_s).round();
    let moved_s = jitter_s + (start_s - sample * period_s).abs();
    if moved_s > 0.01 * period_s {
        let (moved, period) = (shown(moved_s), shown(period_s));
        notes.push(format!("Rows were moved by up to {moved}, onto even steps of {period}."));
    }
    let mut before_s = None;
    for time_s in times_s {
        if let Some(before_s) = before_s.replace(*time_s) {
            sample += ((*time_s - before_s) / step_s).round().max(1.0);
        }
        *time_s = sample * period_s;
    }
    Some(period_s)
}

/// The longest period of which every time is a multiple.
fn common_period_s(all: &[Series]) -> f64 {
    let mut common_ns = 0;
    for time_s in all.iter().flat_map(|series| &series.times_s) {
        let mut other_ns = (time_s.abs() * 1e9).round() as u64;
        while other_ns != 0 {
            (common_ns, other_ns) = (other_ns, common_ns % other_ns);
        }
    }
    common_ns.max(1) as f64 / 1e9
}

/// The nearest of 1, 2, 5, 10 and so on, below and above.
fn round_periods_s(period_s: f64) -> (f64, f64) {
    let decade = 10f64.powf(period_s.log10().floor());
    let round = [0.5, 1.0, 2.0, 5.0, 10.0, 20.0].map(|digit| rounded(digit * decade, 1));
    let below = round.into_iter().rfind(|of| *of <= period_s * 1.000_001);
    let above = round.into_iter().find(|of| *of >= period_s);
    (below.unwrap_or(period_s), above.unwrap_or(period_s))
}

/// The earliest and the latest time.
pub fn extent_s(all: &[Series]) -> (f64, f64) {
    let ends = all.iter().flat_map(|of| [of.times_s.first(), of.times_s.last()]).flatten();
    ends.fold((f64::MAX, f64::MIN), |(from_s, to_s), at_s| (from_s.min(*at_s), to_s.max(*at_s)))
}

/// Steps that meet every row if that is affordable, and else come close to each.
fn fine_period_s(all: &[Series], usual_s: f64, most_samples: f64) -> f64 {
    let (from_s, to_s) = extent_s(all);
    let rows = all.iter().map(|series| series.times_s.len()).sum::<usize>() as f64;
    let has_edges = all.iter().any(Series::has_edges);
    let free = if has_edges { FREE_LOGIC_SAMPLES } else { FREE_SAMPLES };
    let affordable = (SAMPLES_PER_ROW * rows).max(free.min(most_samples / 10.0));
    let common_s = common_period_s(all);
    if (to_s - from_s) / common_s < affordable.min(most_samples - 2.0) {
        return common_s;
    }
    let shortest_s = all.iter().flat_map(|of| spans_s(&of.times_s)).fold(usual_s, f64::min);
    let wanted_s = round_periods_s(shortest_s.min(usual_s / STEPS_PER_SPAN)).0;
    let affordable_s = round_periods_s((to_s - from_s) / affordable).1;
    // No edge is given up to save room, and nor are most rows of any other signal.
    let needed_s = round_periods_s(if has_edges { shortest_s } else { usual_s }).0;
    let possible_s = round_periods_s((to_s - from_s) / (most_samples - 2.0)).1;
    wanted_s.max(affordable_s.min(needed_s)).max(possible_s.min(usual_s)).max(common_s)
}

fn too_many_values<T>(all: &[Series], period_s: f64) -> Result<T> {
    let pauses = all.iter().flat_map(|of| spans_s(&of.times_s).zip(of.lines.iter().skip(1)));
    let (pause_s, line) =
        pauses.max_by(|one, other| one.0.total_cmp(&other.0)).unwrap_or((0.0, &0));
    refuse(format!(
        "on steps of {}, the trace would have more than {MAX_VALUES} values with its gaps, the \
         limit; its longest pause is {}, before line {line}",
        shown(period_s),
        shown(pause_s)
    ))
}

/// The times must rise.
pub fn choose(all: &mut [Series], notes: &mut Vec<String>) -> Result<Grid> {
    let Some(usual_s) = all.iter().filter_map(|of| usual_span_s(&of.times_s)).reduce(f64::min)
    else {
        return refuse("a trace needs at least two rows with different times");
    };
    let channels: usize = all.iter().map(|series| series.columns.len()).sum();
    let most_samples = (MAX_VALUES / channels) as f64;
    let is_regular =
        |of: &Series| spans_s(&of.times_s).all(|span_s| (span_s / usual_s - 1.0).abs() < 0.01);
    let even_s = match all {
        [only] if is_regular(only) || !only.has_edges() => make_even(&mut only.times_s, notes),
        _ => None,
    };
    if even_s.unwrap_or(usual_s) < 0.999 * MIN_PERIOD_S {
        return refuse("the rows are less than 1 ns apart, the limit");
    }
    let period_s = even_s.unwrap_or_else(|| fine_period_s(all, usual_s, most_samples));
    let (from_s, to_s) = extent_s(all);
    if (to_s / period_s).round() - (from_s / period_s).round() >= most_samples {
        return too_many_values(all, period_s);
    }
    Ok(Grid { period_s, is_the_file_s: even_s.is_some() })
}
