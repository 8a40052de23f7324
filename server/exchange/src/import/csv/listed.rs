//! A table with one value in each row, and a column that says of which signal.

use super::context::Context;
use super::headings::{Heading, unit_in_cells};
use super::text::MAX_COLUMNS;
use super::titles::{cleaned, name_and_unit, unit_in, words};
use crate::import::{Result, refuse};

/// Titles in lower case and without their marks. Of two in one file, the earlier here counts.
const NAMES: [&str; 11] = [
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
];
const VALUES: [&str; 5] = ["value", "physicalvalue", "reading", "wert", "valeur"];
const UNITS: [&str; 3] = ["unit", "units", "einheit"];

fn titled<'a>(titles: &[&str], columns: &'a [Heading]) -> Option<&'a Heading> {
    titles.iter().find_map(|title| columns.iter().find(|of| words(&of.name).concat() == *title))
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
    let (Some(names), Some(values)) = (titled(&NAMES, texts), titled(&VALUES, numbers).or(only))
    else {
        return Ok(());
    };
    let units = titled(&UNITS, texts).map(|of| of.position);
    let mut signals: Vec<Heading> = Vec::new();
    for row in file.rows.clone() {
        let title = row.cell(names.position);
        let stated = units.and_then(|at| unit_in(row.cell(at)));
        let known = signals.iter().find(|of| of.title == title);
        if known.is_some_and(|of| stated.is_none() || of.unit == stated)
            || !file.layout.is_in_table(&row)
        {
            continue;
        }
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
            named_in: Some(names.position),
        });
    }
    if signals.len() < 2 && titled(&VALUES, numbers).is_none() {
        return Ok(());
    }
    notes.push(format!(
        "Each row has a value in `{}` for the signal that `{}` names.",
        values.label(),
        names.label()
    ));
    for other in numbers.iter().filter(|of| *of != values) {
        notes.push(format!("`{}` belongs to no one signal, and was left out.", other.label()));
    }
    let explained = [Some(names.position), units];
    texts.retain(|of| !explained.contains(&Some(of.position)));
    *numbers = signals;
    Ok(())
}
