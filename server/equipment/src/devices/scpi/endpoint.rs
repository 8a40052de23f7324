//! How any SCPI device is reached and set up: instruments and supplies have the same keys for it.

use std::time::Duration;

use prony_base::document::{Fields, Together};
use prony_base::{DeviceIdentity, Role, Unit};

use super::{Value, parse_answer};
use crate::devices::section::{Checked, Context, framing, text, within};
use crate::devices::{Connected, DeviceError, Report};
use crate::links::{Framing, LineLink, LinkError, Port, printable};

#[derive(Clone)]
pub struct Endpoint {
    pub port: Port,
    pub framing: Framing,
    pub line_end: &'static str,
    /// A part of its answer to `*IDN?`.
    pub identity: String,
    /// For each answer.
    pub timeout: Duration,
}

impl Endpoint {
    pub fn read(fields: &Fields, context: &mut Context) -> Checked<Self> {
        let (port, framing, line_end, identity, timeout_s) = (
            context.scpi_port(fields),
            framing(fields),
            fields.get("line_end").map_or(Ok(0), |node| node.choice(&["LF", "CRLF", "CR"])),
            fields.require("identity").and_then(text::line),
            fields.get("timeout").map_or(Ok(1.0), |node| within(node, Unit::SECOND, 0.05, 60.0)),
        )
            .together()?;
        let (line_end, timeout) =
            (["\n", "\r\n", "\r"][line_end], Duration::from_secs_f64(timeout_s));
        Ok(Self { port, framing, line_end, identity, timeout })
    }

    pub async fn open(&self) -> Result<LineLink, LinkError> {
        let Self { port, framing, line_end, identity, timeout } = self;
        LineLink::open_framed(port, *framing, line_end, identity, *timeout).await
    }
}

impl std::fmt::Display for Endpoint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", self.port, self.framing.suffix())
    }
}

/// The answer to an error query, unless it starts with 0.
pub async fn next_error(
    link: &mut LineLink,
    query: &str,
    timeout: Duration,
) -> Result<Option<String>, DeviceError> {
    let answer = link.ask(query, timeout).await?;
    let is_clear = parse_answer(&answer).first() == Some(&Value::Number(0.0));
    Ok((!is_clear).then(|| printable(&answer)))
}

/// The bits of a status register.
pub async fn register(
    link: &mut LineLink,
    query: &str,
    timeout: Duration,
) -> Result<u64, DeviceError> {
    let answer = link.ask(query, timeout).await?;
    match parse_answer(&answer)[..] {
        [Value::Number(bits)] if bits >= 0.0 && bits.fract() == 0.0 => Ok(bits as u64),
        _ => Err(unreadable(&answer, query, "is no register")),
    }
}

pub fn connected(link: &LineLink) -> Report {
    let whole = link.identity();
    // Maker, model, serial number and firmware, where it keeps to IEEE 488.2.
    let (model, serial_number) = match whole.split(',').map(str::trim).collect::<Vec<_>>()[..] {
        [maker, model, serial, version] => (format!("{maker} {model} {version}"), serial.into()),
        _ => (whole.clone(), String::new()),
    };
    let identity = DeviceIdentity { role: Role::Instrument, model, serial_number, firmware: None };
    Report::Connected(Connected { identity, simulated: false, clock: None })
}

pub fn unreadable(answer: &[u8], query: &str, flaw: &str) -> DeviceError {
    let answer = printable(answer);
    DeviceError::Lost(format!(
        "its answer to {query} {flaw}: `{answer}`; check the cable and the bench file"
    ))
}
