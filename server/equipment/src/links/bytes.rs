//! A stream of bytes over a serial port or TCP.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio_serial::{ClearBuffer, SerialPort, SerialPortBuilderExt};

use super::{Framing, LinkError, UsbIdentity, list_ports, memory};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);
/// A queue this long is not a burst: the port has stopped, and what waits in it is out of date.
const MAX_QUEUED_BYTES: usize = 2048;
const TCP_PREFIX: &str = "tcp://";

#[derive(Clone, Debug, PartialEq)]
pub enum PortAddress {
    /// A serial port's path or name, `tcp://host:port` or `vxi11://host/device`.
    Named(String),
    /// Looked up anew at each opening.
    Usb(UsbIdentity),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Port {
    pub address: PortAddress,
    /// Over TCP, that of the line behind a serial server, or [`Port::NETWORK_BAUD`].
    pub baud: u32,
}

impl PortAddress {
    /// The host and port, if it is reached over TCP.
    pub fn socket(&self) -> Option<&str> {
        match self {
            Self::Named(name) => name.strip_prefix(TCP_PREFIX),
            Self::Usb(_) => None,
        }
    }

    pub(crate) fn is_on_network(&self) -> bool {
        self.socket().is_some() || self.vxi11().is_some()
    }
}

pub trait Stream: AsyncRead + AsyncWrite + Send {}
impl<T: AsyncRead + AsyncWrite + Send> Stream for T {}

pub struct ByteLink {
    stream: Pin<Box<dyn Stream>>,
    /// Closing it may wait for the system.
    may_block: bool,
    outgoing: Vec<u8>,
    incoming: Box<[u8; 4096]>,
}

impl Port {
    /// Stands for the speed of a device that has no serial line.
    pub const NETWORK_BAUD: u32 = 10_000_000;

    pub fn tcp_address(socket: std::net::SocketAddr) -> String {
        format!("{TCP_PREFIX}{socket}")
    }

    pub async fn open(&self) -> Result<ByteLink, LinkError> {
        self.open_framed(Framing::USUAL).await
    }

    /// Behind a serial server, the framing is that server's to set.
    pub(crate) async fn open_framed(&self, framing: Framing) -> Result<ByteLink, LinkError> {
        self.open_at(self.address.socket(), framing).await
    }

    /// `socket` is the host and port, unless it is a serial port.
    pub(super) async fn open_at(
        &self,
        socket: Option<&str>,
        framing: Framing,
    ) -> Result<ByteLink, LinkError> {
        let in_memory = memory::open(&self.address);
        let may_block = in_memory.is_none();
        let stream = match (in_memory, socket) {
            (Some(opened), _) => opened,
            (None, Some(socket)) => open_tcp(socket).await.map_err(|error| error.to_string()),
            (None, None) => {
                // Listing ports and opening one can both block, and a stop may be under way.
                let port = self.clone();
                let opened = tokio::task::spawn_blocking(move || port.open_serial(framing)).await;
                opened.unwrap_or_else(|error| Err(error.to_string()))
            }
        };
        let stream =
            stream.map_err(|cause| LinkError::Open { port: self.address.to_string(), cause })?;
        Ok(ByteLink { stream, may_block, outgoing: Vec::new(), incoming: Box::new([0; 4096]) })
    }

    fn open_serial(&self, framing: Framing) -> Result<Pin<Box<dyn Stream>>, String> {
        use std::io::ErrorKind::{NotFound, PermissionDenied};

        use tokio_serial::ErrorKind::{Io, NoDevice};
        let advise = |error: tokio_serial::Error| match error.kind {
            Io(NotFound) => "there is no such port; check the cable and the bench file".into(),
            Io(PermissionDenied) => "no permission; on Linux, join the dialout group".into(),
            NoDevice => format!("{error}; is another program using it?"),
            _ => error.to_string(),
        };
        let path = match &self.address {
            PortAddress::Named(path) => path.clone(),
            PortAddress::Usb(identity) => identity.find(&list_ports())?,
        };
        let settings = framing.set_on(tokio_serial::new(path, self.baud));
        let port = settings.open_native_async().map_err(advise)?;
        // What an earlier connection left in either direction is out of date.
        port.clear(ClearBuffer::All).map_err(advise)?;
        Ok(Box::pin(port))
    }
}

async fn open_tcp(socket: &str) -> std::io::Result<Pin<Box<dyn Stream>>> {
    let stream = tokio::time::timeout(CONNECT_TIMEOUT, TcpStream::connect(socket)).await??;
    stream.set_nodelay(true)?;
    Ok(Box::pin(stream))
}

impl std::fmt::Display for Port {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.baud {
            Self::NETWORK_BAUD if self.address.is_on_network() => self.address.fmt(f),
            baud => write!(f, "{}, {baud} baud", self.address),
        }
    }
}

impl std::fmt::Display for PortAddress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Named(name) => name.fmt(f),
            Self::Usb(identity) => identity.fmt(f),
        }
    }
}

impl ByteLink {
    /// Queues bytes, which go out during [`Self::receive`]. As sending never waits, a cancelled
    /// caller cannot leave half a frame on the wire.
    pub fn send(&mut self, bytes: &[u8]) -> Result<(), LinkError> {
        if self.outgoing.len() + bytes.len() > MAX_QUEUED_BYTES {
            return Err(LinkError::Stalled);
        }
        self.outgoing.extend_from_slice(bytes);
        Ok(())
    }

    /// Waits for some bytes. Safe to cancel.
    pub async fn receive(&mut self) -> Result<&[u8], LinkError> {
        let count = poll_fn(|context| self.poll_exchange(context)).await?;
        Ok(&self.incoming[..count])
    }

    /// The system may wait for a port that has stopped, and the bench's thread must not.
    pub(super) async fn close(self) {
        if self.may_block {
            _ = tokio::task::spawn_blocking(move || drop(self)).await;
        }
    }

    fn poll_exchange(&mut self, context: &mut Context<'_>) -> Poll<Result<usize, LinkError>> {
        while !self.outgoing.is_empty() {
            match self.stream.as_mut().poll_write(context, &self.outgoing)? {
                Poll::Ready(0) => return Poll::Ready(Err(LinkError::Closed)),
                Poll::Ready(written) => drop(self.outgoing.drain(..written)),
                Poll::Pending => break,
            }
        }
        let mut buffer = ReadBuf::new(&mut self.incoming[..]);
        ready!(self.stream.as_mut().poll_read(context, &mut buffer))?;
        Poll::Ready(match buffer.filled().len() {
            0 => Err(LinkError::Closed),
            count => Ok(count),
        })
    }
}
