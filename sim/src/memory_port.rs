//! A port in memory, for a host that runs on the devices' own clock.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};

/// What a serial driver holds in each direction.
const BUFFER_BYTES: usize = 4096;

#[derive(Default)]
struct Buffers {
    to_device: VecDeque<u8>,
    to_host: Vec<u8>,
    /// The host's task, while it waits to read or to write.
    waiting: Option<Waker>,
    is_closed: bool,
}

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Buffers>>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Buffers> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The host's end. Reading or writing no bytes means that the port is gone.
pub struct MemoryPort(Shared);

pub(crate) struct DeviceEnd(Shared);

pub(crate) fn pair() -> (MemoryPort, DeviceEnd) {
    let shared = Shared::default();
    (MemoryPort(shared.clone()), DeviceEnd(shared))
}

impl MemoryPort {
    pub fn poll_read(&self, context: &mut Context<'_>, into: &mut [u8]) -> Poll<usize> {
        let mut buffers = self.0.lock();
        let count = buffers.to_host.len().min(into.len());
        if count == 0 && !buffers.is_closed {
            buffers.wait(context);
            return Poll::Pending;
        }
        into[..count].copy_from_slice(&buffers.to_host[..count]);
        buffers.to_host.drain(..count);
        Poll::Ready(count)
    }

    pub fn poll_write(&self, context: &mut Context<'_>, bytes: &[u8]) -> Poll<usize> {
        let mut buffers = self.0.lock();
        if buffers.is_closed {
            return Poll::Ready(0);
        }
        let count = bytes.len().min(BUFFER_BYTES - buffers.to_device.len());
        if count == 0 {
            buffers.wait(context);
            return Poll::Pending;
        }
        buffers.to_device.extend(&bytes[..count]);
        Poll::Ready(count)
    }
}

impl Buffers {
    fn wait(&mut self, context: &Context<'_>) {
        if !self.waiting.as_ref().is_some_and(|waker| waker.will_wake(context.waker())) {
            self.waiting = Some(context.waker().clone());
        }
    }

    fn wake_host(&mut self) {
        if let Some(waker) = self.waiting.take() {
            waker.wake();
        }
    }
}

impl DeviceEnd {
    pub fn read(&self, into: &mut [u8]) -> usize {
        let mut buffers = self.0.lock();
        let count = buffers.to_device.len().min(into.len());
        if buffers.to_device.len() == BUFFER_BYTES {
            buffers.wake_host();
        }
        for (place, byte) in into.iter_mut().zip(buffers.to_device.drain(..count)) {
            *place = byte;
        }
        count
    }

    /// Bytes that the host has no room for are lost.
    pub fn write(&self, bytes: &[u8]) {
        let mut buffers = self.0.lock();
        let room = BUFFER_BYTES - buffers.to_host.len();
        buffers.to_host.extend_from_slice(&bytes[..bytes.len().min(room)]);
        buffers.wake_host();
    }
}

impl Drop for DeviceEnd {
    fn drop(&mut self) {
        let mut buffers = self.0.lock();
        buffers.is_closed = true;
        buffers.wake_host();
    }
}
