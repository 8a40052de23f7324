//! How a row's cells give its time.

use prony_base::wording::quoted;

use super::dates;
use super::headings::Heading;
use super::layout::Layout;
use super::number::{self, Content, DAY_S, figure, split_unit};
use super::stamp::{Date, Stamp, half_of_day};
use super::text::{Row, Rows};
use super::time_base::TimeBase;
use super::titles::{seconds_in_title, words};
use super::units::seconds_in;
use crate::import::{DateOrder, DecimalMark, MoreOptions, Options, Result, refuse};

/// Times are whole picoseconds until their start is taken off: a float is too coarse for Unix time.
pub const PS_IN_S: f64 = 1e12;
/// A later start is a date and not a duration.
const LATEST_START_S: f64 = 1e8;
/// The years 2000 to 2100.
const UNIX_YEARS_S: std::ops::Range<f64> = 9.46e8..4.11e9;
const SPREADSHEET_YEARS_DAYS: std::ops::Range<f64> = 36_526.0..73_051.0;
const HOUR_S: f64 = 3600.0;

#[derive(Clone, PartialEq)]
pub enum Source {
    /// The row's place in the table.
    Counted(TimeBase),
    /// A column with the number of ticks since the start.
    Numbers {
        column: Heading,
        start_s: f64,
        tick_s: f64,
    },
    Stamps(Stamps),
}

/// A column of dates or times of day, and the columns that complete it.
#[derive(Clone, PartialEq)]
pub struct Stamps {
    column: Heading,
    date: Option<usize>,
    half_of_day: Option<usize>,
    /// A column with the rest of the second, and its unit in s.
    fraction: Option<(usize, f64)>,
    order: DateOrder,
    /// The unit of the second field of `12:30`.
    short_field_s: f64,
    first: Stamp,
}

#[derive(Clone, PartialEq)]
pub struct Clock {
    pub source: Source,
    /// Its zero means nothing to the trace, whose times count from its earliest row.
    pub is_absolute: bool,
    /// After this time it starts again, as a time of day does at midnight.
    pub cycle_s: Option<f64>,
}

/// What there is to know about a file before its times are read.
pub struct Context<'a> {
    pub layout: &'a Layout<'a>,
    /// From the first row of the table on.
    pub rows: Rows<'a>,
    pub columns: &'a [Heading],
    pub options: &'a Options,
    pub more: MoreOptions,
}

pub fn picoseconds(seconds: f64) -> i128 {
    // Far beyond any time that is accepted, and far from overflowing.
    (seconds.clamp(-1e20, 1e20) * PS_IN_S).round() as i128
}

fn given_unit_s(options: &Options) -> Result<Option<f64>> {
    let Some(unit) = &options.time_unit else { return Ok(None) };
    match seconds_in(unit.trim()) {
        None => refuse(format!("--time-unit: {} is no unit of time", quoted(unit))),
        size_s => Ok(size_s),
    }
}

/// The unit of a column of numbers, and what is guessed about it.
fn tick_s(column: &Heading, first: f64, file: &Context, notes: &mut Vec<String>) -> Result<f64> {
    let label = column.label();
    if let Some(tick_s) = given_unit_s(file.options)? {
        return Ok(tick_s);
    }
    let stated_s = match column.unit.as_deref().filter(|unit| !unit.is_empty()) {
        Some(unit) if seconds_in(unit).is_none() => {
            return refuse(format!("`{unit}` is no unit of time; give one with --time-unit"));
        }
        Some(unit) => seconds_in(unit),
        None => seconds_in_title(&column.name),
    };
    let unix = [("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)];
    let unix = unix.into_iter().find(|(_, tick_s)| UNIX_YEARS_S.contains(&(first * tick_s)));
    let is_date = words(&label).iter().any(|word| word.starts_with("dat"));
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
        _ if is_date && SPREADSHEET_YEARS_DAYS.contains(&first) => {
            ("in days, as a spreadsheet counts them".into(), DAY_S)
        }
        _ => ("in s".into(), 1.0),
    };
    notes.push(format!(
        "The time is `{label}`. It has no unit, and was taken to be {guess}; see --time-unit."
    ));
    Ok(tick_s)
}

/// Whether `12:30` has seconds or minutes after its colon.
fn short_field_s(
    column: &Heading,
    is_time_of_day: bool,
    file: &Context,
    notes: &mut Vec<String>,
) -> Result<f64> {
    let stamps = || file.layout.cells(column.position).filter_map(Stamp::parse);
    let title = format!("{} {}", column.title, column.unit.as_deref().unwrap_or("")).to_lowercase();
    let label = column.label();
    match given_unit_s(file.options)? {
        _ if stamps().all(|stamp| stamp.fields != 2) => Ok(1.0),
        Some(size_s) if size_s == 1.0 || size_s == 60.0 => Ok(size_s),
        _ if stamps().any(|stamp| stamp.fields == 2 && stamp.has_fraction) => Ok(1.0),
        _ if is_time_of_day || title.contains("h:m") => Ok(60.0),
        _ if title.contains("m:s") || title.contains("min:s") => Ok(1.0),
        // A stopwatch starts near zero, passes 24, or goes on with a third field.
        _ if stamps().take(1).any(|first| first.seconds < 60.0)
            || stamps().any(|stamp| stamp.seconds > 24.0 * 60.0) =>
        {
            notes.push(format!(
                "`{label}` was read as minutes and seconds. For hours and minutes, give \
                 --time-unit min."
            ));
            Ok(1.0)
        }
        _ => refuse(format!(
            "{} in `{label}` is ambiguous; give --time-unit s for minutes and seconds, or \
             --time-unit min for hours and minutes",
            quoted(file.layout.cells(column.position).next().unwrap_or_default())
        )),
    }
}

impl Stamps {
    fn of(column: &Heading, first: Stamp, file: &Context, notes: &mut Vec<String>) -> Result<Self> {
        let first_cell = |of: &Heading| file.layout.cells(of.position).next().unwrap_or_default();
        let is_date = |of: &&Heading| {
            let is_titled = words(&of.name).iter().any(|word| word.starts_with("dat"));
            Date::in_cell(first_cell(of)).is_some_and(Date::may_exist)
                && (is_titled || figure(first_cell(of)).is_none())
        };
        let dates = file.columns.iter().filter(|_| first.date.is_none()).filter(is_date);
        // Of two that are as near, the left one.
        let date = dates.map(|of| of.position).min_by_key(|at| at.abs_diff(column.position));
        let next = file.columns.iter().find(|of| of.position == column.position + 1);
        let half =
            next.filter(|of| half_of_day(first_cell(of)).is_some_and(|(_, rest)| rest.is_empty()));
        let fraction = next.filter(|_| !first.has_fraction).and_then(|of| {
            let size_s = seconds_in(&of.name).filter(|size_s| *size_s < 1.0)?;
            let is_part = |cell| figure(cell).is_some_and(|ticks| ticks * size_s < 1.0);
            file.layout.cells(of.position).all(is_part).then_some((of.position, size_s))
        });
        let dated = date.or(first.date.map(|_| column.position));
        let order = match (file.more.date_order, dated) {
            (None, Some(at)) => dates::order(file.rows.clone(), at, first.fields > 0, notes)?,
            (given, _) => given.unwrap_or(DateOrder::Ymd),
        };
        let is_time_of_day = dated.is_some() || first.is_afternoon.is_some() || half.is_some();
        let short_field_s = short_field_s(column, is_time_of_day, file, notes)?;
        let half_of_day = half.map(|of| of.position);
        Ok(Self {
            column: column.clone(),
            date,
            half_of_day,
            fraction,
            order,
            short_field_s,
            first,
        })
    }

    fn time_ps(&self, row: &Row, mark: DecimalMark) -> Option<i128> {
        let stamp = Stamp::parse(row.cell(self.column.position))?;
        let parts =
            |of: &Stamp| (of.date.is_some(), of.offset_s.is_some(), of.is_afternoon.is_some());
        // A spreadsheet writes midnight as the date alone.
        if parts(&stamp) != parts(&self.first)
            && (stamp.fields > 0 || self.first.date.is_none())
            && self.first.fields > 0
        {
            return None;
        }
        let mut seconds = stamp.seconds * if stamp.fields == 2 { self.short_field_s } else { 1.0 };
        let is_afternoon = match self.half_of_day {
            Some(at) => Some(half_of_day(row.cell(at))?.0),
            None => stamp.is_afternoon,
        };
        if let Some(is_afternoon) = is_afternoon.filter(|_| seconds < 13.0 * HOUR_S) {
            seconds = seconds % (DAY_S / 2.0) + if is_afternoon { DAY_S / 2.0 } else { 0.0 };
        }
        if let Some((at, size_s)) = self.fraction {
            let Content::Number(ticks) = number::read(row.cell(at), mark) else { return None };
            seconds += ticks * size_s;
        }
        let date = match self.date {
            Some(at) => Some(Date::in_cell(row.cell(at))?),
            None => stamp.date,
        };
        let day = date.map_or(Some(0), |date| date.day(self.order))?;
        let whole_s = i128::from(day) * DAY_S as i128 - i128::from(stamp.offset_s.unwrap_or(0));
        // To the nanosecond, below which a float of a day's seconds has only noise.
        Some(whole_s * PS_IN_S as i128 + (seconds * 1e9).round() as i128 * 1000)
    }
}

fn ticks_ps(cell: &str, tick_s: f64, mark: DecimalMark) -> Option<i128> {
    let (digits, unit) = split_unit(cell);
    let tick_s = if unit.is_empty() { tick_s } else { seconds_in(unit)? };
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
            Some(column) => {
                Source::Numbers { column, start_s: base.start_s, tick_s: base.period_s }
            }
            None => Source::Counted(base),
        };
        Self { source, is_absolute: base.start_s > LATEST_START_S, cycle_s: None }
    }

    pub fn of(column: &Heading, file: &Context, notes: &mut Vec<String>) -> Result<Self> {
        if let Some(first) = file.layout.first_stamp(column.position) {
            let stamps = Stamps::of(column, first, file, notes)?;
            let is_dated = first.date.is_some() || stamps.date.is_some();
            let has_hours = first.fields == 3 || stamps.short_field_s == 60.0;
            let cycle_s = (!is_dated).then_some(if has_hours { DAY_S } else { HOUR_S });
            // A negative time counts from a trigger.
            let is_absolute = first.seconds >= 0.0;
            return Ok(Self { source: Source::Stamps(stamps), is_absolute, cycle_s });
        }
        let first = file.layout.cells(column.position).find_map(figure).unwrap_or(0.0);
        let tick_s = tick_s(column, first, file, notes)?;
        let is_time_of_day = ["ms_today", "t_day"].contains(&column.name.as_str());
        Ok(Self {
            source: Source::Numbers { column: column.clone(), start_s: 0.0, tick_s },
            is_absolute: is_time_of_day || first * tick_s > LATEST_START_S,
            cycle_s: is_time_of_day.then_some(DAY_S),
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
        let own = self.column().map(|column| column.position);
        match &self.source {
            Source::Stamps(of) => [of.date, own, of.half_of_day, of.fraction.map(|(at, _)| at)]
                .into_iter()
                .flatten()
                .collect(),
            _ => own.into_iter().collect(),
        }
    }

    /// Of a row that has `count` rows before it. None if its cells are no time.
    pub fn time_ps(&self, row: &Row, count: usize, mark: DecimalMark) -> Option<i128> {
        match &self.source {
            Source::Counted(base) => {
                Some(picoseconds(base.start_s) + picoseconds(count as f64 * base.period_s))
            }
            Source::Numbers { column, start_s, tick_s } => {
                Some(picoseconds(*start_s) + ticks_ps(row.cell(column.position), *tick_s, mark)?)
            }
            Source::Stamps(stamps) => stamps.time_ps(row, mark),
        }
    }
}
