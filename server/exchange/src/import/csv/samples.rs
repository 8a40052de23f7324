//! Putting each value on its nearest step, and filling the steps between the rows.

use prony_base::trace::Block;

use super::grid::{Grid, extent_s};
use super::notes::{Tally, named, shown};
use super::series::{Series, spans_s, usual_span_s};
use crate::import::Fill;

/// Rows that are more of their usual spans apart have a gap between them.
const MAX_BRIDGED_SPANS: f64 = 5.0;

/// Fills the samples between the first and the last, which are two rows.
fn bridge(samples: &mut [f32], fill: Fill) {
    let steps = samples.len() - 1;
    let [from, to] = [samples[0], samples[steps]].map(f64::from);
    for (step, sample) in samples.iter_mut().enumerate().take(steps).skip(1) {
        *sample = match fill {
            Fill::Line => from + (to - from) * step as f64 / steps as f64,
            Fill::Hold => from,
            Fill::None => f64::NAN,
        } as f32;
    }
}

/// `names` has one for each channel. A `chosen` way of filling also applies to long pauses.
pub fn place(
    all: &[Series],
    grid: &Grid,
    chosen: Option<Fill>,
    names: &[String],
    notes: &mut Vec<String>,
) -> Block {
    let period_s = grid.period_s;
    let sample = |time_s: f64| (time_s / period_s).round() as i64;
    let (from_s, to_s) = extent_s(all);
    let first = sample(from_s);
    let mut block = Block::blank(first, period_s, names.len(), (sample(to_s) - first + 1) as usize);
    let (mut crowded, mut pauses) = (Tally::default(), Tally::default());
    let (mut joined, mut held) = (Vec::new(), Vec::new());
    let mut moved_s: f64 = 0.0;
    for series in all {
        let index = |row: usize| (sample(series.times_s[row]) - first) as usize;
        let is_unlimited = chosen.is_some() || grid.is_the_file_s || series.has_edges();
        let usual_s = if is_unlimited { None } else { usual_span_s(&series.times_s) };
        let longest_s = usual_s.map_or(f64::MAX, |usual_s| 1.000_001 * MAX_BRIDGED_SPANS * usual_s);
        let mut has_room = false;
        for (row, span_s) in (1..).zip(spans_s(&series.times_s)) {
            match index(row) - index(row - 1) {
                0 => crowded.add(series.lines[row] as usize),
                1 => {}
                _ if span_s > longest_s => pauses.add(series.lines[row] as usize),
                _ => has_room = true,
            }
        }
        let moves_s =
            series.times_s.iter().map(|at_s| (at_s - sample(*at_s) as f64 * period_s).abs());
        moved_s = moves_s.fold(moved_s, f64::max);
        for column in &series.columns {
            let fill = match chosen {
                Some(fill) => fill,
                None if grid.is_the_file_s => Fill::None,
                None if column.is_state() => Fill::Hold,
                None => Fill::Line,
            };
            match fill {
                Fill::Line if has_room => joined.push(names[column.number].clone()),
                Fill::Hold if has_room => held.push(names[column.number].clone()),
                _ => {}
            }
            let samples = &mut block.columns[column.number];
            for (row, value) in column.values.iter().enumerate().filter(|(_, of)| of.is_finite()) {
                samples[index(row)] = *value;
            }
            for (row, span_s) in (1..).zip(spans_s(&series.times_s)) {
                if fill != Fill::None && span_s <= longest_s {
                    bridge(&mut samples[index(row - 1)..=index(row)], fill);
                }
            }
        }
    }

    if !grid.is_the_file_s {
        let cause = if all.len() > 1 {
            "The signals have times of their own"
        } else {
            "The rows are unevenly spaced"
        };
        let place = match moved_s > 1e-3 * period_s {
            true => format!("within {} of its time", shown(moved_s)),
            false => "at its time".into(),
        };
        notes.push(format!(
            "{cause}. Each value is stored {place}, on steps of {}.",
            shown(period_s)
        ));
    } else if chosen.is_none_or(|fill| fill == Fill::None) && block.len() > all[0].times_s.len() {
        let missing = block.len() - all[0].times_s.len();
        notes.push(format!("Samples for which there is no row are gaps: {missing}."));
    }
    for (names, how) in [(joined, "interpolated along a straight line"), (held, "held")] {
        if !names.is_empty() {
            notes.push(format!(
                "Between their rows, these were {how}: {}; see --fill.",
                named(&names)
            ));
        }
    }
    notes.extend(pauses.note(&format!(
        "Pauses of more than {MAX_BRIDGED_SPANS} times the usual spacing are gaps"
    )));
    notes.extend(
        crowded.note("Rows fall on the same step as the row before, whose values were left out"),
    );
    block
}
