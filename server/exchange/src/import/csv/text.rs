//! A file's bytes as text, and the text as rows of cells.
//!
//! Instruments pad their cells, also around quotes, and some separate them by runs of spaces. The
//! `csv` crate reads neither.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::import::{Result, refuse};

pub const MAX_COLUMNS: usize = 500;
/// A quote that is not closed within this many bytes is an ordinary character.
const LONGEST_QUOTED_BYTES: usize = 4000;

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let pairs = bytes[..bytes.len().min(1000)].as_chunks::<2>().0;
    let mostly_zero =
        |at: usize| 2 * pairs.iter().filter(|pair| pair[at] == 0).count() > pairs.len();
    match (mostly_zero(1), mostly_zero(0)) {
        (true, _) => UTF_16LE,
        (_, true) => UTF_16BE,
        _ => match str::from_utf8(bytes) {
            Ok(_) => UTF_8,
            // Cut off within its last character.
            Err(end) if end.error_len().is_none() && !bytes[..end.valid_up_to()].is_ascii() => {
                UTF_8
            }
            Err(_) => WINDOWS_1252,
        },
    }
}

/// The result has `\n` line ends.
pub fn decode<'a>(bytes: &'a [u8], notes: &mut Vec<String>) -> Result<Cow<'a, str>> {
    let (whole, encoding, damaged) = unmarked_encoding(bytes).decode(bytes);
    let mut text = whole.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return refuse("this is neither CSV text nor an archive of Prony's; save it as CSV");
    }
    if damaged {
        let before = text.strip_suffix('\u{fffd}').filter(|rest| !rest.contains('\u{fffd}'));
        let Some(end) = before.and_then(|before| before.rfind(['\n', '\r'])) else {
            return refuse(format!(
                "this is not valid {}; save the file as UTF-8",
                encoding.name()
            ));
        };
        text = &text[..=end];
        notes.push("The last line is cut short within a character, and was left out.".into());
    }
    if encoding == WINDOWS_1252 {
        notes.push("The file is not UTF-8, and was read as Windows-1252.".into());
    }
    if text.len() == whole.len() && !text.contains('\r') {
        return Ok(whole);
    }
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((line, after)) = rest.split_once('\r') {
        plain.extend([line, "\n"]);
        rest = after.strip_prefix("\r\n").or_else(|| after.strip_prefix('\n')).unwrap_or(after);
    }
    Ok((plain + rest).into())
}

#[derive(Default)]
pub struct Row<'a> {
    pub line: usize,
    /// Trimmed, without the empty ones at the end, and at most one more than [`MAX_COLUMNS`].
    pub cells: Vec<Cow<'a, str>>,
    /// How many cells it has with the empty ones.
    pub written: usize,
    /// How many rows of empty cells, such as `,,` or `""`, come just before it.
    pub empty_before: usize,
    /// The same for lines that have nothing at all.
    pub blank_before: usize,
}

impl Row<'_> {
    pub fn cell(&self, position: usize) -> &str {
        self.cells.get(position).map_or("", |cell| cell)
    }
}

/// The rows that are not empty.
#[derive(Clone)]
pub struct Rows<'a> {
    rest: &'a str,
    line: usize,
    /// A space stands for any run of spaces.
    separator: u8,
    /// The lines, in order, whose rows are taken to be empty.
    left_out: &'a [usize],
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, separator: u8) -> Self {
        Self { rest: text, line: 1, separator, left_out: &[] }
    }

    pub fn without(self, left_out: &'a [usize]) -> Self {
        Self { left_out, ..self }
    }

    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.separator || byte == b'\n'
    }

    /// The content of a quoted cell at the start, and what follows the cell.
    fn quoted(&self) -> Option<(&'a str, &'a str)> {
        let inside = self.rest.strip_prefix('"')?;
        let mut quotes =
            inside.bytes().take(LONGEST_QUOTED_BYTES).enumerate().filter(|of| of.1 == b'"');
        loop {
            let (at, _) = quotes.next()?;
            let after = &inside[at + 1..];
            if after.starts_with('"') {
                quotes.next();
                continue;
            }
            let after = if self.separator == b' ' { after } else { after.trim_start_matches(' ') };
            let is_closed = after.bytes().next().is_none_or(|byte| self.ends_cell(byte));
            return is_closed.then_some((&inside[..at], after));
        }
    }

    fn cell(&mut self) -> Cow<'a, str> {
        self.rest = self.rest.trim_start_matches(' ');
        if let Some((inside, after)) = self.quoted() {
            self.line += inside.matches('\n').count();
            self.rest = after;
            return inside.trim().replace("\"\"", "\"").into();
        }
        let end = self.rest.bytes().position(|byte| self.ends_cell(byte));
        let (cell, after) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = after;
        cell.trim().into()
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Row<'a>;

    fn next(&mut self) -> Option<Row<'a>> {
        let (mut empty_before, mut blank_before) = (0, 0);
        while !self.rest.is_empty() {
            let is_blank = self.rest.trim_start_matches(' ').starts_with('\n');
            let mut row = Row { line: self.line, empty_before, blank_before, ..Row::default() };
            let mut ended = false;
            while !ended {
                let cell = self.cell();
                row.written += usize::from(self.separator != b' ' || !cell.is_empty());
                if row.cells.len() < MAX_COLUMNS + usize::from(!cell.is_empty()) {
                    row.cells.push(cell);
                }
                ended = self.rest.is_empty() || self.rest.starts_with('\n');
                self.rest = self.rest.get(1..).unwrap_or_default();
            }
            self.line += 1;
            row.cells
                .truncate(row.cells.iter().rposition(|of| !of.is_empty()).map_or(0, |at| at + 1));
            if !row.cells.is_empty() && self.left_out.binary_search(&row.line).is_err() {
                return Some(row);
            }
            blank_before += usize::from(is_blank);
            empty_before += usize::from(!is_blank);
        }
        None
    }
}
