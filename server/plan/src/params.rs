//! A plan's parameters, and the values that a user sets in their place.

use prony_base::document::{Node, each};
use prony_base::wording::{position, quoted, suggest};
use prony_base::{Quantity, SourceError};
use serde::{Deserialize, Serialize};

use super::limits::{MAX_PARAMS, MAX_POINTS};
use super::typed::{self, BareNumbers};
use super::{Checked, Result, syntax};

/// A parameter for display. `value` can be given back as an override.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Param {
    pub name: String,
    pub value: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub name: String,
    /// All of one kind. Never empty, unless it has a mistake.
    pub values: Vec<Quantity>,
    /// Why its values are not known.
    pub mistake: Option<SourceError>,
    pub is_list: bool,
    pub is_overridden: bool,
    key: Node,
}

impl Declaration {
    pub fn param(&self) -> Param {
        let values: Vec<String> = self.values.iter().map(Quantity::to_string).collect();
        Param { name: self.name.clone(), value: values.join(", ") }
    }

    pub fn has_values_of(&self, other: &Self) -> bool {
        let is_same =
            |(own, other): (&Quantity, &Quantity)| own.to(other.unit) == other.to(other.unit);
        self.values.len() == other.values.len()
            && self.values.iter().zip(&other.values).all(is_same)
    }

    pub fn set(&mut self, text: &str, bare: BareNumbers) -> std::result::Result<(), String> {
        if self.is_overridden {
            return Err("it is set twice; keep one".into());
        }
        let items = typed::split(text, self.is_list)?;
        match items.len() {
            0 => return Err(format!("a value is missing, such as `{}`", self.values[0])),
            2.. if !self.is_list => return Err("it takes one value, not a list".into()),
            count if count > MAX_POINTS => {
                return Err(format!("the list has {count} values; the limit is {MAX_POINTS}"));
            }
            _ => {}
        }
        self.values = typed::quantities(&items, self.values[0].unit, self.is_list, bare)?;
        self.is_overridden = true;
        Ok(())
    }
}

/// Gives those with mistakes too, so that their uses are no further mistakes.
pub(crate) fn declare(params: &Node, found: &mut Vec<SourceError>) -> Vec<Declaration> {
    let mut declared = Vec::new();
    let read = syntax::variables(params, MAX_PARAMS, |name, key, node| {
        let values = default_values(node);
        declared.push(Declaration {
            name,
            values: values.clone().unwrap_or_default(),
            mistake: values.as_ref().err().map(|mistakes| mistakes.first().clone()),
            is_list: node.is_list(),
            is_overridden: false,
            key: key.clone(),
        });
        values
    });
    prony_base::document::keep(read, found);
    declared
}

fn default_values(node: &Node) -> Checked<Vec<Quantity>> {
    let items = syntax::one_or_more(node)?;
    let first = items[0].quantity_as_written();
    let value = |item: &Node| -> Result<Quantity> {
        if let Ok(first) = &first {
            item.quantity(first.unit)?;
        }
        item.quantity_as_written()
    };
    each(items.iter().map(value))
}

/// A parameter that cannot be set keeps that mistake in place of a value.
pub(crate) fn apply(
    in_force: &mut [Declaration],
    (name, text): &(String, String),
    params: &Node,
    bare: BareNumbers,
) -> Result<()> {
    let name = name.trim();
    let names = in_force.iter().map(|declaration| declaration.name.as_str());
    let index = position(name, names.clone()).ok_or_else(|| {
        let advice = suggest(name, names);
        params.error(format!("cannot set the unknown parameter {}; {advice}", quoted(name)))
    })?;
    let declaration = &mut in_force[index];
    if declaration.mistake.is_some() {
        return Ok(());
    }
    if let Err(cause) = declaration.set(text, bare) {
        let mistake = declaration.key.error(format!("cannot set the parameter `{name}`: {cause}"));
        declaration.mistake = Some(mistake.clone());
        return Err(mistake);
    }
    Ok(())
}
