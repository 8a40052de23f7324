//! What a table has besides its values: lines of text, and cells without a title.

use std::collections::HashSet;

use super::headings::Headings;
use super::layout::Layout;
use super::notes::Tally;
use super::number::{figure, is_figure};
use super::text::Row;
use super::time_base;
use super::titles::name_and_unit;
use crate::import::{DecimalMark, Options, Result, refuse};

/// What differs between the headers of the segments of one LabVIEW file.
const SEGMENT_LABELS: [&str; 5] = ["Samples", "Date", "Time", "X0", "Notes"];

pub struct Strays<'a> {
    layout: &'a Layout<'a>,
    headings: &'a Headings,
    header: HashSet<String>,
    is_labview: bool,
    /// Whether commas are known to be only separators.
    commas_only_separate: bool,
    has_points: bool,
    /// Whether a blank line stands for a value, as it does in a table of one column.
    are_blanks_rows: bool,
    options: &'a Options,
    remarks: Tally,
    untitled: Tally,
}

/// Whether two cells may be one number, such as `1,234.5`.
fn may_be_grouped(first: &str, second: &str) -> bool {
    let are_digits = |text: &str| text.bytes().all(|of| of.is_ascii_digit());
    let lead = first.trim_start_matches('-');
    let group = second.split('.').next().unwrap_or_default();
    (1..=3).contains(&lead.len())
        && !lead.starts_with('0')
        && group.len() == 3
        && are_digits(lead)
        && are_digits(group)
}

/// Whether the row may be the title of a single column whose decimal commas split it in two.
fn may_title_halves(title: &Row, layout: &Layout) -> bool {
    let are_digits = |text: &str| text.bytes().all(|of| of.is_ascii_digit());
    let is_one_number = |row: &Row| {
        let fraction = row.cell(1).split(['e', 'E']).next().unwrap_or_default();
        are_digits(row.cell(0).trim_start_matches(['-', '+'])) && are_digits(fraction)
    };
    let (name, unit) = name_and_unit(title.cell(0));
    let is_title = unit.is_some() || !name.contains([':', '=', '#', ';']);
    layout.width == 2 && title.cells.len() == 1 && is_title && layout.rows().all(is_one_number)
}

impl<'a> Strays<'a> {
    pub fn new(layout: &'a Layout, headings: &'a Headings, options: &'a Options) -> Result<Self> {
        // R writes the rows' numbers without a title, so that each title is one column too far left.
        let is_numbered = |(number, row): (usize, &Row)| {
            row.cells.len() == headings.width + 1
                && figure(row.cell(0)) == Some(number as f64 + 1.0)
        };
        if let (Some(line), None) = (headings.title_line, &options.time)
            && layout.rows().enumerate().all(is_numbered)
        {
            return refuse(format!(
                "line {line} has one title too few, and the first column may be the rows' numbers; \
                 add the missing title, or confirm the time column with --time"
            ));
        }
        if let (Some(title), None, None) =
            (layout.above().last(), headings.title_line, options.decimal)
            && layout.separator == b','
            && may_title_halves(title, layout)
        {
            return refuse(format!(
                "line {} has one title, but the rows have two cells; if they are one number with a \
                 comma, give --decimal comma; if not, --decimal point",
                title.line
            ));
        }
        let is_double_spaced = layout.rows().skip(1).all(|row| row.blank_before > 0);
        let has_point =
            |row: &Row| row.cells.iter().any(|of| of.contains('.') && figure(of).is_some());
        Ok(Self {
            layout,
            headings,
            header: layout.above().iter().map(|row| row.cells.join("\n")).collect(),
            is_labview: layout.is_labview(),
            commas_only_separate: layout.separator != b','
                || options.decimal == Some(DecimalMark::Point),
            has_points: layout.rows().any(has_point),
            are_blanks_rows: layout.width == 1 && !is_double_spaced,
            options,
            remarks: Tally::default(),
            untitled: Tally::default(),
        })
    }

    /// Leaves out a comment, or the header once more. False for any other row that has no time.
    pub fn skip(&mut self, row: &Row, are_rows_counted: bool) -> bool {
        let first = row.cell(0);
        let is_comment = ["#", "//", ";", "%"].iter().any(|mark| first.starts_with(mark));
        // Where rows are counted, a word may stand for a value, and leaving it out would shift the rest.
        let is_message =
            !are_rows_counted && row.cells.len() == 1 && first.starts_with(char::is_alphabetic);
        let is_header = self.is_labview && SEGMENT_LABELS.contains(&first)
            || self.header.contains(&row.cells.join("\n"));
        let is_remark = is_comment && !row.cells.iter().skip(1).any(|of| is_figure(of))
            || is_message
            || is_header;
        if is_remark {
            self.remarks.add(row.line);
        }
        is_remark
    }

    /// Leaves out the cells beyond the last title, unless they may have shifted the others.
    pub fn check_width(&mut self, row: &Row) -> Result {
        let width = self.headings.width;
        if row.cells.len() <= width {
            return Ok(());
        }
        self.untitled.add(row.line);
        let is_apart = row.cell(width - 1).is_empty() || !is_figure(row.cell(width));
        let has_groups = || row.cells.windows(2).any(|pair| may_be_grouped(&pair[0], &pair[1]));
        if self.commas_only_separate || is_apart || self.has_points && !has_groups() {
            return Ok(());
        }
        let expected = match self.headings.title_line {
            Some(line) => format!("line {line} has {width} titles"),
            None => format!("the table has {width} columns"),
        };
        let advice = if width == 1 {
            "give --decimal comma"
        } else {
            "save the file with semicolons between its cells"
        };
        refuse(format!(
            "{expected}, but line {} has {} cells; if its numbers have commas in them, {advice}; \
             if not, --decimal point leaves the untitled cells out",
            row.line,
            row.cells.len()
        ))
    }

    /// How many rows without any value come just before this one, where rows are counted.
    pub fn empty_rows(&self, row: &Row, is_first: bool) -> usize {
        match is_first {
            // Many headers end with an empty line.
            true if self.headings.title_line.is_none() => 0,
            false if self.are_blanks_rows => row.empty_before + row.blank_before,
            _ => row.empty_before,
        }
    }

    /// When a further segment of a LabVIEW file starts for a column, if this row says so.
    pub fn segment_start_s(&self, row: &Row, position: usize, mark: DecimalMark) -> Option<f64> {
        let is_start = self.is_labview && self.options.period.is_none() && row.cell(0) == "X0";
        let start_s = |at: usize| time_base::value(row.cell(at), Some(mark));
        if is_start { start_s(position).or_else(|| start_s(1)) } else { None }
    }

    pub fn has_label(&self, row: &Row) -> bool {
        self.layout.has_label(row)
    }

    pub fn report(&self, notes: &mut Vec<String>) {
        notes.extend(self.remarks.note("Lines of text among the rows were left out"));
        notes.extend(self.untitled.note("Rows have cells without a title, which were left out"));
    }
}
