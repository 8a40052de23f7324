//! A workbook: measurements, points, a sheet for each map, samples if asked for, and provenance.
//!
//! Text is only ever written as a string cell, which a spreadsheet never takes for a formula.

use std::io::{self, Write};

use prony_base::trace::sample_time_s;
use prony_records::store::Measurement;
use rust_xlsxwriter::{ConditionalFormat2ColorScale, Format, Workbook, Worksheet, XlsxError};

use super::formats::{Content, FormatSpec, Writer};
use super::selection::{Selection, TraceSlice};
use super::table::{Cells, Map, Table, make_distinct, maps, title, word};
use super::{ExportError, Result, TableKind};

pub(super) const FORMAT: FormatSpec = FormatSpec {
    label: "Excel",
    help: "Measurements, points, maps and provenance",
    extension: "xlsx",
    media_type: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    content: Content::Record,
    has_decimal_comma: false,
    writer: Writer::Streaming(write),
};

/// Below a row of titles.
const MAX_ROWS: u64 = 1_048_575;
const MAX_COLUMNS: usize = 16_384;
const MAX_CELL_CHARS: usize = 32_767;
const MAX_SHEET_NAME_CHARS: usize = 31;
const MAX_MAPS: usize = 250;
/// A larger sheet goes through a temporary file.
const MAX_CELLS_IN_MEMORY: u64 = 100_000;
/// Ample for a number there, and for a short text.
const BYTES_A_CELL: u64 = 64;

impl From<XlsxError> for ExportError {
    fn from(error: XlsxError) -> Self {
        io::Error::other(error).into()
    }
}

fn check_size(what: &str, rows: u64, columns: usize) -> Result {
    if rows <= MAX_ROWS && columns <= MAX_COLUMNS {
        return Ok(());
    }
    Err(ExportError::Refused(format!(
        "a sheet holds at most {MAX_ROWS} rows and {MAX_COLUMNS} columns, and the {what} would need \
         {rows} and {columns}; choose less, or another format"
    )))
}

fn add_sheet<'a>(
    book: &'a mut Workbook,
    name: &str,
    rows: u64,
    columns: usize,
) -> Result<&'a mut Worksheet> {
    check_size(name, rows, columns)?;
    let cells = rows * columns as u64;
    if cells <= MAX_CELLS_IN_MEMORY {
        return Ok(book.add_worksheet().set_name(name)?);
    }
    // The library panics when it cannot write that file.
    let folder = std::env::temp_dir();
    let needed_bytes = cells * BYTES_A_CELL;
    if fs4::available_space(&folder).is_ok_and(|free_bytes| free_bytes < needed_bytes) {
        return Err(ExportError::Refused(format!(
            "this workbook needs {} MB free in {}, and that disk is too full; make room, set \
             TMPDIR to another folder, or choose another format",
            needed_bytes.div_ceil(1_000_000),
            folder.display()
        )));
    }
    Ok(book.add_worksheet_with_constant_memory()?.set_name(name)?)
}

fn bold() -> Format {
    Format::new().set_bold()
}

fn head(sheet: &mut Worksheet, titles: impl Iterator<Item = String>) -> Result {
    for (column, title) in (0..).zip(titles) {
        sheet.set_column_width(column, title.chars().count().clamp(10, 40) as f64 + 2.0)?;
        sheet.write_string_with_format(0, column, title, &bold())?;
    }
    Ok(sheet.set_freeze_panes(1, 0).map(drop)?)
}

fn number(sheet: &mut Worksheet, row: u32, column: u16, value: Option<f64>) -> Result {
    if let Some(value) = value.filter(|value| value.is_finite()) {
        sheet.write_number(row, column, value)?;
    }
    Ok(())
}

fn table(book: &mut Workbook, table: &Table) -> Result {
    let sheet = add_sheet(book, table.name, table.rows as u64, table.columns.len())?;
    head(sheet, table.columns.iter().map(|column| column.title()))?;
    for (row, at) in (1..).zip(0..table.rows) {
        for (column, of) in (0..).zip(&table.columns) {
            match &of.cells {
                Cells::Numbers(cells) => number(sheet, row, column, cells[at])?,
                Cells::Texts(cells) => _ = sheet.write_string(row, column, &cells[at])?,
            }
        }
    }
    Ok(())
}

/// The values, and below them their uncertainties.
fn map(sheet: &mut Worksheet, map: &Map) -> Result {
    let [(across, columns), (down, rows)] = &map.axes;
    check_size("map", 2 * rows.len() as u64 + 6, columns.len() + 1)?;
    let axes = [down, across].map(|axis| title(axis.name, axis.unit));
    sheet.set_column_width(0, 32)?;
    let mut grid = |top: u32, name: &str, value: fn(&Measurement) -> Option<f64>| -> Result {
        sheet.write_string_with_format(top, 0, title(name, map.unit), &bold())?;
        sheet.write_string_with_format(top + 1, 0, axes.join(" \\ "), &bold())?;
        sheet.write_row_with_format(top + 1, 1, columns.iter().copied(), &bold())?;
        sheet.write_column_with_format(top + 2, 0, rows.iter().copied(), &bold())?;
        for ([across, down], of) in &map.cells {
            number(sheet, top + 2 + *down as u32, 1 + *across as u16, value(of))?;
        }
        let shades = ConditionalFormat2ColorScale::new()
            .set_minimum_color("FFFFFF")
            .set_maximum_color("6CB8F2");
        let (bottom, right) = (top + 1 + rows.len() as u32, columns.len() as u16);
        Ok(sheet.add_conditional_format(top + 2, 1, bottom, right, &shades).map(drop)?)
    };
    grid(0, &map.name, |of| of.value)?;
    if map.cells.iter().any(|(_, of)| of.uncertainty.is_some()) {
        grid(rows.len() as u32 + 3, "uncertainty, 95 %", |of| {
            Some(of.uncertainty.as_ref()?.total)
        })?;
    }
    Ok(())
}

fn all_maps(book: &mut Workbook, selection: &Selection) -> Result {
    let maps = maps(&selection.run, &selection.measurements());
    if maps.len() > MAX_MAPS {
        return Err(ExportError::Refused(format!(
            "a workbook takes at most {MAX_MAPS} maps, and this run has {}; choose the table of \
             measurements",
            maps.len()
        )));
    }
    let forbidden = |of: char| of.is_control() || of.len_utf16() > 1 || "[]:*?/\\'".contains(of);
    let mut names: Vec<_> =
        maps.iter().map(|map| format!("map {}", map.name.replace(forbidden, "_"))).collect();
    make_distinct(&mut names, MAX_SHEET_NAME_CHARS);
    maps.iter().zip(names).try_for_each(|(of, name)| map(book.add_worksheet().set_name(name)?, of))
}

fn samples(book: &mut Workbook, selection: &Selection, slice: &TraceSlice) -> Result {
    let sheet = add_sheet(book, "samples", slice.rows(), slice.columns.len() + 1)?;
    head(sheet, slice.titles().iter().map(|of| title(&of.name, &of.unit)))?;
    selection.for_each_block(slice, &slice.columns, |block| {
        for (at, sample) in (block.first_sample..block.end_sample()).enumerate() {
            let row = (sample - slice.range.start + 1) as u32;
            sheet.write_number(row, 0, sample_time_s(sample, block.period_s))?;
            for (column, values) in (1..).zip(&block.columns) {
                // By way of its digits, so that 8.4 does not show as 8.39999961853027.
                number(sheet, row, column, zmij::Buffer::new().format(values[at]).parse().ok())?;
            }
        }
        Ok(())
    })
}

fn provenance(book: &mut Workbook, selection: &Selection) -> Result {
    let kept = &selection.run.provenance;
    let mut rows: Vec<_> =
        selection.facts().into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
    rows.extend(kept.devices.iter().map(|device| {
        let firmware = device.firmware.as_ref().map(|of| format!(", {of}")).unwrap_or_default();
        (word(&device.role), format!("{} {}{firmware}", device.model, device.serial_number))
    }));
    let controller = kept.controller_parameters.iter();
    rows.extend(controller.map(|of| (format!("controller {}", of.name), of.value.clone())));
    for (name, text) in [("plan file", &kept.plan_text), ("bench file", &kept.bench_text)] {
        let mut name = Some(name.to_owned());
        rows.extend(text.lines().map(|line| (name.take().unwrap_or_default(), line.into())));
    }
    let sheet = book.add_worksheet().set_name("provenance")?;
    sheet.set_column_width(0, 32)?.set_column_width(1, 100)?;
    for (row, (name, value)) in (0..).zip(rows) {
        sheet.write_string_with_format(row, 0, name, &bold())?;
        // A longer line goes on in the next cell.
        let characters: Vec<char> = value.chars().collect();
        for (column, part) in (1..).zip(characters.chunks(MAX_CELL_CHARS / 2)) {
            sheet.write_string(row, column, String::from_iter(part))?;
        }
    }
    Ok(())
}

fn write(selection: &Selection, out: &mut (dyn Write + Send)) -> Result {
    let mut book = Workbook::new();
    selection.traces.iter().try_for_each(|slice| samples(&mut book, selection, slice))?;
    selection.tables()?.iter().try_for_each(|of| table(&mut book, of))?;
    if selection.request.table.is_none_or(|table| table == TableKind::Points) {
        all_maps(&mut book, selection)?;
    }
    provenance(&mut book, selection)?;
    Ok(book.save_to_writer(out)?)
}
