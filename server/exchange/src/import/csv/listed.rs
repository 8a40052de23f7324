//! A table with one value in each row, and a column that says of which signal.

use std::collections::{HashMap, HashSet};

use super::context::Context;
use super::headings::{Heading, unit_in_cells};
use super::notes::named;
use super::text::MAX_COLUMNS;
use super::titles::{cleaned, name_and_unit, unit_in, words};
use crate::import::{Result, refuse};

/// Titles in lower case and without their marks. Of two in one file, the earlier here counts.
const NAMES: [&str; 14] = [
    "field",
    "signal",
    "signalname",
    "variable",
    "channel",
    "metric",
    "parameter",
    "sensor",
    "series",
    "name",
    "kanal",
    "tag",
    "tagname",
    "id",
];
/// These may be numbers, and name a signal all the same.
const DEVICES: [&str; 8] =
    ["device", "deviceid", "node", "nodeid", "address", "ch", "channelid", "sensorid"];
/// These say something of a value, however often they change.
const STATES: [&str; 4] = ["status", "state", "quality", "result"];
const VALUES: [&str; 5] = ["value", "physicalvalue", "reading", "wert", "valeur"];
const UNITS: [&str; 3] = ["unit", "units", "einheit"];

fn titled<'a>(titles: &[&str], columns: &'a [Heading]) -> Option<&'a Heading> {
    titles.iter().find_map(|title| columns.iter().find(|of| words(&of.name).concat() == *title))
}

/// Whether a column's few cells come round again and again in the rows that `known` cannot tell apart.
fn takes_turns(column: &Heading, known: &[&Heading], file: &Context) -> bool {
    let mut cells_by_key = HashMap::<Vec<&str>, Vec<&str>>::new();
    for row in file.layout.rows() {
        let key = known.iter().map(|of| row.cell(of.position)).collect();
        cells_by_key.entry(key).or_default().push(row.cell(column.position));
    }
    cells_by_key.values().any(|cells| {
        let changes = cells.windows(2).filter(|pair| pair[0] != pair[1]).count();
        let distinct: HashSet<_> = cells.iter().collect();
        changes > 2
            && 3 * changes > cells.len()
            && 2 * distinct.len() <= cells.len()
            && !distinct.contains(&"")
    })
}

/// The columns that together name a row's signal, in the order of the file.
fn naming<'a>(numbers: &'a [Heading], texts: &'a [Heading], file: &Context) -> Vec<&'a Heading> {
    let mut names = Vec::from_iter(titled(&NAMES, texts));
    let has_values = titled(&VALUES, numbers).is_some();
    if names.is_empty() && !has_values {
        return names;
    }
    let is_titled = |titles: &[&str], of: &Heading| titles.contains(&&*words(&of.name).concat());
    let is_code = |of: &&Heading| {
        has_values
            && of.unit.is_none()
            && (is_titled(&NAMES, of) || is_titled(&DEVICES, of))
            && file.layout.cells(of.position).all(|cell| cell.parse::<u32>().is_ok())
    };
    let may_name = |of: &&Heading| {
        !is_titled(&UNITS, of)
            && !is_titled(&STATES, of)
            && file.layout.first_stamp(of.position).is_none()
    };
    for column in texts.iter().filter(may_name).chain(numbers.iter().filter(is_code)) {
        if takes_turns(column, &names, file) {
            names.push(column);
        }
    }
    names.sort_by_key(|of| of.position);
    names
}

/// Gives each signal of such a table a heading, in place of the columns of `numbers`. The columns
/// that this explains are taken out of `texts`.
pub fn spread(
    numbers: &mut Vec<Heading>,
    texts: &mut Vec<Heading>,
    file: &Context,
    notes: &mut Vec<String>,
) -> Result {
    let only = if numbers.len() == 1 { numbers.first() } else { None };
    let names = naming(numbers, texts, file);
    let (false, Some(values)) = (names.is_empty(), titled(&VALUES, numbers).or(only)) else {
        return Ok(());
    };
    let units = titled(&UNITS, texts).map(|of| of.position);
    let mut signals: Vec<Heading> = Vec::new();
    for row in file.rows.clone() {
        let stated = units.and_then(|at| unit_in(row.cell(at)));
        let known =
            signals.iter().find(|of| of.named_by.iter().all(|(at, name)| row.cell(*at) == name));
        if known.is_some_and(|of| stated.is_none() || of.unit == stated)
            || !file.layout.is_in_table(&row)
        {
            continue;
        }
        let part = |of: &&Heading| match row.cell(of.position) {
            code if numbers.contains(of) => format!("{} {code}", of.label()),
            name => name.into(),
        };
        let title = &names.iter().map(part).collect::<Vec<_>>().join(" ");
        if known.is_some() {
            return refuse(format!("line {}: the unit of `{}` changes", row.line, cleaned(title)));
        }
        if signals.len() == MAX_COLUMNS {
            return refuse(format!("the file has more than {MAX_COLUMNS} signals, the limit"));
        }
        let (name, unit) = name_and_unit(title);
        let in_cell = unit_in_cells([row.cell(values.position)].into_iter());
        let in_title = name_and_unit(&values.title).1;
        signals.push(Heading {
            position: values.position,
            title: title.into(),
            name: cleaned(name),
            unit: stated.or(unit).or(in_cell).or(in_title),
            named_by: names.iter().map(|of| (of.position, row.cell(of.position).into())).collect(),
        });
    }
    if signals.len() < 2 && titled(&VALUES, numbers).is_none() {
        return Ok(());
    }
    notes.push(format!(
        "Each row has a value in `{}` for the signal that {} {}.",
        values.label(),
        named(&names.iter().map(|of| of.label()).collect::<Vec<_>>()),
        if names.len() == 1 { "names" } else { "name" }
    ));
    for other in numbers.iter().filter(|of| *of != values && !names.contains(of)) {
        notes.push(format!("`{}` belongs to no one signal, and was left out.", other.label()));
    }
    let explained: Vec<_> = names.iter().map(|of| of.position).chain(units).collect();
    texts.retain(|of| !explained.contains(&of.position));
    *numbers = signals;
    Ok(())
}
