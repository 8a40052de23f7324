//! `driver: magtrol`, a brake controller as the load or a torque display as an instrument.

use prony_base::Unit;
use prony_base::document::{Fields, Node, Together, each, suggest};
use prony_base::trace::{Channel, channels};

use crate::devices::magtrol::{Brake, Commands, Letter, Magtrol, Model, TorqueDisplay};
use crate::devices::section::{Checked, Context, Result, identifier, text, whole};
use crate::devices::table::Entry;
use crate::devices::{Instrument, Load};

pub const LOAD: Entry<dyn Load> = Entry { name: super::NAME, keys: LOAD_KEYS, read: read_load };
pub const INSTRUMENT: Entry<dyn Instrument> =
    Entry { name: super::NAME, keys: DISPLAY_KEYS, read: read_display };

const LOAD_KEYS: &[&str] = &[
    "port",
    "baud",
    "model",
    "identity",
    "torque_unit",
    "forward",
    "letter",
    "channel",
    "commands",
    "shaft_torque",
    "accept_no_watchdog",
];
const DISPLAY_KEYS: &[&str] =
    &["port", "baud", "model", "identity", "torque_unit", "forward", "letter", "speed_channel"];
/// Below this, a setpoint and a poll take so long that the readings go stale.
const LEAST_BAUD: u32 = 9600;

const KILOGRAM_FORCE_N: f64 = 9.806_65;
const POUND_FORCE_INCH_NM: f64 = 0.453_592_37 * KILOGRAM_FORCE_N * 0.0254;
/// Those of the front panel.
const TORQUE_UNITS_NM: [(&str, f64); 10] = [
    ("oz.in", POUND_FORCE_INCH_NM / 16.0),
    ("oz.ft", POUND_FORCE_INCH_NM * 12.0 / 16.0),
    ("lb.in", POUND_FORCE_INCH_NM),
    ("lb.ft", POUND_FORCE_INCH_NM * 12.0),
    ("g.cm", KILOGRAM_FORCE_N * 1e-5),
    ("kg.cm", KILOGRAM_FORCE_N * 1e-2),
    ("mN.m", 1e-3),
    ("cN.m", 1e-2),
    ("N.m", 1.0),
    ("kN.m", 1e3),
];

fn read_load(fields: &Fields, context: &mut Context) -> Checked<Box<dyn Load>> {
    let model = brake_model(fields);
    // The other keys are read alike for every model.
    let assumed = model.clone().unwrap_or(Model::Dsp6001);
    let (_, (), device, commands, gives_shaft_torque) = (
        model,
        accept_no_watchdog(fields),
        device(fields, assumed, context),
        commands(fields.get("commands"), assumed),
        fields.get("shaft_torque").map_or(Ok(true), Node::boolean),
    )
        .together()?;
    let torque_limit_nm = context.limits.torque_nm;
    Ok(Box::new(Brake { device, commands, gives_shaft_torque, torque_limit_nm }))
}

fn brake_model(fields: &Fields) -> Result<Model> {
    match (fields.require("model")?.choice(&["DSP6001", "DSP7000"])?, fields.get("channel")) {
        (0, None) => Ok(Model::Dsp6001),
        (0, Some(channel)) => Err(channel.error("only a DSP7000 has a `channel`")),
        (_, channel) => Ok(Model::Dsp7000(channel.map_or(Ok(1), |node| whole(node, 1, 2))?)),
    }
}

fn accept_no_watchdog(fields: &Fields) -> Result<()> {
    if fields.get("accept_no_watchdog").map_or(Ok(false), Node::boolean)? {
        return Ok(());
    }
    Err(fields.require("model").or(fields.require("driver"))?.error(
        "this controller has no watchdog, so it keeps braking if Prony dies; \
         if that is safe here, add `accept_no_watchdog: true`",
    ))
}

fn read_display(fields: &Fields, context: &mut Context) -> Checked<Box<dyn Instrument>> {
    let (_, name, device) = (
        fields.require("model").and_then(|node| node.choice(&["3410"])),
        fields.get("speed_channel").map_or(Ok("shaft_speed".into()), own_channel),
        device(fields, Model::Display3410, context),
    )
        .together()?;
    let speed_channel = Channel { name, unit: Unit::RPM.symbol().into() };
    Ok(Box::new(TorqueDisplay { device, speed_channel }))
}

fn own_channel(node: &Node) -> Result<String> {
    let name = identifier(node)?.to_lowercase();
    match channels::standard(&name) {
        Some(_) => Err(node.error("this is a standard channel; choose another name")),
        None => Ok(name),
    }
}

fn device(fields: &Fields, model: Model, context: &mut Context) -> Checked<Magtrol> {
    let is_second = |key, options: [&str; 2]| -> Result<bool> {
        fields.get(key).map_or(Ok(false), |node| Ok(node.choice(&options)? == 1))
    };
    let (torque_unit_nm, forward_is_left, port, identity, letter_is_of_torque) = (
        fields.require("torque_unit").and_then(torque_unit_nm),
        is_second("forward", ["R", "L"]),
        context.port(fields, LEAST_BAUD),
        fields.get("identity").map_or(Ok(model.number().into()), text::line),
        is_second("letter", ["rotation", "torque"]),
    )
        .together()?;
    let forward = if forward_is_left { Letter::Left } else { Letter::Right };
    Ok(Magtrol { port, model, identity, torque_unit_nm, forward, letter_is_of_torque })
}

/// The size of the unit that a `torque_unit` key names.
pub fn torque_unit_nm(node: &Node) -> Result<f64> {
    let text = node.text()?;
    find_torque_unit_nm(text).ok_or_else(|| {
        let hint = suggest(text, TORQUE_UNITS_NM.iter().map(|(name, _)| *name));
        node.error(format!("name the torque unit that the front panel shows; {hint}"))
    })
}

/// `lb.ft`, `lbf·ft` and `LB-FT` are one unit.
fn find_torque_unit_nm(text: &str) -> Option<f64> {
    let plain = |text: &str| {
        let letters: String = text.chars().filter(|c| c.is_alphanumeric()).collect();
        letters.to_lowercase().replace("ff", "f").replace("fin", "in").replace("fcm", "cm")
    };
    let found = TORQUE_UNITS_NM.iter().find(|(name, _)| plain(name) == plain(text));
    found.map(|&(_, size_nm)| size_nm)
}

fn commands(node: Option<&Node>, model: Model) -> Checked<Commands> {
    let mut commands = model.commands();
    let Some(node) = node else { return Ok(commands) };
    let mut replace = |key: &str, node: &Node| {
        let command = text::command(node)?.to_uppercase();
        match (key, command.matches('#').count()) {
            ("speed", 1) => commands.speed = command,
            ("release", 0) => commands.release = command,
            _ => return Err(node.error("`speed` has one # for its value, and `release` none")),
        }
        Ok(())
    };
    node.read_fields(&["speed", "release"], |fields| {
        each(fields.iter().map(|(key, node)| replace(key, node)))
    })?;
    Ok(commands)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn torque_units_have_their_published_sizes() {
        for (spelling, size_nm) in [
            ("ozf·in", 7.061_552e-3),
            ("oz ft", 8.473_862e-2),
            ("lb.in", 0.112_984_8),
            ("LBF-FT", 1.355_818),
            ("gf.cm", 9.806_65e-5),
            ("kg.cm", 9.806_65e-2),
            ("mNm", 1e-3),
            ("Nm", 1.0),
        ] {
            let ratio = find_torque_unit_nm(spelling).unwrap() / size_nm;
            assert!((ratio - 1.0).abs() < 1e-6, "{spelling}");
        }
        assert_eq!(find_torque_unit_nm("2 Nm"), None);
    }
}
