//! VXI-11: the portmapper, and an instrument's core channel. There is no abort or interrupt channel.
//!
//! An instrument sends nothing by itself here. So each query is followed by a request to read.

use std::collections::VecDeque;
use std::time::Duration;

use super::rpc::{Results, RpcClient, arguments};
use super::{Framing, LinkError, Port, PortAddress};

pub const VXI11_PREFIX: &str = "vxi11://";
const USUAL_DEVICE: &str = "inst0";
const MAX_DEVICE_CHARS: usize = 64;

const PORTMAPPER_PORT: u16 = 111;
/// Each a program's number and version.
const PORTMAPPER: [u32; 2] = [100_000, 2];
const CORE: [u32; 2] = [0x0006_07AF, 1];
const TCP: u32 = 6;

const GET_PORT: u32 = 3;
const CREATE_LINK: u32 = 10;
const DEVICE_WRITE: u32 = 11;
const DEVICE_READ: u32 = 12;
const DEVICE_CLEAR: u32 = 15;

/// The flag of a message's last write, and the reason of its last read.
const WRITE_END: u32 = 8;
const READ_END: u32 = 4;
const IO_TIMEOUT: u32 = 15;
const READ_BYTES: u32 = 4096;

#[derive(Debug, PartialEq)]
pub struct Vxi11Address<'a> {
    host: &'a str,
    portmapper_port: u16,
    device: &'a str,
}

impl PortAddress {
    /// What follows `vxi11://`, if it starts so.
    pub(crate) fn vxi11(&self) -> Option<&str> {
        let Self::Named(name) = self else { return None };
        let (prefix, rest) = name.split_at_checked(VXI11_PREFIX.len())?;
        prefix.eq_ignore_ascii_case(VXI11_PREFIX).then_some(rest)
    }
}

impl<'a> Vxi11Address<'a> {
    /// Reads `host`, then perhaps `:port`, then perhaps `/device`.
    pub fn parse(text: &'a str) -> Option<Self> {
        let (socket, device) = text.split_once('/').unwrap_or((text, ""));
        let (host, portmapper_port) = match socket.rsplit_once(':') {
            // An IPv6 address has colons of its own, inside brackets.
            Some((host, port)) if !socket.ends_with(']') => (host, port.parse().ok()?),
            _ => (socket, PORTMAPPER_PORT),
        };
        let device = if device.is_empty() { USUAL_DEVICE } else { device };
        let is_plain = device.len() <= MAX_DEVICE_CHARS
            && device.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'/');
        let is_whole = !host.is_empty() && portmapper_port != 0;
        (is_whole && is_plain).then_some(Self { host, portmapper_port, device })
    }
}

enum Transfer {
    /// What is left of a message.
    Write(Vec<u8>),
    /// Until the end of an answer.
    Read,
}

pub struct Vxi11Link {
    core: RpcClient,
    link_id: u32,
    most_write_bytes: usize,
    timeout_ms: u32,
    transfers: VecDeque<Transfer>,
    /// The first transfer's call has been made, and waits for its reply.
    is_calling: bool,
}

impl Vxi11Link {
    /// `address` is what follows `vxi11://`. The instrument ends the link with the connection.
    pub async fn open(port: &Port, address: &str, patience: Duration) -> Result<Self, LinkError> {
        let unable =
            |cause: &str| LinkError::Open { port: port.address.to_string(), cause: cause.into() };
        let Vxi11Address { host, portmapper_port, device } =
            Vxi11Address::parse(address).ok_or_else(|| unable("it is no VXI-11 address"))?;

        let mut portmapper = connect(port, host, portmapper_port, PORTMAPPER).await?;
        let wanted = arguments(&[CORE[0], CORE[1], TCP, 0], None);
        let core_port = exchange(&mut portmapper, GET_PORT, &wanted, patience).await?.word()?;
        drop(portmapper);
        let Ok(core_port @ 1..) = u16::try_from(core_port) else {
            return Err(unable("it offers no VXI-11; switch that on in its network settings"));
        };

        let mut core = connect(port, host, core_port, CORE).await?;
        // No client id, no lock, and no time to wait for one.
        let link = arguments(&[0, 0, 0], Some(device.as_bytes()));
        let mut created = exchange(&mut core, CREATE_LINK, &link, patience).await?;
        check(created.word()?)?;
        let [link_id, _abort_port, most_bytes] =
            [created.word()?, created.word()?, created.word()?];

        // An answer that an earlier client left unread would put every later one out of step.
        // Not every instrument can clear, so its verdict does not count.
        let timeout_ms = patience.as_millis() as u32;
        let clear = arguments(&[link_id, 0, 0, timeout_ms], None);
        exchange(&mut core, DEVICE_CLEAR, &clear, patience).await?;

        let (most_write_bytes, transfers) = ((most_bytes as usize).max(1), VecDeque::new());
        Ok(Self { core, link_id, most_write_bytes, timeout_ms, transfers, is_calling: false })
    }

    /// Queues one message, which goes out during [`Self::receive`].
    pub fn send(&mut self, message: &[u8]) {
        self.transfers.push_back(Transfer::Write(message.into()));
        if message.contains(&b'?') {
            self.transfers.push_back(Transfer::Read);
        }
    }

    pub fn is_busy(&self) -> bool {
        !self.transfers.is_empty()
    }

    /// Takes the queue one call further, and gives the bytes that it brought, if any. An answer
    /// always ends with a line feed. Safe to cancel.
    pub async fn receive(&mut self) -> Result<Vec<u8>, LinkError> {
        let Self { link_id, timeout_ms, most_write_bytes, .. } = *self;
        let Some(transfer) = self.transfers.front_mut() else {
            // Only a closed connection ends this wait in the usual way.
            self.core.reply().await?;
            return Err(LinkError::Lines("it has answered one call twice".into()));
        };
        if !std::mem::replace(&mut self.is_calling, true) {
            let (procedure, encoded) = match transfer {
                Transfer::Write(left) => {
                    let piece = &left[..left.len().min(most_write_bytes)];
                    let flags = if piece.len() == left.len() { WRITE_END } else { 0 };
                    (DEVICE_WRITE, arguments(&[link_id, timeout_ms, 0, flags], Some(piece)))
                }
                Transfer::Read => {
                    (DEVICE_READ, arguments(&[link_id, READ_BYTES, timeout_ms, 0, 0, 0], None))
                }
            };
            self.core.call(procedure, &encoded)?;
        }
        let mut results = self.core.reply().await?;
        self.is_calling = false;

        let (error, mut received) = (results.word()?, Vec::new());
        let is_over = match transfer {
            Transfer::Write(left) => {
                check(error)?;
                left.drain(..left.len().min(results.word()? as usize));
                left.is_empty()
            }
            // Whoever asked knows the question, and says that it has no answer.
            Transfer::Read if error == IO_TIMEOUT => true,
            Transfer::Read => {
                check(error)?;
                let has_ended = results.word()? & READ_END != 0;
                received.extend(results.bytes()?);
                if has_ended {
                    received.push(b'\n');
                }
                // Some instruments end an answer with its line feed alone.
                received.ends_with(b"\n")
            }
        };
        if is_over {
            self.transfers.pop_front();
        }
        Ok(received)
    }
}

async fn connect(
    port: &Port,
    host: &str,
    number: u16,
    [program, version]: [u32; 2],
) -> Result<RpcClient, LinkError> {
    let link = port.open_at(Some(&format!("{host}:{number}")), Framing::USUAL).await?;
    Ok(RpcClient::new(link, program, version))
}

async fn exchange(
    client: &mut RpcClient,
    procedure: u32,
    encoded: &[u8],
    patience: Duration,
) -> Result<Results, LinkError> {
    client.call(procedure, encoded)?;
    let silent =
        "no answer over VXI-11; check the host and the port, and the instrument's settings";
    let reply = tokio::time::timeout(patience, client.reply()).await;
    reply.unwrap_or_else(|_| Err(LinkError::Lines(silent.into())))
}

fn check(error: u32) -> Result<(), LinkError> {
    let meaning = match error {
        0 => return Ok(()),
        3 | 21 => "it has no such device; check the name after the host, such as inst0",
        4 => "it has forgotten the link, as after a restart",
        9 => "it takes no more links; is another program using it?",
        11 => "another program has locked it",
        IO_TIMEOUT => "it did not take a command in time",
        _ => "look it up in the instrument's manual",
    };
    Err(LinkError::Lines(format!("VXI-11 error {error}: {meaning}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_needs_only_its_host() {
        for (text, host, portmapper_port, device) in [
            ("wt.lab", "wt.lab", 111, "inst0"),
            ("10.0.0.2:1111/gpib0,5", "10.0.0.2", 1111, "gpib0,5"),
            ("[fe80::1]/", "[fe80::1]", 111, "inst0"),
            ("[::1]:5/inst1", "[::1]", 5, "inst1"),
        ] {
            assert_eq!(
                Vxi11Address::parse(text),
                Some(Vxi11Address { host, portmapper_port, device })
            );
        }
        for wrong in ["", "/inst0", "host:", "host:0", "host:70000", "host/a b", "host/a/b"] {
            assert_eq!(Vxi11Address::parse(wrong), None, "{wrong}");
        }
    }
}
