//! Makes whole commands of the written ones, and checks that they are safe.

use prony_base::document::{Together, each};
use prony_base::{Limits, Unit};

use super::commands::{Written, WrittenCommand, WrittenFrame, WrittenStage};
use super::{Checked, Result};
use crate::devices::mapped::Feedback;
use crate::devices::mapped::commands::{Commands, Form, Mode, Payload, Stage, Template, Value};

/// The stop gives a drive two seconds to be off, and `off` needs its share.
const MAX_SWITCH_OFF_MS: u64 = 1000;
/// The time of a stage is counted in beats, and starts when its frames have arrived.
const STAGE_SLACK_MS: u64 = 100;

pub struct Rules<'a> {
    pub feedback: &'a Feedback,
    pub limits: Limits,
    pub watchdog_s: Option<f64>,
    pub confirm_within_ms: u64,
    pub newest_frame_wins: bool,
}

struct Assembly<'a> {
    written: &'a Written<'a>,
    rules: &'a Rules<'a>,
}

pub fn assemble(written: Written, rules: &Rules) -> Checked<Commands> {
    let all = Assembly { written: &written, rules };
    all.check_messages()?;
    let off = all.fill(&written.off, &[], 0.0)?;
    let mode = |command: &Option<WrittenCommand>, limit, unit| {
        command.as_ref().map(|command| all.mode(command, limit, unit)).transpose()
    };
    let reset =
        written.reset.as_ref().map(|reset| all.fill(&all.over_off(&reset.frames), &[], 0.0));
    let (torque, speed, reset, ()) = (
        mode(&written.torque, rules.limits.torque_nm, Unit::NM),
        mode(&written.speed, rules.limits.speed_rpm, Unit::RPM),
        reset.transpose(),
        all.check_off_is_seen(),
    )
        .together()?;
    all.check_off_stops(&off)?;
    Ok(Commands { messages: written.messages, off, reset, torque, speed })
}

/// Whether `off` sends the speed's own message.
pub fn off_sets_a_speed(written: &Written) -> bool {
    let carrier = |command: &Option<WrittenCommand>| {
        Some(command.as_ref()?.frames.iter().find(|frame| frame.has_setpoint())?.named.outgoing)
    };
    let speed = carrier(&written.speed);
    speed != carrier(&written.torque)
        && written.off.iter().any(|frame| Some(frame.named.outgoing) == speed)
}

impl<'a> Assembly<'a> {
    fn check_messages(&self) -> Checked<()> {
        let Written { messages, constants, .. } = self.written;
        let heard = &self.rules.feedback.messages;
        let check = |WrittenFrame { key, named, .. }: &WrittenFrame| {
            let name = &messages[named.outgoing].message.name;
            match heard.iter().any(|incoming| incoming.message.name == *name) {
                true => {
                    Err(key.error("this message is read from the device, so it cannot be sent"))
                }
                false => Ok(()),
            }
        };
        each(constants.iter().map(check)).map(drop)
    }

    /// The messages under `send` that no command names. Every command starts with them.
    fn constant_frames(&self) -> impl Iterator<Item = &WrittenFrame<'a>> {
        let is_named = |at| self.written.frames().any(|frame| frame.named.outgoing == at);
        let declared = &self.written.constants[..self.written.declared];
        declared.iter().filter(move |frame| !is_named(frame.named.outgoing))
    }

    /// The frames of `off`, with these in place of those of their messages.
    fn over_off(&self, own: &[WrittenFrame<'a>]) -> Vec<WrittenFrame<'a>> {
        let is_kept = |frame: &&WrittenFrame| {
            own.iter().all(|other| other.named.outgoing != frame.named.outgoing)
        };
        self.written.off.iter().filter(is_kept).chain(own).cloned().collect()
    }

    /// A signal that a frame does not name has its value from `directions`, or else from `off`,
    /// whose values are the safe ones, or else from `constants`.
    fn complete(&self, frame: &WrittenFrame, directions: &[Template]) -> Template {
        let (named, outgoing) = (&frame.named, frame.named.outgoing);
        let signals = &self.written.messages[outgoing].message.signals;
        let of_message = |frame: &&Template| frame.outgoing == outgoing;
        let directions = directions.iter().filter(of_message).flat_map(|frame| &frame.values);
        let off = if frame.is_off { &[] } else { &self.written.off[..] };
        let off = off.iter().rev().map(|frame| &frame.named).filter(of_message);
        let off =
            off.flat_map(|frame| &frame.values).filter(|(at, _)| signals[*at].branch.is_none());
        let constants = &self.written.constants[outgoing].named.values;
        let mut values = named.values.clone();
        for &(signal, value) in directions.chain(off).chain(constants) {
            if values.iter().all(|(at, _)| *at != signal) {
                values.push((signal, value));
            }
        }
        Template { outgoing, values }
    }

    /// The constant frames and these, for a setpoint.
    fn fill(
        &self,
        frames: &[WrittenFrame],
        directions: &[Template],
        setpoint: f64,
    ) -> Result<Vec<Payload>> {
        let fill = |frame: &WrittenFrame| {
            let template = self.complete(frame, directions);
            let filled =
                template.fill(&self.written.messages, setpoint, setpoint.is_sign_negative());
            filled.map_err(|why| frame.key.error(why))
        };
        let constant = self.constant_frames().map(fill);
        constant.chain(frames.iter().map(fill)).collect()
    }

    fn mode(&self, command: &WrittenCommand, limit: f64, unit: Unit) -> Checked<Mode> {
        let only_directions = |frame: &WrittenFrame| {
            let mut template = frame.named.clone();
            template.values.retain(|(_, value)| value.is_direction());
            template
        };
        let directions: Vec<_> = command.frames.iter().map(only_directions).collect();
        let Written { switch_on, switch_off, .. } = self.written;
        let on_ms = |stage: &WrittenStage| stage.least_ms + self.rules.confirm_within_ms;
        let off_ms = self.usual_switch_off_ms()?;
        let ((), _, switch_on, switch_off) = (
            self.check_setpoints(command, limit, unit),
            each(command.frames.iter().map(|frame| self.check_cycle(frame))),
            each(switch_on.iter().map(|stage| self.stage(stage, &directions, on_ms(stage)))),
            each(
                switch_off
                    .iter()
                    .map(|stage| self.stage(stage, &directions, stage.least_ms + off_ms)),
            ),
        )
            .together()?;
        let frames = self.constant_frames().chain(&command.frames);
        Ok(Mode {
            frames: frames.map(|frame| self.complete(frame, &[])).collect(),
            switch_on,
            switch_off,
        })
    }

    /// What a stage of `switch_off` without a `within` may take beyond its `for`: an equal share
    /// of the time that is left.
    fn usual_switch_off_ms(&self) -> Result<u64> {
        let stages = &self.written.switch_off;
        let stated_ms: u64 =
            stages.iter().map(|stage| stage.most_ms.unwrap_or(stage.least_ms)).sum();
        let open = stages.iter().filter(|stage| stage.most_ms.is_none()).count() as u64;
        match stages.last() {
            Some(last) if stated_ms + open * STAGE_SLACK_MS > MAX_SWITCH_OFF_MS => {
                Err(last.node.error(format!(
                    "a stop waits for these stages, so they may take {MAX_SWITCH_OFF_MS} ms in all; \
                     one without `within` counts as its `for` and {STAGE_SLACK_MS} ms"
                )))
            }
            _ => Ok((MAX_SWITCH_OFF_MS - stated_ms) / open.max(1)),
        }
    }

    fn stage(
        &self,
        stage: &WrittenStage<'a>,
        directions: &[Template],
        usual_ms: u64,
    ) -> Result<Stage> {
        let mut frames = self.over_off(&stage.frames);
        // The direction must not change on the way, also in a frame that is otherwise off's.
        let from_off = frames.len() - stage.frames.len();
        for WrittenFrame { named, .. } in &mut frames[..from_off] {
            let own = directions.iter().filter(|frame| frame.outgoing == named.outgoing);
            let own: Vec<_> = own.flat_map(|frame| &frame.values).map(|(at, _)| *at).collect();
            named.values.retain(|(at, _)| !own.contains(at));
        }
        Ok(Stage {
            frames: [self.fill(&frames, directions, 0.0)?, self.fill(&frames, directions, -0.0)?],
            until: stage.until.clone(),
            least_ms: stage.least_ms,
            most_ms: stage.most_ms.unwrap_or(usual_ms),
        })
    }

    /// Whether it can carry every setpoint up to the bench's limit.
    fn check_setpoints(&self, command: &WrittenCommand, limit: f64, unit: Unit) -> Result<()> {
        let values = || command.frames.iter().flat_map(|frame| &frame.named.values);
        let forms: Vec<_> = values()
            .filter_map(|(_, value)| match value {
                Value::Setpoint { form, .. } => Some(*form),
                _ => None,
            })
            .collect();
        if forms.is_empty() {
            return Err(command.node.error("give one of these signals the value `setpoint`"));
        }
        let tells_sign = values().any(|(_, value)| {
            matches!(value, Value::BySign { positive, negative, .. } if positive != negative)
        });
        if forms.iter().all(|form| *form == Form::Magnitude) && !tells_sign {
            let cause = "a magnitude needs a signal with `positive` and `negative`";
            return Err(command.node.error(cause));
        }

        self.fill(&command.frames, &[], 0.0)?;
        let limits =
            if forms.contains(&Form::Positive) { vec![limit] } else { vec![-limit, limit] };
        for setpoint in limits {
            self.fill(&command.frames, &[], setpoint).map_err(|mut error| {
                let cause = &error.message;
                error.message = format!("the limit of {limit} {unit} cannot be sent: {cause}");
                error
            })?;
        }
        Ok(())
    }

    fn check_cycle(&self, frame: &WrittenFrame) -> Result<()> {
        let WrittenFrame { key, named, .. } = frame;
        match (self.written.messages[named.outgoing].every, self.rules.watchdog_s) {
            _ if !frame.has_setpoint() => Ok(()),
            (None, _) => {
                Err(key.error("a setpoint can be lost; give this an `every` under `send`"))
            }
            (Some(every), Some(watchdog_s)) if every.as_secs_f64() > watchdog_s / 2.0 => {
                Err(key.error("send this at least twice in the time of the `watchdog`"))
            }
            _ => Ok(()),
        }
    }

    fn check_off_is_seen(&self) -> Result<()> {
        let Written { messages, off, .. } = self.written;
        let single = off.iter().find(|frame| messages[frame.named.outgoing].every.is_none());
        match (single, &self.rules.feedback.enabled) {
            (Some(WrittenFrame { key, .. }), None) => {
                Err(key.error("without `enabled`, a lost off would go unseen; send this `every`"))
            }
            _ => Ok(()),
        }
    }

    /// `off` must undo a command. Another, whose messages it does not name at all, just ceases.
    fn check_off_stops(&self, off: &[Payload]) -> Checked<()> {
        let Written { torque, speed, .. } = self.written;
        let Limits { torque_nm, speed_rpm, .. } = self.rules.limits;
        let mut unstopped = Vec::new();
        let mut stops_one = self.rules.newest_frame_wins;
        for (command, limit) in [(torque, torque_nm), (speed, speed_rpm)] {
            let Some(command) = command else { continue };
            let full = self.fill(&command.frames, &[], limit)?;
            let undoes = |safe: &Payload| {
                !full.contains(safe) && full.iter().any(|frame| frame.outgoing == safe.outgoing)
            };
            match off.iter().any(undoes) {
                true => stops_one = true,
                false => unstopped.push(command),
            }
        }
        unstopped.retain(|command| !(stops_one && command.only_ceases(self.written)));
        let mut errors: Vec<_> = (unstopped.iter().map(|command| command.node))
            .map(|node| node.error("`off` changes none of these signals, so it would not stop it"))
            .collect();
        if self.rules.newest_frame_wins && off_sets_a_speed(self.written) {
            errors.push(self.written.off[0].key.error(
                "the newest frame wins, so a speed of zero in `off` would brake; send only the \
                 torque's message",
            ));
        }
        prony_base::SourceErrors::check(errors)
    }
}

impl WrittenCommand<'_> {
    /// Whether `off` has none of its messages.
    pub fn only_ceases(&self, all: &Written) -> bool {
        let is_in_off = |at| all.off.iter().any(|frame| frame.named.outgoing == at);
        !self.frames.iter().any(|frame| is_in_off(frame.named.outgoing))
    }
}
