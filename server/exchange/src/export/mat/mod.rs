//! A level 5 MAT-file: the structs `provenance`, `stream`, `captures`, `measurements` and `points`.
//!
//! Samples go out a block at a time. The `matrw` crate writes only arrays that are in memory.

mod array;

use std::io::Write;

use array::{Array, DOUBLE, SINGLE};
use prony_records::store::STREAM_TRACE;

use super::formats::{Content, FormatSpec, Writer};
use super::selection::{Selection, TraceSlice};
use super::table::{Axis, Cells, Table};
use super::{ExportError, Result};

pub(super) const FORMAT: FormatSpec = FormatSpec {
    label: "MATLAB",
    help: "MATLAB: every trace and the measurements",
    extension: "mat",
    media_type: "application/x-matlab-data",
    content: Content::EveryTrace,
    has_decimal_comma: false,
    writer: Writer::Streaming(write),
};

/// MATLAB loads no larger variable from this kind of file.
const MAX_VARIABLE_BYTES: u64 = i32::MAX as u64;
const TRACE_FIELDS: [&str; 10] = [
    "name",
    "number",
    "point",
    "point_units",
    "period_s",
    "origin_s",
    "time",
    "data",
    "units",
    "names",
];

fn fields<'a, T>(
    items: impl Iterator<Item = T>,
    field: impl Fn(T) -> (&'a str, Array<'a>),
) -> Array<'a> {
    Array::Struct(items.map(field).map(|(name, value)| (name.into(), value)).collect())
}

/// The values of [`TRACE_FIELDS`].
fn trace<'a>(selection: &'a Selection, slice: &'a TraceSlice) -> Vec<Array<'a>> {
    let info = &slice.info;
    let rows = slice.rows();
    let times = move |out: &mut dyn Write| {
        Ok(slice.times_s().try_for_each(|time_s| out.write_all(&time_s.to_le_bytes()))?)
    };
    let samples = |column: usize| {
        let write = move |out: &mut dyn Write| {
            selection.for_each_block(slice, &[column], |block| {
                let bytes: Vec<_> = block.columns[0].iter().map(|of| of.to_le_bytes()).collect();
                Ok(out.write_all(bytes.as_flattened())?)
            })
        };
        Array::Numbers(SINGLE, rows, Box::new(write))
    };
    let number = |value: f64| Array::doubles(vec![value]);
    let coordinate = |axis: Axis| number(axis.value(&info.at).unwrap_or(f64::NAN));
    vec![
        Array::Text(info.name.clone()),
        number(info.number as f64),
        fields(Axis::all_of(&info.at), |axis| (axis.name, coordinate(axis))),
        fields(Axis::all_of(&info.at), |axis| (axis.name, Array::Text(axis.unit.into()))),
        number(info.period_s),
        number(info.origin_s),
        Array::Numbers(DOUBLE, rows, Box::new(times)),
        fields(slice.columns.iter(), |&at| (&info.channels[at].name, samples(at))),
        fields(slice.channels(), |of| (&of.name, Array::Text(of.unit.clone()))),
        fields(slice.channels(), |of| (&of.name, Array::Text(of.name.clone()))),
    ]
}

fn traces<'a>(selection: &'a Selection, slices: &'a [TraceSlice]) -> Array<'a> {
    let element = move |at: usize| trace(selection, &slices[at]);
    Array::Structs(&TRACE_FIELDS, slices.len(), Box::new(element))
}

fn table(table: &Table) -> Array<'_> {
    let cells = |cells: &Cells| match cells {
        Cells::Numbers(of) => Array::doubles(of.iter().map(|of| of.unwrap_or(f64::NAN)).collect()),
        Cells::Texts(of) => Array::Cells(of.iter().cloned().map(Array::Text).collect()),
    };
    let columns = || table.columns.iter();
    let unit = |unit: &Option<String>| Array::Text(unit.clone().unwrap_or_default());
    let parts = [
        ("data", fields(columns(), |of| (&of.name, cells(&of.cells)))),
        ("units", fields(columns(), |of| (&of.name, unit(&of.unit)))),
        ("names", fields(columns(), |of| (&of.name, Array::Text(of.name.clone())))),
    ];
    fields(parts.into_iter(), |part| part)
}

fn write(selection: &Selection, out: &mut (dyn Write + Send)) -> Result {
    let tables = selection.tables()?;
    let facts = selection.facts().into_iter().chain([("record_json", selection.record_json()?)]);
    let mut variables = vec![("provenance", fields(facts, |(name, of)| (name, Array::Text(of))))];
    let streams = selection.traces.partition_point(|slice| slice.info.number == STREAM_TRACE);
    let (stream, captures) = selection.traces.split_at(streams);
    for (name, slices) in [("stream", stream), ("captures", captures)] {
        if !slices.is_empty() {
            variables.push((name, traces(selection, slices)));
        }
    }
    variables.extend(tables.iter().map(|of| (of.name, table(of))));

    for (name, array) in &variables {
        let bytes = array.bytes(name);
        if bytes > MAX_VARIABLE_BYTES {
            return Err(ExportError::Refused(format!(
                "a variable of a MAT-file holds at most 2 GiB, and `{name}` needs {:.2} GiB; choose \
                 a time range, a capture or fewer channels, or the format mf4 or parquet",
                bytes as f64 / f64::from(1 << 30)
            )));
        }
    }
    write!(out, "{:116}", "MATLAB 5.0 MAT-file, written by Prony")?;
    // No subsystem data, version 1, little-endian.
    out.write_all(b"\0\0\0\0\0\0\0\0\0\x01IM")?;
    variables.iter().try_for_each(|(name, array)| array.write(name, out))
}
