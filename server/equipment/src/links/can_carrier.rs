//! The task that moves frames between a bus's drivers and its adapter.

use std::time::Duration;

use prony_proto::can::CanFrame;
use tokio::sync::{broadcast, mpsc};
use tokio::time::{Instant, MissedTickBehavior};

use super::LinkError;
use super::can_outbox::{Next, Outbox, Outgoing};

/// Patience is counted in beats, so that time in which the host was not scheduled counts as one.
pub const BEAT: Duration = Duration::from_millis(20);
/// How much sending an adapter may have ahead of it. A stop waits no longer than this and a frame.
const LEAD: Duration = Duration::from_millis(3);
/// After this many frames the drivers get their turn, so that none is far ahead of another.
const BATCH_FRAMES: u32 = 32;
const RETRY: Duration = Duration::from_millis(1);
/// For the last frames of the last driver that leaves.
const LINGER: Duration = Duration::from_millis(20);

#[derive(Clone)]
pub enum Incoming {
    Frame(CanFrame),
    /// The frames of the driver at this place have been dropped.
    Dropped {
        place: usize,
    },
    Failed(LinkError),
}

pub trait Transceiver: Send + 'static {
    /// How long it needs to get this frame out.
    fn time_for(&self, frame: &CanFrame) -> Duration;

    /// How many frames it has yet to confirm, if it confirms them.
    fn unconfirmed(&self) -> Option<u32>;

    /// False if it cannot take the frame now.
    fn offer(&mut self, frame: &CanFrame) -> Result<bool, LinkError>;

    /// Waits for a frame or other news. Safe to cancel.
    fn receive(&mut self) -> impl Future<Output = Result<Option<CanFrame>, LinkError>> + Send;

    fn on_beat(&mut self) -> Result<(), LinkError>;

    fn close(self) -> impl Future<Output = ()> + Send;
}

pub struct Carrier<T> {
    adapter: T,
    to_send: mpsc::UnboundedReceiver<Outgoing>,
    received: broadcast::Sender<Incoming>,
    outbox: Outbox,
    /// When the adapter will have sent all that it was given.
    busy_until: Instant,
    last_frame_time: Duration,
    /// The time that the beats have counted.
    beaten: Duration,
}

impl<T: Transceiver> Carrier<T> {
    pub fn new(
        adapter: T,
        to_send: mpsc::UnboundedReceiver<Outgoing>,
        received: broadcast::Sender<Incoming>,
    ) -> Self {
        let (outbox, last_frame_time, beaten) = Default::default();
        Self {
            adapter,
            to_send,
            received,
            outbox,
            busy_until: Instant::now(),
            last_frame_time,
            beaten,
        }
    }

    pub async fn run(mut self) {
        if let Err(error) = self.carry().await {
            _ = self.received.send(Incoming::Failed(error));
        }
        // From here on, a driver that joins opens the adapter anew.
        drop(self.received);
        self.adapter.close().await;
    }

    async fn carry(&mut self) -> Result<(), LinkError> {
        let mut beats = tokio::time::interval(BEAT);
        beats.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut abandoned: Option<Instant> = None;
        let mut batch = 0;
        loop {
            if batch == BATCH_FRAMES {
                batch = 0;
                tokio::task::yield_now().await;
            }
            // All of them first: the last may be a stop.
            while let Ok(outgoing) = self.to_send.try_recv() {
                self.outbox.push(outgoing, self.beaten);
            }
            let again = self.feed_adapter()?;
            if abandoned.is_some_and(|since| again.is_none() || since.elapsed() > LINGER) {
                return Ok(());
            }
            tokio::select! {
                biased;
                outgoing = self.to_send.recv(), if abandoned.is_none() => match outgoing {
                    Some(outgoing) => self.outbox.push(outgoing, self.beaten),
                    None => abandoned = Some(Instant::now()),
                },
                _ = beats.tick() => {
                    self.beaten += BEAT;
                    self.adapter.on_beat()?;
                }
                frame = self.adapter.receive() => if let Some(frame) = frame? {
                    _ = self.received.send(Incoming::Frame(frame));
                    batch += 1;
                },
                () = tokio::time::sleep_until(again.unwrap_or(self.busy_until)), if again.is_some() => {}
            }
        }
    }

    /// Hands frames over no faster than they can leave, so that a backlog stays in the outbox, where
    /// it can be overtaken and dropped. Says when to go on, if any are left.
    fn feed_adapter(&mut self) -> Result<Option<Instant>, LinkError> {
        let now = Instant::now();
        if let Some(frames) = self.adapter.unconfirmed() {
            self.busy_until = self.busy_until.min(now + self.last_frame_time * frames);
        }
        self.outbox.drop_withdrawn();
        while !self.outbox.is_empty() {
            if self.busy_until > now + LEAD {
                return Ok(Some(self.busy_until - LEAD));
            }
            match self.outbox.next(self.beaten) {
                Next::Dropped { place } => _ = self.received.send(Incoming::Dropped { place }),
                Next::Frame(turn, frame) if self.adapter.offer(frame)? => {
                    self.last_frame_time = self.adapter.time_for(frame);
                    self.busy_until = self.busy_until.max(now) + self.last_frame_time;
                    self.outbox.remove(turn);
                }
                Next::Frame(..) => return Ok(Some(now + RETRY)),
            }
        }
        Ok(None)
    }
}

/// How long a frame takes on the bus, with about as many stuff bits as is usual.
pub fn time_on_bus(frame: &CanFrame, bitrate: u32) -> Duration {
    let bits = if frame.extended { 72 } else { 50 } + 9 * frame.data.len() as u32;
    Duration::from_secs(bits.into()) / bitrate
}
