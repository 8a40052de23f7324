//! What the search for a file's clocks and signals goes by.

use prony_base::wording::quoted;

use super::headings::Heading;
use super::layout::Layout;
use super::text::Rows;
use super::units::tick_in;
use crate::import::{MoreOptions, Options, Result, refuse};

/// What there is to know about a file before its times are read.
pub struct Context<'a> {
    pub layout: &'a Layout<'a>,
    /// From the first row of the table on.
    pub rows: Rows<'a>,
    pub columns: &'a [Heading],
    pub options: &'a Options,
    pub more: MoreOptions,
}

impl<'a> Context<'a> {
    /// Empty if the column has none.
    pub fn first_cell(&self, of: &Heading) -> &'a str {
        self.layout.cells(of.position).next().unwrap_or_default()
    }
}

/// The size of `--time-unit`.
pub fn given_unit_s(options: &Options) -> Result<Option<f64>> {
    let Some(unit) = &options.time_unit else { return Ok(None) };
    match tick_in(unit.trim()) {
        None => refuse(format!("--time-unit: {} is no unit of time", quoted(unit))),
        size_s => Ok(size_s),
    }
}
