//! What the search for a file's clocks and signals goes by.

use prony_base::wording::quoted;

use super::headings::Heading;
use super::layout::Layout;
use super::text::Rows;
use super::units::seconds_in;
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

/// The size of `--time-unit`.
pub fn given_unit_s(options: &Options) -> Result<Option<f64>> {
    let Some(unit) = &options.time_unit else { return Ok(None) };
    match seconds_in(unit.trim()) {
        None => refuse(format!("--time-unit: {} is no unit of time", quoted(unit))),
        size_s => Ok(size_s),
    }
}
