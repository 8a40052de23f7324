//! A CSV trace from an instrument or another rig, as a run with one capture.
//!
//! `text` splits the file, `layout` finds the table, `headings` names its columns, `clock` and
//! `mapping` say what they mean, `values` reads them, and `timing` puts them on even steps.

mod clock;
mod headings;
mod layout;
mod mapping;
mod number;
mod record;
#[cfg(test)]
mod tests;
mod text;
mod timing;
mod values;

use layout::Layout;
use prony_base::trace::{Block, Channel, Extremes, sample_time_s};
pub(super) use record::import;
use serde::Serialize;
use utoipa::ToSchema;

use super::options::seconds;
use super::{DecimalMark, Options, Result, refuse};

/// Samples times channels, gaps included.
const MAX_VALUES: usize = 50_000_000;
/// A later start is a date and not a duration.
const LATEST_START_S: f64 = 1e8;
const MAX_PREAMBLE_CHARS: usize = 100_000;

fn too_many_values<T>() -> Result<T> {
    refuse(format!("the trace would have more than {MAX_VALUES} values with its gaps, the limit"))
}

/// How a file was read.
#[derive(Debug, Serialize, ToSchema)]
pub struct CsvReading {
    /// Null if the rows were counted.
    #[schema(required)]
    pub time_column: Option<String>,
    pub columns: Vec<ColumnReading>,
    pub samples: usize,
    pub period_s: f64,
    pub from_s: f64,
    pub to_s: f64,
    /// What was assumed, changed or left out.
    pub notes: Vec<String>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct ColumnReading {
    /// Its place in the file, from 1.
    pub number: usize,
    pub title: String,
    /// As the file states it.
    #[schema(required)]
    pub unit: Option<String>,
    pub channel: Channel,
    /// Of the channel.
    pub min: f32,
    pub max: f32,
}

pub struct Trace {
    pub reading: CsvReading,
    /// A column for each of the reading's.
    pub samples: Block,
    /// What the file says before its table.
    pub preamble: String,
}

/// Moves the times so that the trigger is at zero.
fn align(times_s: &mut [f64], is_wall_clock: bool, options: &Options) -> Result {
    let first_s = times_s.first().copied().unwrap_or(0.0);
    let start_s = if is_wall_clock || first_s > LATEST_START_S { first_s } else { 0.0 };
    let trigger_s = seconds("trigger", &options.trigger)?.unwrap_or(0.0);
    for time_s in times_s.iter_mut() {
        *time_s = *time_s - start_s - trigger_s;
    }
    Ok(())
}

pub fn read(bytes: &[u8], options: &Options) -> Result<Trace> {
    let mut notes = Vec::new();
    let text = text::decode(bytes, &mut notes)?;
    let layout = Layout::find(&text, options.decimal)?;
    let headings = headings::find(&layout);
    let first_line = layout.head[layout.preamble].line;
    if let Some((line, titles)) = headings.title_row.filter(|(_, titles)| *titles < layout.width) {
        return refuse(format!(
            "line {line} has {titles} titles, but the rows below it have up to {} cells; if commas \
             are decimal marks here, give --decimal comma",
            layout.width
        ));
    }
    let clock = clock::find(&layout, &headings, options, &mut notes)?;
    let mut columns = headings.columns.clone();
    columns.retain(|of| clock.column.as_ref().is_none_or(|time| time.position != of.position));
    for text in columns.extract_if(.., |of| layout.has_text(of.position)) {
        notes.push(format!("`{}` holds text, and was left out.", text.label()));
    }
    let mappings = mapping::map(&columns, options, &mut notes)?;

    let mut rows = text::Rows::new(&text, layout.separator);
    rows.by_ref().take(layout.preamble).for_each(drop);
    let width = layout.key + headings.columns.len();
    let table = values::Table { rows, clock: &clock, mappings: &mappings, width };
    let usual_mark = (layout.separator == b',').then_some(DecimalMark::Point);
    let mark = options.decimal.map_or_else(|| table.decimal_mark(usual_mark), Ok)?;
    let mut values = table.read(mark, &mut notes)?;

    let mut columns = Vec::new();
    for (mapping, read) in mappings.into_iter().zip(std::mem::take(&mut values.columns)) {
        let Extremes { min, max } = Extremes::of(&read);
        let title = mapping.heading.label();
        if !min.is_nan() {
            let number = mapping.heading.position + 1;
            let unit = mapping.heading.unit;
            columns.push(ColumnReading { number, title, unit, channel: mapping.channel, min, max });
            values.columns.push(read);
        } else if mapping.is_chosen {
            return refuse(format!("--channel: `{title}` has no values"));
        } else if mapping.heading.unit.is_some() {
            notes.push(format!("`{title}` has no values, and was left out."));
        }
    }
    if columns.is_empty() {
        return refuse(
            "the file has no column of numbers besides the time; if that one column is a signal, give --period",
        );
    }
    align(&mut values.times_s, clock.is_wall_clock, options)?;
    let samples = timing::on_even_steps(&values, &mut notes)?;
    let [from_s, to_s] = [samples.first_sample, samples.end_sample() - 1]
        .map(|sample| sample_time_s(sample, samples.period_s));
    if from_s > samples.period_s || to_s < 0.0 {
        notes.push(
            "The trace does not reach t = 0, where captures are overlaid; see --trigger.".into(),
        );
    }
    let above = text.split_inclusive('\n').take(first_line - 1).flat_map(str::chars);
    let time_column = clock.column.map(|of| of.label());
    let period_s = samples.period_s;
    Ok(Trace {
        reading: CsvReading {
            time_column,
            columns,
            samples: samples.len(),
            period_s,
            from_s,
            to_s,
            notes,
        },
        samples,
        preamble: above.take(MAX_PREAMBLE_CHARS).collect(),
    })
}
