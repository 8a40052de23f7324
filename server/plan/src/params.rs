//! A plan's parameters, and the values that a user sets in their place.

use prony_base::Quantity;
use prony_base::document::Node;
use prony_base::wording::{position, quoted, suggest};
use serde::{Deserialize, Serialize};

use super::limits::{MAX_PARAMS, MAX_POINTS};
use super::{Result, syntax};

/// A parameter for display. `value` can be given back as an override.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Param {
    pub name: String,
    pub value: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub name: String,
    /// Never empty, and all of one kind.
    pub values: Vec<Quantity>,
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

    fn set(&mut self, text: &str) -> std::result::Result<(), String> {
        if self.is_overridden {
            return Err("it is set twice; keep one".into());
        }
        let items = split(text, self.is_list)?;
        match items.len() {
            0 => return Err(format!("a value is missing, such as `{}`", self.values[0])),
            2.. if !self.is_list => return Err("it takes one value, not a list".into()),
            count if count > MAX_POINTS => {
                return Err(format!("the list has {count} values; the limit is {MAX_POINTS}"));
            }
            _ => {}
        }
        let unit = self.values[0].unit;
        let mut values = Vec::new();
        for item in items {
            let value = Quantity::parse(item).map_err(|cause| cause.to_string())?;
            value.to(unit).map_err(|cause| cause.to_string())?;
            values.push(value);
        }
        self.values = values;
        self.is_overridden = true;
        Ok(())
    }
}

pub(crate) fn declare(params: &Node) -> Result<Vec<Declaration>> {
    let declare_one = |(name, key, node): (String, &Node, &Node)| {
        let mut values: Vec<Quantity> = Vec::new();
        for item in syntax::one_or_more(node)? {
            let value = item.quantity_as_written()?;
            if let Some(first) = values.first() {
                item.quantity(first.unit)?;
            }
            values.push(value);
        }
        let is_list = node.is_list();
        Ok(Declaration { name, values, is_list, is_overridden: false, key: key.clone() })
    };
    syntax::variables(params, MAX_PARAMS)?.into_iter().map(declare_one).collect()
}

pub(crate) fn apply(
    declared: &[Declaration],
    overrides: &[(String, String)],
    params: &Node,
) -> Result<Vec<Declaration>> {
    let names = declared.iter().map(|declaration| declaration.name.as_str());
    let mut in_force = declared.to_vec();
    for (name, text) in overrides {
        let name = name.trim();
        let index = position(name, names.clone()).ok_or_else(|| {
            let advice = suggest(name, names.clone());
            params.error(format!("cannot set the unknown parameter {}; {advice}", quoted(name)))
        })?;
        in_force[index].set(text).map_err(|cause| {
            declared[index].key.error(format!("cannot set the parameter `{name}`: {cause}"))
        })?;
    }
    Ok(in_force)
}

/// The items of `[a, b]`, `a, b` or `a; b`. A comma between two digits does not separate.
fn split(text: &str, is_list: bool) -> std::result::Result<Vec<&str>, String> {
    let text = text.trim();
    let text = text.strip_prefix('[').and_then(|inner| inner.strip_suffix(']')).unwrap_or(text);
    let mut items = Vec::new();
    if text.contains(';') {
        items.extend(text.split(';'));
    } else {
        let digit = |character: char| character.is_ascii_digit();
        let mut start = 0;
        for (at, _) in text.match_indices(',') {
            if !(text[..at].ends_with(digit) && text[at + 1..].starts_with(digit)) {
                items.push(&text[start..at]);
                start = at + 1;
            } else if is_list {
                return Err(format!(
                    "{} is ambiguous, as a comma between digits may mark decimals or separate \
                     values; write decimals with a point, and a space after each comma",
                    quoted(text)
                ));
            }
        }
        items.push(&text[start..]);
    }
    items.retain(|item| !item.trim().is_empty());
    Ok(items)
}
