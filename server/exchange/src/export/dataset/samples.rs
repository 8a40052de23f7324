//! The table `samples`: a row a value.
//!
//! A row group has one channel, so that a query skips the others. It spans as many traces as fit,
//! because each group costs the writer and every reader kilobytes, however few rows it has.

use std::collections::HashMap;

use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, FloatType, Int64Type};
use parquet::file::writer::SerializedFileWriter;
use prony_base::trace::Channel;
use prony_records::store::{Run, Store, TraceInfo};

use crate::export::parquet::{Out, put};
use crate::export::{Result, waiting};

pub const FIELDS: &str =
    "required binary run_uid (STRING); required int64 trace; required binary channel (STRING);
    required binary unit (STRING); required double period_s; required int64 sample; required float value;";
const GROUP_ROWS: usize = 1 << 19;

/// The columns that differ from row to row.
#[derive(Default)]
struct Group {
    traces: Vec<i64>,
    periods_s: Vec<f64>,
    samples: Vec<i64>,
    values: Vec<f32>,
}

impl Group {
    fn add(&mut self, trace: &TraceInfo, first_sample: i64, values: &[f32]) {
        for (sample, &value) in (first_sample..).zip(values) {
            if !value.is_nan() {
                self.samples.push(sample);
                self.values.push(value);
            }
        }
        self.traces.resize(self.values.len(), trace.number);
        self.periods_s.resize(self.values.len(), trace.period_s);
    }

    fn write(self, uid: &str, channel: &Channel, file: &mut SerializedFileWriter<Out>) -> Result {
        if self.values.is_empty() {
            return Ok(());
        }
        let repeated = |text: &str| vec![ByteArray::from(text); self.values.len()];
        let mut group = file.next_row_group()?;
        put::<ByteArrayType>(&mut group, &repeated(uid), None)?;
        put::<Int64Type>(&mut group, &self.traces, None)?;
        put::<ByteArrayType>(&mut group, &repeated(&channel.name), None)?;
        put::<ByteArrayType>(&mut group, &repeated(&channel.unit), None)?;
        put::<DoubleType>(&mut group, &self.periods_s, None)?;
        put::<Int64Type>(&mut group, &self.samples, None)?;
        put::<FloatType>(&mut group, &self.values, None)?;
        Ok(group.close().map(drop)?)
    }
}

/// The traces that have a channel, each with the channel's position in it.
type Places<'a> = Vec<(&'a TraceInfo, usize)>;

/// In the order in which the channels first appear.
fn channels_of(run: &Run) -> Vec<(&Channel, Places<'_>)> {
    let mut channels: Vec<(&Channel, Places)> = Vec::new();
    let mut positions = HashMap::new();
    for trace in run.traces.iter().filter(|trace| !trace.thinned) {
        for (column, channel) in trace.channels.iter().enumerate() {
            let at = *positions.entry((&channel.name, &channel.unit)).or_insert(channels.len());
            if at == channels.len() {
                channels.push((channel, Vec::new()));
            }
            channels[at].1.push((trace, column));
        }
    }
    channels
}

pub fn write(store: &Store, uid: &str, run: &Run, mut file: SerializedFileWriter<Out>) -> Result {
    let runtime = waiting::runtime()?;
    let id = run.result.summary.id;
    for (channel, places) in channels_of(run) {
        let mut group = Group::default();
        for (trace, column) in places {
            for first in trace.range().step_by(GROUP_ROWS) {
                let range = first..trace.range().end.min(first + GROUP_ROWS as i64);
                let block = runtime.block_on(store.columns(id, trace, &[column], range))?;
                let values = &block.columns[0];
                if group.values.len() + values.len() > GROUP_ROWS {
                    std::mem::take(&mut group).write(uid, channel, &mut file)?;
                }
                group.add(trace, first, values);
            }
        }
        group.write(uid, channel, &mut file)?;
    }
    Ok(file.close().map(drop)?)
}
