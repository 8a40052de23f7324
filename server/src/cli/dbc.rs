//! `prony dbc`.

use std::io::Write;

use prony_proto::can_mapping::{Dbc, Node};

use super::status::Status;

pub fn dbc(node: Node) -> anyhow::Result<Status> {
    write!(std::io::stdout(), "{}", Dbc(node))?;
    Ok(Status::Passed)
}

pub fn can_node(text: &str) -> Result<Node, String> {
    let node = text.parse().ok().and_then(Node::new);
    node.ok_or_else(|| format!("a node number is from 1 to {}", Node::MAX))
}
