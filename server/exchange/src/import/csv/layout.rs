//! Finding the table in a file: its separator, its first row, and the columns that hold numbers.

use super::headings::is_time_word;
use super::number::{Content, clock_s, is_figure, read_somehow};
use super::text::{MAX_COLUMNS, Row, Rows};
use crate::import::{DecimalMark, Result, refuse};

/// How many rows are looked at. The table must start within the first half of them.
const HEAD_ROWS: usize = 2000;
/// Of two that do equally well, the later is taken.
const SEPARATORS: [u8; 5] = *b" ,|;\t";
/// What ControlDesk writes before its first row of numbers.
const DATA_LABEL: &str = "trace_values";

pub struct Layout<'a> {
    pub separator: u8,
    /// The first rows of the file.
    pub head: Vec<Row<'a>>,
    /// How many rows come before the table.
    pub preamble: usize,
    /// The first column with a number in nearly every row. What is left of it is no data.
    pub key: usize,
    /// Whether the first column is kept for labels, and empty in the table.
    pub labelled: bool,
    /// The most cells that a row of the table has.
    pub width: usize,
}

fn separator(text: &str, decimal: Option<DecimalMark>) -> u8 {
    let worth = |cell: &str| if is_figure(cell) { 4 } else { -i64::from(!cell.is_empty()) };
    let score = |separator: &u8| -> i64 {
        let rows = Rows::new(text, *separator).take(HEAD_ROWS).filter(|row| row.cells.len() > 1);
        rows.map(|row| row.cells.iter().map(|cell| worth(cell)).sum::<i64>().max(0)).sum()
    };
    let commas_are_decimal = decimal == Some(DecimalMark::Comma) && !text.contains('"');
    let possible = SEPARATORS.into_iter().filter(|of| !(commas_are_decimal && *of == b','));
    // A single column scores nothing, but may have separators after it.
    let occurs = |separator: &u8| *separator != b' ' && text.contains(char::from(*separator));
    possible.max_by_key(|of| (score(of), occurs(of))).unwrap_or(b',')
}

impl<'a> Layout<'a> {
    pub fn find(text: &'a str, decimal: Option<DecimalMark>) -> Result<Self> {
        let separator = separator(text, decimal);
        let head: Vec<_> = Rows::new(text, separator).take(HEAD_ROWS).collect();
        let width = head.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        if width > MAX_COLUMNS {
            return refuse(format!("the file has more than {MAX_COLUMNS} columns, the limit"));
        }
        let figures = |at: usize| head.iter().filter(|row| is_figure(row.cell(at))).count();
        let figures: Vec<_> = (0..width).map(figures).collect();
        let most = figures.iter().copied().max().unwrap_or(0);
        // A short table may have fewer numbers than the preamble has in its second column.
        let ends_in_figures = |at| head.iter().rev().take(2).all(|row| is_figure(row.cell(at)));
        let is_key = |at: &usize| 2 * figures[*at] > most || ends_in_figures(*at);
        let no_table = format!("no table of numbers starts in the first {} rows", HEAD_ROWS / 2);
        let Some(key) = (0..width).find(is_key) else { return refuse(no_table) };

        let last = head.iter().rfind(|row| is_figure(row.cell(key)));
        let labelled = key == 1 && last.is_some_and(|row| row.cell(0).is_empty());
        let is_data = |row: &Row| {
            is_figure(row.cell(key)) && (!labelled || ["", DATA_LABEL].contains(&row.cell(0)))
        };
        let starts_table = |at: &usize| {
            let has_more_figures = head[*at].cells.iter().skip(key + 1).any(|of| is_figure(of));
            is_data(&head[*at]) && (has_more_figures || head.get(at + 1).is_some_and(is_data))
        };
        let Some(mut preamble) = (0..head.len().min(HEAD_ROWS / 2)).find(starts_table) else {
            return refuse(no_table);
        };
        let width = head[preamble..].iter().filter(|row| is_data(row)).map(|row| row.cells.len());
        let width = width.max().unwrap_or(0);
        // A first row whose time is spoilt must not pass for the titles.
        let is_spoilt = |row: &Row| {
            let has_values = (key + 1..width).all(|at| is_figure(row.cell(at)));
            key == 0 && width > 1 && has_values && !is_time_word(row.cell(key))
        };
        while preamble > 1 && is_spoilt(&head[preamble - 1]) {
            preamble -= 1;
        }
        Ok(Self { separator, head, preamble, key, labelled, width })
    }

    /// Whether most of what a column has is something else than numbers.
    pub fn has_text(&self, position: usize) -> bool {
        let rows = self.head[self.preamble..].iter().filter(|row| is_figure(row.cell(self.key)));
        let leaning = |row: &Row| match read_somehow(row.cell(position)) {
            Content::Text => 1,
            Content::Nothing => 0,
            _ => -1,
        };
        rows.map(leaning).sum::<i32>() > 0
    }

    pub fn is_control_desk(&self) -> bool {
        self.head[self.preamble].cell(0) == DATA_LABEL
    }

    pub fn has_clock_times(&self, position: usize) -> bool {
        clock_s(self.head[self.preamble].cell(position)).is_some()
    }

    /// The first row that starts with one of these words, in any letter case.
    pub fn setting(&self, labels: &[&str]) -> Option<&Row<'a>> {
        // Tektronix's older scopes write their settings beside the table.
        let rows = if self.key > 1 { &self.head[..] } else { &self.head[..self.preamble] };
        let labelled = |label| rows.iter().find(|row| row.cell(0).eq_ignore_ascii_case(label));
        labels.iter().copied().find_map(labelled)
    }
}
