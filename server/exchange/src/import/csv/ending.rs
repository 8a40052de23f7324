//! The last row of a file that was cut off, in which `2414.25` may have become `24`.

use prony_base::wording::quoted;

use super::layout::Layout;
use super::number::{Content, figure, read_somehow};
use super::text::{Row, Rows};

/// How many rows show what a whole one looks like.
const COMPARED_ROWS: usize = 20;
/// So many numbers with equally many decimals are no coincidence.
const CONVINCING_ROWS: usize = 8;

fn decimals(cell: &str) -> usize {
    cell.rfind(['.', ',']).map_or(0, |at| cell.len() - at - 1)
}

/// Whether a cell lacks the end that the numbers above it have.
fn is_clipped(cell: &str, above: &[&str]) -> bool {
    let Some(first) = above.first() else { return false };
    if cell == "-" || read_somehow(cell) == Content::Text {
        return cell.starts_with(|of: char| of.is_ascii_digit() || "\"+-".contains(of));
    }
    let is_padded = |cell: &&str| cell.ends_with('0') || cell.contains(['e', 'E']);
    let has_fixed_format = above.iter().all(|cell| decimals(cell) == decimals(first))
        && (above.len() >= CONVINCING_ROWS || above.len() > 1 && above.iter().any(is_padded));
    // Such as `24` below `2413.5`.
    let whole_digits = |cell: &str| cell.find(['.', ',']).unwrap_or(cell.len());
    let is_a_start = above.len() > 1
        && first.starts_with(cell)
        && above.iter().all(|of| whole_digits(of) > cell.len());
    figure(cell).is_some() && (is_a_start || has_fixed_format && decimals(cell) < decimals(first))
}

/// The text without a last row that is cut.
pub fn without_cut_row<'a>(text: &'a str, layout: &Layout, notes: &mut Vec<String>) -> &'a str {
    let body = text.trim_end_matches('\n');
    let has_line_end = body.len() < text.len();
    let Some((before, last_line)) = body.rsplit_once('\n') else { return text };
    let row_in =
        |line| Rows::new(line, layout.separator).next().filter(|row| layout.is_in_table(row));
    let Some(last) = row_in(last_line) else { return text };
    let above: Vec<Row> = before.rsplit('\n').take(COMPARED_ROWS).map_while(row_in).collect();

    let position = last.cells.len() - 1;
    let cell = last.cell(position);
    let numbers = above.iter().map(|row| row.cell(position)).filter(|of| figure(of).is_some());
    let numbers: Vec<_> = numbers.collect();
    let is_short = !above.is_empty() && above.iter().all(|row| last.written < row.written);
    let is_open = last.written == last.cells.len() && !last_line.ends_with('"');
    let is_clipped = is_open && is_clipped(cell, &numbers);
    let is_cut = if has_line_end { is_short && is_clipped } else { is_short || is_clipped };
    let line = || body.matches('\n').count() + 1;
    if is_cut {
        notes.push(format!("The last row, on line {}, is cut short, and was left out.", line()));
        return before;
    }
    let is_shorter = numbers.first().is_some_and(|above| cell.len() < above.len());
    if is_open && is_shorter && (is_short || !has_line_end) {
        notes.push(format!(
            "The file may be cut off after {} on line {}. That value was kept.",
            quoted(cell),
            line()
        ));
    }
    text
}
