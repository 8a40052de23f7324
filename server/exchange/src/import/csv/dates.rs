//! Which of a date's numbers is the day, and which the month.

use prony_base::wording::quoted;

use super::stamp::{Date, Stamp};
use super::text::Rows;
use crate::import::{DateOrder, Result, refuse};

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
    rows: Rows,
    position: usize,
    has_times: bool,
    notes: &mut Vec<String>,
) -> Result<DateOrder> {
    let mut dates: Vec<Date> = Vec::new();
    let mut first_change = String::new();
    for row in rows {
        let cell = row.cell(position);
        let Some(date) = Stamp::parse(cell).and_then(|stamp| stamp.date) else { continue };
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
    let is_european = *first == DateOrder::Dmy && dates.iter().all(|date| date.has_points);
    if is_european || possible.iter().all(|(_, other)| other == reading) {
        return Ok(*first);
    }
    // Where one order goes from day to day, the others jump by months.
    let daily = possible.iter().filter(|(_, (_, steps))| steps.iter().all(|days| days.abs() == 1));
    if let ([(order, _)], true) = (&daily.collect::<Vec<_>>()[..], has_times) {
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
