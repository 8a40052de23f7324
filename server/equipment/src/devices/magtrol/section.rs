//! `driver: magtrol`, a brake controller as the load or a torque display as an instrument.

use prony_base::Unit;
use prony_base::document::{Fields, Node, suggest};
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
    let model_node = fields.require("model")?;
    let model = match (model_node.choice(&["DSP6001", "DSP7000"])?, fields.get("channel")) {
        (0, None) => Model::Dsp6001,
        (0, Some(channel)) => return Err(channel.error("only a DSP7000 has a `channel`").into()),
        (_, channel) => Model::Dsp7000(channel.map_or(Ok(1), |node| whole(node, 1, 2))?),
    };
    if !fields.get("accept_no_watchdog").map_or(Ok(false), Node::boolean)? {
        return Err(model_node
            .error(
                "this controller has no watchdog, so it keeps braking if Prony dies; \
             if that is safe here, add `accept_no_watchdog: true`",
            )
            .into());
    }
    Ok(Box::new(Brake {
        device: device(fields, model, context)?,
        commands: commands(fields.get("commands"), model)?,
        gives_shaft_torque: fields.get("shaft_torque").map_or(Ok(true), Node::boolean)?,
        torque_limit_nm: context.limits.torque_nm,
    }))
}

fn read_display(fields: &Fields, context: &mut Context) -> Checked<Box<dyn Instrument>> {
    fields.require("model")?.choice(&["3410"])?;
    let name = match fields.get("speed_channel") {
        Some(node) => {
            let name = identifier(node)?.to_lowercase();
            if channels::standard(&name).is_some() {
                return Err(node.error("this is a standard channel; choose another name").into());
            }
            name
        }
        None => "shaft_speed".into(),
    };
    Ok(Box::new(TorqueDisplay {
        device: device(fields, Model::Display3410, context)?,
        speed_channel: Channel { name, unit: Unit::RPM.symbol().into() },
    }))
}

fn device(fields: &Fields, model: Model, context: &mut Context) -> Result<Magtrol> {
    let is_second = |key, options: [&str; 2]| {
        fields.get(key).map_or(Ok(false), |node| Ok(node.choice(&options)? == 1))
    };
    let torque_unit_nm = torque_unit_nm(fields.require("torque_unit")?)?;
    let forward_is_left = is_second("forward", ["R", "L"])?;
    Ok(Magtrol {
        port: context.port(fields, LEAST_BAUD)?,
        model,
        identity: fields.get("identity").map_or(Ok(model.number().into()), text::line)?,
        torque_unit_nm,
        forward: if forward_is_left { Letter::Left } else { Letter::Right },
        letter_is_of_torque: is_second("letter", ["rotation", "torque"])?,
    })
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

fn commands(node: Option<&Node>, model: Model) -> Result<Commands> {
    let mut commands = model.commands();
    let Some(node) = node else { return Ok(commands) };
    for (key, node) in node.fields(&["speed", "release"])?.iter() {
        let command = text::command(node)?.to_uppercase();
        match (key, command.matches('#').count()) {
            ("speed", 1) => commands.speed = command,
            ("release", 0) => commands.release = command,
            _ => return Err(node.error("`speed` has one # for its value, and `release` none")),
        }
    }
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
