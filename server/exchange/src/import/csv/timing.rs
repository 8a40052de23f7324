//! Finding the file's clocks, and the signals that go by each.

use prony_base::wording::quoted;

use super::clock::Clock;
use super::context::Context;
use super::headings::Heading;
use super::mapping::column;
use super::notes::{named, shown};
use super::time_base::{self, TimeBase};
use super::time_columns::{
    advances, evident, has_stamps, holds_times, is_further_time, likely, plain_first, steps, titled,
};
use super::titles::Timeliness;
use crate::import::options::seconds;
use crate::import::{Result, refuse};

pub struct Timed {
    pub clock: Clock,
    /// The positions of the columns whose time it gives.
    pub signals: Vec<usize>,
}

/// Each time column serves the signals up to the next, or else those before it.
fn by_columns(first: &Heading, file: &Context, notes: &mut Vec<String>) -> Result<Vec<Timed>> {
    let is_time =
        |of: &&Heading| *of == first || holds_times(of, file) && is_further_time(of, first, file);
    let mut times: Vec<_> = file.columns.iter().filter(is_time).collect();
    let last = file.columns.iter().rfind(|of| !of.is_remark() && holds_times(of, file));
    let times_follow =
        times.last().copied() == last && times.first().copied() != file.columns.first();
    let serves = |times: &[&Heading], position: usize| match times_follow {
        true => times.iter().position(|time| time.position > position).unwrap_or(0),
        false => times.iter().rposition(|time| time.position < position).unwrap_or(0),
    };
    let signals_of = |times: &[&Heading], number: usize| -> Vec<usize> {
        let others = file.columns.iter().filter(|of| !times.contains(of)).map(|of| of.position);
        others.filter(|position| serves(times, *position) == number).collect()
    };
    let serving = (0..times.len()).filter(|at| !signals_of(&times, *at).is_empty());
    times = serving.map(|at| times[at]).collect();
    if file.options.time.is_some() || !times.contains(&first) {
        times = vec![first];
    }
    let mut timed = Vec::new();
    for (number, time) in times.iter().enumerate() {
        timed.push(Timed {
            clock: Clock::of(time, file, notes)?,
            signals: signals_of(&times, number),
        });
    }
    if timed.iter().any(|of| of.clock.is_absolute != timed[0].clock.is_absolute) {
        return refuse("some time columns have dates and others durations; choose one with --time");
    }
    if times.len() > 1 {
        let numbers: Vec<_> = times.iter().map(|of| (of.position + 1).to_string()).collect();
        notes.push(format!(
            "Columns {} are times. Each signal goes by the nearest one to its {}; --time chooses \
             one for all.",
            numbers.join(", "),
            if times_follow { "right" } else { "left" }
        ));
    }
    let is_read = |of: &Heading| timed.iter().any(|by| by.clock.positions().contains(&of.position));
    let is_doubtful = |of: &&Heading| {
        let is_titled =
            titled(of, file) >= Timeliness::Possible && (of.name.len() > 2 || of.has_time_unit());
        is_titled && !is_read(of) && !has_stamps(of, file) && advances(of, file)
    };
    let doubtful: Vec<_> = file.columns.iter().filter(is_doubtful).map(Heading::label).collect();
    if !doubtful.is_empty() && file.options.time.is_none() {
        notes.push(format!(
            "The time is `{}`. These may be times too, but were read as signals: {}.",
            first.label(),
            named(&doubtful)
        ));
    }
    Ok(timed)
}

/// By the start and increment above the table. None if a plain first column has the times after all.
fn by_header(base: TimeBase, file: &Context, notes: &mut Vec<String>) -> Option<Vec<Timed>> {
    let first = plain_first(file);
    let steps = first.map(|of| steps(of, file)).unwrap_or_default();
    let goes_by =
        |size: f64| !steps.is_empty() && steps.iter().all(|of| (of / size - 1.0).abs() < 0.3);
    let is_index = |of: &&Heading| {
        of.unit.as_deref() == Some("Sequence")
            || !of.name.is_empty() && steps.iter().all(|step| *step == 1.0)
    };
    let index = first.filter(is_index);
    if index.is_none() && !file.layout.labelled && file.columns.len() > 1 && goes_by(base.period_s)
    {
        return None;
    }
    let mut timed: Vec<Timed> = Vec::new();
    let is_labview = file.layout.is_labview();
    for signal in file.columns {
        let own =
            is_labview.then(|| time_base::find(file.layout, signal.position, file.options.decimal));
        let clock = Clock::counting(own.flatten().unwrap_or(base), index);
        match timed.iter_mut().find(|of| of.clock == clock) {
            Some(shared) => shared.signals.push(signal.position),
            None => timed.push(Timed { clock, signals: vec![signal.position] }),
        }
    }
    notes.push(format!(
        "The times come from the header: a row every {}, from {}{}.",
        shown(base.period_s),
        shown(base.start_s),
        if timed.len() > 1 { " for the first signal" } else { "" }
    ));
    Some(timed)
}

pub fn find(file: &Context, notes: &mut Vec<String>) -> Result<Vec<Timed>> {
    let Context { layout, columns, options, .. } = *file;
    match (seconds("period", &options.period)?, &options.time) {
        (Some(_), Some(_)) => return refuse("give --time or --period, not both"),
        (Some(period_s), _) if period_s <= 0.0 => return refuse("--period must be more than zero"),
        (Some(period_s), _) => {
            let clock = Clock::counting(TimeBase { start_s: 0.0, period_s }, None);
            return Ok(vec![Timed {
                clock,
                signals: columns.iter().map(|of| of.position).collect(),
            }]);
        }
        (None, Some(wanted)) => return by_columns(column("time", wanted, columns)?, file, notes),
        (None, None) => {}
    }
    if let Some(row) =
        layout.setting(&["X_Dimension"]).filter(|row| !["", "Time"].contains(&row.cell(1)))
    {
        return refuse(format!(
            "line {}: the rows go by {}, and not by time",
            row.line,
            quoted(row.cell(1))
        ));
    }
    if let Some(time) = evident(file) {
        return by_columns(time, file, notes);
    }
    let base = time_base::find(layout, layout.key, options.decimal);
    match base.and_then(|base| by_header(base, file, notes)) {
        Some(timed) => Ok(timed),
        None => by_columns(likely(file, notes)?, file, notes),
    }
}
