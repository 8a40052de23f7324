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
        "line {line}: the time goes back by {}, as when a recording starts again, summer time \
         ends, or times of day go on to the next day without a date; split the file there, add \
         the dates or offsets, or give --period if the rows are evenly spaced",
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

/// Late rows that follow one another.
struct Run {
    rows: usize,
    from_s: f64,
    to_s: f64,
    /// Of its first row.
    line: u32,
    late_s: f64,
}

impl Run {
    /// Late rows fill the places that they left. A stretch that is there twice crowds them.
    fn overlaps(&self, sorted_s: &[f64], usual_s: f64) -> bool {
        let all = sorted_s.partition_point(|of| *of <= self.to_s)
            - sorted_s.partition_point(|of| *of < self.from_s);
        let length_s = self.to_s - self.from_s;
        length_s > 0.0 && 2 * all >= 3 * self.rows && length_s < 0.75 * usual_s * (all - 1) as f64
    }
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
    let (mut runs, mut is_in_run) = (Vec::<Run>::new(), false);
    for (at, &time_s) in times_s.iter().enumerate() {
        if time_s >= latest_s {
            (latest_s, is_in_run) = (time_s, false);
            continue;
        }
        let starts_again = at >= 3 && time_s <= times_s[0];
        if latest_s - time_s > allowed_s || starts_again {
            return goes_back(lines[at], latest_s - time_s);
        }
        late.add(lines[at] as usize);
        match runs.last_mut() {
            Some(run) if is_in_run => {
                run.rows += 1;
                (run.from_s, run.to_s) = (run.from_s.min(time_s), run.to_s.max(time_s));
            }
            _ => {
                let (line, late_s) = (lines[at], latest_s - time_s);
                runs.push(Run { rows: 1, from_s: time_s, to_s: time_s, line, late_s });
            }
        }
        is_in_run = true;
    }
    let mut rows: Vec<_> = (0..times_s.len() as u32).collect();
    rows.sort_by(|one, other| times_s[*one as usize].total_cmp(&times_s[*other as usize]));
    series.keep(&rows);
    match runs.iter().find(|run| run.overlaps(&series.times_s, usual_s)) {
        Some(run) => goes_back(run.line, run.late_s),
        None => Ok(()),
    }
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
