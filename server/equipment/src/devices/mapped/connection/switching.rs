//! Switching a drive on and off, and reversing it.
//!
//! Nothing here waits, so a new demand can come at any moment and finds the drive in some phase.

use super::Connection;
use crate::devices::Report;
use crate::devices::mapped::commands::{Order, Payload, Stage};
use crate::devices::mapped::feedback::Condition;
use crate::devices::mapped::{Link, Wiring};

/// Long enough for a drive that samples a signal, and does not say that it has.
const SAMPLED_MS: u64 = 60;

/// ```text
/// Listening --> Off --> SwitchingOn --> Enabling --> Running --> SwitchingOff --> Off
///                '--> Resetting --> Off
/// ```
/// A fault, or a time that is up, leads straight to `Off`.
#[derive(Clone, Copy)]
pub enum Phase<'a> {
    /// Nothing is sent: on the wrong bus, these frames could mean anything.
    Listening,
    /// `off` is being sent. The drive may not have confirmed it yet.
    Off,
    Resetting,
    /// In this stage of the way to an order.
    SwitchingOn(Order<'a>, usize),
    /// The order is being sent, and the drive has not confirmed that it is on.
    Enabling(Order<'a>),
    Running(Order<'a>),
    /// In this stage of the way from an order. In a reversal, `Off` then leads on again.
    SwitchingOff(Order<'a>, usize),
}

/// The last change of what is sent that the drive has to answer.
#[derive(Clone, Copy)]
pub struct Switch {
    sent_ms: u64,
    mark: u64,
    delivered_ms: Option<u64>,
}

impl Switch {
    pub const LONG_AGO: Self = Self { sent_ms: 0, mark: 0, delivered_ms: Some(0) };
}

impl<'a, W: Wiring> Connection<'a, W> {
    pub(super) fn enter(&mut self, phase: Phase<'a>, frames: &[Payload]) {
        self.phase = phase;
        self.sender.change_to(frames, &mut self.link);
        self.await_answer();
    }

    fn await_answer(&mut self) {
        let (sent_ms, mark) = (self.heartbeat.now_ms(), self.link.mark());
        self.switch = Switch { sent_ms, mark, delivered_ms: None };
        self.note_delivery();
    }

    pub(super) fn note_delivery(&mut self) {
        if self.switch.delivered_ms.is_none() && self.link.has_delivered(self.switch.mark) {
            self.switch.delivered_ms = Some(self.heartbeat.now_ms());
            self.listener.await_new_reports();
        }
    }

    fn has_lasted(&self, least_ms: u64) -> bool {
        let now_ms = self.heartbeat.now_ms();
        self.switch.delivered_ms.is_some_and(|delivered_ms| now_ms >= delivered_ms + least_ms)
    }

    pub(super) fn has_been_seen(&self) -> bool {
        self.has_lasted(SAMPLED_MS)
    }

    fn is_late(&self, most_ms: u64) -> bool {
        self.heartbeat.now_ms() >= self.switch.sent_ms + most_ms
    }

    /// Whether the condition has this value, by a report that answers the last switch.
    fn confirms(&self, condition: &Condition, value: bool) -> bool {
        self.has_lasted(0)
            && self.listener.has_new_report(condition)
            && self.listener.is_true(condition) == value
    }

    /// One that does not report its state is taken to do as it is told.
    fn confirms_enabled(&self, value: bool) -> bool {
        match &self.mapping.feedback.enabled {
            Some(enabled) => self.confirms(enabled, value),
            None => self.has_lasted(0),
        }
    }

    fn is_told_off(&self) -> bool {
        matches!(self.phase, Phase::Listening | Phase::Off | Phase::Resetting)
    }

    pub(super) fn is_confirmed_off(&self) -> bool {
        matches!(self.phase, Phase::Off | Phase::Resetting) && self.confirms_enabled(false)
    }

    pub(super) fn is_enabled(&self) -> bool {
        let enabled = self.mapping.feedback.enabled.as_ref();
        enabled.map_or(!self.is_told_off(), |enabled| self.listener.is_true(enabled))
    }

    fn says_it_runs(&self) -> bool {
        self.mapping.feedback.enabled.is_some() && self.is_enabled()
    }

    pub(super) fn state_in_words(&self) -> String {
        let enabled = self.mapping.feedback.enabled.iter();
        enabled.map(|enabled| format!(": {}", self.listener.describe(enabled))).collect()
    }

    fn send_off(&mut self) {
        let was_off = self.is_told_off();
        self.phase = Phase::Off;
        self.sender.restart_with(&self.mapping.commands.off, &mut self.link);
        if !was_off {
            self.await_answer();
        }
    }

    /// Sends `off` at once, without the stages.
    pub(super) fn cut_off(&mut self) {
        (self.wanted, self.is_reversing) = (None, false);
        self.send_off();
    }

    fn give_up(&mut self, refusal: String) {
        // In a ramp, nobody waits for the refusal.
        if self.is_reversing {
            self.dropped_out.get_or_insert(format!("while reversing, {refusal}"));
        }
        self.refusal = Some(refusal);
        self.cut_off();
    }

    pub(super) fn begin_switching_off(&mut self) {
        (self.wanted, self.is_reversing) = (None, false);
        match self.phase {
            Phase::Running(order) => self.switch_off_from(order, 0),
            Phase::SwitchingOn(order, _) | Phase::Enabling(order) => self.break_off_start(order),
            // A stop may have withdrawn its frames.
            Phase::SwitchingOff(order, at) => {
                let frames = frames_of(&order.mode.switch_off[at], order);
                self.sender.change_to(frames, &mut self.link);
            }
            _ => self.send_off(),
        }
    }

    /// A drive that is on already needs the stages of `switch_off`. They could switch another on.
    fn break_off_start(&mut self, order: Order<'a>) {
        if self.says_it_runs() {
            self.switch_off_from(order, 0);
        } else {
            self.send_off();
        }
    }

    /// The order must fit its signals.
    pub(super) fn want(&mut self, order: Order<'a>) {
        (self.wanted, self.refusal) = (Some(order), None);
        match self.phase {
            Phase::Running(running) if order.reverses(running) => {
                self.is_reversing = true;
                self.switch_off_from(running, 0);
            }
            Phase::SwitchingOn(coming, _) | Phase::Enabling(coming) if order.reverses(coming) => {
                self.is_reversing = true;
                self.break_off_start(coming);
            }
            Phase::Running(_) => self.send_order(Phase::Running(order), order),
            Phase::Enabling(_) => self.send_order(Phase::Enabling(order), order),
            Phase::Resetting => self.send_off(),
            _ => {}
        }
    }

    fn send_order(&mut self, phase: Phase<'a>, order: Order) {
        let frames = order.frames(&self.mapping.commands.messages).expect("it was checked");
        self.phase = phase;
        self.sender.change_to(&frames, &mut self.link);
    }

    fn switch_on_to(&mut self, order: Order<'a>, at: usize) {
        match order.mode.switch_on.get(at) {
            Some(stage) => self.enter(Phase::SwitchingOn(order, at), frames_of(stage, order)),
            None => {
                self.send_order(Phase::Enabling(order), order);
                self.await_answer();
            }
        }
    }

    fn switch_off_from(&mut self, order: Order<'a>, at: usize) {
        match order.mode.switch_off.get(at) {
            Some(stage) => self.enter(Phase::SwitchingOff(order, at), frames_of(stage, order)),
            None => self.send_off(),
        }
    }

    fn is_over(&self, stage: &Stage) -> bool {
        self.has_lasted(stage.least_ms) && stage.until.iter().all(|goal| self.confirms(goal, true))
    }

    /// Whether it says that it is off, though none of the stages so far waits for that. Their frames
    /// may still enable it, and would start it again.
    fn is_off_too_early(&self, stages: &[Stage]) -> bool {
        let feedback = &self.mapping.feedback;
        let Some(enabled) = &feedback.enabled else { return false };
        let is_about_it =
            |goal: &Condition| feedback.watched[goal.source] == feedback.watched[enabled.source];
        !self.is_enabled() && !stages.iter().flat_map(|stage| &stage.until).any(is_about_it)
    }

    fn what_holds_up(&self, stage: &Stage, at: usize, key: &str) -> String {
        let unmet = stage.until.iter().filter(|goal| !self.listener.is_true(goal));
        let unmet: String =
            unmet.map(|goal| format!(", {}", self.listener.describe(goal))).collect();
        format!("after {} ms in stage {} of `{key}`{unmet}", stage.most_ms, at + 1)
    }

    /// Why a drive that is to be on has stopped, or must.
    fn drop_out(&self) -> Option<String> {
        match self.phase {
            // A load that says that it still runs keeps the shaft until the ordered stop lets it go.
            _ if self.says_it_runs() => None,
            Phase::SwitchingOn(..) | Phase::Enabling(_) => self.listener.fault(),
            Phase::SwitchingOff(..) => self.listener.fault(),
            Phase::Running(_) if self.is_enabled() => self.listener.fault(),
            Phase::Running(_) => Some(self.listener.fault().unwrap_or_else(|| {
                format!("it left the enabled state by itself{}", self.state_in_words())
            })),
            _ => None,
        }
    }

    /// Looks at the reports and the time, and moves on by one phase at most.
    pub(super) fn advance(&mut self) {
        if let Some(cause) = self.drop_out() {
            self.dropped_out = Some(cause.clone());
            // Were the enabling command left standing, the drive could start again by itself.
            return self.give_up(format!("it does not switch on: {cause}"));
        }
        match (self.phase, self.wanted) {
            (Phase::Off, Some(order)) => self.leave_off(order),
            (Phase::SwitchingOn(coming, at), Some(order)) => {
                let stage = &coming.mode.switch_on[at];
                if self.is_over(stage) {
                    self.switch_on_to(order, at + 1);
                } else if self.is_late(stage.most_ms) {
                    let cause = self.what_holds_up(stage, at, "switch_on");
                    self.fail_to_switch_on(format!(": {cause}"));
                }
            }
            (Phase::Enabling(order), _) => {
                if self.confirms_enabled(true) {
                    (self.phase, self.is_reversing) = (Phase::Running(order), false);
                } else if self.is_late(self.mapping.confirm_within_ms) {
                    self.fail_to_switch_on(self.state_in_words());
                }
            }
            (Phase::SwitchingOff(order, at), _) => {
                let stage = &order.mode.switch_off[at];
                if self.is_off_too_early(&order.mode.switch_off[..=at]) {
                    self.send_off();
                } else if self.is_over(stage) {
                    self.switch_off_from(order, at + 1);
                } else if self.is_late(stage.most_ms) {
                    let cause = self.what_holds_up(stage, at, "switch_off");
                    self.reports
                        .send(Report::Warning(format!("{cause}; going on to switch it off")));
                    self.switch_off_from(order, at + 1);
                }
            }
            _ => {}
        }
    }

    fn leave_off(&mut self, order: Order<'a>) {
        let must_linger = self.is_reversing && self.mapping.feedback.enabled.is_none();
        if let Some(bar) = self.bars_switching_on() {
            self.give_up(bar);
        } else if self.is_confirmed_off() && (!must_linger || self.has_been_seen()) {
            self.switch_on_to(order, 0);
        } else if self.is_late(self.mapping.confirm_within_ms) {
            self.give_up(format!("it does not switch off{}", self.state_in_words()));
        }
    }

    /// What is suspicious in the bench file is the likely cause.
    fn fail_to_switch_on(&mut self, detail: String) {
        let hints = self.mapping.warnings.iter().map(|warning| format!("; {}", warning.message));
        self.give_up(format!("it does not switch on{detail}{}", hints.collect::<String>()));
    }
}

fn frames_of<'a>(stage: &'a Stage, order: Order) -> &'a [Payload] {
    &stage.frames[usize::from(order.is_negative)]
}
