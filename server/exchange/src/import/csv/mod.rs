//! A CSV trace from an instrument or another rig, as a run with one capture.
//!
//! 1. `text` splits the file, `layout` finds the table, and `ending` drops a row that is cut off.
//! 2. `headings` names the columns, `timing` finds each signal's `clock`, and `mapping` its channel.
//! 3. `values` gives the rows to a `reader` for each clock, which makes a series of them.
//! 4. `series` finds each signal's own rows, and `order` makes their times rise.
//! 5. `grid` chooses the trace's even steps, and `samples` puts the values on them.

mod calendar;
mod clock;
mod context;
mod dates;
mod ending;
mod grid;
mod headings;
mod layout;
mod listed;
mod mapping;
mod notes;
mod number;
mod order;
mod reader;
mod record;
mod rounding;
mod samples;
mod series;
mod spelling;
mod split_time;
mod stamp;
mod strays;
#[cfg(test)]
mod tests;
mod text;
mod time_base;
mod time_columns;
mod timing;
mod titles;
mod units;
mod values;
mod wall_clock;

use context::Context;
use headings::Heading;
use layout::Layout;
use mapping::Mapping;
use prony_base::trace::{Block, Channel, Extremes, sample_time_s};
pub(super) use record::import;
use serde::Serialize;
use series::Series;
use strays::Strays;
use timing::Timed;
use utoipa::ToSchema;

use super::options::seconds;
use super::{DecimalMark, MoreOptions, Options, Result, refuse};

/// Samples times channels, gaps included.
const MAX_VALUES: usize = 50_000_000;
const MAX_PREAMBLE_CHARS: usize = 100_000;
const NO_SIGNAL: &str = "the file has no column of numbers besides the time; if that one column is a signal, give --period";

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

/// The columns of numbers that are no time.
fn signals(file: &Context, clocks: &[Timed], notes: &mut Vec<String>) -> Result<Vec<Heading>> {
    let times: Vec<_> = clocks.iter().flat_map(|of| of.clock.positions()).collect();
    let others = file.columns.iter().filter(|of| !times.contains(&of.position)).cloned();
    let (mut texts, mut numbers): (Vec<_>, Vec<_>) =
        others.partition(|of| file.layout.has_text(of.position));
    listed::spread(&mut numbers, &mut texts, file, notes)?;
    for text in texts {
        let content = match file.layout.first_stamp(text.position) {
            Some(_) => "dates or times of day",
            None => "text",
        };
        notes.push(format!("`{}` holds {content}, and was left out.", text.label()));
    }
    Ok(numbers)
}

/// Takes out the columns that have no value, and numbers the rest anew.
fn with_values(
    mappings: Vec<Mapping>,
    all: &mut Vec<Series>,
    notes: &mut Vec<String>,
) -> Result<Vec<Mapping>> {
    for series in all.iter_mut() {
        series.columns.retain(|column| column.values.iter().any(|value| value.is_finite()));
    }
    all.retain(|series| !series.columns.is_empty());
    let mut kept = Vec::new();
    for (number, mapping) in mappings.into_iter().enumerate() {
        let title = mapping.heading.label();
        match all.iter_mut().flat_map(|of| &mut of.columns).find(|of| of.number == number) {
            Some(column) => {
                column.number = kept.len();
                kept.push(mapping);
            }
            None if mapping.is_chosen => {
                return refuse(format!("--channel: `{title}` has no values"));
            }
            None if mapping.heading.is_remark() => {}
            None => notes.push(format!("`{title}` has no values, and was left out.")),
        }
    }
    if kept.is_empty() { refuse(NO_SIGNAL) } else { Ok(kept) }
}

/// Moves the times so that the trigger is at zero.
fn align(
    all: &mut [Series],
    is_absolute: bool,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result {
    let mut zero_s = seconds("trigger", &options.trigger)?.unwrap_or(0.0);
    let starts = all.iter().filter_map(|of| Some((*of.times_s.first()?, *of.lines.first()?)));
    if is_absolute
        && let Some((start_s, line)) = starts.min_by(|one, other| one.0.total_cmp(&other.0))
    {
        zero_s += start_s;
        notes.push(format!("Times count from the earliest row, on line {line}."));
    }
    for time_s in all.iter_mut().flat_map(|series| &mut series.times_s) {
        *time_s -= zero_s;
    }
    Ok(())
}

pub fn read(bytes: &[u8], options: &Options) -> Result<Trace> {
    read_with(bytes, options, MoreOptions::default())
}

fn read_with(bytes: &[u8], options: &Options, more: MoreOptions) -> Result<Trace> {
    let mut notes = Vec::new();
    let text = text::decode(bytes, &mut notes)?;
    let layout = Layout::find(&text, options.decimal)?;
    let whole = ending::without_cut_row(&text, &layout, &mut notes);
    let cut_lines = ending::cut_before_headers(whole, &layout, &mut notes);
    let mut rows = text::Rows::new(whole, layout.separator).without(&cut_lines);
    rows.by_ref().take(layout.preamble).for_each(drop);
    let headings = headings::find(&layout);
    let strays = Strays::new(&layout, &headings, options)?;
    let file =
        Context { layout: &layout, rows: rows.clone(), columns: &headings.columns, options, more };
    let clocks = timing::find(&file, &mut notes)?;
    let mappings = mapping::map(&signals(&file, &clocks, &mut notes)?, options, &mut notes)?;
    if mappings.is_empty() {
        return refuse(NO_SIGNAL);
    }

    let table = values::Table { rows, layout: &layout, clocks: &clocks, mappings: &mappings };
    let usual_mark = (layout.separator == b',').then_some(DecimalMark::Point);
    let mark = options.decimal.map_or_else(|| table.decimal_mark(usual_mark), Ok)?;
    if options.decimal.is_none() {
        table.check_thousands(mark, &mut notes)?;
    }
    let mut all = table.read(mark, strays, &mut notes)?;
    let above = text.split_inclusive('\n').take(layout.head[layout.preamble].line - 1);
    let preamble = above.flat_map(str::chars).take(MAX_PREAMBLE_CHARS).collect();
    drop(layout);
    drop(text);

    let mappings = with_values(mappings, &mut all, &mut notes)?;
    // In Prony's own export, every empty cell is a gap.
    if !headings.columns.last().is_some_and(|of| of.title.starts_with("Prony ")) {
        all = series::joined(all.into_iter().flat_map(Series::split).collect());
    }
    order::make_rising(&mut all, &mut notes)?;
    align(&mut all, clocks[0].clock.is_absolute, options, &mut notes)?;
    let grid = grid::choose(&mut all, &mut notes)?;
    let names: Vec<_> = mappings.iter().map(|of| of.channel.name.clone()).collect();
    let samples = samples::place(&all, &grid, more.fill, &names, &mut notes);

    let period_s = samples.period_s;
    let [from_s, to_s] = [samples.first_sample, samples.end_sample() - 1]
        .map(|sample| sample_time_s(sample, period_s));
    if from_s > period_s || to_s < 0.0 {
        notes.push(
            "The trace does not reach t = 0, where captures are overlaid; see --trigger.".into(),
        );
    }
    let describe = |(Mapping { heading, channel, .. }, stored): (Mapping, &Vec<f32>)| {
        let Extremes { min, max } = Extremes::of(stored);
        let (number, title) = (heading.position + 1, heading.label());
        ColumnReading { number, title, unit: heading.unit, channel, min, max }
    };
    let reading = CsvReading {
        time_column: clocks[0].clock.column().map(Heading::label),
        columns: mappings.into_iter().zip(&samples.columns).map(describe).collect(),
        samples: samples.len(),
        period_s,
        from_s,
        to_s,
        notes: notes::without_repeats(notes),
    };
    Ok(Trace { reading, samples, preamble })
}
