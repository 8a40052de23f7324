//! Finding the table in a file: its separator, its first row, and the columns that hold numbers.

use super::number::{Content, figure, is_figure, read_somehow, split_unit};
use super::stamp::Stamp;
use super::text::{MAX_COLUMNS, Row, Rows};
use super::titles::{Timeliness, name_and_unit, timeliness};
use super::units::is_unit;
use crate::import::{DecimalMark, Result, refuse};

/// How many rows are looked at. The table must start within the first half of them.
const HEAD_ROWS: usize = 2000;
/// How many of a column's cells show what it holds.
const JUDGED_CELLS: usize = 200;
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
    /// The first column with a number in nearly every row.
    pub key: usize,
    /// Whether the first column is kept for labels, and empty in the table.
    pub labelled: bool,
    /// The most cells that a row of the table has.
    pub width: usize,
}

/// Such as `Sample rate: 500`, which spaces would make a row with a number in it.
fn is_sentence(row: &Row) -> bool {
    let figures = row.cells.iter().filter(|cell| is_figure(cell)).count();
    let has_separator = row.cells.iter().any(|cell| cell.contains([',', ';']) && !is_figure(cell));
    has_separator || !is_figure(row.cell(0)) && 2 * figures <= row.cells.len()
}

fn separator(text: &str, decimal: Option<DecimalMark>) -> u8 {
    // By length, so that the halves of a number with a decimal comma are worth no more than it is.
    let worth = |cell: &str| {
        if is_figure(cell) { 4 * (cell.len() as i64 + 1) } else { -i64::from(!cell.is_empty()) }
    };
    let score = |separator: &u8| -> i64 {
        let rows = Rows::new(text, *separator).take(HEAD_ROWS).filter(|row| row.cells.len() > 1);
        let rows = rows.filter(|row| *separator != b' ' || !is_sentence(row));
        rows.map(|row| row.cells.iter().map(|cell| worth(cell)).sum::<i64>().max(0)).sum()
    };
    let commas_are_decimal = decimal == Some(DecimalMark::Comma) && !text.contains('"');
    let possible = SEPARATORS.into_iter().filter(|of| !(commas_are_decimal && *of == b','));
    // A single column scores nothing, but may have separators after it.
    let occurs = |separator: &u8| *separator != b' ' && text.contains(char::from(*separator));
    possible.max_by_key(|of| (score(of), occurs(of))).unwrap_or(b',')
}

/// Such as `NaN,NaN` or `inf,5`, but no row of dashes.
fn has_missing_values(row: &Row, width: usize) -> bool {
    let is_missing = |cell: &str| {
        cell.contains(|of: char| of.is_alphabetic() || of == '∞')
            && figure(cell).is_none()
            && read_somehow(cell) != Content::Text
            && !is_unit(cell)
    };
    let fits = |cell: &str| cell.is_empty() || is_missing(cell) || figure(cell).is_some();
    row.cells.len() <= width
        && row.cells.iter().any(|cell| is_missing(cell))
        && row.cells.iter().all(|cell| fits(cell))
}

/// Moves the table's start up over rows whose time is missing or spoilt. They must neither pass for
/// the titles nor be lost among the text above them.
fn with_untimed_rows(head: &[Row], mut start: usize, key: usize, width: usize) -> usize {
    let is_value = |cell: &str| figure(cell).is_some() && split_unit(cell).1.is_empty();
    let has_title = |row: &Row| timeliness(name_and_unit(row.cell(key)).0) != Timeliness::None;
    let first = &head[start];
    let is_like_first = |row: &Row| {
        let is_word = |cell: &str| read_somehow(cell) == Content::Text && !is_figure(cell);
        let fits = |at| at == key || !is_word(row.cell(at)) || is_word(first.cell(at));
        !has_title(row) && (0..width).all(fits) && row.cells.iter().any(|cell| is_figure(cell))
    };
    let titles = head[..start].iter().rposition(|row| !is_like_first(row));
    if let Some(at) = titles.filter(|at| has_title(&head[*at]) && head[*at].cells.len() >= width)
        && !head[at].cells.iter().any(|cell| is_figure(cell))
        && head[at + 1..start]
            .iter()
            .all(|row| row.cells.iter().any(|cell| is_value(cell)) || row.cell(key).is_empty())
    {
        return at + 1;
    }
    // Without such titles, only a row that has all other values, or only numbers, belongs to it.
    let is_spoilt = |row: &Row| {
        key == 0 && width > 1 && (1..width).all(|at| is_value(row.cell(at))) && !has_title(row)
    };
    let is_partial = |row: &Row| {
        let filled = || row.cells.iter().filter(|cell| !cell.is_empty());
        row.cell(key).is_empty() && filled().count() > 1 && filled().all(|cell| is_figure(cell))
    };
    while let Some(row) = head[..start].last()
        && (has_missing_values(row, width) || start > 1 && (is_spoilt(row) || is_partial(row)))
    {
        start -= 1;
    }
    start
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
        let end = head.iter().rfind(|row| row.cells.iter().any(|cell| is_figure(cell)));
        let ends_in_figures =
            |at: usize| figures[at] > 1 && end.is_some_and(|row| is_figure(row.cell(at)));
        let is_key = |at: &usize| 2 * figures[*at] > most || ends_in_figures(*at);
        let no_table = match head.len() < HEAD_ROWS / 2 {
            true => "the file has no table of numbers".into(),
            false => format!("no table of numbers starts in the first {} rows", HEAD_ROWS / 2),
        };
        let Some(key) = (0..width).find(is_key) else { return refuse(no_table) };

        let last = head.iter().rfind(|row| is_figure(row.cell(key)));
        let labelled =
            key == 1 && figures[0] == 0 && last.is_some_and(|row| row.cell(0).is_empty());
        let is_data = |row: &Row| {
            is_figure(row.cell(key)) && (!labelled || ["", DATA_LABEL].contains(&row.cell(0)))
        };
        let starts_table = |at: &usize| {
            let has_more_figures = head[*at].cells.iter().skip(key + 1).any(|of| is_figure(of));
            let goes_on = |next: &Row| is_data(next) || has_missing_values(next, width);
            is_data(&head[*at]) && (has_more_figures || head.get(at + 1).is_some_and(goes_on))
        };
        let Some(start) = (0..head.len().min(HEAD_ROWS / 2)).find(starts_table) else {
            return refuse(no_table);
        };
        let is_row = |row: &&Row| is_data(row) || !labelled && row.cell(key).is_empty();
        let width = head[start..].iter().filter(is_row).map(|row| row.cells.len());
        let width = width.max().unwrap_or(0);
        let preamble = with_untimed_rows(&head, start, key, width);
        Ok(Self { separator, head, preamble, key, labelled, width })
    }

    pub fn above(&self) -> &[Row<'a>] {
        &self.head[..self.preamble]
    }

    /// The first rows of the table.
    pub fn rows(&self) -> impl Iterator<Item = &Row<'a>> {
        self.head[self.preamble..].iter().filter(|row| self.is_in_table(row))
    }

    /// The first cells of a column that are not empty.
    pub fn cells(&self, position: usize) -> impl Iterator<Item = &str> {
        let filled =
            self.head[self.preamble..].iter().filter(move |row| !row.cell(position).is_empty());
        filled.filter(|row| self.is_in_table(row)).map(move |row| row.cell(position))
    }

    pub fn is_in_table(&self, row: &Row) -> bool {
        let is_key_missing = row.cell(self.key).is_empty();
        !self.has_label(row)
            && (is_figure(row.cell(self.key))
                || is_key_missing && row.cells.iter().any(|of| is_figure(of)))
    }

    /// Whether the row is a setting, in a file that keeps its first column for their labels.
    pub fn has_label(&self, row: &Row) -> bool {
        self.labelled && !["", DATA_LABEL].contains(&row.cell(0))
    }

    /// Whether most of what a column has is something else than numbers.
    pub fn has_text(&self, position: usize) -> bool {
        let leaning = |cell| match read_somehow(cell) {
            Content::Text => 1,
            Content::Nothing => 0,
            _ => -1,
        };
        self.cells(position).take(JUDGED_CELLS).map(leaning).sum::<i32>() > 0
    }

    pub fn is_control_desk(&self) -> bool {
        self.head[self.preamble].cell(0) == DATA_LABEL
    }

    pub fn is_labview(&self) -> bool {
        self.setting(&["LabVIEW Measurement"]).is_some()
    }

    /// Tektronix's older scopes write their settings beside the table.
    pub fn has_settings_beside(&self) -> bool {
        let labels = ["Record Length", "Source", "Vertical Units"];
        self.key > 1 && self.head[self.preamble..].iter().any(|row| labels.contains(&row.cell(0)))
    }

    /// The date or time of day with which a column starts.
    pub fn first_stamp(&self, position: usize) -> Option<Stamp> {
        Stamp::parse(self.cells(position).next()?)
    }

    /// The first row that starts with one of these words, in any letter case.
    pub fn setting(&self, labels: &[&str]) -> Option<&Row<'a>> {
        let rows = if self.has_settings_beside() { &self.head[..] } else { self.above() };
        let labelled = |label| rows.iter().find(|row| row.cell(0).eq_ignore_ascii_case(label));
        labels.iter().copied().find_map(labelled)
    }
}
