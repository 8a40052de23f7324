//! Ports in memory, which a thread on a simulated clock opens in place of the system's.

use std::cell::RefCell;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use prony_sim::MemoryPort;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::PortAddress;

type Opener = Box<dyn Fn(&PortAddress) -> Option<MemoryPort>>;

thread_local! {
    static OPENER: RefCell<Option<Opener>> = const { RefCell::new(None) };
}

/// From now on this thread opens no port of the system.
pub(crate) fn use_ports_in_memory(opener: impl Fn(&PortAddress) -> Option<MemoryPort> + 'static) {
    OPENER.set(Some(Box::new(opener)));
}

/// None on a thread that uses the system's ports.
pub(super) fn open(address: &PortAddress) -> Option<Result<MemoryStream, String>> {
    let port = OPENER.with_borrow(|opener| Some(opener.as_ref()?(address)))?;
    Some(port.map(MemoryStream).ok_or_else(|| "there is no such port; check the cable".into()))
}

pub(super) struct MemoryStream(MemoryPort);

impl AsyncRead for MemoryStream {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let count = ready!(self.0.poll_read(context, buffer.initialize_unfilled()));
        buffer.advance(count);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for MemoryStream {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.0.poll_write(context, bytes).map(Ok)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
