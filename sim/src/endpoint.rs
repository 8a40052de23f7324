//! Where a host reaches a virtual device: a pseudo-terminal, a loopback socket, or memory.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};

use crate::memory_port::DeviceEnd;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    /// A pseudo-terminal; on a system without them, a loopback socket.
    Serial,
    Tcp,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    Serial(String),
    Tcp(SocketAddr),
}

pub(crate) enum Endpoint {
    #[cfg(unix)]
    Pty {
        master: std::fs::File,
        /// Held open, so that the master does not hang up between hosts.
        slave: std::os::fd::OwnedFd,
    },
    Tcp {
        listener: TcpListener,
        host: Option<TcpStream>,
    },
    /// None until a host opens it.
    Memory(Option<DeviceEnd>),
    Unplugged,
}

impl Endpoint {
    pub fn open(transport: Transport) -> io::Result<(Self, Address)> {
        if transport == Transport::Serial {
            #[cfg(unix)]
            return Self::open_pty();
        }
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        listener.set_nonblocking(true)?;
        let address = Address::Tcp(listener.local_addr()?);
        Ok((Self::Tcp { listener, host: None }, address))
    }

    #[cfg(unix)]
    fn open_pty() -> io::Result<(Self, Address)> {
        use rustix::fs::{Mode, OFlags};
        use rustix::{fs, pty, termios};

        let master = pty::openpt(pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY)?;
        rustix::io::fcntl_setfd(&master, rustix::io::FdFlags::CLOEXEC)?;
        fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
        pty::grantpt(&master)?;
        pty::unlockpt(&master)?;
        let path = pty::ptsname(&master, Vec::new())?.to_string_lossy().into_owned();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let slave = fs::open(&path, flags, Mode::empty())?;
        // Until a host sets the port up, the terminal would echo the device's bytes back to it.
        let mut settings = termios::tcgetattr(&slave)?;
        settings.make_raw();
        termios::tcsetattr(&slave, termios::OptionalActions::Now, &settings)?;
        Ok((Self::Pty { master: master.into(), slave }, Address::Serial(path)))
    }

    /// Lets the next host in. A real port forgets its exclusive mode when its holder is killed; a
    /// pseudo-terminal does not. The lock that Prony takes on a port still keeps a second one out.
    pub fn housekeep(&mut self) {
        match self {
            #[cfg(unix)]
            Self::Pty { slave, .. } => {
                use rustix::event::{PollFd, PollFlags, Timespec, poll};
                _ = rustix::termios::ioctl_tiocnxcl(&slave);
                // Linux passes the bytes on from a thread that may be kept waiting too. This waits
                // with it, so that its delay counts as our own and not as a silent device.
                _ = poll(&mut [PollFd::new(slave, PollFlags::IN)], Some(&Timespec::default()));
            }
            Self::Memory(_) | Self::Unplugged => {}
            Self::Tcp { listener, host } => {
                // A second host is turned away by dropping its connection.
                if let Ok((stream, _)) = listener.accept()
                    && host.is_none()
                    && stream.set_nonblocking(true).and(stream.set_nodelay(true)).is_ok()
                {
                    *host = Some(stream);
                }
            }
        }
    }

    /// What the host has written; never waits.
    pub fn read<'a>(&mut self, buffer: &'a mut [u8]) -> &'a [u8] {
        let count = match self {
            #[cfg(unix)]
            Self::Pty { master, .. } => master.read(buffer).unwrap_or(0),
            Self::Memory(Some(end)) => end.read(buffer),
            Self::Memory(None) | Self::Unplugged => 0,
            Self::Tcp { host, .. } => match host.as_mut().map(|stream| stream.read(buffer)) {
                Some(Ok(count @ 1..)) => count,
                Some(Err(error)) if error.kind() == io::ErrorKind::WouldBlock => 0,
                _ => {
                    *host = None;
                    0
                }
            },
        };
        &buffer[..count]
    }

    /// Bytes that the host has no room for are lost, as on a serial port that nobody reads.
    pub fn write(&mut self, bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        match self {
            #[cfg(unix)]
            Self::Pty { master, .. } => _ = master.write_all(bytes),
            Self::Memory(Some(end)) => end.write(bytes),
            Self::Memory(None) | Self::Unplugged => {}
            Self::Tcp { host, .. } => _ = host.as_mut().map(|stream| stream.write_all(bytes)),
        }
    }
}
