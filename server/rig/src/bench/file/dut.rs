//! The keys that a `dut` section has whatever its driver.

use prony_base::document::Node;
use prony_base::{ParameterSpec, Unit};
use prony_equipment::devices::section::{whole, within};

use super::Result;
use crate::bench::flash_command::{FlashCommand, IMAGE_PLACEHOLDER};

pub const KEYS: &[&str] = &["controller", "flash"];

pub fn flash(node: &Node) -> Result<FlashCommand> {
    let fields = node.fields(&["board", "command", "timeout"])?;
    let written = fields.require("command")?;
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
    let timeout_s =
        fields.get("timeout").map_or(Ok(60.0), |node| within(node, Unit::SECOND, 0.1, 3600.0))?;
    let board = fields.require("board")?.text()?.into();
    Ok(FlashCommand { board, commands, timeout: std::time::Duration::from_secs_f64(timeout_s) })
}

pub fn settings(node: &Node, specs: &[ParameterSpec]) -> Result<Vec<(String, f64)>> {
    let fields = node.fields(&specs.iter().map(|spec| spec.name.as_str()).collect::<Vec<_>>())?;
    let given = specs.iter().filter_map(|spec| Some((spec, fields.get(&spec.name)?)));
    let setting = given.map(|(spec, node)| {
        let value = match spec.whole {
            true => whole::<i32>(node, spec.min as i64, spec.max as i64)?.into(),
            false => within(node, spec.unit, spec.min, spec.max)?,
        };
        Ok((spec.name.clone(), value))
    });
    setting.collect()
}
