//! How a row's cells give its time.

use super::calendar::Calendar;
use super::context::{Context, given_unit_s};
use super::headings::Heading;
use super::notes::named;
use super::number::{self, Content, DAY_S, figure, split_unit};
use super::spelling::Spelling;
use super::split_time::{Remainder, remainders};
use super::stamp::SPREADSHEET_DAYS;
use super::text::Row;
use super::time_base::{self, TimeBase};
use super::titles::{is_date_title, seconds_in_title, words};
use super::units::{PS_IN_S, picoseconds, seconds_in, tick_in};
use super::wall_clock::Stamps;
use crate::import::{DecimalMark, Result, refuse};

/// A later start is a date and not a duration.
const LATEST_START_S: f64 = 1e8;
/// The years 2000 to 2100.
const UNIX_YEARS_S: std::ops::Range<f64> = 9.46e8..4.11e9;

#[derive(Clone, PartialEq)]
pub enum Source {
    /// The row's place in the table.
    Counted(TimeBase),
    /// A column with the number of ticks since the start.
    Numbers {
        column: Heading,
        start_s: f64,
        tick_s: f64,
        /// What `5m` has five of: minutes, or thousandths of a second.
        m_s: Option<f64>,
        remainders: Vec<Remainder>,
        date: Option<Calendar>,
    },
    Stamps(Stamps),
}

#[derive(Clone, PartialEq)]
pub struct Clock {
    pub source: Source,
    /// Its zero means nothing to the trace, whose times count from its earliest row.
    pub is_absolute: bool,
    /// After this time it starts again, as a time of day does at midnight.
    pub cycle_s: Option<f64>,
}

/// The unit of a column of numbers, and what is guessed about it.
fn tick_s(column: &Heading, first: f64, file: &Context, notes: &mut Vec<String>) -> Result<f64> {
    let label = column.label();
    if let Some(tick_s) = given_unit_s(file.options)? {
        return Ok(tick_s);
    }
    let stated_s = match column.unit.as_deref().filter(|unit| !unit.is_empty()) {
        Some(unit) if tick_in(unit).is_none() => {
            return refuse(format!("`{unit}` is no unit of time; give one with --time-unit"));
        }
        Some(unit) => tick_in(unit),
        None => seconds_in_title(&column.name).or_else(|| time_base::stated_unit_s(file.layout)),
    };
    let unix = [("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)];
    let unix = unix.into_iter().find(|(_, tick_s)| UNIX_YEARS_S.contains(&(first * tick_s)));
    let is_date = is_date_title(&label);
    let is_ros = file.columns.iter().any(|of| of.name.starts_with("field."));
    let (guess, tick_s) = match (stated_s, unix) {
        (None, Some((unit, tick_s))) => (format!("Unix time in {unit}"), tick_s),
        (None, _) if is_ros => ("in ns, as ROS writes it".into(), 1e-9),
        _ if first.abs() * stated_s.unwrap_or(1.0) > UNIX_YEARS_S.end => {
            return refuse(format!(
                "`{label}` starts at {first}, which is too large for {}; give its unit with \
                 --time-unit",
                if stated_s.is_some() { "its unit" } else { "seconds, and is no Unix time" }
            ));
        }
        (Some(tick_s), _) => return Ok(tick_s),
        _ if is_date && SPREADSHEET_DAYS.contains(&(first as u32)) => {
            ("in days, as a spreadsheet counts them".into(), DAY_S)
        }
        _ => ("in s".into(), 1.0),
    };
    notes.push(format!(
        "The time is `{label}`. It has no unit, and was taken to be {guess}; see --time-unit."
    ));
    Ok(tick_s)
}

/// None if nothing says whether an `m` after a number is a unit or a prefix.
fn m_s(column: &Heading, tick_s: f64, file: &Context) -> Option<f64> {
    let is_spelt_out =
        |cell: &str| ["s", "h"].contains(&split_unit(cell).1) || number::duration_s(cell).is_some();
    if tick_s == 60.0 || file.layout.cells(column.position).any(is_spelt_out) {
        return Some(60.0);
    }
    (tick_s == 1.0).then_some(1e-3)
}

fn ticks_ps(cell: &str, tick_s: f64, m_s: Option<f64>, mark: DecimalMark) -> Option<i128> {
    let (digits, unit) = split_unit(cell);
    let tick_s = match unit {
        "" => tick_s,
        "m" => m_s?,
        _ if unit.contains(char::is_numeric) => return number::duration_s(cell).map(picoseconds),
        _ => seconds_in(unit)?,
    };
    let Content::Number(ticks) = number::read(digits, mark) else { return None };
    let exactly = || {
        let point = if mark == DecimalMark::Point { '.' } else { ',' };
        let (whole, fraction) = digits.split_once(point).unwrap_or((digits, "0"));
        let is_plain = fraction.bytes().all(|of| of.is_ascii_digit());
        let fraction: f64 = is_plain.then(|| format!("0.{fraction}"))?.parse().ok()?;
        let whole_ps = i128::from(whole.parse::<u64>().ok()?).checked_mul(picoseconds(tick_s))?;
        Some(whole_ps + picoseconds(fraction * tick_s))
    };
    let is_large = ticks > 1e6 && picoseconds(tick_s) as f64 == tick_s * PS_IN_S
        || ticks * tick_s > LATEST_START_S;
    is_large.then(exactly).flatten().or(Some(picoseconds(ticks * tick_s)))
}

impl Clock {
    /// Row n, or the row that has n in the column `index`, lies n periods after the start.
    pub fn counting(base: TimeBase, index: Option<&Heading>) -> Self {
        let source = match index.cloned() {
            Some(column) => Source::Numbers {
                column,
                start_s: base.start_s,
                tick_s: base.period_s,
                m_s: None,
                remainders: Vec::new(),
                date: None,
            },
            None => Source::Counted(base),
        };
        Self { source, is_absolute: base.start_s > LATEST_START_S, cycle_s: None }
    }

    pub fn of(column: &Heading, file: &Context, notes: &mut Vec<String>) -> Result<Self> {
        let spelling = Spelling::of(column, file);
        if let Some(first) = spelling.read(file.first_cell(column)) {
            let stamps = Stamps::of(column, spelling, first, file, notes)?;
            let cycle_s = stamps.cycle_s();
            // A negative time counts from a trigger.
            let is_absolute = first.seconds >= 0.0;
            return Ok(Self { source: Source::Stamps(stamps), is_absolute, cycle_s });
        }
        let first = file.layout.cells(column.position).find_map(figure).unwrap_or(0.0);
        let tick_s = tick_s(column, first, file, notes)?;
        let remainders = remainders(column, tick_s, file);
        let title = words(&column.name).concat();
        let mut numbers = file.layout.cells(column.position).filter_map(figure);
        let is_hour = ["hour", "stunde"].contains(&&*title)
            && numbers.all(|of| (0.0..=24.0).contains(&of) && of.fract() == 0.0);
        let date = if is_hour { Calendar::of(column, file, notes)? } else { None };
        let is_time_of_day =
            is_hour && !remainders.is_empty() || ["mstoday", "tday"].contains(&&*title);
        if !remainders.is_empty() {
            let rest = file
                .columns
                .iter()
                .filter(|of| remainders.iter().any(|rest| rest.position == of.position));
            let labels: Vec<_> = [column].into_iter().chain(rest).map(Heading::label).collect();
            notes.push(format!("The time is the sum of {}.", named(&labels)));
        }
        let (column, m_s) = (column.clone(), m_s(column, tick_s, file));
        Ok(Self {
            source: Source::Numbers { column, start_s: 0.0, tick_s, m_s, remainders, date },
            is_absolute: is_time_of_day || date.is_some() || first * tick_s > LATEST_START_S,
            cycle_s: (is_time_of_day && date.is_none()).then_some(DAY_S),
        })
    }

    pub fn column(&self) -> Option<&Heading> {
        match &self.source {
            Source::Counted(_) => None,
            Source::Numbers { column, .. } | Source::Stamps(Stamps { column, .. }) => Some(column),
        }
    }

    /// Of all columns that it reads.
    pub fn positions(&self) -> Vec<usize> {
        match &self.source {
            Source::Counted(_) => Vec::new(),
            Source::Numbers { column, remainders, date, .. } => {
                let dates = date.iter().flat_map(|date| date.positions());
                dates
                    .chain([column.position])
                    .chain(remainders.iter().map(|of| of.position))
                    .collect()
            }
            Source::Stamps(stamps) => stamps.positions(),
        }
    }

    /// Of a row that has `count` rows before it. None if its cells are no time.
    pub fn time_ps(&self, row: &Row, count: usize, mark: DecimalMark) -> Option<i128> {
        match &self.source {
            Source::Counted(base) => {
                Some(picoseconds(base.start_s) + picoseconds(count as f64 * base.period_s))
            }
            Source::Numbers { column, start_s, tick_s, m_s, remainders, date } => {
                let day = date.map_or(Some(0), |date| date.day(row))?;
                let mut time_ps = picoseconds(*start_s)
                    + i128::from(day) * picoseconds(DAY_S)
                    + ticks_ps(row.cell(column.position), *tick_s, *m_s, mark)?;
                for rest in remainders {
                    time_ps += ticks_ps(row.cell(rest.position), rest.tick_s, None, mark)?;
                }
                Some(time_ps)
            }
            Source::Stamps(stamps) => stamps.time_ps(row, mark),
        }
    }
}
