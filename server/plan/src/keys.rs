//! The keys of a mapping in a plan. The parser accepts these and no others, and the JSON Schema
//! and the editor's help are made from them.

use prony_base::document::{Fields, Node};

use crate::schema::{Json, Schema};
use crate::{Checked, Result};

#[derive(Clone, Copy)]
pub(crate) struct Key {
    pub name: &'static str,
    /// Empty if it depends on the bench. The form then gives it.
    pub help: &'static str,
    pub form: Form,
    pub is_required: bool,
}

/// Words, each with its help.
pub(crate) type Words = &'static [(&'static str, &'static str)];

/// What the value of a key looks like.
#[derive(Clone, Copy)]
pub(crate) enum Form {
    Quantity,
    /// A quantity, with an example for the editor to offer.
    Like(&'static str),
    Channel,
    Name,
    PlanName,
    /// Names, each with one or more quantities.
    Parameters,
    Boolean,
    /// A mapping with fixed keys, and its name in the schema.
    Mapping(&'static str, &'static [Key]),
    /// One of some words, and their name in the schema.
    Word(&'static str, Words),
    Either(&'static [Form]),
    Custom(fn(&mut Schema) -> Json),
}

impl Key {
    pub const fn required(name: &'static str, help: &'static str, form: Form) -> Self {
        Self { name, help, form, is_required: true }
    }

    pub const fn optional(name: &'static str, help: &'static str, form: Form) -> Self {
        Self { name, help, form, is_required: false }
    }
}

pub(crate) fn names(keys: &[Key]) -> Vec<&'static str> {
    keys.iter().map(|key| key.name).collect()
}

/// Reads a mapping that may have no other key.
pub(crate) fn read<'a, T>(
    node: &'a Node,
    keys: &[Key],
    read: impl FnOnce(&Fields<'a>) -> Checked<T>,
) -> Checked<T> {
    node.read_fields(&names(keys), read)
}

/// The position of the node's word.
pub(crate) fn word(node: &Node, words: Words) -> Result<usize> {
    node.one_of("value", words.iter().map(|(word, _)| *word))
}
