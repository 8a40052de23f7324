//! Putting rows at any times onto a trace's even steps, in which sample n lies at n periods.

use prony_base::trace::{Block, periods_in};
use prony_base::{Quantity, Unit};

use super::values::Values;
use super::{MAX_VALUES, too_many_values};
use crate::import::{Result, refuse};

/// Times are given out in whole nanoseconds.
const MIN_PERIOD_S: f64 = 1e-9;
const MAX_TIME_S: f64 = 1e9;
/// A row that is further than this from its even step is interpolated instead.
const MAX_JITTER_PERIODS: f64 = 0.3;
/// Rows that are further apart have a gap between them, and no interpolation.
const MAX_BRIDGED_PERIODS: f64 = 5.0;

/// Even steps through the times of the rows.
struct Fit {
    start_s: f64,
    period_s: f64,
    /// How far the worst row is from its step.
    jitter_s: f64,
}

fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.0$e}", digits - 1).parse().unwrap_or(value)
}

fn shown(time_s: f64) -> Quantity {
    let units = [(1.0, Unit::SECOND), (1e-3, Unit::MILLISECOND)];
    let fitting = units.into_iter().find(|(size, _)| time_s.abs() >= *size);
    let (size, unit) = fitting.unwrap_or((1e-6, Unit::MICROSECOND));
    Quantity::new(rounded(time_s / size, 3), unit)
}

/// By least squares, with the roundest period that the times allow.
fn fit(times_s: &[f64], steps: &[f64]) -> Fit {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let mean_s = mean(times_s);
    let mean_step = mean(steps);
    let centred =
        || times_s.iter().zip(steps).map(|(time_s, step)| (time_s - mean_s, step - mean_step));
    let slope_s = centred().map(|(time_s, step)| time_s * step).sum::<f64>()
        / centred().map(|(_, step)| step * step).sum::<f64>();
    let jitter_s = |period_s: f64| {
        centred().map(|(time_s, step)| (time_s - step * period_s).abs()).fold(0.0, f64::max)
    };
    let allowed_s = jitter_s(slope_s).max(1e-4 * slope_s) / steps[steps.len() - 1];
    let mut round = (1..15).map(|digits| rounded(slope_s, digits));
    let period_s = round.find(|round| (round - slope_s).abs() <= allowed_s).unwrap_or(slope_s);
    Fit { start_s: mean_s - mean_step * period_s, period_s, jitter_s: jitter_s(period_s) }
}

fn blank(values: &Values, first_sample: i64, period_s: f64, samples: f64) -> Result<Block> {
    if period_s < MIN_PERIOD_S {
        return refuse("the rows are less than 1 ns apart, the limit");
    }
    if samples * values.columns.len() as f64 > MAX_VALUES as f64 {
        return too_many_values();
    }
    Ok(Block::blank(first_sample, period_s, values.columns.len(), samples as usize))
}

/// Each row's values unchanged, at its step.
fn placed(values: &Values, steps: &[f64], fit: &Fit, notes: &mut Vec<String>) -> Result<Block> {
    let first_sample = (fit.start_s / fit.period_s).round();
    let mut block = blank(values, first_sample as i64, fit.period_s, steps[steps.len() - 1] + 1.0)?;
    for (column, read) in block.columns.iter_mut().zip(&values.columns) {
        for (step, value) in steps.iter().zip(read) {
            column[*step as usize] = *value;
        }
    }
    let moved_s = fit.jitter_s + (fit.start_s - first_sample * fit.period_s).abs();
    if moved_s > 0.01 * fit.period_s {
        let moved = shown(moved_s);
        let period = shown(fit.period_s);
        notes.push(format!("Rows were moved by up to {moved}, onto even steps of {period}."));
    }
    if block.len() > steps.len() {
        notes.push(format!(
            "Samples for which there is no row are gaps: {}.",
            block.len() - steps.len()
        ));
    }
    Ok(block)
}

fn interpolated(values: &Values, period_s: f64, notes: &mut Vec<String>) -> Result<Block> {
    let times_s = &values.times_s;
    let first = periods_in(times_s[0], period_s);
    let last = -(periods_in(-times_s[times_s.len() - 1], period_s) as f64);
    let mut block = blank(values, first, period_s, last - first as f64 + 1.0)?;
    for at in 0..block.len() {
        let time_s = (first + at as i64) as f64 * period_s;
        let after = times_s.partition_point(|row_s| *row_s < time_s).clamp(1, times_s.len() - 1);
        let since_s = time_s - times_s[after - 1];
        let span_s = times_s[after] - times_s[after - 1];
        for (column, read) in block.columns.iter_mut().zip(&values.columns) {
            let [from, to] = [read[after - 1], read[after]].map(f64::from);
            column[at] = match since_s / span_s {
                _ if since_s < 1e-6 * period_s => from,
                _ if span_s - since_s < 1e-6 * period_s => to,
                _ if span_s > MAX_BRIDGED_PERIODS * period_s => f64::NAN,
                share => from + share * (to - from),
            } as f32;
        }
    }
    notes.push(format!(
        "The rows are unevenly spaced. Values were interpolated onto steps of {}, which may flatten \
         peaks, and rows more than {MAX_BRIDGED_PERIODS} steps apart have a gap between them.",
        shown(period_s)
    ));
    Ok(block)
}

pub fn on_even_steps(values: &Values, notes: &mut Vec<String>) -> Result<Block> {
    let times_s = &values.times_s;
    let spans_s = || times_s.windows(2).map(|pair| pair[1] - pair[0]);
    let line_after = |at: usize| values.lines[at + 1];
    if let Some(at) = times_s.iter().position(|time_s| time_s.is_nan() || time_s.abs() > MAX_TIME_S)
    {
        return refuse(format!("line {}: the time is beyond {MAX_TIME_S:e} s", values.lines[at]));
    }
    if let Some(at) = spans_s().position(|span_s| span_s < 0.0) {
        return refuse(format!(
            "line {}: the time goes back; a file holds one trace, in the order of time",
            line_after(at)
        ));
    }
    let mut rising: Vec<f64> = spans_s().filter(|span_s| *span_s > 0.0).collect();
    if rising.is_empty() {
        return refuse("a trace needs at least two rows with different times");
    }
    let middle = (rising.len() - 1) / 2;
    let repeats = times_s.len() - 1 - rising.len();
    let usual_s = *rising.select_nth_unstable_by(middle, f64::total_cmp).1;

    if let Some(at) = spans_s().position(|span_s| span_s == 0.0) {
        // Times that are written with too few digits repeat often, and stay near a straight line.
        let steps: Vec<f64> = (0..times_s.len()).map(|step| step as f64).collect();
        let fit = fit(times_s, &steps);
        if 10 * repeats < times_s.len() || repeats < 3 || fit.jitter_s > 0.75 * usual_s {
            return refuse(format!(
                "line {}: the time is that of the row before; if the rows are evenly spaced, give \
                 --period",
                line_after(at)
            ));
        }
        return placed(values, &steps, &fit, notes);
    }

    // The mean of the single steps is finer than their median, and counts a long gap rightly.
    rising.retain(|span_s| (0.5..1.5).contains(&(span_s / usual_s)));
    let step_s = rising.iter().sum::<f64>() / rising.len() as f64;
    let mut steps = vec![0.0];
    for span_s in spans_s() {
        steps.push(steps[steps.len() - 1] + (span_s / step_s).round().max(1.0));
    }
    match fit(times_s, &steps) {
        fit if fit.jitter_s <= MAX_JITTER_PERIODS * fit.period_s => {
            placed(values, &steps, &fit, notes)
        }
        _ => interpolated(values, rounded(usual_s, 2), notes),
    }
}
