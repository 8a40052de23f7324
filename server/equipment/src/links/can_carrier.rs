//! The task that moves frames between a bus's drivers and its adapter.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{broadcast, mpsc};
use tokio::time::{Instant, MissedTickBehavior};

use super::can::SharedBus;
use super::can_outbox::{Next, Outbox, Outgoing};
use super::{BusFrame, CanError, FrameFormat, LinkError};

/// Patience is counted in beats, so that time in which the host was not scheduled counts as one.
pub const BEAT: Duration = Duration::from_millis(20);
/// How much sending an adapter may have ahead of it. A stop waits no longer than this and a frame.
const LEAD: Duration = Duration::from_millis(3);
/// After this many frames the drivers get their turn, so that none is far ahead of another.
const BATCH_FRAMES: u32 = 32;
const RETRY: Duration = Duration::from_millis(1);
/// For the last frames of the last driver that leaves.
const LINGER: Duration = Duration::from_millis(20);

/// From a driver's link.
pub enum Order {
    Joined {
        place: usize,
    },
    Send(Outgoing),
    /// This driver's next frames stop its device.
    Stop {
        place: usize,
    },
    Left {
        place: usize,
    },
    /// The bus cannot carry a frame of the driver at this place.
    Refuse {
        place: usize,
        error: LinkError,
    },
}

#[derive(Clone)]
pub enum Incoming {
    Frame(BusFrame),
    /// Frames of the driver at this place have been dropped.
    NotSent {
        place: usize,
        error: LinkError,
    },
    Failed(LinkError),
}

/// From an adapter.
pub enum News {
    Frame(BusFrame),
    StrangeLine(Vec<u8>),
    Other,
}

pub trait Transceiver: Send + 'static {
    /// How long it needs to get this frame out.
    fn time_for(&self, frame: &BusFrame) -> Duration;

    /// How many frames it has yet to confirm, if it confirms them.
    fn unconfirmed(&self) -> Option<u32>;

    /// The least that its transmit queue holds, if closing does not empty that.
    fn kept_frames(&self) -> Option<u32>;

    /// False if it cannot take the frame now.
    fn offer(&mut self, frame: &BusFrame) -> Result<bool, LinkError>;

    /// Waits for a frame or other news. Safe to cancel.
    fn receive(&mut self) -> impl Future<Output = Result<News, LinkError>> + Send;

    fn on_beat(&mut self) -> Result<(), LinkError>;

    fn close(self) -> impl Future<Output = ()> + Send;
}

pub struct Carrier<T> {
    adapter: T,
    bus: Arc<SharedBus>,
    orders: mpsc::UnboundedReceiver<Order>,
    received: broadcast::Sender<Incoming>,
    outbox: Outbox,
    /// The places of drivers that have left since the adapter was last fed.
    left: Vec<usize>,
    /// When the adapter will have sent all that it was given.
    busy_until: Instant,
    last_frame_time: Duration,
    /// The time that the beats have counted.
    beaten: Duration,
}

impl<T: Transceiver> Carrier<T> {
    pub fn new(
        adapter: T,
        bus: Arc<SharedBus>,
        orders: mpsc::UnboundedReceiver<Order>,
        received: broadcast::Sender<Incoming>,
    ) -> Self {
        let (outbox, last_frame_time, beaten) = Default::default();
        Self {
            adapter,
            bus,
            orders,
            received,
            outbox,
            left: Vec::new(),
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
            while let Ok(order) = self.orders.try_recv() {
                self.obey(order);
            }
            let again = self.feed_adapter()?;
            for place in self.left.drain(..) {
                self.bus.quiet().on_left(place);
            }
            if abandoned.is_some_and(|since| again.is_none() || since.elapsed() > LINGER) {
                return Ok(());
            }
            tokio::select! {
                biased;
                order = self.orders.recv(), if abandoned.is_none() => match order {
                    Some(order) => self.obey(order),
                    None => abandoned = Some(Instant::now()),
                },
                _ = beats.tick() => {
                    self.beaten += BEAT;
                    self.adapter.on_beat()?;
                }
                news = self.adapter.receive() => {
                    self.hear(news?);
                    batch += 1;
                }
                () = tokio::time::sleep_until(again.unwrap_or(self.busy_until)), if again.is_some() => {}
            }
        }
    }

    fn obey(&mut self, order: Order) {
        match order {
            Order::Joined { place } => self.bus.quiet().on_joined(place, Instant::now()),
            Order::Stop { place } => self.bus.quiet().on_stop(place),
            Order::Left { place } => self.left.push(place),
            Order::Send(outgoing) => self.outbox.push(outgoing, self.beaten),
            Order::Refuse { place, error } => {
                _ = self.received.send(Incoming::NotSent { place, error });
            }
        }
    }

    fn hear(&mut self, news: News) {
        if let News::Frame(_) = news {
            self.bus.quiet().on_heard(Instant::now());
        }
        match news {
            News::Frame(frame) if frame.format != FrameFormat::Classic && !self.bus.options.fd => {
                self.bus.hearing().on_unexpected_fd(frame.id, Instant::now());
            }
            News::Frame(frame) => _ = self.received.send(Incoming::Frame(frame)),
            News::StrangeLine(line) => self.bus.hearing().on_strange_line(line, Instant::now()),
            News::Other => {}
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
        self.bus.quiet().kept_frames =
            self.adapter.kept_frames().filter(|_| self.bus.options.is_never_quiet);
        while !self.outbox.is_empty() {
            if self.bus.quiet().takes_only_stops(now) {
                return self.feed_only_stops(now);
            }
            if self.busy_until > now + LEAD {
                return Ok(Some(self.busy_until - LEAD));
            }
            match self.outbox.next(self.beaten) {
                Next::Dropped { place } => {
                    let error = CanError::Backlog.into();
                    _ = self.received.send(Incoming::NotSent { place, error });
                }
                Next::Frame(turn, frame) if self.adapter.offer(frame)? => {
                    self.last_frame_time = self.adapter.time_for(frame);
                    self.busy_until = self.busy_until.max(now) + self.last_frame_time;
                    self.outbox.remove(turn);
                    self.bus.quiet().on_handed_over();
                }
                Next::Frame(..) => return Ok(Some(now + RETRY)),
            }
        }
        Ok(None)
    }

    /// The other frames wait until the bus is heard again. Their drivers miss their devices, which
    /// says more than that frames were dropped.
    fn feed_only_stops(&mut self, now: Instant) -> Result<Option<Instant>, LinkError> {
        let (mut quiet, mut is_full) = (self.bus.quiet(), false);
        self.outbox.expire(self.beaten, &[]);
        while let Some((place, frame)) = self.outbox.send_one_of(|place, frame| {
            if is_full || !quiet.is_stop(place, frame) {
                return Ok(false);
            }
            is_full = !self.adapter.offer(frame)?;
            Ok::<_, LinkError>(!is_full)
        })? {
            quiet.on_stop_handed_over(place, frame);
        }
        self.outbox.expire(self.beaten, &self.left);
        Ok(is_full.then_some(now + RETRY))
    }
}
