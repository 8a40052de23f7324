//! Keeps the commands that switch the output or set its voltage to the keys that are for that.
//!
//! The bench decides when either may happen, and checks each voltage against its limits.

use prony_base::SourceErrors;
use prony_base::document::{Fields, Node};

use super::dialect::VOLTS;
use crate::devices::section::{Checked, text};

/// Headers in the form of [`plain`], which do this on most makes.
const OUTPUTS: [&str; 6] = ["OUTP", "OUT", "OUTP:ALL", "OUTP:GEN", "OUTP:STAR", "OUTP:STOP"];
const RESETS: [&str; 3] = ["*RST", "*RCL", "SYST:PRES"];
const VOLTAGES: [&str; 4] = ["VOLT", "VOLT:TRIG", "APPL", "VSET"];
/// The parts of a header that may be left out.
const OPTIONAL: [&str; 6] = ["SOUR", "STAT", "LEV", "IMM", "AMPL", "DC"];

#[derive(Clone, Copy, PartialEq)]
enum Effect {
    SwitchesOn,
    MaySwitch,
    /// To a number that the bench has not given.
    SetsVoltage,
}
use Effect::*;

#[derive(PartialEq)]
struct Command {
    header: String,
    data: String,
}

/// In short form, without optional parts and channel numbers: `:SOURce1:VOLTage:LEVel` is `VOLT`.
fn plain(header: &str) -> String {
    let short = |word: &str| {
        let word = word.trim_end_matches(|c: char| c.is_ascii_digit());
        let ends_in_vowel = word.len() > 4 && b"AEIOU".contains(&word.as_bytes()[3]);
        word.chars().take(if ends_in_vowel { 3 } else { 4 }).collect::<String>()
    };
    let mut words: Vec<_> = header.split(':').map(short).collect();
    words.retain(|word| !word.is_empty() && !OPTIONAL.contains(&word.as_str()));
    words.join(":")
}

/// A header after a semicolon goes on from the one before, but many supplies also try it from the
/// root. So it is given both ways.
fn commands(line: &Node) -> Vec<Command> {
    let (mut commands, mut path) = (Vec::new(), String::new());
    for part in line.text().unwrap_or_default().to_ascii_uppercase().split(';').map(str::trim) {
        let (header, data) = part.split_at(part.find([' ', '\t', '{']).unwrap_or(part.len()));
        let whole =
            if header.starts_with([':', '*']) { header.into() } else { path.clone() + header };
        if !header.starts_with('*') {
            path = whole[..whole.rfind(':').map_or(0, |at| at + 1)].into();
        }
        if !header.ends_with('?') {
            let command = |header| Command { header: plain(header), data: data.trim().into() };
            commands.extend([header, whole.as_str()].map(command));
        }
    }
    commands.retain(|command| !command.header.is_empty() && command.header != "*CLS");
    commands
}

fn has_placeholder(command: &Command) -> bool {
    command.data.contains(&VOLTS.to_ascii_uppercase())
}

fn child<'a>(node: Option<&'a Node>, key: &str) -> Option<&'a Node> {
    node?.value_of(key).ok().flatten()
}

fn lines(node: Option<&Node>) -> &[Node] {
    node.map_or(&[], text::one_or_more)
}

/// The bench file's own commands, which tell of a make that has other headers.
struct Own {
    on: Vec<Command>,
    off: Vec<Command>,
    reset: Vec<Command>,
    voltage: Vec<Command>,
}

impl Own {
    fn effect(&self, command: &Command) -> Option<Effect> {
        let header = command.header.as_str();
        let is_in = |own: &[Command]| own.iter().any(|it| it.header == header);
        let is_switch = OUTPUTS.contains(&header) || (is_in(&self.on) && is_in(&self.off));
        let is_own = [&self.on, &self.off, &self.reset].iter().any(|own| own.contains(command));
        let is_voltage = VOLTAGES.contains(&header)
            || self.voltage.iter().any(|it| it.header == header && has_placeholder(it));
        if is_switch && ["ON", "1"].contains(&command.data.split(',').next().unwrap_or_default()) {
            Some(SwitchesOn)
        } else if is_voltage {
            (!has_placeholder(command) && !command.data.is_empty()).then_some(SetsVoltage)
        } else {
            let resets = RESETS.contains(&header) || header.ends_with("PROT:CLE");
            (is_switch || is_own || resets).then_some(MaySwitch)
        }
    }
}

/// Other mistakes in these keys are reported where they are read.
pub fn check(section: &Fields) -> Checked<()> {
    let [own, queries, watchdog] = ["commands", "queries", "watchdog"].map(|key| section.get(key));
    let of = |key| lines(child(own, key)).iter().flat_map(commands).collect();
    let known = Own { on: of("on"), off: of("off"), reset: of("reset"), voltage: of("voltage") };

    let any = &[SwitchesOn, MaySwitch, SetsVoltage][..];
    let switching = &[SwitchesOn, MaySwitch][..];
    // A `voltage` without its placeholder is told so elsewhere.
    let has_volts = known.voltage.iter().any(has_placeholder);
    let mut places = vec![
        ("setup", lines(section.get("setup")), any),
        ("watchdog.set", lines(child(watchdog, "set")), any),
        ("commands.voltage", lines(child(own, "voltage")), if has_volts { any } else { switching }),
        ("commands.on", lines(child(own, "on")), &[SetsVoltage][..]),
        ("commands.reset", lines(child(own, "reset")), &[SwitchesOn][..]),
        ("commands.leave", lines(child(own, "leave")), switching),
    ];
    // A query may have commands in front of it.
    for (key, node) in [("queries", queries), ("confirm", section.get("confirm"))] {
        for (name, value) in node.and_then(|node| node.entries().ok()).unwrap_or_default() {
            let query =
                if key == "confirm" { name } else { child(Some(value), "query").unwrap_or(value) };
            places.push((key, std::slice::from_ref(query), any));
        }
    }
    for query in [child(watchdog, "query"), child(watchdog, "armed")] {
        places.push(("watchdog", lines(child(query, "query").or(query)), any));
    }

    let mut mistakes = Vec::new();
    for (key, lines, forbidden) in places {
        for line in lines {
            let effects = commands(line);
            let mut effects = effects.iter().filter_map(|command| known.effect(command));
            let what = match effects.find(|effect| forbidden.contains(effect)) {
                Some(SetsVoltage) => "set a voltage that the bench has not checked",
                Some(_) => "switch the output when the bench has not asked for that",
                None => continue,
            };
            mistakes.push(line.error(format!("this would {what}; take it out of `{key}`")));
        }
    }
    SourceErrors::check(mistakes)
}
