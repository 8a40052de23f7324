//! Typed access to a YAML tree. Every refusal points at the node that caused it.

use std::sync::Arc;

use super::SourceError;
use crate::units::{Quantity, Unit};
use crate::wording::{position, quoted, suggest};

type Result<T> = std::result::Result<T, SourceError>;

/// A value, list or mapping. Clones share their content.
#[derive(Clone, Debug)]
pub struct Node {
    pub(super) file: Arc<str>,
    pub(super) line: usize,
    pub(super) column: usize,
    pub(super) content: Content,
    /// The next list item, if only a comma parts their digits, as in `[8,4 Nm]`.
    pub(super) split_from: Option<Arc<str>>,
}

#[derive(Clone, Debug)]
pub(super) enum Content {
    Empty,
    Text(Arc<str>),
    List(Arc<[Node]>),
    Mapping(Arc<[(Node, Node)]>),
}

impl Node {
    pub fn error(&self, message: impl Into<String>) -> SourceError {
        SourceError::new(&self.file, self.line, self.column, message)
    }

    #[doc(hidden)]
    pub fn is_place_of(&self, error: &SourceError) -> bool {
        (&*self.file, self.line, self.column) == (&*error.file, error.line, error.column)
    }

    pub fn line(&self) -> usize {
        self.line
    }

    pub fn column(&self) -> usize {
        self.column
    }

    /// Nothing was written, as after `key:`. It reads as an empty list or mapping.
    pub fn is_empty(&self) -> bool {
        matches!(self.content, Content::Empty)
    }

    pub fn is_list(&self) -> bool {
        matches!(self.content, Content::List(_))
    }

    pub fn is_mapping(&self) -> bool {
        matches!(self.content, Content::Mapping(_))
    }

    /// A single value, without surrounding space.
    pub fn text(&self) -> Result<&str> {
        match &self.content {
            Content::Text(text) => Ok(text.trim()),
            _ => Err(self.unexpected("a single value")),
        }
    }

    pub fn boolean(&self) -> Result<bool> {
        Ok(self.choice(&["true", "false", "yes", "no", "on", "off"])? % 2 == 0)
    }

    /// A whole number, decimal or with `0x`.
    pub fn integer(&self) -> Result<i64> {
        let text = self.text()?;
        let plain = text.replace('_', "").replace('\u{2212}', "-").to_ascii_lowercase();
        let parsed = match plain.split_once("0x") {
            Some((sign @ ("" | "+" | "-"), digits)) if !digits.starts_with(['+', '-']) => {
                i64::from_str_radix(&format!("{sign}{digits}"), 16)
            }
            _ => plain.parse(),
        };
        parsed.map_err(|_| {
            self.error(format!("{} is not a whole number such as 12 or 0x1A", quoted(text)))
        })
    }

    /// A quantity, converted into `unit`.
    pub fn quantity(&self, unit: Unit) -> Result<f64> {
        self.quantity_as_written()?.to(unit).map_err(|cause| self.error(cause.to_string()))
    }

    pub fn quantity_as_written(&self) -> Result<Quantity> {
        let text = self.text()?;
        match &self.split_from {
            Some(next) => Err(self.split_at_comma(text, next)),
            None => Quantity::parse(text).map_err(|cause| self.error(cause.to_string())),
        }
    }

    pub fn list(&self) -> Result<&[Node]> {
        match &self.content {
            Content::List(items) => Ok(items),
            Content::Empty => Ok(&[]),
            _ => Err(self.unexpected("a list (`[a, b]`, or lines that start with `- `)")),
        }
    }

    /// The keys and values of a mapping whose keys the user chooses, in the file's order.
    pub fn entries(&self) -> Result<Vec<(&Node, &Node)>> {
        match &self.content {
            Content::Mapping(entries) => Ok(entries.iter().map(|(k, v)| (k, v)).collect()),
            Content::Empty => Ok(Vec::new()),
            _ => Err(self.unexpected("`key: value` pairs")),
        }
    }

    /// The value of one key of a mapping, in any letter case, whatever other keys it has.
    pub fn value_of(&self, key: &str) -> Result<Option<&Node>> {
        for (name, value) in self.entries()? {
            if name.text().is_ok_and(|name| name.eq_ignore_ascii_case(key)) {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// The index of this word among `options`, in any letter case.
    pub fn choice(&self, options: &[&str]) -> Result<usize> {
        self.one_of("value", options.iter().copied())
    }

    /// As [`Node::choice`], with a `noun` for the message: "unknown channel".
    pub fn one_of<'a>(
        &self,
        noun: &str,
        known: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<usize> {
        let word = self.text()?;
        position(word, known.clone()).ok_or_else(|| {
            let advice = colon_advice(word).map_or_else(|| suggest(word, known), str::to_owned);
            self.error(format!("unknown {noun} {}; {advice}", quoted(word)))
        })
    }

    pub(super) fn split_at_comma(&self, before: &str, after: &str) -> SourceError {
        self.error(format!(
            "inside {{...}} and [...] YAML splits {} at the comma; write decimals with a point, \
             thousands with no mark, and a space after a comma that separates values",
            quoted(&format!("{before},{after}"))
        ))
    }

    fn unexpected(&self, wanted: &str) -> SourceError {
        let found = match &self.content {
            Content::Empty => "nothing; fill in the value, or remove its key".to_owned(),
            Content::Text(text) => match colon_advice(text) {
                Some(advice) => format!("{}; {advice}", quoted(text)),
                None => quoted(text),
            },
            Content::List(_) => "a list".to_owned(),
            Content::Mapping(_) => "`key: value` pairs".to_owned(),
        };
        self.error(format!("expected {wanted}, but found {found}"))
    }
}

/// YAML reads `wait:5 ms` as one word.
fn colon_advice(text: &str) -> Option<&'static str> {
    text.contains(':').then_some("put a space after the colon")
}
