//! Builds the tree from YAML events, within the limits of size.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use saphyr_parser::{Event, Marker, Parser, ScalarStyle, ScanError, Span, StrInput};

use super::decode::{check_size, clean};
use super::node::{Content, Node};
use super::{MAX_DEPTH, MAX_NODES, SourceError};
use crate::wording::quoted;

type Result<T> = std::result::Result<T, SourceError>;

/// A long text counts as several nodes, so that aliases cannot multiply it without bound.
const TEXT_BYTES_PER_NODE: usize = 64;

/// Reads one YAML document, with aliases and `<<` merges resolved.
pub fn parse(file: &str, text: &str) -> Result<Node> {
    check_size(file, text.len())?;
    // Text copied from a web page is indented with no-break spaces.
    let text = clean(file, text)?.replace(['\u{a0}', '\u{202f}'], " ");
    let events = Parser::new_from_str(&text);
    Builder { file: file.into(), events, anchors: HashMap::new(), nodes: 0 }.document()
}

struct Builder<'a> {
    file: Arc<str>,
    events: Parser<'a, StrInput<'a>>,
    anchors: HashMap<usize, Subtree>,
    /// How many nodes the document has so far, with aliases expanded.
    nodes: usize,
}

/// Aliases share a subtree, and are charged its size without walking it.
#[derive(Clone)]
struct Subtree {
    node: Node,
    nodes: usize,
    height: usize,
}

impl<'a> Builder<'a> {
    fn document(mut self) -> Result<Node> {
        let mut root = None;
        loop {
            match self.next()? {
                (Event::StreamEnd, _) => break,
                (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => {}
                (event, span) => {
                    let node = self.subtree(event, span, 0)?.node;
                    if !node.is_empty() && root.replace(node.clone()).is_some() {
                        return Err(node.error(
                            "a second YAML document starts here; remove the `---` above it, \
                             or give it a file of its own",
                        ));
                    }
                }
            }
        }
        root.ok_or_else(|| SourceError::new(&self.file, 1, 1, "the file is empty"))
    }

    fn next(&mut self) -> Result<(Event<'a>, Span)> {
        match self.events.next_event() {
            Some(event) => event.map_err(|error| self.syntax_error(&error)),
            None => Err(SourceError::new(&self.file, 1, 1, "the file ends too early")),
        }
    }

    fn subtree(&mut self, event: Event<'a>, span: Span, depth: usize) -> Result<Subtree> {
        let mut node = self.node_at(span.start);
        let nodes_before = self.nodes;
        let mut height = 0;
        let anchor = match event {
            Event::Alias(anchor) => return self.alias(anchor, &node, depth),
            Event::Scalar(text, style, anchor, None) => {
                self.charge(1 + text.len() / TEXT_BYTES_PER_NODE, depth, &node)?;
                if style != ScalarStyle::Plain || !matches!(&*text, "" | "~" | "null") {
                    node.content = Content::Text(text.as_ref().into());
                }
                anchor
            }
            Event::SequenceStart(anchor, None) => {
                node.content = list(self.children(&node, depth, &mut height)?);
                anchor
            }
            Event::MappingStart(anchor, None) => {
                node.content = mapping(self.children(&node, depth, &mut height)?)?;
                anchor
            }
            _ => return Err(node.error("YAML tags (`!name`) are not supported; remove the tag")),
        };
        let subtree = Subtree { node, nodes: self.nodes - nodes_before, height };
        if anchor != 0 {
            self.anchors.insert(anchor, subtree.clone());
        }
        Ok(subtree)
    }

    fn children(&mut self, parent: &Node, depth: usize, height: &mut usize) -> Result<Vec<Node>> {
        self.charge(1, depth, parent)?;
        let mut children = Vec::new();
        loop {
            let (event, span) = self.next()?;
            if matches!(event, Event::SequenceEnd | Event::MappingEnd) {
                return Ok(children);
            }
            let child = self.subtree(event, span, depth + 1)?;
            *height = (*height).max(child.height + 1);
            children.push(child.node);
        }
    }

    fn alias(&mut self, anchor: usize, place: &Node, depth: usize) -> Result<Subtree> {
        let Some(mut subtree) = self.anchors.get(&anchor).cloned() else {
            return Err(place.error("this alias stands inside its own anchor; move it out"));
        };
        self.charge(subtree.nodes, depth + subtree.height, place)?;
        (subtree.node.line, subtree.node.column) = (place.line, place.column);
        Ok(subtree)
    }

    fn charge(&mut self, nodes: usize, depth: usize, place: &Node) -> Result<()> {
        self.nodes += nodes;
        if self.nodes > MAX_NODES {
            return Err(place.error(format!(
                "with its aliases expanded the file has more than {MAX_NODES} values, the limit"
            )));
        }
        if depth > MAX_DEPTH {
            return Err(place.error(too_deep()));
        }
        Ok(())
    }

    fn node_at(&self, marker: Marker) -> Node {
        Node {
            file: self.file.clone(),
            line: marker.line().max(1),
            column: marker.col() + 1,
            content: Content::Empty,
            split_from: None,
        }
    }

    fn syntax_error(&self, error: &ScanError) -> SourceError {
        let cause = error.info();
        let advice = match cause {
            _ if cause.contains("recursion") => &too_deep(),
            _ if cause.contains("``'") => "remove the backticks: they are Markdown, not YAML",
            _ if cause.contains("tab") => "indent with spaces, not tabs",
            _ if cause.contains("flow") => "check that each `{` and `[` up to here is closed",
            _ if cause.contains("quoted") => "check that the quotes are closed",
            _ if cause.contains("anchor") => "define `&name` above the first `*name`",
            _ => "check the indentation, and put text that contains `: ` in quotes",
        };
        self.node_at(*error.marker()).error(format!("not valid YAML ({cause}); {advice}"))
    }
}

fn too_deep() -> String {
    format!("lists and mappings are nested more than {MAX_DEPTH} deep, the limit")
}

fn list(mut items: Vec<Node>) -> Content {
    // `[1,2]` is a fine list of integers, so only reading it as quantities is refused.
    for index in 1..items.len() {
        items[index - 1].split_from =
            split_number(&items[index - 1], &items[index]).map(|(_, after)| after.clone());
    }
    Content::List(items.into())
}

fn mapping(children: Vec<Node>) -> Result<Content> {
    let (pairs, _) = children.as_chunks::<2>();
    for ([_, value], [next_key, next_value]) in pairs.iter().zip(pairs.iter().skip(1)) {
        if let Some((before, after)) = split_number(value, next_key)
            && next_value.is_empty()
        {
            return Err(value.split_at_comma(before, after));
        }
    }

    let mut lines_of_keys = HashMap::new();
    for [key, _] in pairs {
        let name = key.text()?;
        if let Some(line) = lines_of_keys.insert(name, key.line) {
            let name = quoted(name);
            return Err(key.error(format!("duplicate key {name}: it is also on line {line}")));
        }
    }

    let mut taken: HashSet<&str> = lines_of_keys.into_keys().collect();
    let mut entries = Vec::new();
    for [key, value] in pairs {
        if key.text()? == "<<" {
            let sources = if value.is_list() { value.list()? } else { std::slice::from_ref(value) };
            for source in sources {
                for (key, value) in source.entries()? {
                    if taken.insert(key.text()?) {
                        entries.push((key.clone(), value.clone()));
                    }
                }
            }
        } else if value.is_empty() {
            // The scanner places a missing value at the next token, which may be lines away.
            entries.push((key.clone(), Node { content: Content::Empty, ..key.clone() }));
        } else {
            entries.push((key.clone(), value.clone()));
        }
    }
    Ok(Content::Mapping(entries.into()))
}

/// The texts of two neighbours, if they were written as digits, a comma, digits.
fn split_number<'a>(first: &'a Node, second: &'a Node) -> Option<(&'a Arc<str>, &'a Arc<str>)> {
    let (Content::Text(before), Content::Text(after)) = (&first.content, &second.content) else {
        return None;
    };
    let touching =
        first.line == second.line && first.column + before.chars().count() + 1 == second.column;
    let digit = |character: char| character.is_ascii_digit();
    (touching && before.ends_with(digit) && after.starts_with(digit)).then_some((before, after))
}
