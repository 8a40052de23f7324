//! The numbers of the table, row by row.

use super::clock::Clock;
use super::mapping::Mapping;
use super::number::{self, Content, DAY_S};
use super::text::{Row, Rows};
use super::{MAX_VALUES, too_many_values};
use crate::import::{DecimalMark, Result, refuse};

pub struct Values {
    pub lines: Vec<u32>,
    pub times_s: Vec<f64>,
    /// One for each mapping.
    pub columns: Vec<Vec<f32>>,
}

pub struct Table<'a> {
    /// From the first row of numbers on.
    pub rows: Rows<'a>,
    pub clock: &'a Clock,
    pub mappings: &'a [Mapping],
    /// No row has numbers beyond this many cells.
    pub width: usize,
}

fn shown(cell: &str) -> String {
    cell.chars().take(40).collect::<String>().replace(char::is_control, " ")
}

impl Table<'_> {
    fn positions(&self) -> impl Iterator<Item = usize> {
        let headings = self.clock.column.iter().chain(self.mappings.iter().map(|of| &of.heading));
        headings.map(|heading| heading.position)
    }

    /// By the first number that can be read in only one way. `usual` serves if there is none.
    pub fn decimal_mark(&self, usual: Option<DecimalMark>) -> Result<DecimalMark> {
        let mut ambiguous = None;
        for row in self.rows.clone() {
            for cell in self.positions().map(|position| row.cell(position)) {
                match [DecimalMark::Point, DecimalMark::Comma].map(|mark| number::read(cell, mark))
                {
                    [one, other] if one == other => {}
                    [_, Content::Text] => return Ok(DecimalMark::Point),
                    [Content::Text, _] => return Ok(DecimalMark::Comma),
                    _ => _ = ambiguous.get_or_insert_with(|| (row.line, shown(cell))),
                }
            }
        }
        match (usual, ambiguous) {
            (None, Some((line, cell))) => refuse(format!(
                "line {line}: `{cell}` may have a decimal mark or a mark of thousands; say which \
                 with --decimal point or --decimal comma"
            )),
            (usual, _) => Ok(usual.unwrap_or(DecimalMark::Point)),
        }
    }

    /// What the time column says, or the row's number. None if it is no row of the table.
    fn ticks(&self, row: &Row, count: usize, mark: DecimalMark) -> Option<f64> {
        let read = |position| number::read(row.cell(position), mark);
        match &self.clock.column {
            None => {
                let is_words =
                    self.positions().all(|at| read(at) == Content::Text || row.cell(at).is_empty());
                (!is_words).then_some(count as f64)
            }
            Some(of) if self.clock.is_wall_clock => number::clock_s(row.cell(of.position)),
            Some(of) => match read(of.position) {
                Content::Number(ticks) => Some(ticks),
                _ => None,
            },
        }
    }

    pub fn read(&self, mark: DecimalMark, notes: &mut Vec<String>) -> Result<Values> {
        let mut columns = vec![Vec::new(); self.mappings.len()];
        let mut lines = Vec::new();
        let mut times_s = Vec::<f64>::new();
        let mut stray = None;
        let mut over_range = 0;
        let mut days_s = 0.0;
        for row in self.rows.clone() {
            let line = row.line;
            let Some(ticks) = self.ticks(&row, lines.len(), mark) else {
                let first = self.positions().next().unwrap_or(0);
                stray.get_or_insert_with(|| (line, shown(row.cell(first))));
                continue;
            };
            if let Some((line, cell)) = stray {
                return refuse(format!("line {line}: the time `{cell}` is not a number"));
            }
            if row.cells.iter().skip(self.width).any(|cell| number::is_figure(cell)) {
                return refuse(format!(
                    "line {line} has {} cells, but the table has {} columns",
                    row.cells.len(),
                    self.width
                ));
            }
            if (lines.len() + 1) * columns.len() > MAX_VALUES {
                return too_many_values();
            }
            for (Mapping { heading, factor, offset, .. }, column) in
                self.mappings.iter().zip(&mut columns)
            {
                let cell = row.cell(heading.position);
                let content = number::read(cell, mark);
                over_range += usize::from(content == Content::OverRange);
                let value = match content {
                    Content::Number(value) => (value * factor + offset) as f32,
                    Content::Nothing | Content::OverRange => f32::NAN,
                    Content::Text => f32::INFINITY,
                };
                if value.is_infinite() {
                    let cell = shown(cell);
                    let label = heading.label();
                    return refuse(format!(
                        "line {line}: `{cell}` in `{label}` is no usable number"
                    ));
                }
                column.push(value);
            }
            let time_s = self.clock.start_s + ticks * self.clock.tick_s;
            let passed_midnight = |last: &f64| time_s + days_s < last - DAY_S / 2.0;
            if self.clock.is_wall_clock && times_s.last().is_some_and(passed_midnight) {
                days_s += DAY_S;
            }
            times_s.push(time_s + days_s);
            lines.push(line as u32);
        }
        notes.extend(stray.map(|(line, _)| format!("The text from line {line} on was left out.")));
        if over_range > 0 {
            notes.push(format!("Values out of the instrument's range are missing: {over_range}."));
        }
        Ok(Values { lines, times_s, columns })
    }
}
