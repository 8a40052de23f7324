//! The keys that a `dut` section has whatever its driver.

use prony_base::document::{Node, Together, each};
use prony_base::{ParameterSpec, Unit};
use prony_equipment::devices::section::{whole, within};

use super::{Checked, Result};
use crate::bench::flash_command::{FlashCommand, IMAGE_PLACEHOLDER};

pub const KEYS: &[&str] = &["controller", "flash"];

pub fn flash(node: &Node) -> Checked<FlashCommand> {
    node.read_fields(&["board", "command", "timeout"], |fields| {
        let (commands, timeout_s, board) = (
            fields.require("command").and_then(commands),
            fields.get("timeout").map_or(Ok(60.0), |node| within(node, Unit::SECOND, 0.1, 3600.0)),
            fields.require("board").and_then(Node::text),
        )
            .together()?;
        let timeout = std::time::Duration::from_secs_f64(timeout_s);
        Ok(FlashCommand { board: board.into(), commands, timeout })
    })
}

fn commands(written: &Node) -> Result<Vec<Vec<String>>> {
    let arguments = |node: &Node| match node.is_list() && !node.list()?.is_empty() {
        true => node.list()?.iter().map(|word| word.text().map(str::to_owned)).collect(),
        false => {
            Err(node.error("write a command as a list: [program, argument, ...]; no shell runs it"))
        }
    };
    let commands: Vec<Vec<String>> = match written.list() {
        Ok(several) if several.first().is_some_and(Node::is_list) => {
            several.iter().map(arguments).collect::<Result<_>>()?
        }
        _ => vec![arguments(written)?],
    };
    if commands.iter().any(|command| command[0].contains(IMAGE_PLACEHOLDER)) {
        return Err(written
            .error("an image is never run on this computer; name the flashing program first"));
    }
    if !commands.iter().flatten().any(|argument| argument.contains(IMAGE_PLACEHOLDER)) {
        return Err(written.error(format!(
            "put \"{IMAGE_PLACEHOLDER}\", in quotes, where the image's path goes"
        )));
    }
    Ok(commands)
}

pub fn settings(node: &Node, specs: &[ParameterSpec]) -> Checked<Vec<(String, f64)>> {
    let setting = |(spec, node): (&ParameterSpec, &Node)| -> Result<_> {
        let value = match spec.whole {
            true => whole::<i32>(node, spec.min as i64, spec.max as i64)?.into(),
            false => within(node, spec.unit, spec.min, spec.max)?,
        };
        Ok((spec.name.clone(), value))
    };
    node.read_fields(&specs.iter().map(|spec| spec.name.as_str()).collect::<Vec<_>>(), |fields| {
        each(specs.iter().filter_map(|spec| Some((spec, fields.get(&spec.name)?))).map(setting))
    })
}
