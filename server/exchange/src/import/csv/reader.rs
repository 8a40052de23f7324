//! One clock's times, and the values of the signals that go by it.

use prony_base::trace::absurd;
use prony_base::wording::quoted;

use super::clock::{Clock, Source};
use super::mapping::Mapping;
use super::notes::Tally;
use super::number::{self, Content, DAY_S, split_unit};
use super::series::{Column, Series};
use super::strays::Strays;
use super::text::Row;
use super::timing::Timed;
use super::units::{self, PS_IN_S, picoseconds};
use crate::import::{DecimalMark, Result, refuse};

const HOUR_PS: i128 = 3600 * PS_IN_S as i128;

/// What all clocks of a file have in common while it is read.
#[derive(Default)]
pub struct Progress {
    origin_ps: Option<i128>,
    pub invalid: Tally,
    pub wraps: Tally,
    pub half_days: Tally,
}

/// Reads the cells of one column.
struct Signal<'a> {
    mapping: &'a Mapping,
    /// The units that its cells have had, each with its size in the column's.
    sizes: Vec<(String, f64)>,
    /// From this size on, a value is an instrument's code for none.
    absurd: f32,
}

/// Reads the rows of one clock.
pub struct Reader<'a> {
    clock: &'a Clock,
    positions: Vec<usize>,
    signals: Vec<Signal<'a>>,
    pub series: Series,
    last_ps: Option<i128>,
    /// What the clock has lost by starting again.
    cycles_ps: i128,
    /// How much later than counted the rows of this segment are.
    shift_ps: i128,
    /// Whether it has shown an hour that a 12-hour clock lacks.
    has_24_hours: bool,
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
            return Ok(if value.abs() < self.absurd { value } else { f32::INFINITY });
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

impl<'a> Reader<'a> {
    pub fn new(timed: &'a Timed, mappings: &'a [Mapping]) -> Self {
        let mut series = Series::default();
        let mut signals = Vec::new();
        for (number, mapping) in mappings.iter().enumerate() {
            if timed.signals.contains(&mapping.heading.position) {
                let has_unit = !mapping.channel.unit.is_empty();
                series.columns.push(Column {
                    number,
                    has_unit,
                    has_dropouts: false,
                    values: Vec::new(),
                });
                // In other units, a file may well have a Unix time or a large counter.
                let own = Some(absurd::threshold(&mapping.channel.unit))
                    .filter(|of| *of < absurd::IN_ANY_UNIT);
                signals.push(Signal {
                    mapping,
                    sizes: Vec::new(),
                    absurd: own.unwrap_or(f64::INFINITY) as f32,
                });
            }
        }
        let clock = &timed.clock;
        Self {
            clock,
            positions: clock.positions(),
            signals,
            series,
            last_ps: None,
            cycles_ps: 0,
            shift_ps: 0,
            has_24_hours: false,
        }
    }

    pub fn counts_rows(&self) -> bool {
        self.positions.is_empty()
    }

    /// Goes on from the time that this line of a further header gives, if it gives one.
    pub fn follow_header(
        &mut self,
        row: &Row,
        count: usize,
        strays: &Strays,
        mark: DecimalMark,
    ) -> Result {
        let (Source::Counted(base), Some(signal)) = (&self.clock.source, self.signals.first())
        else {
            return Ok(());
        };
        let Some(start_s) = strays.segment_start_s(row, signal.mapping.heading.position, mark)
        else {
            return Ok(());
        };
        let shift_ps = picoseconds(start_s)
            - picoseconds(base.start_s)
            - picoseconds(count as f64 * base.period_s);
        if shift_ps < self.shift_ps - picoseconds(base.period_s / 2.0) {
            return refuse(format!(
                "line {}: a segment starts before the one above it ends; split the file there, or \
                 give --period to join the segments end to end",
                row.line
            ));
        }
        self.shift_ps = shift_ps;
        Ok(())
    }

    pub fn push(
        &mut self,
        row: &Row,
        time_ps: i128,
        mark: DecimalMark,
        progress: &mut Progress,
    ) -> Result {
        let origin_ps =
            *progress.origin_ps.get_or_insert(if self.clock.is_absolute { time_ps } else { 0 });
        self.start_near(origin_ps, time_ps);
        let time_ps = self.unwrapped_ps(time_ps, row.line, progress) + self.shift_ps;
        self.series.times_s.push((time_ps - origin_ps) as f64 / PS_IN_S);
        self.series.lines.push(row.line as u32);
        for (signal, column) in self.signals.iter_mut().zip(&mut self.series.columns) {
            let value = signal.value(row, mark)?;
            if value.is_infinite() {
                progress.invalid.add(row.line);
            }
            column.has_dropouts |= value.is_nan() && !signal.mapping.heading.cell(row).is_empty();
            column.values.push(value);
        }
        Ok(())
    }

    fn cells<'b>(&'b self, row: &'b Row) -> impl Iterator<Item = &'b str> {
        self.signals.iter().map(|of| of.mapping.heading.cell(row))
    }

    /// Whether the row has nothing for this clock, as when another clock's signals go on longer.
    pub fn is_absent(&self, row: &Row, mark: DecimalMark) -> bool {
        let mut cells = self.positions.iter().map(|at| row.cell(*at)).chain(self.cells(row));
        cells.all(|cell| number::read(cell, mark) == Content::Nothing)
    }

    pub fn time_ps(&self, row: &Row, count: usize, mark: DecimalMark) -> Option<i128> {
        let is_word =
            |cell: &str| cell.is_empty() || number::read(split_unit(cell).0, mark) == Content::Text;
        if self.positions.is_empty() && row.cells.iter().all(|cell| is_word(cell)) {
            return None;
        }
        self.clock.time_ps(row, count, mark)
    }

    pub fn bad_time(&self, row: &Row) -> String {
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
    fn unwrapped_ps(&mut self, time_ps: i128, line: usize, progress: &mut Progress) -> i128 {
        self.has_24_hours |= !(1..13).contains(&(time_ps / HOUR_PS));
        if let (Some(cycle_s), Some(last_ps)) = (self.clock.cycle_s, self.last_ps.replace(time_ps))
        {
            let cycle_ps = picoseconds(cycle_s);
            let step_ps = if time_ps.max(last_ps) < cycle_ps { time_ps - last_ps } else { 0 };
            // From 12:59 to 1:00.
            let is_half_day =
                [last_ps, time_ps].map(|of| of / HOUR_PS) == [12, 1] && step_ps <= -11 * HOUR_PS;
            if is_half_day && cycle_s == DAY_S && !self.has_24_hours {
                self.cycles_ps += 12 * HOUR_PS;
                progress.half_days.add(line);
            } else if step_ps < -cycle_ps / 2 || step_ps > cycle_ps / 100 * 99 {
                self.cycles_ps -= step_ps.signum() * cycle_ps;
                progress.wraps.add(line);
            }
        }
        time_ps + self.cycles_ps
    }
}
