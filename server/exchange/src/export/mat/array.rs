//! The arrays of a level 5 MAT-file. Each starts with its size, so that is worked out first.

use std::io::Write;

use crate::export::Result;
use crate::export::table::make_distinct;

const MAX_NAME_CHARS: usize = 63;
const TAG_BYTES: u64 = 8;

// The types of data elements.
const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const MATRIX: u32 = 14;
const UTF16: u32 = 17;

// The classes of arrays.
const CELL: u32 = 1;
const STRUCT: u32 = 2;
const CHAR: u32 = 4;

#[derive(Clone, Copy)]
pub struct Precision {
    class: u32,
    element: u32,
    bytes: u64,
}

pub const DOUBLE: Precision = Precision { class: 6, element: 9, bytes: 8 };
pub const SINGLE: Precision = Precision { class: 7, element: 7, bytes: 4 };

type WriteValues<'a> = Box<dyn Fn(&mut dyn Write) -> Result + 'a>;
/// The values of the fields of an element. They are made when needed, as there may be many.
type Element<'a> = Box<dyn Fn(usize) -> Vec<Array<'a>> + 'a>;

pub enum Array<'a> {
    Text(String),
    /// A column of so many numbers, and what writes them.
    Numbers(Precision, u64, WriteValues<'a>),
    Cells(Vec<Array<'a>>),
    Struct(Vec<(String, Array<'a>)>),
    Structs(&'a [&'a str], usize, Element<'a>),
}

fn element_bytes(data_bytes: u64) -> u64 {
    TAG_BYTES + data_bytes.next_multiple_of(8)
}

fn words(out: &mut dyn Write, words: &[u32]) -> Result {
    Ok(words.iter().try_for_each(|word| out.write_all(&word.to_le_bytes()))?)
}

fn pad(out: &mut dyn Write, data_bytes: u64) -> Result {
    Ok(out.write_all(&[0; 8][..(data_bytes.next_multiple_of(8) - data_bytes) as usize])?)
}

fn element(out: &mut dyn Write, kind: u32, data: &[u8]) -> Result {
    words(out, &[kind, data.len() as u32])?;
    out.write_all(data)?;
    pad(out, data.len() as u64)
}

/// MATLAB counts a character beyond 16 bits as two and SciPy as one, so none is written.
fn utf16(text: &str) -> Vec<u8> {
    text.chars().flat_map(|of| u16::try_from(of).unwrap_or(0xfffd).to_le_bytes()).collect()
}

/// The names as MATLAB's identifiers, and all different.
fn identifiers<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let identifier = |name: &str| {
        let start = if name.starts_with(|of: char| of.is_ascii_alphabetic()) { "" } else { "x" };
        start.to_owned() + &name.replace(|of: char| !of.is_ascii_alphanumeric(), "_")
    };
    let mut names: Vec<_> = names.map(identifier).collect();
    make_distinct(&mut names, MAX_NAME_CHARS);
    names
}

fn field_names<'a>(out: &mut dyn Write, names: impl Iterator<Item = &'a str>) -> Result {
    const WIDTH: usize = MAX_NAME_CHARS + 1;
    // A small element, which has its length in the upper half of its type.
    words(out, &[4 << 16 | INT32, WIDTH as u32])?;
    let padded: String =
        identifiers(names).iter().map(|name| format!("{name:\0<WIDTH$}")).collect();
    element(out, INT8, padded.as_bytes())
}

impl<'a> Array<'a> {
    pub fn doubles(values: Vec<f64>) -> Self {
        let count = values.len() as u64;
        let bytes: Vec<u8> = values.into_iter().flat_map(f64::to_le_bytes).collect();
        Self::Numbers(DOUBLE, count, Box::new(move |out| Ok(out.write_all(&bytes)?)))
    }

    /// With its tag.
    pub fn bytes(&self, name: &str) -> u64 {
        let names = |count: usize| TAG_BYTES + element_bytes((count * (MAX_NAME_CHARS + 1)) as u64);
        let all = |arrays: &[Array]| arrays.iter().map(|array| array.bytes("")).sum::<u64>();
        let content = match self {
            Self::Text(text) => element_bytes(2 * text.chars().count() as u64),
            Self::Numbers(precision, count, _) => element_bytes(precision.bytes * count),
            Self::Cells(cells) => all(cells),
            Self::Struct(fields) => {
                names(fields.len()) + fields.iter().map(|(_, of)| of.bytes("")).sum::<u64>()
            }
            Self::Structs(fields, count, element) => {
                names(fields.len()) + (0..*count).map(|at| all(&element(at))).sum::<u64>()
            }
        };
        // Flags and dimensions come before the name.
        TAG_BYTES + 2 * element_bytes(8) + element_bytes(name.len() as u64) + content
    }

    /// Only a variable has a name; the arrays inside it have none.
    pub fn write(&self, name: &str, out: &mut dyn Write) -> Result {
        let (class, rows, columns) = match self {
            Self::Text(text) => (CHAR, usize::from(!text.is_empty()), text.chars().count()),
            Self::Numbers(precision, count, _) => (precision.class, *count as usize, 1),
            Self::Cells(cells) => (CELL, cells.len(), 1),
            Self::Struct(_) => (STRUCT, 1, 1),
            Self::Structs(_, count, _) => (STRUCT, *count, 1),
        };
        words(out, &[MATRIX, (self.bytes(name) - TAG_BYTES) as u32])?;
        words(out, &[UINT32, 8, class, 0, INT32, 8, rows as u32, columns as u32])?;
        element(out, INT8, name.as_bytes())?;
        match self {
            Self::Text(text) => element(out, UTF16, &utf16(text)),
            Self::Numbers(precision, count, write_values) => {
                words(out, &[precision.element, (precision.bytes * count) as u32])?;
                write_values(out)?;
                pad(out, precision.bytes * count)
            }
            Self::Cells(cells) => cells.iter().try_for_each(|cell| cell.write("", out)),
            Self::Struct(fields) => {
                field_names(out, fields.iter().map(|(name, _)| name.as_str()))?;
                fields.iter().try_for_each(|(_, value)| value.write("", out))
            }
            Self::Structs(fields, count, element) => {
                field_names(out, fields.iter().copied())?;
                (0..*count).flat_map(element).try_for_each(|value| value.write("", out))
            }
        }
    }
}
