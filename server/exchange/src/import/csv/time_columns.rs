//! Telling the columns of times from those of signals.

use prony_base::wording::quoted;

use super::context::Context;
use super::headings::Heading;
use super::mapping::listed;
use super::number::{figure, is_figure};
use super::spelling::Spelling;
use super::split_time::{remainder, remainders};
use super::text::Row;
use super::titles::{Timeliness, is_date_title, seconds_in_title, timeliness, words};
use super::units::seconds_in;
use crate::import::{Result, refuse};

/// The steps between a column's first numbers.
pub fn steps(of: &Heading, file: &Context) -> Vec<f64> {
    let numbers: Vec<_> = file.layout.cells(of.position).filter_map(figure).collect();
    numbers.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

pub fn has_stamps(of: &Heading, file: &Context) -> bool {
    file.layout.first_stamp(of.position).is_some()
}

fn has_times_of_day(of: &Heading, file: &Context) -> bool {
    file.layout.first_stamp(of.position).is_some_and(|stamp| stamp.fields > 0)
        || Spelling::of(of, file) == Spelling::Points
}

fn size_s(of: &Heading) -> Option<f64> {
    of.unit.as_deref().map_or_else(|| seconds_in_title(&of.name), seconds_in)
}

/// Whether a column of numbers is only a part of another time, or tells fewer rows apart.
fn is_outdone(of: &Heading, file: &Context) -> bool {
    let repeats = |of: &Heading| {
        let rest = size_s(of).map(|size_s| remainders(of, size_s, file)).unwrap_or_default();
        let rows = file.layout.rows().filter(|row| !row.cell(of.position).is_empty());
        let is_same = |pair: &&[&Row]| {
            let mut positions = rest.iter().map(|of| of.position).chain([of.position]);
            positions.all(|at| pair[0].cell(at) == pair[1].cell(at))
        };
        rows.collect::<Vec<_>>().windows(2).filter(is_same).count()
    };
    let own_repeats = repeats(of);
    let outdoes = |other: &Heading| {
        let is_finer = own_repeats > 0 && advances(other, file) && repeats(other) < own_repeats;
        if !has_times_of_day(other, file) {
            // A counter of hours beside the time.
            return is_finer
                && seconds_in(&of.name).is_some()
                && seconds_in(&other.name).is_none()
                && titled(other, file) == Timeliness::Certain;
        }
        is_finer || remainder(other, 1.0, file).is_some_and(|rest| rest.position == of.position)
    };
    let is_time = |other: &&Heading| {
        has_stamps(other, file) || timeliness(&other.name) == Timeliness::Certain
    };
    !has_stamps(of, file) && file.columns.iter().filter(is_time).any(outdoes)
}

/// Whether it goes forward as a time does.
pub fn advances(of: &Heading, file: &Context) -> bool {
    // By their text, as a float is too coarse for Unix time in ns.
    let cells: Vec<_> = file.layout.cells(of.position).filter(|of| figure(of).is_some()).collect();
    let changes = cells.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let falls = steps(of, file).into_iter().filter(|step| *step < 0.0).count();
    has_times_of_day(of, file) || changes > 10 * falls
}

pub fn titled(of: &Heading, file: &Context) -> Timeliness {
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

pub fn holds_times(of: &Heading, file: &Context) -> bool {
    let Some(first) = file.layout.cells(of.position).next() else { return false };
    is_figure(first) || !file.layout.has_text(of.position)
}

/// The column that is the time by its title or its cells. The lowest rank wins: a time with a unit
/// before a time of day, a title before a place, and a date alone last.
pub fn evident<'a>(file: &Context<'a>) -> Option<&'a Heading> {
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
            (false, false) if (is_first || of.name.is_empty()) && of.has_time_unit() => Some(3),
            (true, _) => Some(4),
            (false, true) => Some(6),
            (false, false) => None,
        }
    };
    let usable = file.columns.iter().filter(|of| holds_times(of, file));
    let mut ranked: Vec<_> = usable.filter_map(|of| Some((rank(of)?, of))).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, of)| of).find(|of| !is_outdone(of, file))
}

/// A first column that has no title, or only `x`.
pub fn plain_first<'a>(file: &Context<'a>) -> Option<&'a Heading> {
    file.columns.first().filter(|of| {
        let is_unnamed = of.name.is_empty() || file.layout.is_control_desk();
        is_unnamed && of.unit.is_none() || timeliness(&of.name) == Timeliness::Axis
    })
}

/// The time column of a file that leaves some doubt.
pub fn likely<'a>(file: &Context<'a>, notes: &mut Vec<String>) -> Result<&'a Heading> {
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
    let is_date = |of: &&Heading| is_date_title(&of.name);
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

/// Two columns that give the same instants in different ways go at one rate.
fn have_different_rates(one: &Heading, other: &Heading, file: &Context) -> bool {
    let mean_step_s = |of: &Heading| {
        let size_s = size_s(of)?;
        let steps = steps(of, file);
        Some(size_s * steps.iter().sum::<f64>() / steps.len() as f64)
    };
    mean_step_s(one)
        .zip(mean_step_s(other))
        .is_some_and(|(one_s, other_s)| (one_s / other_s - 1.0).abs() > 0.1)
}

/// Whether `other` is the time of the signals beside it, as `first` is for its own.
pub fn is_further_time(other: &Heading, first: &Heading, file: &Context) -> bool {
    let stem = |of: &Heading| {
        of.name.trim_end_matches(|of: char| of.is_ascii_digit() || "._ ".contains(of)).to_owned()
    };
    let next = file.columns.iter().find(|of| of.position == other.position + 1);
    let names_next = next.is_some_and(|next| {
        let own = words(&other.name);
        !next.name.is_empty() && words(&next.name).iter().all(|word| own.contains(word))
    });
    let before = file.columns.iter().find(|of| of.position + 1 == other.position);
    if before
        .is_some_and(|of| size_s(of).is_some_and(|size_s| !remainders(of, size_s, file).is_empty()))
    {
        return false;
    }
    let kinds = [first, other].map(|of| titled(of, file));
    let is_alike = match kinds {
        // R&S gives each time column its unit alone.
        _ if other.name.is_empty() => first.name.is_empty() && other.has_time_unit(),
        // Only their units show that `CH1 X [s]` and `CH2 X [s]` are times, each before its signal.
        [Timeliness::None, Timeliness::None] => {
            let after_first = file.columns.iter().find(|of| of.position == first.position + 1);
            let is_signal = |of: Option<&Heading>| of.is_some_and(|of| !of.has_time_unit());
            first.has_time_unit()
                && other.has_time_unit()
                && is_signal(after_first)
                && is_signal(next)
        }
        [_, Timeliness::None] => false,
        _ if other.name == first.name => return true,
        // `Hour` or `Minute` tells the time of the same rows.
        _ if seconds_in(&other.name).is_some_and(|size_s| size_s > 1.0) => false,
        // `t1` beside `t` is as likely a temperature.
        _ if stem(other) == stem(first) => {
            stem(first).len() > 1 || stem(first) != first.name || other.has_time_unit()
        }
        [Timeliness::Possible, Timeliness::Possible] => {
            words(&other.name).len() == words(&first.name).len() || names_next
        }
        [Timeliness::Certain, Timeliness::Certain] => have_different_rates(first, other, file),
        _ => names_next,
    };
    is_alike && has_stamps(other, file) == has_stamps(first, file) && advances(other, file)
}
