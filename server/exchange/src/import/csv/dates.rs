//! Which of a date's numbers is the day, and which the month.

use prony_base::wording::quoted;

use super::context::Context;
use super::stamp::{Date, Stamp};
use crate::import::{DateOrder, Result, refuse};

/// A log that takes such a step may have its years where the days were expected.
const NEARLY_A_YEAR_DAYS: i32 = 300;

fn name(order: DateOrder) -> &'static str {
    match order {
        DateOrder::Dmy => "dmy",
        DateOrder::Mdy => "mdy",
        DateOrder::Ymd => "ymd",
    }
}

/// The days from each date to the next, as far as the dates exist in this order.
fn steps(dates: &[Date], order: DateOrder) -> (usize, Vec<i32>) {
    let days: Vec<_> = dates.iter().map_while(|date| date.day(order)).collect();
    (days.len(), days.windows(2).map(|pair| pair[1] - pair[0]).collect())
}

/// By all dates of a column. `has_times` says whether times of day go with them.
pub fn order(
    file: &Context,
    position: usize,
    has_times: bool,
    notes: &mut Vec<String>,
) -> Result<DateOrder> {
    if let Some(given) = file.more.date_order {
        return Ok(given);
    }
    let mut dates: Vec<Date> = Vec::new();
    let mut first_change = String::new();
    for row in file.rows.clone() {
        let cell = row.cell(position);
        let date = Stamp::parse(cell).map_or_else(|| Date::in_cell(cell), |stamp| stamp.date);
        let Some(date) = date else { continue };
        if let (Some(order), true) = (date.order, dates.is_empty()) {
            return Ok(order);
        }
        if dates.last() != Some(&date) {
            dates.push(date);
            if dates.len() == 2 {
                first_change = format!("line {}: {}", row.line, quoted(cell));
            }
        }
    }
    let readings = Date::ORDERS.map(|order| (order, steps(&dates, order)));
    // If no order fits every date, reading fails at the first that fits none.
    let most = readings.iter().map(|(_, (valid, _))| *valid).max().unwrap_or(0);
    let possible: Vec<_> = readings.iter().filter(|(_, (valid, _))| *valid == most).collect();
    let (first, reading) = possible[0];
    if possible.iter().all(|(_, other)| other == reading) {
        return Ok(*first);
    }
    // Where one order goes from day to day, the others jump by months.
    let daily = possible.iter().filter(|(_, (_, steps))| steps.iter().all(|days| days.abs() == 1));
    let daily: Vec<_> = daily.map(|(order, _)| *order).collect();
    let is_european = *first == DateOrder::Dmy && dates.iter().all(|date| date.has_points);
    let may_be_years = possible.iter().any(|(order, _)| *order == DateOrder::Ymd)
        && reading.1.iter().any(|days| days.abs() > NEARLY_A_YEAR_DAYS);
    let is_contested = has_times && !daily.is_empty() && !daily.contains(first);
    if is_european && !may_be_years && !is_contested {
        return Ok(*first);
    }
    // With points, a month that comes first is no likelier than a row for each month.
    if let ([order], true) = (&daily[..], has_times)
        && !(is_european && *order == DateOrder::Mdy)
    {
        notes.push(format!(
            "The dates leave the order of day and month open. They were read as with --date-order \
             {}, in which each day follows the one before.",
            name(*order)
        ));
        return Ok(*order);
    }
    let choices: Vec<_> =
        possible.iter().map(|(of, _)| format!("--date-order {}", name(*of))).collect();
    refuse(format!(
        "{first_change} is ambiguous, as the order of day and month is open; say which with {}",
        choices.join(" or ")
    ))
}
