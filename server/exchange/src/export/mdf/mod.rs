//! ASAM MDF 4.10: a channel group for each trace and each table, and the record as an attachment.
//!
//! Every size is known beforehand, so the file is written front to back and can go straight into a
//! download. The `mf4-rs` crate seeks back to fill in links.
//!
//! No value is NaN. Invalidation bits would make readers drop those samples and interpolate.

mod blocks;

use std::io::Write;

use blocks::{Blocks, Kind, NIL, Signal, escaped};
use prony_base::trace::sample_time_s;
use prony_records::store::STREAM_TRACE;

use super::Result;
use super::formats::{Content, FormatSpec, Writer};
use super::selection::{Selection, TraceSlice};
use super::table::{Cells, Table};

pub(super) const FORMAT: FormatSpec = FormatSpec {
    label: "MDF 4",
    help: "ASAM MDF 4: every trace and the measurements",
    extension: "mf4",
    media_type: "application/octet-stream",
    content: Content::EveryTrace,
    has_decimal_comma: false,
    writer: Writer::Streaming(write),
};

const VERSION: u16 = 410;

struct File<'a> {
    out: &'a mut dyn Write,
    written: u64,
    groups_left: usize,
}

impl<'a> File<'a> {
    fn start(selection: &Selection, groups: usize, out: &'a mut dyn Write) -> Result<Self> {
        let mut blocks = Blocks::at(0);
        blocks.bytes.extend(b"MDF     4.10    Prony   \0\0\0\0");
        blocks.bytes.extend(VERSION.to_le_bytes());
        blocks.bytes.resize(64, 0);
        let started_at = selection.run.result.summary.started_at;
        // A single capture counts its time from its trigger.
        let zero_s = selection.request.trace.and(selection.traces.first());
        let zero_ns = zero_s.map_or(0, |slice| (slice.info.origin_s * 1e9) as i64);
        let start_ns = started_at.timestamp_nanos_opt().unwrap_or(0).saturating_add(zero_ns);
        let header = blocks.add("HD", &[NIL; 6], &start_ns.to_le_bytes(), 32);

        let tool = format!(
            "<TX>Exported</TX><tool_id>Prony</tool_id><tool_vendor>Prony</tool_vendor>\
             <tool_version>{}</tool_version>",
            env!("CARGO_PKG_VERSION")
        );
        let links = [NIL, blocks.xml("FHcomment", &tool)];
        let now_ns = chrono::Utc::now().timestamp_nanos_opt().unwrap_or(0);
        let history = blocks.add("FH", &links, &now_ns.to_le_bytes(), 16);
        let record = selection.record_json()?;
        let attachment = blocks.attachment("run.json", "application/json", record.as_bytes());
        let property =
            |(name, value): (_, String)| format!("<e name=\"{name}\">{}</e>", escaped(&value));
        let comment = format!(
            "<TX>{}</TX><common_properties>{}</common_properties>",
            escaped(&selection.facts_in_a_line()),
            selection.facts().into_iter().map(property).collect::<String>()
        );
        let comment = blocks.xml("HDcomment", &comment);
        let first_group = if groups == 0 { NIL } else { blocks.end() };
        for (position, target) in [(0, first_group), (1, history), (3, attachment), (5, comment)] {
            blocks.link(header, position, target);
        }
        out.write_all(&blocks.bytes)?;
        Ok(Self { out, written: blocks.end(), groups_left: groups })
    }

    /// `write_records` writes exactly `rows` records of the signals.
    fn group(
        &mut self,
        [name, comment]: [&str; 2],
        signals: &[Signal],
        rows: u64,
        write_records: impl FnOnce(&mut dyn Write) -> Result,
    ) -> Result {
        let mut blocks = Blocks::at(self.written);
        let data_group = blocks.add("DG", &[NIL; 4], &[], 8);
        let channel_group = blocks.channel_group(name, comment, signals, rows);
        let data_bytes = rows * signals.iter().map(|of| u64::from(of.kind.bytes())).sum::<u64>();
        let data = if rows == 0 { NIL } else { blocks.open("DT", &[], data_bytes) };
        let padding = data_bytes.next_multiple_of(8) - data_bytes;
        self.written = blocks.end() + data_bytes + padding;
        self.groups_left -= 1;
        let next = if self.groups_left == 0 { NIL } else { self.written };
        for (position, target) in (0..).zip([next, channel_group, data]) {
            blocks.link(data_group, position, target);
        }
        self.out.write_all(&blocks.bytes)?;
        write_records(self.out)?;
        Ok(self.out.write_all(&[0; 8][..padding as usize])?)
    }

    fn trace(&mut self, selection: &Selection, slice: &TraceSlice) -> Result {
        let info = &slice.info;
        // Viewers draw all groups on one axis, so captures lie where they happened in the run.
        let in_run_time = selection.request.trace.is_none() && info.number != STREAM_TRACE;
        let titles = slice.titles().into_iter();
        let mut signals: Vec<_> =
            titles.map(|of| Signal { name: of.name, unit: of.unit, kind: Kind::Float32 }).collect();
        signals[0].kind = Kind::Time;
        if in_run_time {
            let name = "time_from_trigger".into();
            signals.push(Signal { name, unit: "s".into(), kind: Kind::Float64 });
        }
        let comment = format!("{}; its t = 0 is {} s into the run", slice.label(), info.origin_s);
        self.group([&slice.label(), &comment], &signals, slice.rows(), |out| {
            let mut records = Vec::new();
            selection.for_each_block(slice, &slice.columns, |block| {
                records.clear();
                for (row, sample) in (block.first_sample..block.end_sample()).enumerate() {
                    let own_s = sample_time_s(sample, block.period_s);
                    let run_s = ((own_s + info.origin_s) * 1e9).round() / 1e9;
                    records.extend(if in_run_time { run_s } else { own_s }.to_le_bytes());
                    for column in &block.columns {
                        records.extend(column[row].to_le_bytes());
                    }
                    if in_run_time {
                        records.extend(own_s.to_le_bytes());
                    }
                }
                Ok(out.write_all(&records)?)
            })
        })
    }

    fn table(&mut self, table: &Table) -> Result {
        let mut signals = vec![Signal { name: "#".into(), unit: String::new(), kind: Kind::Index }];
        signals.extend(table.columns.iter().map(|column| Signal {
            name: column.name.clone(),
            unit: column.unit.clone().unwrap_or_default(),
            kind: match &column.cells {
                Cells::Numbers(_) => Kind::Float64,
                Cells::Texts(texts) => {
                    Kind::Text(texts.iter().map(String::len).max().unwrap_or(0) as u32 + 1)
                }
            },
        }));
        self.group([table.name, ""], &signals, table.rows as u64, |out| {
            for row in 0..table.rows {
                let mut record = (row as f64).to_le_bytes().to_vec();
                for (column, signal) in table.columns.iter().zip(&signals[1..]) {
                    let end = record.len() + signal.kind.bytes() as usize;
                    match &column.cells {
                        Cells::Numbers(of) => {
                            record.extend(of[row].unwrap_or(f64::NAN).to_le_bytes())
                        }
                        Cells::Texts(of) => record.extend(of[row].bytes()),
                    }
                    record.resize(end, 0);
                }
                out.write_all(&record)?;
            }
            Ok(())
        })
    }
}

fn write(selection: &Selection, out: &mut (dyn Write + Send)) -> Result {
    let mut tables = selection.tables()?;
    tables.retain(|table| table.rows > 0);
    let mut file = File::start(selection, selection.traces.len() + tables.len(), out)?;
    selection.traces.iter().try_for_each(|slice| file.trace(selection, slice))?;
    tables.iter().try_for_each(|table| file.table(table))
}
