//! CAN through a network interface of Linux.

use std::io::{self, Write};
use std::os::fd::AsFd;
use std::time::Duration;

use rustix::io::Errno;
use socketcan::{CanFdSocket, Socket, SocketOptions};
use tokio::net::UdpSocket;

use super::can_carrier::{News, Transceiver};
use super::{BusFrame, BusOptions, CanError, FrameFormat, LinkError};

/// The kernel's `struct can_frame` and `struct canfd_frame`: the identifier with its flags, the
/// length, CAN FD's flags, and the data at 8. Only their sizes tell them apart.
const CLASSIC_BYTES: usize = 16;
const FD_BYTES: usize = 72;
const BIT_RATE_SWITCH: u8 = 1;
const EXTENDED: u32 = 1 << 31;
const REMOTE: u32 = 1 << 30;
const ERROR: u32 = 1 << 29;
const BUS_OFF: u32 = 0x40;
/// The system may grant less.
const RECEIVE_BUFFER_BYTES: usize = 1 << 20;
/// The default `txqueuelen`. Closing the socket does not empty that queue.
const QUEUE_FRAMES: u32 = 10;
const FULL_BEATS: u32 = 5;

pub struct SocketCan {
    socket: CanFdSocket,
    /// The same socket. Tokio waits on any datagram socket like this, and on others only unsafely.
    reader: UdpSocket,
    interface: String,
    bitrate: u32,
    data_bitrate: Option<u32>,
    /// For how long the kernel has had no room for a frame.
    full_beats: Option<u32>,
}

fn advise(error: io::Error, interface: &str, bitrate: u32) -> LinkError {
    let interface = interface.to_owned();
    match Errno::from_io_error(&error) {
        Some(Errno::NODEV | Errno::NXIO) => CanError::Missing(interface).into(),
        Some(Errno::NETDOWN) => CanError::Down { interface, bitrate }.into(),
        Some(Errno::AFNOSUPPORT | Errno::PROTONOSUPPORT) => LinkError::Open {
            port: interface,
            cause: "this kernel has no CAN sockets; try `modprobe can-raw`".into(),
        },
        _ => error.into(),
    }
}

impl SocketCan {
    pub fn open(interface: &str, bitrate: u32, options: BusOptions) -> Result<Self, LinkError> {
        let open = || {
            let socket = CanFdSocket::open(interface)?;
            socket.set_nonblocking(true)?;
            socket.set_error_filter(BUS_OFF)?;
            socket.as_raw_socket().set_recv_buffer_size(RECEIVE_BUFFER_BYTES)?;
            // Binding to an interface that is down succeeds, and leaves the error here.
            socket.as_raw_socket().take_error()?.map_or(Ok(()), Err)?;
            Ok((UdpSocket::from_std(socket.as_fd().try_clone_to_owned()?.into())?, socket))
        };
        let (reader, socket) = open().map_err(|error| advise(error, interface, bitrate))?;
        let (interface, data_bitrate) = (interface.into(), options.data_bitrate);
        Ok(Self { socket, reader, interface, bitrate, data_bitrate, full_beats: None })
    }

    fn lacks_fd(&self) -> LinkError {
        let Self { interface, bitrate, .. } = self;
        let fast = self.data_bitrate.unwrap_or(*bitrate);
        LinkError::Lines(format!(
            "{interface} is not set up for CAN FD; take it down, and try `ip link set {interface} \
             up type can bitrate {bitrate} dbitrate {fast} fd on`"
        ))
    }
}

impl Transceiver for SocketCan {
    fn time_for(&self, frame: &BusFrame) -> Duration {
        frame.time_on_bus(self.bitrate, self.data_bitrate)
    }

    fn unconfirmed(&self) -> Option<u32> {
        None
    }

    fn kept_frames(&self) -> Option<u32> {
        Some(QUEUE_FRAMES)
    }

    fn offer(&mut self, frame: &BusFrame) -> Result<bool, LinkError> {
        let mut raw = [0; FD_BYTES];
        let flags = if frame.extended { EXTENDED } else { 0 };
        raw[..4].copy_from_slice(&(frame.id | flags).to_ne_bytes());
        raw[4] = frame.data.len() as u8;
        raw[5] = if frame.format == FrameFormat::FdFast { BIT_RATE_SWITCH } else { 0 };
        let is_fd = frame.format != FrameFormat::Classic;
        raw[8..8 + frame.data.len()].copy_from_slice(&frame.data);
        // The socket counts as writable while the interface's queue is full, so this is polled.
        match self.socket.write(&raw[..if is_fd { FD_BYTES } else { CLASSIC_BYTES }]) {
            Ok(_) => self.full_beats = None,
            Err(error) => match Errno::from_io_error(&error) {
                Some(Errno::NOBUFS | Errno::AGAIN) => _ = self.full_beats.get_or_insert(0),
                Some(Errno::INVAL) if is_fd => return Err(self.lacks_fd()),
                _ => return Err(advise(error, &self.interface, self.bitrate)),
            },
        }
        Ok(self.full_beats.is_none())
    }

    async fn receive(&mut self) -> Result<News, LinkError> {
        let mut raw = [0; FD_BYTES];
        let read = self.reader.recv(&mut raw).await;
        let size = read.map_err(|error| advise(error, &self.interface, self.bitrate))?;
        let [a, b, c, d, length, flags, _, _, data @ ..] = raw;
        let id = u32::from_ne_bytes([a, b, c, d]);
        if id & (ERROR | BUS_OFF) == ERROR | BUS_OFF {
            return Err(CanError::BusOff(self.interface.clone()).into());
        }
        if id & (REMOTE | ERROR) != 0 {
            return Ok(News::Other);
        }
        let format = match (size, flags & BIT_RATE_SWITCH) {
            (CLASSIC_BYTES, _) => FrameFormat::Classic,
            (_, 0) => FrameFormat::Fd,
            _ => FrameFormat::FdFast,
        };
        let data = data.into_iter().take(length.into()).collect();
        Ok(News::Frame(BusFrame { id: id & !EXTENDED, extended: id & EXTENDED != 0, data, format }))
    }

    fn on_beat(&mut self) -> Result<(), LinkError> {
        self.full_beats = self.full_beats.map(|beats| beats + 1);
        if self.full_beats > Some(FULL_BEATS) { Err(CanError::QueueFull.into()) } else { Ok(()) }
    }

    async fn close(self) {}
}
