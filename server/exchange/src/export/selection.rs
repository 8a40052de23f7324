//! The parts of a run that a request asks for, and their samples.

use std::ops::Range;
use std::sync::mpsc;

use prony_base::trace::{Block, Channel, sample_time_s};
use prony_records::store::{
    CHUNK_SAMPLES, Measurement, Run, STREAM_TRACE, Store, StoreError, TraceInfo,
};
use tokio::runtime::Runtime;

use super::formats::Content;
use super::table::Table;
use super::{ExportError, Format, Request, Result, TableKind};

/// Values in a block. At most three blocks are in memory, and each is a row group of Parquet.
const BLOCK_VALUES: usize = 1 << 20;

pub struct Selection {
    pub run: Run,
    pub request: Request,
    /// In the order of their numbers. At most one, unless the format holds several.
    pub traces: Vec<TraceSlice>,
    store: Store,
    runtime: &'static Runtime,
}

/// Some channels of a trace over a range of its samples.
pub struct TraceSlice {
    pub info: TraceInfo,
    /// Positions among the trace's channels.
    pub columns: Vec<usize>,
    pub range: Range<i64>,
}

impl TraceSlice {
    pub fn channels(&self) -> impl Iterator<Item = &Channel> {
        self.columns.iter().map(|&at| &self.info.channels[at])
    }

    pub fn rows(&self) -> u64 {
        (self.range.end - self.range.start) as u64
    }

    pub fn times_s(&self) -> impl Iterator<Item = f64> {
        self.range.clone().map(|sample| sample_time_s(sample, self.info.period_s))
    }

    /// `time`, then the channels, with no name twice.
    pub fn titles(&self) -> Vec<Channel> {
        let time = Channel { name: "time".into(), unit: "s".into() };
        let mut titles: Vec<_> = [time].into_iter().chain(self.channels().cloned()).collect();
        super::table::make_distinct(titles.iter_mut().map(|title| &mut title.name), usize::MAX);
        titles
    }

    pub fn label(&self) -> String {
        let TraceInfo { number, name, at, .. } = &self.info;
        match (*number, at.point.is_empty()) {
            (STREAM_TRACE, _) => name.clone(),
            (_, true) => format!("capture {number}: {name}"),
            (_, false) => format!("capture {number}: {name} at {at}"),
        }
    }
}

fn check(request: &Request) -> Result {
    let Request { format, table, from_s, to_s, decimal_comma, .. } = *request;
    let refuse = |why: &str| Err(ExportError::Refused(why.into()));
    let is_finite = from_s.is_none_or(f64::is_finite) && to_s.is_none_or(f64::is_finite);
    if !is_finite || from_s.zip(to_s).is_some_and(|(from, to)| from > to) {
        return refuse("a time range is two numbers, the earlier first");
    }
    if decimal_comma && !format.spec().has_decimal_comma {
        let formats = Format::all_with(|spec| spec.has_decimal_comma);
        let labels: Vec<_> = formats.map(|format| format.spec().label).collect();
        return refuse(&format!("decimal commas go with {} only", labels.join(" and ")));
    }
    if narrows_samples(request) && table.is_some_and(|table| table != TableKind::Samples) {
        return refuse("a time range and channels choose among samples, and this table has none");
    }
    Ok(())
}

fn narrows_samples(request: &Request) -> bool {
    request.from_s.is_some() || request.to_s.is_some() || request.channels.is_some()
}

/// The traces that the file is to hold.
fn traces<'a>(run: &'a Run, request: &Request) -> Result<Vec<&'a TraceInfo>> {
    let numbered = |number| {
        let id = run.result.summary.id;
        let trace = run.traces.iter().find(|trace| trace.number == number);
        trace.ok_or_else(|| StoreError::NotFound(format!("capture {number} in run {id}")))
    };
    let chosen = request.trace.map(numbered).transpose()?;
    let content = request.format.spec().content;
    let wants_samples = match request.table {
        Some(table) => table == TableKind::Samples,
        None => content != Content::Record || chosen.is_some() || narrows_samples(request),
    };
    if !wants_samples {
        return Ok(Vec::new());
    }
    if let Some(chosen) = chosen {
        return Ok(vec![chosen]);
    }
    // An imported run has its capture and no stream.
    let mut recorded = run.traces.iter().filter(|trace| trace.samples > 0);
    if content == Content::EveryTrace {
        return Ok(recorded.filter(|trace| !trace.thinned).collect());
    }
    match recorded.next() {
        Some(first) => Ok(vec![first]),
        None => Ok(vec![numbered(STREAM_TRACE)?]),
    }
}

impl Selection {
    pub fn new(store: &Store, run: Run, request: &Request) -> Result<Self> {
        check(request)?;
        let names = request.channels.iter().flat_map(|names| names.split(','));
        let names: Vec<String> = names.map(Into::into).collect();
        let mut slices = Vec::new();
        for info in traces(&run, request)? {
            if info.thinned {
                return Err(StoreError::Thinned(run.result.summary.id).into());
            }
            let zero_s = if request.trace.is_some() { 0.0 } else { info.origin_s };
            let [from_s, to_s] = [request.from_s, request.to_s].map(|s| s.map(|s| s - zero_s));
            let columns = info.columns_named(&names)?;
            let range = info.between(from_s, to_s);
            slices.push(TraceSlice { info: info.clone(), columns, range });
        }
        if request.from_s.or(request.to_s).is_some() {
            let extent = slices.first().map(|TraceSlice { info, .. }| {
                let samples = [info.first_sample, info.range().end - 1];
                let [from, to] = samples.map(|sample| sample_time_s(sample, info.period_s));
                format!("; the trace runs from {from} s to {to} s")
            });
            slices.retain(|slice| slice.rows() > 0);
            if slices.is_empty() {
                let extent = extent.unwrap_or_default();
                return Err(ExportError::Refused(format!(
                    "no sample is in that time range{extent}"
                )));
            }
        }
        let request = request.clone();
        let store = store.clone();
        Ok(Self { run, request, traces: slices, store, runtime: super::waiting::runtime()? })
    }

    /// Those of the chosen capture, or all.
    pub fn measurements(&self) -> Vec<&Measurement> {
        let chosen = |of: &&Measurement| self.request.trace.is_none_or(|trace| trace == of.trace);
        self.run.result.measurements.iter().filter(chosen).collect()
    }

    /// The chosen table, or both. A format that holds one table takes the first.
    pub fn tables(&self) -> Result<Vec<Table>> {
        let measurements = self.measurements();
        let mut tables = Vec::new();
        let wanted = |kind| self.request.table.is_none_or(|table| table == kind);
        if wanted(TableKind::Measurements) {
            tables.push(Table::of_measurements(&self.run, &measurements));
        }
        if wanted(TableKind::Points) {
            tables.push(Table::of_points(&self.run, &measurements)?);
        }
        Ok(tables)
    }

    pub fn file_stem(&self) -> String {
        let capture = self.request.trace.filter(|number| *number != STREAM_TRACE);
        let capture = capture.map(|number| format!("-capture-{number}")).unwrap_or_default();
        let table = match self.request.table {
            Some(TableKind::Measurements) => "-measurements",
            Some(TableKind::Points) => "-points",
            _ => "",
        };
        format!("run-{}{capture}{table}", self.run.result.summary.id)
    }

    pub fn left_out(&self) -> Option<String> {
        let Request { format, trace: None, table: None, .. } = self.request else { return None };
        let has_more = self.run.traces.iter().filter(|trace| trace.samples > 0).count() > 1;
        match format.spec().content {
            Content::OneTable if has_more => {
                let formats = Format::all_with(|spec| spec.content == Content::EveryTrace);
                let names: Vec<_> = formats.map(Format::name).collect();
                Some(format!(
                    "The file has the live stream only. For the captures and measurements, use \
                     --capture N, --table measurements|points, or the formats {}.",
                    names.join(" and ")
                ))
            }
            Content::Record if self.traces.is_empty() => Some(
                "The file has no samples. For those, add --capture N or --table samples.".into(),
            ),
            Content::EveryTrace if self.run.traces.iter().any(|trace| trace.thinned) => {
                Some("The file lacks the live stream, which retention has thinned.".into())
            }
            _ => None,
        }
    }

    /// Hands over some columns of a slice in order, while the next block is being read.
    pub fn for_each_block(
        &self,
        slice: &TraceSlice,
        columns: &[usize],
        mut take: impl FnMut(Block) -> Result,
    ) -> Result {
        let rows = (BLOCK_VALUES / columns.len().max(1)).next_multiple_of(CHUNK_SAMPLES);
        let read = |start: i64| {
            let id = self.run.result.summary.id;
            let range = &slice.range;
            let range = start..range.end.min(start + rows as i64);
            self.runtime.block_on(self.store.columns(id, &slice.info, columns, range))
        };
        let mut blocks = slice.range.clone().step_by(rows).map(read);
        if slice.rows() <= rows as u64 {
            return blocks.try_for_each(|block| take(block?));
        }
        std::thread::scope(|scope| {
            let (ahead, read_ahead) = mpsc::sync_channel(1);
            scope.spawn(move || blocks.try_for_each(|block| ahead.send(block).ok()));
            read_ahead.into_iter().try_for_each(|block| take(block?))
        })
    }
}
