//! A CAN bus that several drivers share.
//!
//! The adapter is opened when the first driver joins, and closed when the last has left or it fails.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use thiserror::Error;
use tokio::sync::{Mutex, broadcast, mpsc};
use tokio::task::JoinHandle;

use super::can_carrier::{Carrier, Incoming, Order, Transceiver};
use super::can_hearing::Hearing;
use super::can_outbox::MAX_WAIT;
use super::slcan::Slcan;
use super::{CanLink, FrameFormat, Framing, LinkError, Port};

/// Half a second of a full bus at 1 Mbit/s.
const RECEIVE_BACKLOG: usize = 4096;
/// A full standard frame with all its stuff bits, and the gap after it.
const BUS_BITS_PER_FRAME: u32 = 135;
/// The same as an SLCAN line with a timestamp.
const CHARACTERS_PER_FRAME: u32 = 26;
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

/// What a bus has beyond classic CAN on an 8N1 port.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BusOptions {
    pub fd: bool,
    /// With one, CAN FD frames switch to it.
    pub data_bitrate: Option<u32>,
    pub framing: Framing,
}

/// Clones are the same bus.
#[derive(Clone)]
pub struct CanBus {
    shared: Arc<SharedBus>,
    opening: Arc<Mutex<Opening>>,
}

/// What lasts from one opening of the adapter to the next.
pub(super) struct SharedBus {
    adapter: CanAdapter,
    pub options: BusOptions,
    hearing: std::sync::Mutex<Hearing>,
    joined: AtomicUsize,
}

#[derive(Default)]
struct Opening {
    bus: Weak<OpenBus>,
    carrier: Option<JoinHandle<()>>,
}

pub(super) struct OpenBus {
    pub shared: Arc<SharedBus>,
    pub orders: mpsc::UnboundedSender<Order>,
    incoming: broadcast::WeakSender<Incoming>,
}

impl CanAdapter {
    pub fn bitrate(&self) -> u32 {
        let (Self::Slcan { bitrate, .. } | Self::SocketCan { bitrate, .. }) = self;
        *bitrate
    }

    /// How many full frames a second it carries in one direction, at the least.
    pub fn frames_per_s(&self) -> u32 {
        self.framed_frames_per_s(Framing::USUAL)
    }

    fn framed_frames_per_s(&self, framing: Framing) -> u32 {
        let on_bus = self.bitrate() / BUS_BITS_PER_FRAME;
        let serial_bits = CHARACTERS_PER_FRAME * framing.bits_per_character();
        match self {
            Self::Slcan { port, .. } => on_bus.min(port.baud / serial_bits),
            Self::SocketCan { .. } => on_bus,
        }
    }
}

impl CanBus {
    pub fn new(adapter: CanAdapter) -> Self {
        let classic = BusOptions { fd: false, data_bitrate: None, framing: Framing::USUAL };
        Self::with(adapter, classic)
    }

    /// With a `data_bitrate`, its CAN FD frames switch to that.
    #[doc(hidden)]
    pub fn new_fd(adapter: CanAdapter, data_bitrate: Option<u32>) -> Self {
        Self::with(adapter, BusOptions { fd: true, data_bitrate, framing: Framing::USUAL })
    }

    pub(crate) fn with(adapter: CanAdapter, options: BusOptions) -> Self {
        let (hearing, joined) = Default::default();
        let shared = Arc::new(SharedBus { adapter, options, hearing, joined });
        Self { shared, opening: Arc::default() }
    }

    pub fn adapter(&self) -> &CanAdapter {
        &self.shared.adapter
    }

    pub(crate) fn framing(&self) -> Framing {
        self.shared.options.framing
    }

    /// As [`CanAdapter::frames_per_s`], with the port's parity and stop bits.
    pub(crate) fn frames_per_s(&self) -> u32 {
        self.adapter().framed_frames_per_s(self.framing())
    }

    /// The format in which CAN FD frames are sent. None on a classic bus.
    #[doc(hidden)]
    pub fn fd_format(&self) -> Option<FrameFormat> {
        let BusOptions { fd, data_bitrate, .. } = self.shared.options;
        fd.then_some(if data_bitrate.is_some() { FrameFormat::FdFast } else { FrameFormat::Fd })
    }

    /// Says what to do if the bus cannot carry such a frame.
    #[doc(hidden)]
    pub fn check_carries(&self, format: FrameFormat, bytes: usize) -> Result<(), String> {
        self.shared.check_carries(format, bytes)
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
        let (shared, options) = (&self.shared, self.shared.options);
        match &shared.adapter {
            CanAdapter::Slcan { port, bitrate } => {
                Ok(opening.start(shared, Slcan::open(port, *bitrate, options).await?))
            }
            #[cfg(target_os = "linux")]
            CanAdapter::SocketCan { interface, bitrate } => {
                let socket = super::socketcan::SocketCan::open(interface, *bitrate, options)?;
                Ok(opening.start(shared, socket))
            }
            #[cfg(not(target_os = "linux"))]
            CanAdapter::SocketCan { interface, .. } => Err(LinkError::Open {
                port: interface.clone(),
                cause: "only Linux has SocketCAN; use an SLCAN adapter".into(),
            }),
        }
    }
}

impl SharedBus {
    pub fn hearing(&self) -> MutexGuard<'_, Hearing> {
        self.hearing.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn check_carries(&self, format: FrameFormat, bytes: usize) -> Result<(), String> {
        let needs_fd = format != FrameFormat::Classic || bytes > 8;
        if needs_fd && !self.options.fd {
            return Err(
                "it needs CAN FD; give the bus its `data_bitrate`, or `fd: true` if frames \
                        do not switch their bit rate"
                    .into(),
            );
        }
        if bytes > format.max_bytes() {
            return Err(format!("it has {bytes} bytes, and {} fit", format.max_bytes()));
        }
        if format == FrameFormat::FdFast && self.options.data_bitrate.is_none() {
            return Err("it switches its bit rate; give the bus its `data_bitrate`".into());
        }
        Ok(())
    }
}

impl Opening {
    fn start(&mut self, shared: &Arc<SharedBus>, adapter: impl Transceiver) -> CanLink {
        let (orders, to_do) = mpsc::unbounded_channel();
        let (received, incoming) = broadcast::channel(RECEIVE_BACKLOG);
        let bus =
            Arc::new(OpenBus { shared: shared.clone(), orders, incoming: received.downgrade() });
        self.bus = Arc::downgrade(&bus);
        *shared.hearing() = Hearing::default();
        let carrier = Carrier::new(adapter, shared.clone(), to_do, received);
        self.carrier = Some(tokio::spawn(carrier.run()));
        bus.link(incoming)
    }
}

impl OpenBus {
    fn link(self: Arc<Self>, incoming: broadcast::Receiver<Incoming>) -> CanLink {
        let place = self.shared.joined.fetch_add(1, Ordering::Relaxed);
        CanLink::new(self, place, incoming)
    }
}

impl std::fmt::Display for CanBus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.adapter() {
            CanAdapter::Slcan { port, bitrate } => {
                write!(f, "{port}{}, SLCAN at {} kbit/s", self.framing().suffix(), bitrate / 1000)?;
            }
            CanAdapter::SocketCan { interface, .. } => write!(f, "SocketCAN {interface}")?,
        }
        match self.shared.options {
            BusOptions { data_bitrate: Some(fast), .. } => {
                write!(f, ", CAN FD at {} kbit/s", fast / 1000)
            }
            BusOptions { fd: true, .. } => f.write_str(", CAN FD"),
            BusOptions { fd: false, .. } => Ok(()),
        }
    }
}
