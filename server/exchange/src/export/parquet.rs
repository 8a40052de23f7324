//! One table as Parquet, with null for no value. Units and provenance are in the file's metadata.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, FloatType};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::types::Type;
use prony_base::trace::sample_time_s;
use serde_json::{Map, Value, json};

use super::formats::{Content, FormatSpec, Writer};
use super::selection::{Selection, TraceSlice};
use super::table::{Cells, Table};
use super::{ExportError, Result};

pub(super) const FORMAT: FormatSpec = FormatSpec {
    label: "Parquet",
    help: "One table, with the run's record in its metadata",
    extension: "parquet",
    media_type: "application/vnd.apache.parquet",
    content: Content::OneTable,
    has_decimal_comma: false,
    writer: Writer::Streaming(write),
};

pub type Out<'a> = &'a mut (dyn Write + Send);

/// The format numbers its row groups with 16 bits.
const MAX_VALUES: u64 = 30_000_000_000;

impl From<ParquetError> for ExportError {
    fn from(error: ParquetError) -> Self {
        io::Error::other(error).into()
    }
}

struct Field<'a> {
    name: &'a str,
    unit: Option<&'a str>,
    physical: Physical,
    repetition: Repetition,
}

fn start<'a>(
    selection: &Selection,
    fields: &[Field],
    out: Out<'a>,
) -> Result<SerializedFileWriter<Out<'a>>> {
    let mut columns = Vec::new();
    let mut units = Map::new();
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(false)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_offset_index_disabled(true)
        .set_write_batch_size(16_384)
        .set_data_page_row_count_limit(usize::MAX);
    for &Field { name, unit, physical, repetition } in fields {
        let text = (physical == Physical::BYTE_ARRAY).then_some(LogicalType::String);
        let column = Type::primitive_type_builder(name, physical).with_logical_type(text);
        columns.push(Arc::new(column.with_repetition(repetition).build()?));
        units.extend(unit.map(|unit| (name.into(), unit.into())));
    }
    // So that a reader can skip to a time.
    properties =
        properties.set_column_statistics_enabled(fields[0].name.into(), EnabledStatistics::Chunk);

    let facts = selection.facts().into_iter().map(|(name, value)| (name.into(), value.into()));
    let facts = Value::Object(facts.collect());
    let metadata = [
        ("prony.units", json!(units).to_string()),
        ("prony.provenance", facts.to_string()),
        ("prony.run", selection.record_json()?),
        // pandas makes this the frame's `attrs`.
        ("PANDAS_ATTRS", json!({"units": units, "provenance": facts}).to_string()),
    ];
    let metadata = metadata.map(|(key, value)| KeyValue::new(key.into(), value));
    let properties = properties.set_key_value_metadata(Some(metadata.into())).build();
    let schema = Type::group_type_builder("schema").with_fields(columns).build()?;
    Ok(SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties))?)
}

/// `present` has a 1 for each row with a value, in a column that may have nulls.
pub fn put<T: DataType>(
    group: &mut SerializedRowGroupWriter<Out>,
    values: &[T::T],
    present: Option<&[i16]>,
) -> Result {
    let mut column = group.next_column()?.ok_or_else(|| io::Error::other("too many columns"))?;
    column.typed::<T>().write_batch(values, present, None)?;
    Ok(column.close()?)
}

fn samples(selection: &Selection, slice: &TraceSlice, out: Out) -> Result {
    if slice.rows().saturating_mul(slice.columns.len() as u64) > MAX_VALUES {
        return Err(ExportError::Refused(format!(
            "a Parquet file takes at most {MAX_VALUES} values; choose a time range or fewer channels"
        )));
    }
    let titles = slice.titles();
    let fields = titles.iter().enumerate().map(|(position, title)| {
        let (physical, repetition) = match position {
            0 => (Physical::DOUBLE, Repetition::REQUIRED),
            _ => (Physical::FLOAT, Repetition::OPTIONAL),
        };
        Field { name: &title.name, unit: Some(&title.unit), physical, repetition }
    });
    let mut file = start(selection, &fields.collect::<Vec<_>>(), out)?;
    let mut times_s = Vec::new();
    let mut present = Vec::new();
    selection.for_each_block(slice, &slice.columns, |block| {
        let mut group = file.next_row_group()?;
        let samples = block.first_sample..block.end_sample();
        times_s.clear();
        times_s.extend(samples.map(|sample| sample_time_s(sample, block.period_s)));
        put::<DoubleType>(&mut group, &times_s, None)?;
        for mut values in block.columns {
            present.clear();
            present.extend(values.iter().map(|value| i16::from(!value.is_nan())));
            if present.contains(&0) {
                values.retain(|value| !value.is_nan());
            }
            put::<FloatType>(&mut group, &values, Some(&present))?;
        }
        Ok(group.close().map(drop)?)
    })?;
    Ok(file.close().map(drop)?)
}

fn cells(selection: &Selection, table: &Table, out: Out) -> Result {
    let fields = table.columns.iter().map(|column| {
        let (physical, repetition) = match column.cells {
            Cells::Numbers(_) => (Physical::DOUBLE, Repetition::OPTIONAL),
            Cells::Texts(_) => (Physical::BYTE_ARRAY, Repetition::REQUIRED),
        };
        Field { name: &column.name, unit: column.unit.as_deref(), physical, repetition }
    });
    let mut file = start(selection, &fields.collect::<Vec<_>>(), out)?;
    let mut group = file.next_row_group()?;
    for column in &table.columns {
        match &column.cells {
            Cells::Numbers(cells) => {
                let present: Vec<i16> = cells.iter().map(|cell| cell.is_some().into()).collect();
                let values: Vec<f64> = cells.iter().flatten().copied().collect();
                put::<DoubleType>(&mut group, &values, Some(&present))?;
            }
            Cells::Texts(cells) => {
                let texts: Vec<ByteArray> = cells.iter().map(|text| text.as_str().into()).collect();
                put::<ByteArrayType>(&mut group, &texts, None)?;
            }
        }
    }
    group.close()?;
    Ok(file.close().map(drop)?)
}

fn write(selection: &Selection, out: Out) -> Result {
    match selection.traces.first() {
        Some(slice) => samples(selection, slice, out),
        None => cells(selection, &selection.tables()?[0], out),
    }
}
