//! The last row of a recording that was cut off, in which `2414.25` may have become `24`.

use prony_base::wording::quoted;

use super::layout::Layout;
use super::notes::Tally;
use super::number::{Content, figure, read_somehow, split_unit};
use super::text::{Row, Rows};

/// How many rows show what a whole one looks like.
const COMPARED_ROWS: usize = 20;
/// So many numbers with equally many decimals are no coincidence.
const CONVINCING_ROWS: usize = 8;

fn decimals(cell: &str) -> usize {
    cell.rfind(['.', ',']).map_or(0, |at| cell.len() - at - 1)
}

/// Such as `24` below `2413.5`: with more digits, it would go on from the numbers above.
fn lacks_whole_digits(cell: &str, value: f64, above: &[&str]) -> bool {
    let whole_digits = |cell: &str| cell.find(['.', ',']).unwrap_or(cell.len());
    let values: Vec<_> = above.iter().copied().filter_map(figure).collect();
    let step = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
    // A whole number that has stood still is a setting, which may as well have changed.
    if value == 0.0
        || above.len() < 2
        || step == 0.0 && decimals(above[0]) == 0
        || above.iter().any(|of| whole_digits(of) <= cell.len())
    {
        return false;
    }
    let scale = 10f64.powi((whole_digits(above[0]) - cell.len()) as i32);
    let reach = value.abs() * scale - 2.0 * step..=(value.abs() + 1.0) * scale + 2.0 * step;
    above[0].starts_with(cell) || value * values[0] > 0.0 && reach.contains(&values[0].abs())
}

fn lacks_decimals(cell: &str, above: &[&str]) -> bool {
    let is_padded = |cell: &&str| cell.ends_with('0') || cell.contains(['e', 'E']);
    let usual = decimals(above[0]);
    let has_fixed_format = above.iter().all(|cell| decimals(cell) == usual)
        && (above.len() >= CONVINCING_ROWS && usual > 1
            || above.len() > 1 && above.iter().any(is_padded));
    // Many programs write a plain zero, whatever their format.
    has_fixed_format && decimals(cell) < usual && (cell != "0" || above[0].starts_with('0'))
}

fn largest(cells: &[&str]) -> f64 {
    cells.iter().copied().filter_map(figure).fold(0.0, |most, of| of.abs().max(most))
}

/// Whether a cell lacks the end that the numbers above it have. The nearest comes first.
fn is_clipped(cell: &str, above: &[&str]) -> bool {
    let Some(first) = above.first() else { return false };
    if cell == "-" || read_somehow(cell) == Content::Text {
        return cell.starts_with(|of: char| of.is_ascii_digit() || "\"+-".contains(of));
    }
    let Some(value) = figure(cell) else { return false };
    let unit = split_unit(cell).1;
    if above.iter().all(|of| !split_unit(of).1.is_empty()) {
        let usual = split_unit(first).1;
        return unit.is_empty() || unit != usual && usual.starts_with(unit);
    }
    // Small numbers are written as `9.5123e-05`.
    let lacks_exponent = (f64::MIN_POSITIVE..0.01).contains(&largest(above))
        && (1.0..10.0).contains(&value.abs())
        && decimals(cell) > 2
        && !cell.contains(['e', 'E']);
    lacks_exponent || lacks_whole_digits(cell, value, above) || lacks_decimals(cell, above)
}

enum Ending {
    Whole,
    /// With its last cell.
    Doubtful(String),
    Cut,
}

/// Of the last row of a text that has no line end after it.
fn ending(body: &str, had_line_end: bool, layout: &Layout) -> Ending {
    let Some((before, last_line)) = body.rsplit_once('\n') else { return Ending::Whole };
    let row_in =
        |line| Rows::new(line, layout.separator).next().filter(|row| layout.is_in_table(row));
    let Some(last) = row_in(last_line) else { return Ending::Whole };
    let above: Vec<Row> = before.rsplit('\n').take(COMPARED_ROWS).map_while(row_in).collect();

    let position = last.cells.len() - 1;
    let cell = last.cell(position);
    let numbers = above.iter().map(|row| row.cell(position)).filter(|of| figure(of).is_some());
    let numbers: Vec<_> = numbers.collect();
    let is_short = !above.is_empty() && above.iter().all(|row| last.written < row.written);
    let is_open = last.written == last.cells.len() && !last_line.ends_with('"');
    let is_clipped = is_open && is_clipped(cell, &numbers);
    if is_short && is_clipped || !had_line_end && (is_short || is_clipped) {
        return Ending::Cut;
    }
    let is_unusual = numbers.first().is_some_and(|above| {
        cell.len() < above.len() || largest(&[cell]) > 100.0 * largest(&numbers)
    });
    if is_open && is_unusual && (is_short || !had_line_end) {
        return Ending::Doubtful(quoted(cell));
    }
    Ending::Whole
}

fn doubt(cell: &str, line: usize) -> String {
    format!("The file may be cut off after {cell} on line {line}. That value was kept.")
}

/// The lines of rows that were cut when a logger stopped, to start again with its header.
pub fn cut_before_headers(text: &str, layout: &Layout, notes: &mut Vec<String>) -> Vec<usize> {
    let line_of = |row: &Row| text.split('\n').nth(row.line - 1);
    let ends = [layout.above().first(), layout.above().last()];
    let starts: Vec<_> = ends.into_iter().flatten().filter_map(line_of).collect();
    let (mut cut, mut tally, mut doubtful) = (Vec::new(), Tally::default(), None);
    // The number of the last line that is not empty, and where it ends.
    let (mut before, mut offset) = ((0, 0), 0);
    for (number, line) in (1..).zip(text.split('\n')) {
        if starts.contains(&line) {
            match ending(&text[..before.1], false, layout) {
                Ending::Cut => {
                    cut.push(before.0);
                    tally.add(before.0);
                }
                Ending::Doubtful(cell) if doubtful.is_none() => {
                    doubtful = Some(doubt(&cell, before.0))
                }
                _ => {}
            }
        }
        if !line.is_empty() {
            before = (number, offset + line.len());
        }
        offset += line.len() + 1;
    }
    notes.extend(tally.note("Rows before a repeated header are cut short, and were left out"));
    notes.extend(doubtful);
    cut
}

/// The text without a last row that is cut.
pub fn without_cut_row<'a>(text: &'a str, layout: &Layout, notes: &mut Vec<String>) -> &'a str {
    let body = text.trim_end_matches('\n');
    let line = || body.matches('\n').count() + 1;
    match ending(body, body.len() < text.len(), layout) {
        Ending::Whole => {}
        Ending::Doubtful(cell) => notes.push(doubt(&cell, line())),
        Ending::Cut => {
            notes
                .push(format!("The last row, on line {}, is cut short, and was left out.", line()));
            return body.rsplit_once('\n').map_or(text, |(before, _)| before);
        }
    }
    text
}
