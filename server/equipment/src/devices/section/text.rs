//! Text from a bench file that goes to a device.

use prony_base::document::Node;

use super::Result;

const MAX_CHARS: usize = 256;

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

pub fn query(node: &Node) -> Result<String> {
    let line = line(node)?;
    if !line.contains('?') {
        return Err(node.error("a query has a question mark"));
    }
    Ok(line)
}
