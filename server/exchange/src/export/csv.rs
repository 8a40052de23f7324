//! One table as CSV: a header row of `name [unit]`, and an empty cell for no value.
//!
//! The provenance is the title of a last, empty column. Lines of comment would keep the file from
//! opening as it is in pandas and most other readers.

use std::io::Write;

use prony_base::trace::{Block, sample_time_s};

use super::Result;
use super::formats::{Content, FormatSpec, Writer};
use super::selection::{Selection, TraceSlice};
use super::table::{Cells, Table, title};

pub(super) const FORMAT: FormatSpec = FormatSpec {
    label: "CSV",
    help: "One table: the live stream, unless another is chosen",
    extension: "csv",
    media_type: "text/csv; charset=utf-8",
    content: Content::OneTable,
    has_decimal_comma: true,
    writer: Writer::Streaming(write),
};

/// Without it, Excel reads UTF-8 as the computer's code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];
const FLUSH_BYTES: usize = 64 << 10;

struct Rows<'a> {
    out: &'a mut dyn Write,
    text: Vec<u8>,
    decimal_comma: bool,
}

impl Rows<'_> {
    fn end_cell(&mut self) {
        self.text.push(if self.decimal_comma { b';' } else { b',' });
    }

    /// With the fewest digits that read back as the stored value.
    fn number(&mut self, value: Option<impl zmij::Float>) {
        if let Some(value) = value {
            let start = self.text.len();
            self.text.extend_from_slice(zmij::Buffer::new().format_finite(value).as_bytes());
            if self.decimal_comma
                && let Some(point) = self.text[start..].iter_mut().find(|byte| **byte == b'.')
            {
                *point = b',';
            }
        }
        self.end_cell();
    }

    fn quote(&mut self, text: &str) {
        // Quotes do not keep a spreadsheet from running a formula, but an apostrophe does.
        let guard = if text.trim_start().starts_with(FORMULA_STARTS) { "'" } else { "" };
        _ = match text.contains([',', ';', '"', '\n', '\r', '\t']) {
            true => write!(self.text, "\"{guard}{}\"", text.replace('"', "\"\"")),
            false => write!(self.text, "{guard}{text}"),
        };
    }

    fn words(&mut self, text: &str) {
        self.quote(text);
        self.end_cell();
    }

    fn end_row(&mut self) -> Result {
        self.text.push(b'\n');
        if self.text.len() >= FLUSH_BYTES { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result {
        self.out.write_all(&self.text)?;
        self.text.clear();
        Ok(())
    }

    fn header(&mut self, selection: &Selection, titles: impl Iterator<Item = String>) -> Result {
        for title in titles {
            self.words(&title);
        }
        self.quote(&format!("Prony {}", selection.facts_in_a_line()));
        self.end_row()
    }

    fn samples(&mut self, selection: &Selection, slice: &TraceSlice) -> Result {
        self.header(selection, slice.titles().iter().map(|of| title(&of.name, &of.unit)))?;
        selection.for_each_block(slice, &slice.columns, |block| self.block(&block))
    }

    fn block(&mut self, block: &Block) -> Result {
        for (row, sample) in (block.first_sample..block.end_sample()).enumerate() {
            self.number(Some(sample_time_s(sample, block.period_s)));
            for column in &block.columns {
                self.number(Some(column[row]).filter(|value| value.is_finite()));
            }
            self.end_row()?;
        }
        Ok(())
    }

    fn table(&mut self, selection: &Selection, table: &Table) -> Result {
        self.header(selection, table.columns.iter().map(|column| column.title()))?;
        for row in 0..table.rows {
            for column in &table.columns {
                match &column.cells {
                    Cells::Numbers(cells) => self.number(cells[row].filter(|of| of.is_finite())),
                    Cells::Texts(cells) => self.words(&cells[row]),
                }
            }
            self.end_row()?;
        }
        Ok(())
    }
}

fn write(selection: &Selection, out: &mut (dyn Write + Send)) -> Result {
    let decimal_comma = selection.request.decimal_comma;
    let for_a_spreadsheet = decimal_comma || selection.traces.is_empty();
    let text = if for_a_spreadsheet { BYTE_ORDER_MARK.into() } else { Vec::new() };
    let mut rows = Rows { out, text, decimal_comma };
    match selection.traces.first() {
        Some(slice) => rows.samples(selection, slice)?,
        None => rows.table(selection, &selection.tables()?[0])?,
    }
    rows.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(decimal_comma: bool, write: impl FnOnce(&mut Rows)) -> String {
        let mut rows = Rows { out: &mut std::io::sink(), text: Vec::new(), decimal_comma };
        write(&mut rows);
        String::from_utf8(rows.text).unwrap()
    }

    #[test]
    fn rows_are_exact_and_leave_missing_values_empty() {
        let columns = vec![vec![8.4, f32::NAN], vec![-2.0, 1.5e-30]];
        let block = Block { first_sample: -1, period_s: 125e-6, columns };
        let text = |decimal_comma| written(decimal_comma, |rows| rows.block(&block).unwrap());
        assert_eq!(text(false), "-0.000125,8.4,-2.0,\n0.0,,1.5e-30,\n");
        assert_eq!(text(true), "-0,000125;8,4;-2,0;\n0,0;;1,5e-30;\n");
    }

    #[test]
    fn text_is_never_a_formula_or_two_cells() {
        let texts = ["=1+1", " @x", "-a, \"b\"", "<b>", "v1.2"];
        let row = written(true, |rows| texts.iter().for_each(|text| rows.words(text)));
        assert_eq!(row, "'=1+1;' @x;\"'-a, \"\"b\"\"\";<b>;v1.2;");
    }
}
