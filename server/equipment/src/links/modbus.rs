//! Modbus requests and their answers, one at a time, over RTU or TCP.
//!
//! `tokio-modbus` makes and reads the frames. It has no timeouts and keeps no pauses, so its bytes
//! pass through here on their way to the port.

use std::sync::{Arc, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep_until};
use tokio_modbus::client::{Client, Context, rtu, tcp};
use tokio_modbus::slave::SlaveContext;
use tokio_modbus::{ExceptionCode, Request, Response, Slave};

use super::{ByteLink, Framing, LinkError, Port};

/// Several frames' worth. More than this is no answer.
const MAX_HEARD_BYTES: usize = 1024;
/// The standard's pause between frames above 19200 baud.
const LEAST_PAUSE: Duration = Duration::from_micros(1750);

/// A serial line, which several units may share, or one unit's socket.
pub struct ModbusLine {
    pub port: Port,
    pub framing: Framing,
    /// The units of frames that have come unasked.
    strays: std::sync::Mutex<Vec<u8>>,
    /// The port is open for as long as someone has this.
    shared: std::sync::Mutex<Weak<Mutex<Option<OpenLine>>>>,
}

/// One device's use of a line.
pub struct ModbusLink {
    line: Arc<ModbusLine>,
    open: Arc<Mutex<Option<OpenLine>>>,
}

struct OpenLine {
    bytes: ByteLink,
    client: Context,
    /// The other end of the client's stream.
    bridge: DuplexStream,
    last_heard: Instant,
}

pub enum Outcome {
    Answer(Response),
    Exception(ExceptionCode),
    /// No answer, or none to this request. With the bytes that came instead.
    Missed(Vec<u8>),
}

impl ModbusLine {
    pub fn new(port: Port, framing: Framing) -> Self {
        Self { port, framing, strays: Default::default(), shared: Default::default() }
    }

    /// A socket with a baud rate leads to a serial server.
    pub fn is_rtu(&self) -> bool {
        self.port.baud != Port::NETWORK_BAUD
    }

    fn time_for(&self, bytes: u32) -> Duration {
        Duration::from_secs(1) * bytes * self.framing.bits_per_character() / self.port.baud
    }

    fn pause(&self) -> Duration {
        if self.is_rtu() { (self.time_for(7) / 2).max(LEAST_PAUSE) } else { Duration::ZERO }
    }

    /// How long the line is busy with a request for this much data, and with its answer.
    pub fn exchange_time(&self, data_bytes: usize) -> Duration {
        const MOST_OTHER_BYTES: u32 = 17;
        self.time_for(MOST_OTHER_BYTES + data_bytes as u32) + 2 * self.pause()
    }

    pub fn join(self: &Arc<Self>) -> ModbusLink {
        let mut shared = self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        let open = shared.upgrade().unwrap_or_default();
        *shared = Arc::downgrade(&open);
        ModbusLink { line: self.clone(), open }
    }

    fn strays(&self) -> MutexGuard<'_, Vec<u8>> {
        self.strays.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note_stray(&self, bytes: &[u8]) {
        const LEAST_FRAME_BYTES: usize = 5;
        let mut strays = self.strays();
        if bytes.len() >= LEAST_FRAME_BYTES && !strays.contains(&bytes[0]) {
            strays.push(bytes[0]);
        }
    }

    fn attach(&self, bytes: ByteLink) -> OpenLine {
        let (near, bridge) = tokio::io::duplex(2 * MAX_HEARD_BYTES);
        let client = if self.is_rtu() { rtu::attach(near) } else { tcp::attach(near) };
        OpenLine { bytes, client, bridge, last_heard: Instant::now() }
    }
}

impl std::fmt::Display for ModbusLine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let protocol = if self.is_rtu() { "RTU" } else { "TCP" };
        write!(f, "{}{}, Modbus {protocol}", self.port, self.framing.suffix())
    }
}

impl ModbusLink {
    /// Waits for its turn on the line, and then up to `patience` for the answer.
    pub async fn call(
        &self,
        unit: u8,
        request: Request<'_>,
        patience: Duration,
    ) -> Result<Outcome, LinkError> {
        let line = &self.line;
        let mut slot = self.open.lock().await;
        let mut open = match slot.take() {
            Some(open) => open,
            None => line.attach(line.port.open_framed(line.framing).await?),
        };
        open.client.set_slave(Slave(unit));
        let outcome = match line.is_rtu() {
            true => open.exchange_after_pause(line, request, patience).await,
            false => open.exchange(request, patience).await,
        };
        match outcome {
            Ok(Outcome::Answer(_) | Outcome::Exception(_)) => *slot = Some(open),
            // The client may hold half a frame.
            Ok(Outcome::Missed(_)) if line.is_rtu() => *slot = Some(line.attach(open.bytes)),
            // A late answer would spoil the next request on this socket.
            Ok(Outcome::Missed(_)) | Err(_) => open.bytes.close().await,
        }
        outcome
    }

    /// Whether a frame of this unit has come unasked since the last call.
    pub fn take_stray_of(&self, unit: u8) -> bool {
        let mut strays = self.line.strays();
        let was_there = strays.contains(&unit);
        strays.retain(|other| *other != unit);
        was_there
    }

    /// Closes the port if no other device uses it.
    pub async fn leave(self) {
        if let Some(open) = Arc::into_inner(self.open).and_then(Mutex::into_inner) {
            open.bytes.close().await;
        }
    }
}

impl OpenLine {
    /// Lets the line be quiet first, and takes what comes meanwhile for no answer.
    async fn exchange_after_pause(
        &mut self,
        line: &ModbusLine,
        request: Request<'_>,
        patience: Duration,
    ) -> Result<Outcome, LinkError> {
        let deadline = Instant::now() + patience;
        while Instant::now() < deadline {
            tokio::select! {
                biased;
                stray = self.bytes.receive() => line.note_stray(stray?),
                () = sleep_until(self.last_heard + line.pause()) => break,
            }
            self.last_heard = Instant::now();
        }
        self.exchange(request, patience).await
    }

    async fn exchange(
        &mut self,
        request: Request<'_>,
        patience: Duration,
    ) -> Result<Outcome, LinkError> {
        let Self { bytes, client, bridge, last_heard } = self;
        let (deadline, mut call) = (Instant::now() + patience, client.call(request));
        let (mut frame, mut heard) = ([0; MAX_HEARD_BYTES], Vec::new());
        loop {
            tokio::select! {
                biased;
                answer = &mut call => return Ok(match answer {
                    Ok(Ok(response)) => Outcome::Answer(response),
                    Ok(Err(exception)) => Outcome::Exception(exception),
                    Err(_) => Outcome::Missed(heard),
                }),
                count = bridge.read(&mut frame) => bytes.send(&frame[..count?])?,
                new = async { bytes.receive().await.map(<[u8]>::to_vec) } => {
                    let new = new?;
                    heard.extend(&new);
                    if heard.len() > MAX_HEARD_BYTES {
                        return Ok(Outcome::Missed(heard));
                    }
                    *last_heard = Instant::now();
                    bridge.write_all(&new).await?;
                }
                () = sleep_until(deadline) => return Ok(Outcome::Missed(heard)),
            }
        }
    }
}
