//! A quantity, or a `$name` that stands for one.

use prony_base::Quantity;
use prony_base::document::{Fields, Node};
use prony_base::wording::quoted;

use crate::Result;

#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub node: Node,
    pub term: Term,
}

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Literal(Quantity),
    Reference { name: String, negated: bool },
}

impl Value {
    pub fn read(node: &Node) -> Result<Self> {
        let text = node.text()?;
        if !text.contains('$') {
            return Ok(Self {
                node: node.clone(),
                term: Term::Literal(node.quantity_as_written()?),
            });
        }
        let unsigned = text.strip_prefix(['-', '\u{2212}', '\u{2013}']);
        let name = unsigned.unwrap_or(text).strip_prefix('$').filter(|name| is_identifier(name));
        let name = name.ok_or_else(|| {
            node.error(format!(
                "cannot read {}; write `$name` or `-$name` alone, with no unit or arithmetic",
                quoted(text)
            ))
        })?;
        let term = Term::Reference { name: name.to_owned(), negated: unsigned.is_some() };
        Ok(Self { node: node.clone(), term })
    }

    pub fn required(fields: &Fields, key: &str) -> Result<Self> {
        Self::read(fields.require(key)?)
    }

    pub fn optional(fields: &Fields, key: &str) -> Result<Option<Self>> {
        fields.get(key).map(Self::read).transpose()
    }
}

pub(crate) fn is_identifier(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}
