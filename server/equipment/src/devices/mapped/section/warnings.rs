//! What a section may say, but probably does not mean.

use prony_base::SourceError;

use super::assembly::off_sets_a_speed;
use super::commands::{Written, WrittenCommand};
use crate::devices::mapped::commands::{Form, Value};

/// A key under `send`, and parts of the names that its signal is given.
const GUARDS: [(&str, &[&str]); 2] = [
    ("checksum", &["checksum", "chksum", "cksum", "chksm", "crc"]),
    ("counter", &["counter", "alive", "rolling"]),
];

pub fn of(written: &Written, newest_frame_wins: bool) -> Vec<SourceError> {
    let mut warnings = guards_left_at_zero(written);
    warnings.extend(signs_given_twice(written));
    if !newest_frame_wins {
        warnings.extend(doubts_about_off(written));
    }
    warnings
}

fn guards_left_at_zero(written: &Written) -> Vec<SourceError> {
    let mut warnings = Vec::new();
    for (place, outgoing) in written.messages.iter().enumerate() {
        let frames = written.frames().chain(&written.constants);
        let own = frames.map(|frame| &frame.named).filter(|frame| frame.outgoing == place);
        let mut given: Vec<_> = own.flat_map(|frame| &frame.values).map(|(at, _)| *at).collect();
        given.extend(outgoing.counter.iter().map(|(signal, _)| *signal));
        given.extend(outgoing.checksum.iter().map(|checksum| checksum.signal));
        for (at, signal) in outgoing.message.signals.iter().enumerate() {
            let name = signal.name.to_ascii_lowercase().replace('_', "");
            let guard =
                GUARDS.iter().find(|(_, parts)| parts.iter().any(|part| name.contains(part)));
            if let Some((key, _)) = guard
                && !given.contains(&at)
            {
                warnings.push(written.constants[place].key.error(format!(
                    "`{}.{}` is left at 0, so the device may ignore the message; describe it with \
                     `{key}` under `send`, or give it 0 under `constants` if that is right",
                    outgoing.message.name, signal.name
                )));
            }
        }
    }
    warnings
}

fn signs_given_twice(written: &Written) -> Vec<SourceError> {
    let has = |command: &WrittenCommand, is_it: fn(Value) -> bool| {
        command.frames.iter().flat_map(|frame| &frame.named.values).any(|(_, value)| is_it(*value))
    };
    let is_signed = |value| matches!(value, Value::Setpoint { form: Form::Signed, .. });
    let commands = [&written.torque, &written.speed].into_iter().flatten();
    let twice =
        commands.filter(|command| has(command, is_signed) && has(command, Value::is_direction));
    let advice = "this has a signed setpoint and a direction, so a negative one may count twice; \
                  such a drive usually takes `{setpoint: magnitude}`";
    twice.map(|command| command.node.error(advice)).collect()
}

fn doubts_about_off(written: &Written) -> Option<SourceError> {
    let commands = || [&written.torque, &written.speed].into_iter().flatten();
    if let Some(command) = commands().find(|command| command.only_ceases(written)) {
        return Some(command.node.error(
            "`off` does not name these messages, so they just cease; if the drive then follows \
             the newest frame, as a VESC does, say so with `newest_frame_wins: true`",
        ));
    }
    // A drive that is sent nothing but setpoints has no other way to know its mode.
    let has_only_setpoints = commands().all(|command| {
        command.frames.iter().all(|frame| frame.has_setpoint() && frame.named.values.len() == 1)
    });
    if !(has_only_setpoints && written.torque.is_some() && off_sets_a_speed(written)) {
        return None;
    }
    Some(written.off.last()?.key.error(
        "`off` sends a speed, and a drive that follows the newest frame brakes \
         on a speed of zero; for such a drive, send only the torque and add \
         `newest_frame_wins: true`",
    ))
}
