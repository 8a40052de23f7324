//! Where a row's time comes from.

use prony_base::{Quantity, Unit};

use super::headings::{Heading, Headings};
use super::layout::Layout;
use super::mapping::{column, listed};
use crate::import::options::{about, seconds};
use crate::import::{Options, Result, refuse};

/// A row lies at `start_s + tick_s ×` the number in its time column, or else its own number.
pub struct Clock {
    pub column: Option<Heading>,
    pub start_s: f64,
    pub tick_s: f64,
    /// The column has times of day, which are seconds.
    pub is_wall_clock: bool,
}

fn time_column<'a>(
    layout: &Layout,
    columns: &'a [Heading],
    options: &Options,
) -> Result<&'a Heading> {
    if let Some(wanted) = &options.time {
        return column("time", wanted, columns);
    }
    let usable =
        |of: &&Heading| !layout.has_text(of.position) || layout.has_clock_times(of.position);
    let titled = columns.iter().filter(|of| of.is_time()).filter(usable);
    let first = columns.first().filter(|first| {
        let is_plain = first.unit.is_none() && (first.name.is_empty() || layout.is_control_desk());
        is_plain || first.has_time_unit() || layout.has_clock_times(first.position)
    });
    match titled.min_by_key(|of| of.unit.is_none()).or(first) {
        Some(heading) => Ok(heading),
        None => refuse(format!(
            "no column is titled as the time; choose one with --time, or give the time between \
             rows with --period; {}",
            listed(columns)
        )),
    }
}

pub fn find(
    layout: &Layout,
    headings: &Headings,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Clock> {
    let counted =
        |column, start_s, tick_s| Ok(Clock { column, start_s, tick_s, is_wall_clock: false });
    let has_times = options.time.is_some() || headings.columns.iter().any(Heading::has_time_unit);
    match (seconds("period", &options.period)?, &headings.time_base) {
        (Some(_), _) if options.time.is_some() => {
            return refuse("give --time or --period, not both");
        }
        (Some(period_s), _) if period_s <= 0.0 => return refuse("--period must be more than zero"),
        (Some(period_s), _) => return counted(None, 0.0, period_s),
        (None, Some(base)) if !has_times => {
            let index = if base.has_index { headings.columns.first() } else { None };
            return counted(index.cloned(), base.start_s, base.period_s);
        }
        _ => {}
    }
    let heading = time_column(layout, &headings.columns, options)?;
    let label = heading.label();
    let is_wall_clock = layout.has_clock_times(heading.position);
    let unit = match options.time_unit.as_ref().or(heading.unit.as_ref()) {
        _ if is_wall_clock => Unit::SECOND,
        Some(unit) => match Unit::parse(unit).filter(|unit| unit.converts_to(Unit::SECOND)) {
            Some(unit) => unit,
            None => {
                return refuse(format!("`{unit}` is no unit of time; give one with --time-unit"));
            }
        },
        None => {
            notes.push(format!("The time is `{label}`. It has no unit, and was taken to be in s."));
            Unit::SECOND
        }
    };
    let tick_s = Quantity::new(1.0, unit).to(Unit::SECOND).map_err(about("time-unit"))?;
    Ok(Clock { column: Some(heading.clone()), start_s: 0.0, tick_s, is_wall_clock })
}
