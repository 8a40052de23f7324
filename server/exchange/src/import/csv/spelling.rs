//! Times that could pass for a date or a number, so that only their whole column tells.

use super::context::Context;
use super::headings::Heading;
use super::stamp::{Date, Stamp};
use super::titles::is_date_title;

#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    Usual,
    /// `13.05.10` for 13:05:10.
    Points,
    /// `20260131130510`.
    Digits,
}

fn with_points(cell: &str) -> Option<Stamp> {
    let stamp = Stamp::parse(&cell.replacen('.', ":", 2))?;
    (stamp.fields == 3 && cell.len() <= 8 && stamp.seconds <= 86_400.0).then_some(stamp)
}

fn of_digits(cell: &str) -> Option<Stamp> {
    let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
    if whole.len() != 14 || !whole.starts_with("20") || !whole.bytes().all(|of| of.is_ascii_digit())
    {
        return None;
    }
    let time = format!("{}:{}:{}.{fraction}", &whole[8..10], &whole[10..12], &whole[12..]);
    let stamp = Stamp { date: Date::in_cell(&whole[..8]), ..Stamp::parse(&time)? };
    (stamp.date?.may_exist() && stamp.seconds <= 86_400.0).then_some(stamp)
}

/// Whether cells such as `13.05.10` are times of day, and not dates.
fn are_times(column: &Heading, file: &Context) -> bool {
    let is_date = |of: &Heading| {
        let cell = file.first_cell(of);
        of != column
            && Date::in_cell(cell).is_some()
            && (is_date_title(&of.name) || cell.len() == 10)
    };
    let cells: Vec<_> = file.layout.cells(column.position).collect();
    let changes = || cells.windows(2).filter(|pair| pair[0] != pair[1]);
    // Dates change in their first field, and times in the others.
    let further_right = changes().filter(|pair| pair[0].get(..2) == pair[1].get(..2)).count();
    let has_date = file.columns.iter().any(is_date);
    let has_colons = |of: &Heading| file.first_cell(of).contains(':');
    let may_be_dates = file.more.date_order.is_some() || file.columns.iter().any(has_colons);
    let is_no_date = |cell: &&str| !Date::in_cell(cell).is_some_and(Date::may_exist);
    let look_like_times = 2 * further_right > changes().count() || cells.iter().any(is_no_date);
    !is_date_title(&column.name) && (has_date || !may_be_dates && look_like_times)
}

impl Spelling {
    pub fn of(column: &Heading, file: &Context) -> Self {
        let fits = |spelling: Self| {
            let is_read = |cell: &str| spelling.read(cell).is_some();
            is_read(file.first_cell(column)) && file.layout.cells(column.position).all(is_read)
        };
        if file.first_cell(column).contains('.') && fits(Self::Points) && are_times(column, file) {
            Self::Points
        } else if !column.has_time_unit() && file.options.time_unit.is_none() && fits(Self::Digits)
        {
            Self::Digits
        } else {
            Self::Usual
        }
    }

    pub fn read(self, cell: &str) -> Option<Stamp> {
        match self {
            Self::Usual => Stamp::parse(cell),
            Self::Points if cell.contains(':') => None,
            Self::Points => with_points(cell),
            Self::Digits => of_digits(cell),
        }
    }
}
