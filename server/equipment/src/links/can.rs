//! A CAN bus that several drivers share.
//!
//! The adapter is opened when the first driver joins, and closed when the last has left or it fails.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use prony_proto::can::CanFrame;
use thiserror::Error;
use tokio::sync::{Mutex, broadcast, mpsc};
use tokio::task::JoinHandle;

use super::can_carrier::{Carrier, Incoming, Transceiver};
use super::can_outbox::{MAX_WAIT, Outgoing, Ticket};
use super::slcan::Slcan;
use super::{LinkError, Port};

/// Half a second of a full bus at 1 Mbit/s.
const RECEIVE_BACKLOG: usize = 4096;
/// A full standard frame with all its stuff bits, and the gap after it.
const BUS_BITS_PER_FRAME: u32 = 135;
/// The same as an SLCAN line with a timestamp.
const SERIAL_BITS_PER_FRAME: u32 = 260;
const CLOSING_PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Debug)]
pub enum CanAdapter {
    Slcan {
        port: Port,
        bitrate: u32,
    },
    /// The system sets its bit rate; this one only says how much the bus carries.
    SocketCan {
        interface: String,
        bitrate: u32,
    },
}

#[derive(Clone, Debug, Error, PartialEq)]
pub enum CanError {
    #[error(
        "the CAN adapter's transmit queue is full, as no node takes its frames; check the CAN \
         cable, its termination, the devices' power and the bit rate"
    )]
    QueueFull,
    #[error("the CAN adapter takes no more frames; check its cable and flow control")]
    Stalled,
    #[error("no data from the CAN adapter; check its cable and power")]
    Mute,
    #[error("what is on this port does not speak SLCAN; check the port and the baud rate")]
    NotSlcan,
    #[error("the CAN adapter does not open its channel; check that it has this bit rate")]
    NotOpened,
    #[error(
        "frames waited over {} ms for the CAN bus and were dropped; send fewer, or check the baud \
         rate and the bit rate",
        MAX_WAIT.as_millis()
    )]
    Backlog,
    #[error(
        "{0} is bus-off; check the bit rate, the CAN cable and its termination, then take the \
         interface down and up, or give it `restart-ms 100`"
    )]
    BusOff(String),
    #[error("{interface} is down; try `ip link set {interface} up type can bitrate {bitrate}`")]
    Down { interface: String, bitrate: u32 },
    #[error("there is no CAN interface {0}; check the adapter, and its name with `ip link`")]
    Missing(String),
}

/// Clones are the same bus.
#[derive(Clone)]
pub struct CanBus {
    adapter: CanAdapter,
    opening: Arc<Mutex<Opening>>,
}

#[derive(Default)]
struct Opening {
    bus: Weak<OpenBus>,
    carrier: Option<JoinHandle<()>>,
}

struct OpenBus {
    outgoing: mpsc::UnboundedSender<Outgoing>,
    incoming: broadcast::WeakSender<Incoming>,
    joined: AtomicUsize,
}

/// One driver's place on a bus. It hears every frame but those that this host sends.
pub struct CanLink {
    bus: Arc<OpenBus>,
    place: usize,
    incoming: broadcast::Receiver<Incoming>,
    /// What it has sent in order, from the first frame that may still be waiting.
    recent: std::sync::Mutex<VecDeque<(Ticket, CanFrame)>>,
}

impl CanAdapter {
    pub fn bitrate(&self) -> u32 {
        let (Self::Slcan { bitrate, .. } | Self::SocketCan { bitrate, .. }) = self;
        *bitrate
    }

    /// How many full frames a second it carries in one direction, at the least.
    pub fn frames_per_s(&self) -> u32 {
        let on_bus = self.bitrate() / BUS_BITS_PER_FRAME;
        match self {
            Self::Slcan { port, .. } => on_bus.min(port.baud / SERIAL_BITS_PER_FRAME),
            Self::SocketCan { .. } => on_bus,
        }
    }
}

impl CanBus {
    pub fn new(adapter: CanAdapter) -> Self {
        Self { adapter, opening: Arc::default() }
    }

    pub fn adapter(&self) -> &CanAdapter {
        &self.adapter
    }

    pub async fn join(&self) -> Result<CanLink, LinkError> {
        let mut opening = self.opening.lock().await;
        if let Some(bus) = opening.bus.upgrade()
            && let Some(incoming) = bus.incoming.upgrade()
        {
            return Ok(bus.link(incoming.subscribe()));
        }
        // A port cannot be opened while its last user is still closing it.
        if let Some(carrier) = opening.carrier.take() {
            _ = tokio::time::timeout(CLOSING_PATIENCE, carrier).await;
        }
        match &self.adapter {
            CanAdapter::Slcan { port, bitrate } => {
                Ok(opening.start(Slcan::open(port, *bitrate).await?))
            }
            #[cfg(target_os = "linux")]
            CanAdapter::SocketCan { interface, bitrate } => {
                Ok(opening.start(super::socketcan::SocketCan::open(interface, *bitrate)?))
            }
            #[cfg(not(target_os = "linux"))]
            CanAdapter::SocketCan { interface, .. } => Err(LinkError::Open {
                port: interface.clone(),
                cause: "only Linux has SocketCAN; use an SLCAN adapter".into(),
            }),
        }
    }
}

impl Opening {
    fn start(&mut self, adapter: impl Transceiver) -> CanLink {
        let (outgoing, to_send) = mpsc::unbounded_channel();
        let (received, incoming) = broadcast::channel(RECEIVE_BACKLOG);
        let bus = Arc::new(OpenBus { outgoing, incoming: received.downgrade(), joined: 0.into() });
        self.bus = Arc::downgrade(&bus);
        self.carrier = Some(tokio::spawn(Carrier::new(adapter, to_send, received).run()));
        bus.link(incoming)
    }
}

impl OpenBus {
    fn link(self: Arc<Self>, incoming: broadcast::Receiver<Incoming>) -> CanLink {
        let place = self.joined.fetch_add(1, Ordering::Relaxed);
        CanLink { place, bus: self, incoming, recent: Default::default() }
    }
}

impl std::fmt::Display for CanBus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.adapter {
            CanAdapter::Slcan { port, bitrate } => {
                write!(f, "{port}, SLCAN at {} kbit/s", bitrate / 1000)
            }
            CanAdapter::SocketCan { interface, .. } => write!(f, "SocketCAN {interface}"),
        }
    }
}

impl CanLink {
    /// Never waits. Frames go out in order, taking turns with other drivers'. Why a bus has failed,
    /// or that frames had to be dropped, is told by [`Self::receive`].
    pub fn send(&self, frame: &CanFrame) {
        let ticket = Ticket::default();
        self.waiting().push_back((ticket.clone(), frame.clone()));
        self.queue(frame, false, ticket);
    }

    /// Takes back the frames of [`Self::send`] that the adapter does not have yet.
    pub fn withdraw(&self) -> Vec<CanFrame> {
        let mut waiting = self.waiting();
        for (ticket, _) in waiting.iter() {
            ticket.withdraw();
        }
        waiting.drain(..).map(|(_, frame)| frame).collect()
    }

    fn waiting(&self) -> MutexGuard<'_, VecDeque<(Ticket, CanFrame)>> {
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        while recent.pop_front_if(|(ticket, _)| !ticket.is_waiting()).is_some() {}
        recent
    }

    /// For a frame of which only the newest counts, such as a setpoint or a stop. It takes the place
    /// of a waiting one with its identifier, and goes ahead of those of [`Self::send`].
    pub fn send_newest(&self, frame: &CanFrame) {
        self.queue(frame, true, Ticket::default());
    }

    fn queue(&self, frame: &CanFrame, newest: bool, ticket: Ticket) {
        _ = self.bus.outgoing.send(Outgoing {
            place: self.place,
            frame: frame.clone(),
            newest,
            ticket,
        });
    }

    /// Waits for a frame. Safe to cancel.
    pub async fn receive(&mut self) -> Result<CanFrame, LinkError> {
        use broadcast::error::RecvError;
        loop {
            return match self.incoming.recv().await {
                Ok(Incoming::Frame(frame)) => Ok(frame),
                Ok(Incoming::Failed(error)) => Err(error),
                Ok(Incoming::Dropped { place }) if place != self.place => continue,
                Ok(Incoming::Dropped { .. }) => Err(CanError::Backlog.into()),
                Err(RecvError::Closed) => Err(LinkError::Closed),
                Err(RecvError::Lagged(_)) => Err(LinkError::Overrun),
            };
        }
    }
}
