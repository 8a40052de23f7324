//! What passes between a run and the person at the bench: questions, answers, and who disarmed.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;
use utoipa::ToSchema;

/// What a `confirm` step waits for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Question {
    /// That of its step, from 1. An answer has to name it.
    pub number: usize,
    pub text: String,
    /// What the shaft and the drives are doing meanwhile, in sentences.
    pub drives: String,
    /// The time that is left for an answer, on the wall clock.
    pub left_s: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Answer {
    Confirm,
    Refuse,
}

/// An answer, and who gave it.
pub(super) type Reply = (Answer, String);

struct OpenQuestion {
    run_id: i64,
    number: usize,
    text: String,
    reply: oneshot::Sender<Reply>,
}

#[derive(Default)]
struct State {
    open: Option<OpenQuestion>,
    was_not_confirmed: bool,
    disarmed_by: Option<String>,
}

/// A bench has one, which each of its runs shares.
#[derive(Clone, Default)]
pub(crate) struct OperatorLine(Arc<Mutex<State>>);

impl OperatorLine {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The question is open until the receiver is closed or dropped.
    pub(super) fn ask(&self, run_id: i64, number: usize, text: &str) -> oneshot::Receiver<Reply> {
        let (reply, replied) = oneshot::channel();
        self.state().open = Some(OpenQuestion { run_id, number, text: text.into(), reply });
        replied
    }

    /// Gives the question's text. None if that very question is not open, and then nothing changes.
    pub fn answer(&self, run_id: i64, number: usize, answer: Answer, who: &str) -> Option<String> {
        let is_meant = |open: &mut OpenQuestion| (open.run_id, open.number) == (run_id, number);
        let open = self.state().open.take_if(is_meant)?;
        open.reply.send((answer, who.into())).ok()?;
        Some(open.text)
    }

    pub(super) fn note_not_confirmed(&self) {
        self.state().was_not_confirmed = true;
    }

    /// Whether a question was refused or ran out of time since the last call.
    pub fn take_not_confirmed(&self) -> bool {
        std::mem::take(&mut self.state().was_not_confirmed)
    }

    /// Called before the orders of manual control are closed.
    pub fn note_disarm(&self, control: Option<&str>) {
        self.state().disarmed_by = control.map(Into::into);
    }

    pub(super) fn take_disarm(&self) -> Option<String> {
        self.state().disarmed_by.take()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_answer_counts_once_and_only_for_the_open_question_that_it_names() {
        let line = OperatorLine::default();
        let confirm = |run_id, number| line.answer(run_id, number, Answer::Confirm, "otto");
        let mut replied = line.ask(7, 2, "Closed?");
        assert_eq!([confirm(7, 1), confirm(6, 2)], [None, None]);
        assert_eq!([confirm(7, 2), confirm(7, 2)], [Some("Closed?".into()), None]);
        assert_eq!(replied.try_recv(), Ok((Answer::Confirm, "otto".into())));

        let mut too_late = line.ask(7, 3, "Still closed?");
        too_late.close();
        assert_eq!(confirm(7, 3), None);
    }
}
