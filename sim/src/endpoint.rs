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

/// Which of a VXI-11 device's two sockets a host has connected to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Connection {
    Portmapper {
        core_port: u16,
    },
    Core,
    /// A port in memory stands for both.
    Either,
}

/// The second socket of a VXI-11 device. The first is its portmapper's.
pub(crate) struct CoreSocket {
    listener: TcpListener,
    port: u16,
    has_the_host: bool,
    new_connection: Option<Connection>,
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
        core: Option<CoreSocket>,
    },
    /// None until a host opens it.
    Memory(Option<DeviceEnd>),
    Unplugged,
}

fn listen() -> io::Result<TcpListener> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

fn accept(listener: &TcpListener) -> Option<TcpStream> {
    let (stream, _) = listener.accept().ok()?;
    stream.set_nonblocking(true).and(stream.set_nodelay(true)).ok()?;
    Some(stream)
}

fn is_open(stream: &TcpStream) -> bool {
    match stream.peek(&mut [0]) {
        Ok(count) => count > 0,
        Err(error) => error.kind() == io::ErrorKind::WouldBlock,
    }
}

impl Endpoint {
    pub fn open(transport: Transport) -> io::Result<(Self, Address)> {
        if transport == Transport::Serial {
            #[cfg(unix)]
            return Self::open_pty();
        }
        let listener = listen()?;
        let address = Address::Tcp(listener.local_addr()?);
        Ok((Self::Tcp { listener, host: None, core: None }, address))
    }

    /// The address is the portmapper's.
    pub fn open_vxi11() -> io::Result<(Self, Address)> {
        let (listener, second) = (listen()?, listen()?);
        let (address, port) = (Address::Tcp(listener.local_addr()?), second.local_addr()?.port());
        let core = CoreSocket { listener: second, port, has_the_host: false, new_connection: None };
        Ok((Self::Tcp { listener, host: None, core: Some(core) }, address))
    }

    pub fn take_new_connection(&mut self) -> Option<Connection> {
        let Self::Tcp { core: Some(core), .. } = self else { return None };
        core.new_connection.take()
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
            // A second host is turned away by dropping its connection.
            Self::Tcp { listener, host, core: None } => {
                if let Some(stream) = accept(listener)
                    && !host.as_ref().is_some_and(is_open)
                {
                    *host = Some(stream);
                }
            }
            // But a host need not leave the portmapper before it goes on to the core channel.
            Self::Tcp { listener, host, core: Some(core) } => {
                let portmapper = Connection::Portmapper { core_port: core.port };
                for (listener, kind) in
                    [(&*listener, portmapper), (&core.listener, Connection::Core)]
                {
                    if let Some(stream) = accept(listener)
                        && !(core.has_the_host && host.as_ref().is_some_and(is_open))
                    {
                        *host = Some(stream);
                        core.has_the_host = kind == Connection::Core;
                        core.new_connection = Some(kind);
                    }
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
