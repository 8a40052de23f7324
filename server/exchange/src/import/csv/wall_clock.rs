//! A time that is written with colons or as a date, in one column or several.

use prony_base::wording::quoted;

use super::calendar::Calendar;
use super::context::{Context, given_unit_s};
use super::dates;
use super::headings::Heading;
use super::number::{self, Content, DAY_S};
use super::spelling::Spelling;
use super::split_time::{Remainder, remainder};
use super::stamp::{Stamp, half_of_day};
use super::text::Row;
use super::units::{PS_IN_S, seconds_in};
use crate::import::{DateOrder, DecimalMark, Result, refuse};

const HOUR_S: f64 = 3600.0;

/// A column of dates or times of day, and the columns that complete it.
#[derive(Clone, PartialEq)]
pub struct Stamps {
    pub column: Heading,
    spelling: Spelling,
    date: Option<Calendar>,
    half_of_day: Option<usize>,
    fraction: Option<Remainder>,
    /// Of the dates in the column itself.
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
        _ if column.unit.as_deref().and_then(seconds_in) == Some(HOUR_S) => Ok(60.0),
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
        spelling: Spelling,
        first: Stamp,
        file: &Context,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let date = if first.date.is_none() { Calendar::of(column, file, notes)? } else { None };
        let next = file.columns.iter().find(|of| of.position == column.position + 1);
        let half = next
            .filter(|of| half_of_day(file.first_cell(of)).is_some_and(|(_, rest)| rest.is_empty()));
        let fraction = if first.has_fraction { None } else { remainder(column, 1.0, file) };
        let order = match first.date {
            Some(date) if date.order.is_none() => {
                dates::order(file, column.position, first.fields > 0, notes)?
            }
            _ => file.more.date_order.unwrap_or(DateOrder::Ymd),
        };
        if spelling == Spelling::Points {
            notes.push(format!(
                "`{}` was read as hours, minutes and seconds. For dates, give --date-order.",
                column.label()
            ));
        }
        let is_dated = date.is_some() || first.date.is_some();
        let is_time_of_day = is_dated || first.is_afternoon.is_some() || half.is_some();
        let short_field_s = short_field_s(column, is_time_of_day, file, notes)?;
        let half_of_day = half.map(|of| of.position);
        Ok(Self {
            column: column.clone(),
            spelling,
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
        let own =
            [Some(self.column.position), self.half_of_day, self.fraction.map(|of| of.position)];
        self.date
            .into_iter()
            .flat_map(Calendar::positions)
            .chain(own.into_iter().flatten())
            .collect()
    }

    /// Without dates, the time starts again after a day or an hour.
    pub fn cycle_s(&self) -> Option<f64> {
        let is_dated = self.first.date.is_some() || self.date.is_some();
        let has_hours = self.first.fields == 3 || self.short_field_s == 60.0;
        (!is_dated).then_some(if has_hours { DAY_S } else { HOUR_S })
    }

    pub fn time_ps(&self, row: &Row, mark: DecimalMark) -> Option<i128> {
        let stamp = self.spelling.read(row.cell(self.column.position))?;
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
        if let Some(Remainder { position, tick_s }) = self.fraction {
            let Content::Number(ticks) = number::read(row.cell(position), mark) else {
                return None;
            };
            seconds += ticks * tick_s;
        }
        let day = match self.date {
            Some(calendar) => calendar.day(row)?,
            None => stamp.date.map_or(Some(0), |date| date.day(self.order))?,
        };
        let whole_s = i128::from(day) * DAY_S as i128 - i128::from(stamp.offset_s.unwrap_or(0));
        // To the nanosecond, below which a float of a day's seconds has only noise.
        Some(whole_s * PS_IN_S as i128 + (seconds * 1e9).round() as i128 * 1000)
    }
}
