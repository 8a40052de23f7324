//! The parts that steps are written with. Numbers are checked, `$names` are not yet filled in.

pub(crate) mod expectation;
mod value;

use std::collections::HashSet;

use prony_base::document::Node;
use prony_base::wording::quoted;
pub(crate) use value::{Term, Value};

use crate::Result;

/// The items of a list, or a lone value as a list of one.
pub(crate) fn one_or_more(node: &Node) -> Result<&[Node]> {
    match node.list() {
        Ok([]) => Err(node.error("give at least one value here")),
        Ok(items) => Ok(items),
        Err(_) => Ok(std::slice::from_ref(node)),
    }
}

/// Name, key and value of each entry of a mapping whose keys may follow a `$`.
pub(crate) fn variables(node: &Node, limit: usize) -> Result<Vec<(String, &Node, &Node)>> {
    let mut seen = HashSet::new();
    let mut variables = Vec::new();
    for (key, value) in node.entries()? {
        let name = prony_base::document::title(key)?;
        if !value::is_identifier(&name) {
            let advice = "use letters, digits and `_`, and start with a letter";
            return Err(key.error(format!("{} cannot be a name; {advice}", quoted(&name))));
        }
        if !seen.insert(name.to_ascii_lowercase()) {
            return Err(key.error(format!("duplicate name `{name}`: letter case is ignored")));
        }
        if seen.len() > limit {
            return Err(key.error(format!("too many names here; the limit is {limit}")));
        }
        variables.push((name, key, value));
    }
    Ok(variables)
}
