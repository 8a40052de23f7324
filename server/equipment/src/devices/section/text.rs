//! Text from a bench file that goes to a device.

use prony_base::document::{Node, each};

use super::{Checked, Result};

const MAX_CHARS: usize = 256;
const MAX_COMMANDS: usize = 256;

/// One line of plain ASCII, so that it reaches the device as one command.
pub fn line(node: &Node) -> Result<String> {
    let text = node.text()?;
    if (1..=MAX_CHARS).contains(&text.len()) && text.bytes().all(|b| matches!(b, b' '..=b'~')) {
        return Ok(text.into());
    }
    Err(node.error(format!("write one line of 1 to {MAX_CHARS} plain ASCII characters")))
}

/// A line that the device does not answer.
pub fn command(node: &Node) -> Result<String> {
    let line = line(node)?;
    if line.contains('?') {
        return Err(
            node.error("a query does not belong here: its answer would be taken for a reading")
        );
    }
    Ok(line)
}

/// A list's items, or a single value as a list of one.
pub fn one_or_more(node: &Node) -> &[Node] {
    node.list().unwrap_or(std::slice::from_ref(node))
}

/// One command or a list of them. None if the key is left out.
pub fn commands(node: Option<&Node>) -> Checked<Vec<String>> {
    let nodes = node.map_or(&[][..], one_or_more);
    if let Some(extra) = nodes.get(MAX_COMMANDS) {
        return Err(extra.error(format!("this list has at most {MAX_COMMANDS} commands")).into());
    }
    each(nodes.iter().map(command))
}

pub fn query(node: &Node) -> Result<String> {
    let line = line(node)?;
    if !line.contains('?') {
        return Err(node.error("a query has a question mark"));
    }
    Ok(line)
}
