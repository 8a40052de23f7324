//! A CAN bus that several drivers share.
//!
//! The adapter is opened when the first driver joins, and closed when the last has left or it fails.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use tokio::sync::{Mutex, broadcast, mpsc};
use tokio::task::JoinHandle;

use super::can_carrier::{Carrier, Incoming, Order, Transceiver};
use super::can_hearing::Hearing;
use super::can_quiet::Quiet;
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

/// What a bus has beyond classic CAN on an 8N1 port.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BusOptions {
    pub fd: bool,
    /// With one, CAN FD frames switch to it.
    pub data_bitrate: Option<u32>,
    pub framing: Framing,
    /// Its devices report all the time, so a quiet bus means a pulled cable.
    pub is_never_quiet: bool,
}

impl BusOptions {
    const PLAIN: Self =
        Self { fd: false, data_bitrate: None, framing: Framing::USUAL, is_never_quiet: false };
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
    quiet: std::sync::Mutex<Quiet>,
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
        Self::with(adapter, BusOptions::PLAIN)
    }

    /// With a `data_bitrate`, its CAN FD frames switch to that.
    #[doc(hidden)]
    pub fn new_fd(adapter: CanAdapter, data_bitrate: Option<u32>) -> Self {
        Self::with(adapter, BusOptions { fd: true, data_bitrate, ..BusOptions::PLAIN })
    }

    pub(crate) fn with(adapter: CanAdapter, options: BusOptions) -> Self {
        let (hearing, quiet, joined) = Default::default();
        let shared = Arc::new(SharedBus { adapter, options, hearing, quiet, joined });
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

    /// What the user should know of the adapter, once frames have come through it.
    #[doc(hidden)]
    pub fn caution(&self) -> Option<&'static str> {
        self.shared.quiet().is_known_to_keep_frames().then_some(
            "its adapter cannot be emptied: after a pulled CAN cable it sends a few old commands \
             ahead of `off`, so isolate the drives before you plug that cable in again",
        )
    }

    /// If the adapter is open, it stays so for as long as the result lives.
    #[doc(hidden)]
    pub fn keep_open(&self) -> Option<CanLink> {
        // A driver that is opening it has the lock, and there is nothing to keep yet.
        self.opening.try_lock().ok()?.join()
    }

    /// Waits, for a second at most, until the adapter has been closed behind its last driver.
    #[doc(hidden)]
    pub async fn closed(&self) {
        self.opening.lock().await.closed().await;
    }

    /// For virtual devices that start again on a new clock.
    #[doc(hidden)]
    pub fn start_over(&self) {
        *self.shared.quiet() = Quiet::default();
    }

    pub async fn join(&self) -> Result<CanLink, LinkError> {
        let mut opening = self.opening.lock().await;
        if let Some(link) = opening.join() {
            return Ok(link);
        }
        // A port cannot be opened while its last user is still closing it.
        opening.closed().await;
        let (shared, options) = (&self.shared, self.shared.options);
        match &shared.adapter {
            CanAdapter::Slcan { port, bitrate } => {
                let is_mute = shared.quiet().is_known_to_keep_frames();
                Ok(opening.start(shared, Slcan::open(port, *bitrate, options, is_mute).await?))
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

    pub fn quiet(&self) -> MutexGuard<'_, Quiet> {
        self.quiet.lock().unwrap_or_else(PoisonError::into_inner)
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
    fn join(&self) -> Option<CanLink> {
        let bus = self.bus.upgrade()?;
        let incoming = bus.incoming.upgrade()?.subscribe();
        Some(bus.link(incoming))
    }

    async fn closed(&mut self) {
        if let Some(carrier) = self.carrier.take() {
            _ = tokio::time::timeout(CLOSING_PATIENCE, carrier).await;
        }
    }

    fn start(&mut self, shared: &Arc<SharedBus>, adapter: impl Transceiver) -> CanLink {
        let (orders, to_do) = mpsc::unbounded_channel();
        let (received, incoming) = broadcast::channel(RECEIVE_BACKLOG);
        let bus =
            Arc::new(OpenBus { shared: shared.clone(), orders, incoming: received.downgrade() });
        self.bus = Arc::downgrade(&bus);
        *shared.hearing() = Hearing::default();
        shared.quiet().on_opened();
        let carrier = Carrier::new(adapter, shared.clone(), to_do, received);
        self.carrier = Some(tokio::spawn(carrier.run()));
        bus.link(incoming)
    }
}

impl OpenBus {
    fn link(self: Arc<Self>, incoming: broadcast::Receiver<Incoming>) -> CanLink {
        let place = self.shared.joined.fetch_add(1, Ordering::Relaxed);
        _ = self.orders.send(Order::Joined { place });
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
