//! A run in progress: it reads the bench's feed, which is also its clock, and records all of it.

use std::pin::pin;
use std::sync::Arc;

use chrono::Utc;
use prony_base::trace::{Block, periods_in, sample_time_s};
use prony_records::regression::Demands;
use prony_records::store::{Entry, Event, Level, Measurement, Outcome, StoreError};
use prony_rig::bench::{Ending, Feed, Session, Stopped};

use super::recorder::{Recorder, Storing};
use super::steady::SteadyState;
use super::trip::TripRecorder;

/// Why a plan ends before its last step.
pub enum Halt {
    /// The bench is stopping, and says why itself.
    Bench,
    /// The plan cannot go on, though the bench is sound.
    Plan(String),
    /// A limit has failed, and the plan asks to end there.
    Limit(String),
}

impl Halt {
    pub fn at(self, place: &str) -> Self {
        match self {
            Self::Plan(cause) => Self::Plan(format!("{place}: {cause}")),
            Self::Limit(cause) => Self::Limit(format!("{place}: {cause}")),
            Self::Bench => Self::Bench,
        }
    }
}

pub struct Execution {
    pub session: Session,
    pub recorder: Recorder,
    /// The number of the next live sample, counted from the start of the run.
    pub now: i64,
    /// While a capture is being taken: the live samples since it was asked for.
    pub kept: Option<Vec<Arc<Block>>>,
    pub captures: i64,
    pub dut_is_on: bool,
    pub steady: SteadyState,
    /// The measurements of the present step that failed a limit.
    pub failed: Vec<Measurement>,
    trip: TripRecorder,
    lost_samples: i64,
    stopping: bool,
    ended: Option<Ending>,
}

impl Execution {
    pub fn new(session: Session, recorder: Recorder) -> Self {
        Self {
            session,
            recorder,
            now: 0,
            kept: None,
            captures: 0,
            dut_is_on: false,
            steady: SteadyState::default(),
            failed: Vec::new(),
            trip: TripRecorder::default(),
            lost_samples: 0,
            stopping: false,
            ended: None,
        }
    }

    pub fn time_s(&self, sample: i64) -> f64 {
        sample_time_s(sample, self.session.period_s())
    }

    pub async fn log(&mut self, level: Level, message: String) {
        let event = Event { time_s: self.time_s(self.now), at: Utc::now(), level, message };
        self.recorder.add(Entry::Event(event)).await;
    }

    /// Records one item of the feed. Samples are given back.
    async fn take(&mut self, feed: Feed) -> Option<Arc<Block>> {
        match feed {
            Feed::Samples { block, .. } => return self.take_samples(block).await,
            Feed::Note(message) => self.log(Level::Info, message).await,
            Feed::Warning(message) => self.log(Level::Warning, message).await,
            Feed::Stopping(ending) => {
                self.stopping = true;
                let (level, message) = match ending {
                    Ending::Finished => (Level::Info, "Stopping".into()),
                    Ending::Aborted(cause) => (Level::Warning, format!("Aborted: {cause}")),
                    Ending::Fault(cause) => {
                        self.trip.mark(self.session.first_sample() + self.now);
                        (Level::Error, format!("Fault: {cause}"))
                    }
                };
                self.log(level, message).await;
            }
            Feed::Ended(ending) => (self.stopping, self.ended) = (true, Some(ending)),
        }
        None
    }

    async fn take_samples(&mut self, live: Arc<Block>) -> Option<Arc<Block>> {
        let first_sample = live.first_sample - self.session.first_sample();
        // Only a DUT that came back as another during the stop could send these.
        if live.period_s != self.session.period_s() || first_sample < self.now {
            return None;
        }
        if first_sample > self.now && self.lost_samples == 0 {
            self.log(Level::Warning, "The link is losing live samples".into()).await;
        }
        self.lost_samples += first_sample - self.now;
        self.now = first_sample + live.len() as i64;
        self.recorder.add_samples(first_sample, &live).await;
        if self.recorder.has_failed() && !self.stopping {
            self.session.stop(Ending::Fault("the run cannot be stored".into()));
        }
        self.trip.push(&live);
        if let Some(kept) = &mut self.kept {
            kept.push(live.clone());
        }
        Some(live)
    }

    /// Its samples have the bench's numbers, and end at [`Self::now`].
    pub async fn next_block(&mut self) -> Result<Arc<Block>, Halt> {
        while !self.stopping {
            let feed = self.session.next().await;
            if let Some(block) = self.take(feed).await {
                return Ok(block);
            }
        }
        Err(Halt::Bench)
    }

    /// Waits until the samples before this one have come.
    pub async fn until(&mut self, sample: i64) -> Result<(), Halt> {
        while self.now < sample {
            self.next_block().await?;
        }
        Ok(())
    }

    pub async fn wait(&mut self, duration_s: f64) -> Result<(), Halt> {
        self.until(self.now + periods_in(duration_s, self.session.period_s())).await
    }

    /// Goes on recording until the bench has answered.
    pub async fn during<T>(
        &mut self,
        answer: impl Future<Output = Result<T, Stopped>>,
    ) -> Result<T, Halt> {
        let mut answer = pin!(answer);
        while !self.stopping {
            // The feed first: all that happened before the answer is then on the run's clock.
            tokio::select! {
                biased;
                feed = self.session.next() => drop(self.take(feed).await),
                answer = &mut answer => return answer.map_err(|stopped| match stopped {
                    Stopped::ByBench => Halt::Bench,
                    Stopped::Refused(cause) => Halt::Plan(format!("the DUT refused, as {cause}")),
                }),
            }
        }
        Err(Halt::Bench)
    }

    /// Stops the bench if it is not stopping yet, and records the stop.
    pub async fn finish(mut self, halt: Option<Halt>) -> Ended {
        self.kept = None;
        self.session.stop(Ending::Finished);
        if let Some(Halt::Plan(cause) | Halt::Limit(cause)) = &halt {
            self.log(Level::Error, cause.clone()).await;
        }
        let ending = loop {
            if let Some(ending) = self.ended.take() {
                break ending;
            }
            let feed = self.session.next().await;
            self.take(feed).await;
        };
        if matches!(ending, Ending::Fault(_))
            && let Some((at_sample, samples)) = self.trip.capture()
        {
            let at_sample = at_sample - self.session.first_sample();
            let (number, origin_s) = (self.captures + 1, self.time_s(at_sample));
            let (name, at, measurements) = ("trip".into(), Default::default(), Vec::new());
            self.recorder
                .add(Entry::Capture { number, name, at, origin_s, samples, measurements })
                .await;
        }
        if self.lost_samples > 0 {
            self.log(Level::Warning, format!("{} live samples were lost", self.lost_samples)).await;
        }
        drop(self.session);
        self.recorder.flush().await;
        Ended { ending, halt }
    }
}

/// How the bench and the plan came to their end.
pub struct Ended {
    ending: Ending,
    halt: Option<Halt>,
}

/// For a run that never told.
impl Default for Ended {
    fn default() -> Self {
        Self { ending: Ending::Fault("the run has crashed; see the log".into()), halt: None }
    }
}

impl Ended {
    /// Closes the record.
    pub async fn store(self, storing: Storing, demands: Demands) -> Result<(), StoreError> {
        let Self { ending, halt } = self;
        let (writer, stored) = storing.await.map_err(std::io::Error::from)?;
        let (outcome, cause) = match (stored, ending, halt) {
            (Err(error), ..) => {
                (Outcome::Faulted, Some(format!("the run cannot be stored: {error}")))
            }
            (_, Ending::Fault(cause), _) | (_, _, Some(Halt::Plan(cause))) => {
                (Outcome::Faulted, Some(cause))
            }
            (_, Ending::Aborted(cause), _) => (Outcome::Aborted, Some(cause)),
            (_, Ending::Finished, Some(Halt::Bench)) => {
                (Outcome::Faulted, Some("a device dropped a request".into()))
            }
            // Before the outcome is stored, so that nobody sees it complete and unchecked.
            (_, Ending::Finished, halt) => match (demands.check().await, halt) {
                (Ok(()), Some(Halt::Limit(cause))) => (Outcome::Completed, Some(cause)),
                (Ok(()), _) => (Outcome::Completed, None),
                (Err(error), _) => (
                    Outcome::Faulted,
                    Some(format!("it cannot be held against its baseline: {error}")),
                ),
            },
        };
        writer.finish(outcome, cause.as_deref()).await
    }
}
