//! A time whose larger and smaller units have columns of their own, such as `sec` and `nanosec`.

use super::context::Context;
use super::headings::Heading;
use super::number::figure;
use super::titles::{seconds_in_title, words};
use super::units::{seconds_in, seconds_in_word};

/// A column with what is left of the unit before it.
#[derive(Clone, Copy, PartialEq)]
pub struct Remainder {
    pub position: usize,
    pub tick_s: f64,
}

/// A title's words without those for units.
fn stem(of: &Heading) -> Vec<String> {
    words(&of.name).into_iter().filter(|word| seconds_in_word(word).is_none()).collect()
}

/// The column after one of whole `larger_s`, if it has the rest of them.
pub fn remainder(column: &Heading, larger_s: f64, file: &Context) -> Option<Remainder> {
    let next = file.columns.iter().find(|of| of.position == column.position + 1)?;
    let tick_s = next.unit.as_deref().map_or_else(|| seconds_in_title(&next.name), seconds_in)?;
    let is_bare = stem(next).is_empty() && !next.name.is_empty();
    if tick_s >= larger_s || !is_bare && stem(next) != stem(column) {
        return None;
    }
    let ticks: Vec<_> = file.layout.cells(next.position).filter_map(figure).collect();
    let fits = ticks.iter().all(|ticks| (0.0..larger_s).contains(&(ticks * tick_s)));
    // One that only rises may be the same time once more, in a finer unit.
    let is_seconds = larger_s == 1.0 && file.layout.first_stamp(column.position).is_none();
    let is_rest = is_bare || is_seconds || !ticks.is_sorted();
    (fits && is_rest && !ticks.is_empty()).then_some(Remainder { position: next.position, tick_s })
}

/// All that follow a column of numbers, as minutes and seconds follow hours.
pub fn remainders(column: &Heading, tick_s: f64, file: &Context) -> Vec<Remainder> {
    let mut numbers = file.layout.cells(column.position).filter_map(figure);
    let is_whole = numbers.all(|of| of >= 0.0 && of.fract() == 0.0);
    let (true, Some(rest)) = (is_whole, remainder(column, tick_s, file)) else { return Vec::new() };
    let next = file.columns.iter().filter(|of| of.position == rest.position);
    [rest].into_iter().chain(next.flat_map(|of| remainders(of, rest.tick_s, file))).collect()
}
