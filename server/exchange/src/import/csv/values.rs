//! The numbers of the table, row by row.

use prony_base::wording::quoted;

use super::MAX_VALUES;
use super::clock::Source;
use super::layout::Layout;
use super::mapping::Mapping;
use super::notes::Tally;
use super::number::{self, Content, split_unit};
use super::reader::{Progress, Reader};
use super::series::Series;
use super::strays::Strays;
use super::text::{Row, Rows};
use super::timing::Timed;
use crate::import::{DecimalMark, Result, refuse};

pub struct Table<'a> {
    /// From the first row of numbers on.
    pub rows: Rows<'a>,
    pub layout: &'a Layout<'a>,
    pub clocks: &'a [Timed],
    pub mappings: &'a [Mapping],
}

/// Of a number that can be read in only one way.
fn shown_mark(cell: &str) -> Option<DecimalMark> {
    let marks = [DecimalMark::Point, DecimalMark::Comma];
    match marks.map(|mark| number::read(split_unit(cell).0, mark) == Content::Text) {
        [false, true] => Some(DecimalMark::Point),
        [true, false] => Some(DecimalMark::Comma),
        _ => None,
    }
}

fn open_mark<T>(line: usize, quoted_cell: &str) -> Result<T> {
    refuse(format!(
        "line {line}: {quoted_cell} may have a decimal mark or a mark of thousands; say which \
         with --decimal point or --decimal comma"
    ))
}

impl Table<'_> {
    /// By the first number that can be read in only one way. `usual` serves if there is none.
    pub fn decimal_mark(&self, usual: Option<DecimalMark>) -> Result<DecimalMark> {
        let times =
            self.clocks.iter().filter(|of| matches!(of.clock.source, Source::Numbers { .. }));
        let mut positions: Vec<_> = times.flat_map(|of| of.clock.positions()).collect();
        positions.extend(self.mappings.iter().map(|of| of.heading.position));
        positions.dedup();
        let mut ambiguous = None;
        for row in self.rows.clone() {
            for cell in
                positions.iter().map(|at| row.cell(*at)).filter(|of| of.contains(['.', ',']))
            {
                if let Some(mark) = shown_mark(cell) {
                    return Ok(mark);
                }
                let read = |mark| number::read(split_unit(cell).0, mark);
                if ambiguous.is_none() && read(DecimalMark::Point) != read(DecimalMark::Comma) {
                    ambiguous = Some((row.line, quoted(cell)));
                }
            }
        }
        match (usual, ambiguous) {
            (None, Some((line, cell))) => open_mark(line, &cell),
            (usual, _) => Ok(usual.unwrap_or(DecimalMark::Point)),
        }
    }

    /// Times may have the other mark than the values, if they show it.
    fn time_mark(&self, mark: DecimalMark) -> DecimalMark {
        let times =
            self.clocks.iter().filter(|of| matches!(of.clock.source, Source::Numbers { .. }));
        let mut cells =
            times.flat_map(|of| of.clock.positions()).flat_map(|at| self.layout.cells(at));
        cells.find_map(shown_mark).unwrap_or(mark)
    }

    /// Finds the columns that would be a thousand times smaller with the other decimal mark.
    pub fn check_thousands(&self, mark: DecimalMark, notes: &mut Vec<String>) -> Result {
        let sign = if mark == DecimalMark::Point { ',' } else { '.' };
        for Mapping { heading, .. } in self.mappings {
            let cells = || self.layout.rows().map(|row| (row.line, heading.cell(row)));
            let is_grouped =
                |cell: &str| split_unit(cell).0.contains(sign) && number::figure(cell).is_some();
            let Some((line, cell)) = cells().find(|(_, cell)| is_grouped(cell)) else { continue };
            if cells().any(|(_, cell)| shown_mark(cell).is_some()) {
                continue;
            }
            let has_proof = |row: Row| {
                self.mappings.iter().any(|of| shown_mark(of.heading.cell(&row)) == Some(mark))
            };
            // The times are no proof, as another part of a logger may write them.
            if self.layout.separator != b',' && !self.rows.clone().any(has_proof) {
                return open_mark(line, &quoted(cell));
            }
            notes.push(format!(
                "The `{sign}` of {} on line {line} was taken to mark thousands; see --decimal.",
                quoted(cell)
            ));
        }
        Ok(())
    }

    /// A series for each clock. Absolute times count from the first row.
    pub fn read(
        &self,
        mark: DecimalMark,
        mut strays: Strays,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Series>> {
        let mut readers: Vec<_> =
            self.clocks.iter().map(|timed| Reader::new(timed, self.mappings)).collect();
        let are_rows_counted = readers.iter().any(Reader::counts_rows);
        let (mut progress, mut empty) = (Progress::default(), Tally::default());
        let time_mark = self.time_mark(mark);
        let mut count = 0;
        // Text may follow the table, so a row without a time is a fault only if rows follow it.
        let mut stray = None;
        let mut untimed_rows = 0;
        let mut times_ps = Vec::new();
        for row in self.rows.clone() {
            let empty_rows = if are_rows_counted { strays.empty_rows(&row, count == 0) } else { 0 };
            times_ps.clear();
            times_ps
                .extend(readers.iter().map(|of| of.time_ps(&row, count + empty_rows, time_mark)));
            let untimed = readers.iter().zip(&times_ps).filter(|(_, time_ps)| time_ps.is_none());
            let faulty = untimed.map(|(reader, _)| reader).find(|of| !of.is_absent(&row, mark));
            if strays.has_label(&row) || times_ps.iter().all(Option::is_none) {
                let faulty =
                    if strays.has_label(&row) { faulty.or(readers.first()) } else { faulty };
                if stray.is_none() && !strays.skip(&row, are_rows_counted) {
                    stray = faulty.map(|reader| (row.line, reader.bad_time(&row)));
                }
                // A summary below the table has labels. Rows without them are more of the table.
                let is_labelled =
                    row.cell(0).starts_with(|of: char| of.is_alphabetic() || "#;%/".contains(of));
                untimed_rows += usize::from(
                    !is_labelled
                        && faulty.is_some()
                        && row.cells.iter().any(|of| number::is_figure(of)),
                );
                for reader in &mut readers {
                    reader.follow_header(&row, count, &strays, mark)?;
                }
                continue;
            }
            if let Some(fault) =
                stray.take().map(|(_, fault)| fault).or(faulty.map(|of| of.bad_time(&row)))
            {
                return refuse(fault);
            }
            strays.check_width(&row)?;
            count += empty_rows + 1;
            if count * self.mappings.len() > MAX_VALUES {
                return refuse(format!(
                    "line {}: the table has more than {MAX_VALUES} values, the limit",
                    row.line
                ));
            }
            // Rows without values take their time too.
            for back in (1..=empty_rows).rev() {
                let nothing = Row { line: row.line - back, ..Row::default() };
                empty.add(nothing.line);
                for (reader, timed) in readers.iter_mut().zip(self.clocks) {
                    if let Some(time_ps) = timed.clock.time_ps(&nothing, count - 1 - back, mark) {
                        reader.push(&nothing, time_ps, mark, &mut progress)?;
                    }
                }
            }
            for (reader, time_ps) in readers.iter_mut().zip(&times_ps) {
                if let Some(time_ps) = *time_ps {
                    reader.push(&row, time_ps, mark, &mut progress)?;
                }
            }
        }
        if let Some((_, fault)) = stray.take_if(|_| untimed_rows > 1) {
            return refuse(fault);
        }
        strays.report(notes);
        let Progress { invalid, wraps, half_days, .. } = progress;
        notes.extend(empty.note("Empty rows were counted as samples without values"));
        notes.extend(
            half_days.note("The clock was taken to have 12 hours, and to go on from 12 to 1"),
        );
        notes.extend(stray.map(|(line, _)| format!("The text from line {line} on was left out.")));
        notes.extend(
            invalid.note("Values that are invalid or out of the instrument's range are missing"),
        );
        notes.extend(wraps.note("The clock was taken to have passed midnight, or the full hour"));
        Ok(readers.into_iter().map(|reader| reader.series).collect())
    }
}
