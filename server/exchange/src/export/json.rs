//! A run's record as JSON, alone or around one table.

use std::io::{self, Write};

use prony_base::trace::Channel;
use serde::Serialize;

use super::Result;
use super::formats::{Content, FormatSpec, Writer};
use super::selection::{Selection, TraceSlice};
use super::table::Table;

pub(super) const FORMAT: FormatSpec = FormatSpec {
    label: "JSON",
    help: "The whole record but its samples, unless a table is chosen",
    extension: "json",
    media_type: "application/json",
    content: Content::Record,
    has_decimal_comma: false,
    writer: Writer::Streaming(write),
};

fn put(out: &mut dyn Write, before: &str, value: &impl Serialize) -> io::Result<()> {
    out.write_all(before.as_bytes())?;
    Ok(serde_json::to_writer(out, value)?)
}

fn comma(position: usize) -> &'static str {
    if position == 0 { "" } else { "," }
}

/// Leaves the column's object open for its values.
fn open_column(out: &mut dyn Write, position: usize, name: &str, unit: Option<&str>) -> Result {
    put(out, &format!("{}\n{{\"name\":", comma(position)), &name)?;
    put(out, ",\"unit\":", &unit)?;
    Ok(write!(out, ",\"values\":")?)
}

fn samples(selection: &Selection, slice: &TraceSlice, out: &mut dyn Write) -> Result {
    for (position, Channel { name, unit }) in slice.titles().iter().enumerate() {
        open_column(out, position, name, Some(unit))?;
        write!(out, "[")?;
        let mut commas = (0..).map(comma);
        match position.checked_sub(1) {
            None => slice.times_s().zip(commas).try_for_each(|(of, comma)| put(out, comma, &of))?,
            Some(at) => selection.for_each_block(slice, &slice.columns[at..=at], |block| {
                let mut values = block.columns[0].iter().zip(&mut commas);
                Ok(values.try_for_each(|(value, comma)| put(out, comma, value))?)
            })?,
        }
        write!(out, "]}}")?;
    }
    Ok(())
}

fn cells(table: &Table, out: &mut dyn Write) -> Result {
    for (position, column) in table.columns.iter().enumerate() {
        open_column(out, position, &column.name, column.unit.as_deref())?;
        put(out, "", &column.cells)?;
        write!(out, "}}")?;
    }
    Ok(())
}

fn write(selection: &Selection, out: &mut (dyn Write + Send)) -> Result {
    let slice = selection.traces.first();
    if slice.is_none() && selection.request.table.is_none() {
        serde_json::to_writer_pretty(&mut *out, &selection.run).map_err(io::Error::from)?;
        return Ok(writeln!(out)?);
    }
    put(out, "{\"run\":", &selection.run)?;
    put(out, ",\n\"trace\":", &slice.map(|slice| &slice.info))?;
    write!(out, ",\n\"columns\":[")?;
    match slice {
        Some(slice) => samples(selection, slice, out)?,
        None => cells(&selection.tables()?[0], out)?,
    }
    Ok(writeln!(out, "]}}")?)
}
