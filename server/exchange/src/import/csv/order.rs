//! Rows that are out of order, or that share a time.

use super::notes::{Tally, shown};
use super::rounding;
use super::series::{Series, spans_s, usual_span_s};
use crate::import::{Result, refuse};

const MAX_TIME_S: f64 = 1e9;
/// A row may be late by so many usual spans, or else by this share of the trace.
const MAX_LATE_SPANS: f64 = 10.0;
const MAX_LATE_SHARE: f64 = 0.01;

fn repeats(times_s: &[f64]) -> usize {
    spans_s(times_s).filter(|span_s| *span_s == 0.0).count()
}

fn goes_back<T>(line: u32, by_s: f64) -> Result<T> {
    refuse(format!(
        "line {line}: the time goes back by {}, as when a recording starts again or a clock is \
         set back; split the file there, or give --period if the rows are evenly spaced",
        shown(by_s)
    ))
}

/// True if the newest row came first.
fn turn_round(series: &mut Series) -> bool {
    let count = |sign: f64| spans_s(&series.times_s).filter(|span_s| span_s * sign > 0.0).count();
    let is_backwards = count(-1.0) > 3 * count(1.0);
    if is_backwards {
        series.keep(&(0..series.times_s.len() as u32).rev().collect::<Vec<_>>());
    }
    is_backwards
}

/// Sorts rows that are a little late, and refuses a time that starts again.
fn sort(series: &mut Series, late: &mut Tally) -> Result {
    let Series { times_s, lines, .. } = &*series;
    if times_s.is_sorted() {
        return Ok(());
    }
    let usual_s = usual_span_s(times_s).unwrap_or(0.0);
    let allowed_s = usual_s * MAX_LATE_SPANS.max(MAX_LATE_SHARE * times_s.len() as f64);
    let mut latest_s = times_s[0];
    // The longest run of late rows, with the line on which it starts and how late that is.
    let (mut run, mut longest) = (0, (0, 0, 0.0));
    for (at, &time_s) in times_s.iter().enumerate() {
        if time_s >= latest_s {
            (latest_s, run) = (time_s, 0);
            continue;
        }
        let starts_again = at >= 3 && time_s <= times_s[0];
        if latest_s - time_s > allowed_s || starts_again {
            return goes_back(lines[at], latest_s - time_s);
        }
        late.add(lines[at] as usize);
        run += 1;
        if run > longest.0 {
            longest = (run, lines[at + 1 - run], latest_s - times_s[at + 1 - run]);
        }
    }
    let repeats_before = repeats(times_s);
    let mut rows: Vec<_> = (0..times_s.len() as u32).collect();
    rows.sort_by(|one, other| times_s[*one as usize].total_cmp(&times_s[*other as usize]));
    series.keep(&rows);
    // Late rows fill the places that they left. A stretch that is there twice does not.
    let (run, line, by_s) = longest;
    if run >= 2 && repeats(&series.times_s) >= repeats_before + run {
        return goes_back(line, by_s);
    }
    Ok(())
}

/// Keeps each column's last value for each time.
fn merge_repeats(series: &mut Series, repeated: &mut Tally) {
    if repeats(&series.times_s) == 0 {
        return;
    }
    let mut rows = Vec::new();
    for row in 0..series.times_s.len() {
        if series.times_s.get(row + 1) != Some(&series.times_s[row]) {
            rows.push(row as u32);
            continue;
        }
        repeated.add(series.lines[row + 1] as usize);
        for column in series.columns.iter_mut().filter(|of| !of.values[row + 1].is_finite()) {
            column.values[row + 1] = column.values[row];
        }
    }
    series.keep(&rows);
}

/// Leaves each series with times that rise from row to row.
pub fn make_rising(all: &mut [Series], notes: &mut Vec<String>) -> Result {
    let (mut late, mut repeated) = (Tally::default(), Tally::default());
    for series in all {
        if let Some(at) = series.times_s.iter().position(|time_s| time_s.abs() > MAX_TIME_S) {
            return refuse(format!(
                "line {}: the time is beyond {MAX_TIME_S:e} s",
                series.lines[at]
            ));
        }
        if turn_round(series) {
            notes.push("The file has its newest row first, and was read backwards.".into());
        }
        sort(series, &mut late)?;
        notes.extend(rounding::restore(series));
        merge_repeats(series, &mut repeated);
    }
    notes.extend(late.note("Rows that were out of order were sorted by their times"));
    notes.extend(
        repeated.note("Rows repeat the time of the row before, whose values were left out"),
    );
    Ok(())
}
