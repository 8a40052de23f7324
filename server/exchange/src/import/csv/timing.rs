//! Finding the file's clocks, and the signals that go by each.

use prony_base::wording::quoted;

use super::clock::{Clock, Context};
use super::headings::Heading;
use super::mapping::{column, listed};
use super::notes::{named, shown};
use super::number::figure;
use super::time_base::{self, TimeBase};
use super::titles::{Timeliness, timeliness, words};
use super::units::seconds_in;
use crate::import::options::seconds;
use crate::import::{Result, refuse};

pub struct Timed {
    pub clock: Clock,
    /// The positions of the columns whose time it gives.
    pub signals: Vec<usize>,
}

/// The steps between a column's first numbers.
fn steps(of: &Heading, file: &Context) -> Vec<f64> {
    let numbers: Vec<_> = file.layout.cells(of.position).filter_map(figure).collect();
    numbers.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

fn has_stamps(of: &Heading, file: &Context) -> bool {
    file.layout.first_stamp(of.position).is_some()
}

fn has_times_of_day(of: &Heading, file: &Context) -> bool {
    file.layout.first_stamp(of.position).is_some_and(|stamp| stamp.fields > 0)
}

/// Whether it goes forward as a time does.
fn advances(of: &Heading, file: &Context) -> bool {
    // By their text, as a float is too coarse for Unix time in ns.
    let cells: Vec<_> = file.layout.cells(of.position).filter(|of| figure(of).is_some()).collect();
    let changes = cells.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let falls = steps(of, file).into_iter().filter(|step| *step < 0.0).count();
    has_times_of_day(of, file) || changes > 10 * falls
}

fn titled(of: &Heading, file: &Context) -> Timeliness {
    let has_other_unit =
        of.unit.as_ref().is_some_and(|unit| !unit.is_empty()) && !of.has_time_unit();
    let is_first = file.columns.first() == Some(of);
    match timeliness(&of.name) {
        _ if has_other_unit && !has_stamps(of, file) && of.known_unit().is_some() => {
            Timeliness::None
        }
        // Further right, `T` is as likely a temperature or a torque.
        Timeliness::Certain
            if of.name.starts_with('T')
                && words(&of.name)[0] == "t"
                && !is_first
                && !of.has_time_unit() =>
        {
            Timeliness::Possible
        }
        timeliness => timeliness,
    }
}

fn holds_times(of: &Heading, file: &Context) -> bool {
    let is_empty = file.layout.cells(of.position).next().is_none();
    has_stamps(of, file) || !is_empty && !file.layout.has_text(of.position)
}

/// The column that is the time by its title or its cells.
fn evident<'a>(file: &Context<'a>) -> Option<&'a Heading> {
    let rank = |of: &Heading| {
        let is_certain = titled(of, file) == Timeliness::Certain;
        let is_first = file.columns.first() == Some(of);
        // After a time of day, `ms` is the rest of its second.
        let is_rest = seconds_in(&of.name).is_some_and(|size_s| size_s < 1.0) && !is_first;
        match (has_times_of_day(of, file), has_stamps(of, file)) {
            _ if is_rest => is_certain.then_some(5),
            (false, false) if is_certain && of.has_time_unit() => Some(0),
            (true, _) if is_certain => Some(1),
            (false, false) if is_certain => Some(2),
            (false, false) if is_first && of.has_time_unit() => Some(3),
            (true, _) => Some(4),
            (false, true) => Some(6),
            (false, false) => None,
        }
    };
    let usable = file.columns.iter().filter(|of| holds_times(of, file));
    usable.filter_map(|of| Some((rank(of)?, of))).min_by_key(|(rank, _)| *rank).map(|(_, of)| of)
}

/// A first column that has no title, or only `x`.
fn plain_first<'a>(file: &Context<'a>) -> Option<&'a Heading> {
    file.columns.first().filter(|of| {
        let is_unnamed = of.name.is_empty() || file.layout.is_control_desk();
        is_unnamed && of.unit.is_none() || timeliness(&of.name) == Timeliness::Axis
    })
}

/// The time column of a file that leaves some doubt.
fn likely<'a>(file: &Context<'a>, notes: &mut Vec<String>) -> Result<&'a Heading> {
    let certain = file.columns.iter().find(|of| titled(of, file) == Timeliness::Certain);
    if let Some(of) = certain {
        let cell = file.layout.cells(of.position).next().unwrap_or_default();
        return refuse(format!(
            "{} in `{}` is not a time in a form that Prony reads, such as 0.25, 250 ms or \
             2026-01-31 08:00:00; choose another column with --time, or give --period",
            quoted(cell),
            of.label()
        ));
    }
    let is_possible =
        |of: &&Heading| titled(of, file) == Timeliness::Possible && advances(of, file);
    let is_spelt_out = |of: &&Heading| {
        of.has_time_unit()
            || !words(&of.name).contains(&"t".into())
            || file.columns.first() == Some(of)
    };
    let is_date =
        |of: &&Heading| words(&of.name).first().is_some_and(|of| of == "date" || of == "datum");
    let possible = file.columns.iter().filter(is_possible).find(is_spelt_out);
    let dated = || file.columns.first().filter(is_date).filter(|of| advances(of, file));
    match possible.or_else(dated).or_else(|| plain_first(file)) {
        Some(of) if possible.is_some() => {
            notes.push(format!("`{}` was taken to be the time; see --time.", of.label()));
            Ok(of)
        }
        Some(of) => Ok(of),
        None => refuse(format!(
            "no column is titled as the time; choose one with --time, or give the time between \
             rows with --period; {}",
            listed(file.columns)
        )),
    }
}

/// Whether `other` is the time of the signals beside it, as `first` is for its own.
fn is_further_time(other: &Heading, first: &Heading, file: &Context) -> bool {
    let stem = |of: &Heading| {
        of.name.trim_end_matches(|of: char| of.is_ascii_digit() || "._ ".contains(of)).to_owned()
    };
    let next = file.columns.iter().find(|of| of.position == other.position + 1);
    let names_next = next.is_some_and(|next| {
        let own = words(&other.name);
        !next.name.is_empty() && words(&next.name).iter().all(|word| own.contains(word))
    });
    let kinds = [first, other].map(|of| titled(of, file));
    let is_alike = match kinds {
        // R&S gives each time column its unit alone.
        _ if other.name.is_empty() => first.name.is_empty() && other.has_time_unit(),
        [_, Timeliness::None] => false,
        _ if other.name == first.name => return true,
        // `t1` beside `t` is as likely a temperature.
        _ if stem(other) == stem(first) => {
            stem(first).len() > 1 || stem(first) != first.name || other.has_time_unit()
        }
        [Timeliness::Possible, Timeliness::Possible] => {
            words(&other.name).len() == words(&first.name).len() || names_next
        }
        _ => names_next,
    };
    is_alike && has_stamps(other, file) == has_stamps(first, file) && advances(other, file)
}

/// Each time column serves the signals up to the next, or else those before it.
fn by_columns(first: &Heading, file: &Context, notes: &mut Vec<String>) -> Result<Vec<Timed>> {
    let is_time =
        |of: &&Heading| *of == first || holds_times(of, file) && is_further_time(of, first, file);
    let mut times: Vec<_> = file.columns.iter().filter(is_time).collect();
    let last = file.columns.iter().rfind(|of| !of.is_remark());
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
