//! The numbers of the table, row by row.

use prony_base::wording::quoted;

use super::MAX_VALUES;
use super::clock::{Clock, Source};
use super::mapping::Mapping;
use super::notes::Tally;
use super::number::{self, Content, split_unit};
use super::series::{Column, Series};
use super::strays::Strays;
use super::text::{Row, Rows};
use super::timing::Timed;
use super::units::{self, PS_IN_S, picoseconds};
use crate::import::{DecimalMark, Result, refuse};

pub struct Table<'a> {
    /// From the first row of numbers on.
    pub rows: Rows<'a>,
    pub clocks: &'a [Timed],
    pub mappings: &'a [Mapping],
}

/// Reads the cells of one column.
struct Signal<'a> {
    mapping: &'a Mapping,
    /// The units that its cells have had, each with its size in the column's.
    sizes: Vec<(String, f64)>,
}

/// Reads the rows of one clock.
struct Reader<'a> {
    clock: &'a Clock,
    positions: Vec<usize>,
    signals: Vec<Signal<'a>>,
    series: Series,
    last_ps: Option<i128>,
    /// What the clock has lost by starting again.
    cycles_ps: i128,
}

impl Signal<'_> {
    fn size(&mut self, unit: &str) -> Option<f64> {
        if let Some((_, size)) = self.sizes.iter().find(|(known, _)| known == unit) {
            return Some(*size);
        }
        let size = units::factor(unit, self.mapping.heading.unit.as_ref()?)?;
        // A unit has endless spellings, and a file uses few.
        self.sizes.truncate(8);
        self.sizes.push((unit.into(), size));
        Some(size)
    }

    /// NaN for no value, and infinite for an invalid one.
    fn value(&mut self, row: &Row, mark: DecimalMark) -> Result<f32> {
        let Mapping { heading, factor, offset, .. } = self.mapping;
        let cell = heading.cell(row);
        let (digits, unit) = split_unit(cell);
        let size = if unit.is_empty() { Some(1.0) } else { self.size(unit) };
        let value = match (number::read(digits, mark), size) {
            (Content::Nothing, _) => return Ok(f32::NAN),
            (Content::OverRange, _) => return Ok(f32::INFINITY),
            (Content::Number(value), Some(size)) => (value * size * factor + offset) as f32,
            _ => f32::NAN,
        };
        if value.is_finite() {
            return Ok(value);
        }
        let cause = match (size, &heading.unit) {
            (None, Some(own)) if units::is_unit(unit) => {
                format!("is not in `{own}`, as the column is")
            }
            _ => "is no usable number".into(),
        };
        refuse(format!("line {}: {} in `{}` {cause}", row.line, quoted(cell), heading.label()))
    }
}

impl Reader<'_> {
    fn cells<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a str> {
        self.signals.iter().map(|of| of.mapping.heading.cell(row))
    }

    /// Whether the row has nothing for this clock, as when another clock's signals go on longer.
    fn is_absent(&self, row: &Row, mark: DecimalMark) -> bool {
        let mut cells = self.positions.iter().map(|at| row.cell(*at)).chain(self.cells(row));
        cells.all(|cell| number::read(cell, mark) == Content::Nothing)
    }

    fn time_ps(&self, row: &Row, count: usize, mark: DecimalMark) -> Option<i128> {
        let is_word =
            |cell: &str| cell.is_empty() || number::read(split_unit(cell).0, mark) == Content::Text;
        if self.positions.is_empty() && row.cells.iter().all(|cell| is_word(cell)) {
            return None;
        }
        self.clock.time_ps(row, count, mark)
    }

    fn bad_time(&self, row: &Row) -> String {
        let line = row.line;
        let cells: Vec<_> = self.positions.iter().map(|at| row.cell(*at)).collect();
        let cell = quoted(&cells.join(" "));
        match self.clock.source {
            Source::Counted(_) => {
                let cell = self.cells(row).find(|of| !of.is_empty()).unwrap_or(row.cell(0));
                format!("line {line}: {} is no usable number", quoted(cell))
            }
            Source::Numbers { .. } => format!("line {line}: the time {cell} is not a number"),
            Source::Stamps(_) => format!(
                "line {line}: the time {cell} does not exist, or is not written as in the first row"
            ),
        }
    }

    /// Puts a further clock's first time on the same side of midnight as the file's first.
    fn start_near(&mut self, origin_ps: i128, time_ps: i128) {
        if let (Some(cycle_s), None, true) =
            (self.clock.cycle_s, self.last_ps, self.clock.is_absolute)
        {
            let cycles = ((origin_ps - time_ps) as f64 / PS_IN_S / cycle_s).round();
            self.cycles_ps = cycles as i128 * picoseconds(cycle_s);
        }
    }

    /// Counts on where the clock starts again, also in a file that has its newest row first.
    fn unwrapped_ps(&mut self, time_ps: i128, line: usize, wraps: &mut Tally) -> i128 {
        if let (Some(cycle_s), Some(last_ps)) = (self.clock.cycle_s, self.last_ps.replace(time_ps))
        {
            let cycle_ps = picoseconds(cycle_s);
            let step_ps = if time_ps.max(last_ps) < cycle_ps { time_ps - last_ps } else { 0 };
            if step_ps < -cycle_ps / 2 || step_ps > cycle_ps / 100 * 99 {
                self.cycles_ps -= step_ps.signum() * cycle_ps;
                wraps.add(line);
            }
        }
        time_ps + self.cycles_ps
    }
}

impl<'a> Table<'a> {
    /// By the first number that can be read in only one way. `usual` serves if there is none.
    pub fn decimal_mark(
        &self,
        usual: Option<DecimalMark>,
        notes: &mut Vec<String>,
    ) -> Result<DecimalMark> {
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
                let digits = split_unit(cell).0;
                match [DecimalMark::Point, DecimalMark::Comma]
                    .map(|mark| number::read(digits, mark))
                {
                    [one, other] if one == other => {}
                    [_, Content::Text] => return Ok(DecimalMark::Point),
                    [Content::Text, _] => return Ok(DecimalMark::Comma),
                    _ => _ = ambiguous.get_or_insert_with(|| (row.line, quoted(cell))),
                }
            }
        }
        match (usual, ambiguous) {
            (None, Some((line, cell))) => refuse(format!(
                "line {line}: {cell} may have a decimal mark or a mark of thousands; say which \
                 with --decimal point or --decimal comma"
            )),
            (Some(usual), Some((line, cell))) if cell.contains(',') => {
                notes.push(format!(
                    "The comma of {cell} on line {line} was taken to mark thousands; see --decimal."
                ));
                Ok(usual)
            }
            (usual, _) => Ok(usual.unwrap_or(DecimalMark::Point)),
        }
    }

    fn reader(&self, timed: &'a Timed) -> Reader<'a> {
        let mut series = Series::default();
        let mut signals = Vec::new();
        for (number, mapping) in self.mappings.iter().enumerate() {
            if timed.signals.contains(&mapping.heading.position) {
                let has_unit = !mapping.channel.unit.is_empty();
                series.columns.push(Column { number, has_unit, values: Vec::new() });
                signals.push(Signal { mapping, sizes: Vec::new() });
            }
        }
        let clock = &timed.clock;
        Reader { clock, positions: clock.positions(), signals, series, last_ps: None, cycles_ps: 0 }
    }

    /// A series for each clock. Absolute times count from the first row.
    pub fn read(
        &self,
        mark: DecimalMark,
        mut strays: Strays,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Series>> {
        let mut readers: Vec<_> = self.clocks.iter().map(|timed| self.reader(timed)).collect();
        let are_rows_counted = readers.iter().any(|of| of.positions.is_empty());
        let (mut invalid, mut wraps) = (Tally::default(), Tally::default());
        let mut origin_ps = None;
        let mut count = 0;
        // Text may follow the table, so a row without a time is a fault only if rows follow it.
        let mut stray = None;
        let mut untimed_rows = 0;
        let mut times_ps = Vec::new();
        for row in self.rows.clone() {
            times_ps.clear();
            times_ps.extend(readers.iter().map(|of| of.time_ps(&row, count, mark)));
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
                continue;
            }
            if let Some(fault) =
                stray.take().map(|(_, fault)| fault).or(faulty.map(|of| of.bad_time(&row)))
            {
                return refuse(fault);
            }
            strays.check_width(&row)?;
            count += 1;
            if count * self.mappings.len() > MAX_VALUES {
                return refuse(format!(
                    "line {}: the table has more than {MAX_VALUES} values, the limit",
                    row.line
                ));
            }
            for (reader, time_ps) in readers.iter_mut().zip(&times_ps) {
                let Some(time_ps) = *time_ps else { continue };

                let origin_ps =
                    *origin_ps.get_or_insert(if reader.clock.is_absolute { time_ps } else { 0 });
                reader.start_near(origin_ps, time_ps);
                let time_ps = reader.unwrapped_ps(time_ps, row.line, &mut wraps);
                reader.series.times_s.push((time_ps - origin_ps) as f64 / PS_IN_S);
                reader.series.lines.push(row.line as u32);
                for (signal, column) in reader.signals.iter_mut().zip(&mut reader.series.columns) {
                    let value = signal.value(&row, mark)?;
                    if value.is_infinite() {
                        invalid.add(row.line);
                    }
                    column.values.push(value);
                }
            }
        }
        if let Some((_, fault)) = stray.take_if(|_| untimed_rows > 1) {
            return refuse(fault);
        }
        strays.report(notes);
        notes.extend(stray.map(|(line, _)| format!("The text from line {line} on was left out.")));
        notes.extend(
            invalid.note("Values that are invalid or out of the instrument's range are missing"),
        );
        notes.extend(wraps.note("The clock was taken to have passed midnight, or the full hour"));
        Ok(readers.into_iter().map(|reader| reader.series).collect())
    }
}
