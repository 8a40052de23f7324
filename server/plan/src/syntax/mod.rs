//! The parts that steps are written with. Numbers are checked, `$names` are not yet filled in.

pub(crate) mod expectation;
mod value;

use std::collections::HashSet;

use prony_base::document::{Node, each};
use prony_base::wording::quoted;
pub(crate) use value::{Term, Value};

use crate::{Checked, Result};

/// The items of a list, or a lone value as a list of one.
pub(crate) fn one_or_more(node: &Node) -> Result<&[Node]> {
    match node.list() {
        Ok([]) => Err(node.error("give at least one value here")),
        Ok(items) => Ok(items),
        Err(_) => Ok(std::slice::from_ref(node)),
    }
}

/// Reads a list, or a lone value.
pub(crate) fn values<T>(node: &Node, read: impl Fn(&Node) -> Result<T>) -> Checked<Vec<T>> {
    each(one_or_more(node)?.iter().map(read))
}

/// Reads each entry of a mapping whose keys may follow a `$`, given its name, key and value.
pub(crate) fn variables<'a, T>(
    node: &'a Node,
    limit: usize,
    mut read: impl FnMut(String, &'a Node, &'a Node) -> Checked<T>,
) -> Checked<Vec<T>> {
    let mut seen = HashSet::new();
    let mut variables = Vec::new();
    for (key, value) in node.entries()? {
        let name = variable_name(key, &mut seen);
        if seen.len() > limit {
            variables
                .push(Err(key.error(format!("too many names here; the limit is {limit}")).into()));
            break;
        }
        variables.push(name.map_err(Into::into).and_then(|name| read(name, key, value)));
    }
    each(variables)
}

fn variable_name(key: &Node, seen: &mut HashSet<String>) -> Result<String> {
    let name = prony_base::document::title(key)?;
    if !value::is_identifier(&name) {
        let advice = "use letters, digits and `_`, and start with a letter";
        return Err(key.error(format!("{} cannot be a name; {advice}", quoted(&name))));
    }
    if !seen.insert(name.to_ascii_lowercase()) {
        return Err(key.error(format!("duplicate name `{name}`: letter case is ignored")));
    }
    Ok(name)
}
