//! A run in progress: it reads the bench's feed, which is also its clock, and records all of it.

use std::pin::pin;
use std::sync::Arc;

use chrono::Utc;
use prony_base::trace::{Block, periods_in, sample_time_s};
use prony_base::{Command, Drive, Setpoint};
use prony_plan::run::Halt;
use prony_records::store::{Entry, Event, Level, Measurement};
use prony_rig::bench::{Ending, Feed, Session, Stopped};
use tokio::sync::watch;

use super::outcome::Ended;
use super::recorder::Recorder;
use super::trip::TripRecorder;
use super::{OperatorLine, RunProgress};

pub(crate) struct Execution {
    pub session: Session,
    pub recorder: Recorder,
    pub operator: Option<OperatorLine>,
    pub progress: watch::Sender<Option<RunProgress>>,
    /// The number of the next live sample, counted from the start of the run.
    pub now: i64,
    /// While a capture is being taken: the live samples since it was asked for.
    pub kept: Option<Vec<Arc<Block>>>,
    /// The number that the program gives to the present step's capture, until it is stored.
    pub planned_capture: Option<i64>,
    /// The number of the last one that was stored.
    pub last_capture: i64,
    pub dut_is_on: bool,
    /// The controller's, at the start of the run.
    pub initial_parameters: Vec<(String, f64)>,
    /// The measurements of the present step that failed a limit.
    pub failed: Vec<Measurement>,
    trip: TripRecorder,
    lost_samples: i64,
    stopping: bool,
    ended: Option<Ending>,
}

impl Execution {
    pub fn new(
        session: Session,
        recorder: Recorder,
        operator: Option<OperatorLine>,
        progress: watch::Sender<Option<RunProgress>>,
    ) -> Self {
        Self {
            session,
            recorder,
            operator,
            progress,
            now: 0,
            kept: None,
            planned_capture: None,
            last_capture: 0,
            dut_is_on: false,
            initial_parameters: Vec::new(),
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

    pub async fn add_event(&mut self, level: Level, message: String) {
        let event = Event { time_s: self.time_s(self.now), at: Utc::now(), level, message };
        self.recorder.add(Entry::Event(event)).await;
    }

    /// Records one item of the feed. Samples are given back.
    async fn take(&mut self, feed: Feed) -> Option<Arc<Block>> {
        match feed {
            Feed::Samples { block, .. } => return self.take_samples(block).await,
            Feed::Note(message) => self.add_event(Level::Info, message).await,
            Feed::Warning(message) => self.add_event(Level::Warning, message).await,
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
                self.add_event(level, message).await;
            }
            Feed::Ended(ending) => {
                self.stopping = true;
                self.ended = Some(ending);
            }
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
            self.add_event(Level::Warning, "The link is losing live samples".into()).await;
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
    pub async fn next_samples(&mut self) -> Result<Arc<Block>, Halt> {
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
            self.next_samples().await?;
        }
        Ok(())
    }

    pub async fn wait_for(&mut self, duration_s: f64) -> Result<(), Halt> {
        self.until(self.now + periods_in(duration_s, self.session.period_s())).await
    }

    pub async fn send_command(&mut self, command: Command) -> Result<(), Halt> {
        if command.drive == Drive::Dut {
            self.dut_is_on = command.setpoint != Setpoint::Off;
        }
        self.during(self.session.command(command)).await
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
            self.add_event(Level::Error, cause.clone()).await;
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
            let capture = Entry::Capture {
                number: self.last_capture + 1,
                name: "trip".into(),
                at: Default::default(),
                origin_s: self.time_s(at_sample),
                samples,
                measurements: Vec::new(),
            };
            self.recorder.add(capture).await;
        }
        if self.lost_samples > 0 {
            self.add_event(Level::Warning, format!("{} live samples were lost", self.lost_samples))
                .await;
        }
        drop(self.session);
        self.recorder.flush().await;
        Ended { ending, halt }
    }
}
