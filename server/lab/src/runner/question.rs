//! Waiting for the operator's answer. The run goes on recording, and the bench on watching.

use std::time::{Duration, Instant};

use prony_plan::run::Halt;
use prony_records::store::Level;
use prony_rig::bench::Ending;
use tokio::sync::oneshot;

use super::execution::Execution;
use super::operator::{Answer, Question, Reply};

/// On a simulated clock, a stop may have to wait this long for the bench's thread.
const LOOK_EVERY: Duration = Duration::from_millis(4);

impl Execution {
    pub async fn ask(&mut self, text: &str, timeout_s: f64) -> Result<(), Halt> {
        let place = self.progress.borrow().as_ref().map(|run| (run.run_id, run.step + 1));
        let (Some(operator), Some((run_id, number))) = (self.operator.clone(), place) else {
            return Err(self.abort(format!("nobody can be asked “{text}”")));
        };
        let drives = self.during(self.session.activity()).await?;
        self.add_event(Level::Info, format!("Asked “{text}” {drives}")).await;

        let mut replied = operator.ask(run_id, number, text);
        let question = Question { number, text: text.into(), drives, left_s: 0 };
        let waited = self.wait_for_reply(question, timeout_s, &replied).await;
        // Closed first, so that an answer is either turned away or in the log.
        replied.close();
        self.show(None);

        let cause = match replied.try_recv() {
            Ok((Answer::Confirm, who)) => {
                self.add_event(Level::Info, format!("“{text}” was confirmed by {who}")).await;
                return waited;
            }
            Ok((Answer::Refuse, who)) => format!("“{text}” was refused by {who}"),
            Err(_) => format!("nobody answered “{text}” within {timeout_s} s"),
        };
        waited?;
        operator.note_not_confirmed();
        Err(self.abort(cause))
    }

    /// Ends at a reply, or when the time is up. That is a person's time, and so the wall clock's.
    async fn wait_for_reply(
        &mut self,
        mut question: Question,
        timeout_s: f64,
        replied: &oneshot::Receiver<Reply>,
    ) -> Result<(), Halt> {
        let (asked, asked_on_bench) = (Instant::now(), tokio::time::Instant::now());
        loop {
            let left_s = (timeout_s - asked.elapsed().as_secs_f64()).ceil() as u32;
            if left_s == 0 || !replied.is_empty() {
                return Ok(());
            }
            if left_s != question.left_s {
                question.left_s = left_s;
                question.drives = self.during(self.session.activity()).await?;
                self.show(Some(question.clone()));
            }
            self.during(async {
                tokio::time::sleep(LOOK_EVERY).await;
                Ok(())
            })
            .await?;
            // Left alone, a simulated clock would record hours while the operator thinks.
            if self.recorder.stops_the_clock() {
                std::thread::sleep(asked_on_bench.elapsed().saturating_sub(asked.elapsed()));
            }
        }
    }

    fn show(&self, question: Option<Question>) {
        self.progress.send_modify(|progress| {
            if let Some(progress) = progress {
                progress.question = question;
            }
        });
    }

    fn abort(&self, cause: String) -> Halt {
        self.session.stop(Ending::Aborted(cause));
        Halt::Bench
    }
}
