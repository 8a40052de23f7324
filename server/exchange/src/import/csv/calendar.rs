//! A date that stands apart from its time of day, in one column or several.

use chrono::{Datelike, NaiveDate};
use prony_base::wording::quoted;

use super::context::Context;
use super::dates;
use super::headings::Heading;
use super::number::figure;
use super::stamp::Date;
use super::text::Row;
use super::titles::{is_date_title, words};
use crate::import::{DateOrder, Result, refuse};

const YEARS: [&str; 4] = ["year", "yyyy", "jahr", "année"];
const MONTHS: [&str; 3] = ["month", "monat", "mois"];
const DAYS: [&str; 7] = ["day", "days", "dayno", "dayofmonth", "dayofyear", "doy", "jour"];
/// For dates that have none. It has no 29 February, which is then refused.
const SOME_YEAR: u32 = 2001;

#[derive(Clone, Copy, PartialEq)]
pub enum Calendar {
    Dates {
        position: usize,
        order: DateOrder,
    },
    /// Without a month, the days are counted: within the year, if there is one.
    Parts {
        year: Option<usize>,
        month: Option<usize>,
        day: usize,
    },
}

fn parts(file: &Context) -> Option<Calendar> {
    let titled = |titles: &[&str]| {
        let fits = |of: &&Heading| {
            titles.contains(&&*words(&of.name).concat())
                && file.first_cell(of).parse::<u32>().is_ok()
        };
        file.columns.iter().find(fits).map(|of| of.position)
    };
    let month = titled(&MONTHS);
    // Without a month beside it, `Tag` is more likely English.
    let day = titled(&DAYS).or(month.and(titled(&["tag"])))?;
    Some(Calendar::Parts { year: titled(&YEARS), month, day })
}

impl Calendar {
    /// For the times of day in `column`.
    pub fn of(column: &Heading, file: &Context, notes: &mut Vec<String>) -> Result<Option<Self>> {
        let others = || file.columns.iter().filter(|of| *of != column);
        let is_date = |of: &&Heading| {
            Date::in_cell(file.first_cell(of)).is_some_and(Date::may_exist)
                && (is_date_title(&of.name) || figure(file.first_cell(of)).is_none())
        };
        // Of two that are as near, the left one.
        let dates = others().filter(is_date).map(|of| of.position);
        if let Some(position) = dates.min_by_key(|at| at.abs_diff(column.position)) {
            let order = dates::order(file, position, true, notes)?;
            return Ok(Some(Self::Dates { position, order }));
        }
        if let Some(parts) = parts(file) {
            return Ok(Some(parts));
        }
        let changes = |of: &&Heading| {
            let first = file.first_cell(of);
            let mut rows = file.rows.clone().filter(|row| file.layout.is_in_table(row));
            rows.any(|row| !["", first].contains(&row.cell(of.position)))
        };
        match others().filter(|of| is_date_title(&of.name)).find(changes) {
            Some(of) if file.options.time.is_none() => refuse(format!(
                "{} in `{}` is not a date in a form that Prony reads, such as 2026-01-31; to do \
                 without the dates, name the column of times with --time",
                quoted(file.first_cell(of)),
                of.label()
            )),
            _ => Ok(None),
        }
    }

    pub fn positions(self) -> Vec<usize> {
        match self {
            Self::Dates { position, .. } => vec![position],
            Self::Parts { year, month, day } => {
                [year, month, Some(day)].into_iter().flatten().collect()
            }
        }
    }

    /// The number of the row's day, if there is such a day.
    pub fn day(self, row: &Row) -> Option<i32> {
        let whole = |at: usize| row.cell(at).parse::<u16>().ok().map(u32::from);
        let date = match self {
            Self::Dates { position, order } => {
                return Date::in_cell(row.cell(position))?.day(order);
            }
            Self::Parts { year: None, month: None, day } => return Some(whole(day)? as i32),
            Self::Parts { year, month, day } => {
                let year = year.map_or(Some(SOME_YEAR), whole)? as i32;
                match month {
                    Some(month) => NaiveDate::from_ymd_opt(year, whole(month)?, whole(day)?),
                    None => NaiveDate::from_yo_opt(year, whole(day)?),
                }
            }
        };
        Some(date?.num_days_from_ce())
    }
}
