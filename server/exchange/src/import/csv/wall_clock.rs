//! A time that is written with colons or as a date, in one column or several.

use prony_base::wording::quoted;

use super::context::{Context, given_unit_s};
use super::dates;
use super::headings::Heading;
use super::number::{self, Content, DAY_S, figure};
use super::stamp::{Date, Stamp, half_of_day};
use super::text::Row;
use super::titles::is_date_title;
use super::units::{PS_IN_S, seconds_in};
use crate::import::{DateOrder, DecimalMark, Result, refuse};

const HOUR_S: f64 = 3600.0;

/// A column of dates or times of day, and the columns that complete it.
#[derive(Clone, PartialEq)]
pub struct Stamps {
    pub column: Heading,
    date: Option<usize>,
    half_of_day: Option<usize>,
    /// A column with the rest of the second, and its unit in s.
    fraction: Option<(usize, f64)>,
    order: DateOrder,
    /// The unit of the second field of `12:30`.
    short_field_s: f64,
    first: Stamp,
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
    pub fn of(
        column: &Heading,
        first: Stamp,
        file: &Context,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let first_cell = |of: &Heading| file.layout.cells(of.position).next().unwrap_or_default();
        let is_date = |of: &&Heading| {
            let is_titled = is_date_title(&of.name);
            Date::in_cell(first_cell(of)).is_some_and(Date::may_exist)
                && (is_titled || figure(first_cell(of)).is_none())
        };
        let dates = file.columns.iter().filter(|of| first.date.is_none() && is_date(of));
        // Of two that are as near, the left one.
        let date = dates.map(|of| of.position).min_by_key(|at| at.abs_diff(column.position));
        let changes =
            |of: &&Heading| file.layout.cells(of.position).any(|cell| cell != first_cell(of));
        let unread =
            file.columns.iter().filter(|of| *of != column && is_date_title(&of.name)).find(changes);
        if let (Some(of), None, None, None) = (unread, date, first.date, &file.options.time) {
            return refuse(format!(
                "{} in `{}` is not a date in a form that Prony reads, such as 2026-01-31; to do without \
                 the dates, name the column of times with --time",
                quoted(first_cell(of)),
                of.label()
            ));
        }
        let next = file.columns.iter().find(|of| of.position == column.position + 1);
        let half =
            next.filter(|of| half_of_day(first_cell(of)).is_some_and(|(_, rest)| rest.is_empty()));
        let fraction = next.and_then(|of| {
            if first.has_fraction {
                return None;
            }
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

    /// Of all columns that it reads.
    pub fn positions(&self) -> Vec<usize> {
        let fraction = self.fraction.map(|(position, _)| position);
        [self.date, Some(self.column.position), self.half_of_day, fraction]
            .into_iter()
            .flatten()
            .collect()
    }

    /// Without dates, the time starts again after a day or an hour.
    pub fn cycle_s(&self) -> Option<f64> {
        let is_dated = self.first.date.is_some() || self.date.is_some();
        let has_hours = self.first.fields == 3 || self.short_field_s == 60.0;
        (!is_dated).then_some(if has_hours { DAY_S } else { HOUR_S })
    }

    pub fn time_ps(&self, row: &Row, mark: DecimalMark) -> Option<i128> {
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
        if let Some(is_afternoon) = is_afternoon
            && seconds < 13.0 * HOUR_S
        {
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
