//! A run's lock on the bench.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use prony_base::trace::Block;
use prony_base::{Command, Drive, Setpoint};
use prony_equipment::devices::{Answer, DeviceError, Request, Trigger};
use tokio::sync::{mpsc, oneshot};

use super::silence::Silence;
use super::supervisor::{Order, SessionOrder};
use super::{BenchFile, BenchStatus};

/// What comes before the cause of a fault in the stop: in the ending if it is the first fault, and
/// in a warning if it is a further one.
pub(super) const FAULT_IN_STOP: &str = "while stopping, ";
pub(super) const FURTHER_FAULT: &str = "While stopping: ";

/// Why the bench stops.
#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    /// The run has no more use for it.
    Finished,
    Aborted(String),
    /// Latches until it is acknowledged.
    Fault(String),
}

/// What the bench tells a run, in order.
#[derive(Debug)]
pub enum Feed {
    /// `complete` is always true.
    Samples {
        block: Arc<Block>,
        complete: bool,
    },
    Note(String),
    Warning(String),
    Stopping(Ending),
    /// The stop is over. Always the last.
    Ended(Ending),
}

/// Why something asked of a session did not happen.
#[derive(Debug)]
pub enum Stopped {
    /// The bench is stopping, and its feed says why.
    ByBench,
    /// The DUT would not do it. The bench runs on.
    Refused(String),
}

pub struct Grant {
    pub number: u64,
    pub feed: mpsc::UnboundedReceiver<Feed>,
    /// The sample up to which the run has read.
    pub read_to: Arc<AtomicI64>,
    pub first_sample: i64,
    pub period_s: f64,
    pub status: BenchStatus,
}

/// Each method sends its order at once. The futures borrow nothing, so that the run can go on
/// reading its feed while it waits for them.
pub struct Session {
    grant: Grant,
    /// Taken from the feed, and not yet given to the run.
    unread: VecDeque<Feed>,
    orders: mpsc::UnboundedSender<Order>,
    file: Arc<BenchFile>,
}

type Pending<T> = Result<T, Stopped>;

impl Session {
    pub(super) fn new(
        grant: Grant,
        orders: mpsc::UnboundedSender<Order>,
        file: &Arc<BenchFile>,
    ) -> Self {
        Self { grant, unread: VecDeque::new(), orders, file: file.clone() }
    }

    /// The bench as it was at the start.
    pub fn status(&self) -> &BenchStatus {
        &self.grant.status
    }

    #[doc(hidden)]
    pub fn number(&self) -> u64 {
        self.grant.number
    }

    pub fn file(&self) -> &BenchFile {
        &self.file
    }

    /// The live sample with which the session starts.
    pub fn first_sample(&self) -> i64 {
        self.grant.first_sample
    }

    /// Of the live stream.
    pub fn period_s(&self) -> f64 {
        self.grant.period_s
    }

    /// Moves the start to the newest samples, before any are read. A bench that is stopping keeps
    /// them all, as they show why.
    pub fn start_now(&mut self) {
        self.unread.extend(std::iter::from_fn(|| self.grant.feed.try_recv().ok()));
        let mut start = self.grant.first_sample;
        for feed in &self.unread {
            match feed {
                Feed::Samples { block, .. } => start = block.first_sample,
                Feed::Note(_) | Feed::Warning(_) => {}
                Feed::Stopping(_) | Feed::Ended(_) => return,
            }
        }
        self.grant.first_sample = start;
        self.unread.retain(
            |feed| !matches!(feed, Feed::Samples { block, .. } if block.first_sample < start),
        );
    }

    /// Safe to cancel.
    pub async fn next(&mut self) -> Feed {
        let gone = || Feed::Ended(Ending::Fault("the bench's supervisor has ended".into()));
        let feed = match self.unread.pop_front() {
            Some(feed) => feed,
            None => self.grant.feed.recv().await.unwrap_or_else(gone),
        };
        if let Feed::Samples { block, .. } = &feed {
            self.grant.read_to.store(block.end_sample(), Relaxed);
        }
        feed
    }

    /// Resolves when the drive follows the setpoint, after its ramp.
    pub fn command(&self, command: Command) -> impl Future<Output = Pending<()>> + use<> {
        let (done, answered) = oneshot::channel();
        self.order(SessionOrder::Command { command, done });
        async { answered.await.map_err(|_| Stopped::ByBench) }
    }

    /// Resolves when the drives have their DC link, with the bench as it then is: a DUT may only
    /// now have said who it is.
    #[doc(hidden)]
    pub fn supplied(&self) -> impl Future<Output = Pending<BenchStatus>> + use<> {
        self.order_supply(None)
    }

    /// Resolves when the supply has reached the voltage.
    pub fn set_supply(&self, voltage_v: f64) -> impl Future<Output = Pending<()>> + use<> {
        let reached = self.order_supply(Some(voltage_v));
        async { reached.await.map(drop) }
    }

    fn order_supply(
        &self,
        voltage_v: Option<f64>,
    ) -> impl Future<Output = Pending<BenchStatus>> + use<> {
        let (done, answered) = oneshot::channel();
        self.order(SessionOrder::Supply { voltage_v, done });
        async { answered.await.map_err(|_| Stopped::ByBench) }
    }

    fn ask<T>(
        &self,
        request: Request,
        answered: oneshot::Receiver<Result<T, DeviceError>>,
    ) -> impl Future<Output = Pending<T>> + use<T> {
        self.order(SessionOrder::Ask(request));
        async {
            let answer = answered.await.map_err(|_| Stopped::ByBench)?;
            answer.map_err(|error| Stopped::Refused(error.to_string()))
        }
    }

    /// Changes controller parameters, and gives all that are then in force.
    pub fn configure(
        &self,
        from_defaults: bool,
        changes: Vec<(String, f64)>,
    ) -> impl Future<Output = Pending<Vec<(String, f64)>>> + use<> {
        let (answer, answered) = oneshot::channel();
        self.ask(Request::Configure { from_defaults, changes, answer }, answered)
    }

    /// Sets a t = 0 at least `before_s` ahead, at which the DUT takes `setpoint`.
    pub fn trigger(
        &self,
        before_s: f64,
        after_s: f64,
        setpoint: Option<Setpoint>,
    ) -> impl Future<Output = Pending<Trigger>> + use<> {
        let (answer, answered) = oneshot::channel();
        self.ask(Request::Trigger { before_s, after_s, setpoint, answer }, answered)
    }

    /// Fetches the DUT's capture, and adds the other channels from `live`, which counts its
    /// samples from the trigger.
    pub fn upload(&self, live: Block) -> impl Future<Output = Pending<Block>> + use<> {
        let (answer, answered): (Answer<Block>, _) = oneshot::channel();
        let (uploaded, file) = (self.ask(Request::Upload(answer), answered), self.file.clone());
        async move { Ok(file.channel_map.captured(uploaded.await?, &live, 0.0)) }
    }

    /// Starts the ordered stop, unless it has begun.
    pub fn stop(&self, ending: Ending) {
        self.order(SessionOrder::Stop(ending));
    }

    /// Takes `offset` more off a channel that is not the DUT's own, for the rest of the run.
    pub fn tare(&self, channel: &str, offset: f32) -> impl Future<Output = Pending<()>> + use<> {
        let (done, answered) = oneshot::channel();
        self.order(SessionOrder::Tare { channel: channel.into(), offset, done });
        async { answered.await.map_err(|_| Stopped::ByBench) }
    }

    /// What the shaft and the drives are doing, in sentences for an operator.
    #[doc(hidden)]
    pub fn activity(&self) -> impl Future<Output = Pending<String>> + use<> {
        let (answer, answered) = oneshot::channel();
        self.order(SessionOrder::TellActivity(answer));
        async { answered.await.map_err(|_| Stopped::ByBench) }
    }

    /// Has the bench stop after this much wall time, unless this is called again first.
    pub fn lapse_after(&self, time: Duration) {
        self.order(SessionOrder::LapseAfter(time));
    }

    /// Neither sends to a drive nor hears it, until the time is up, the drive gets a new demand or
    /// the result is dropped.
    pub(super) fn fall_silent(&self, drive: Drive, longest: Duration) -> oneshot::Receiver<()> {
        let (over, is_over) = oneshot::channel();
        self.order(SessionOrder::FallSilent(drive, Silence { longest, over }));
        is_over
    }

    /// The newest value of each channel, without any tare. NaN for one that the bench lacks.
    pub(super) fn read(
        &self,
        channels: &'static [&'static str],
    ) -> impl Future<Output = Pending<Vec<f64>>> + use<> {
        let (answer, answered) = oneshot::channel();
        self.order(SessionOrder::Read(channels, answer));
        async { answered.await.map_err(|_| Stopped::ByBench) }
    }

    fn order(&self, order: SessionOrder) {
        _ = self.orders.send(Order::ForSession(self.grant.number, order));
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.stop(Ending::Aborted("the run was abandoned".into()));
    }
}
