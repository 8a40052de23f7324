//! The driver for any instrument that answers an SCPI query with numbers, such as a power analyser.

pub(super) mod answer;
mod connection;
pub(super) mod conversion;
pub(super) mod endpoint;
pub(super) mod layout;
pub(super) mod section;

use std::convert::Infallible;
use std::time::Duration;

pub use answer::{Value, parse_answer};
use connection::Connection;
use conversion::Conversion;
use endpoint::Endpoint;
use prony_base::trace::Channel;

use super::{DeviceError, Driver, Instrument, Request, Serving, Wires};
use crate::links::{Framing, Port};

pub struct Scpi {
    pub port: Port,
    pub line_end: &'static str,
    /// A part of its answer to `*IDN?`.
    pub identity: String,
    pub setup: Vec<String>,
    /// Asked after the set-up. Its answer starts with 0 if every command was taken.
    pub error_query: Option<String>,
    pub query: String,
    pub fresh: Option<Fresh>,
    /// Between two readings.
    pub period: Duration,
    /// For each answer.
    pub timeout: Duration,
    /// How long a channel that is not optional may be without a reading.
    pub no_reading_for: Duration,
    pub items: Vec<Item>,
}

/// An event register that reading clears, and its bit that says that the values are new.
pub struct Fresh {
    pub query: String,
    pub bit: u8,
}

/// One value of the answer.
pub struct Item {
    pub channel: Channel,
    /// From 0.
    pub position: usize,
    /// Into the channel's unit.
    pub scale: f64,
    pub optional: bool,
}

/// An instrument with all that a bench file can say of it. Programs build [`Scpi`] as a literal, so
/// that cannot gain fields.
struct Described {
    scpi: Scpi,
    framing: Framing,
    /// For each item.
    conversions: Vec<Conversion>,
}

impl Scpi {
    fn endpoint(&self, framing: Framing) -> Endpoint {
        let (port, identity) = (self.port.clone(), self.identity.clone());
        Endpoint { port, framing, line_end: self.line_end, identity, timeout: self.timeout }
    }

    async fn measure(
        &self,
        framing: Framing,
        conversions: &[Conversion],
        wires: &mut Wires,
    ) -> Result<Infallible, DeviceError> {
        let reports = wires.reports.clone();
        let mut measure = std::pin::pin!(async {
            Connection::open(self, framing, conversions, reports).await?.measure().await
        });
        loop {
            tokio::select! {
                biased;
                failed = &mut measure => return failed,
                // There is nothing to reset: the fault ends when the readings are back.
                Some(Request::ClearFault(answer)) = wires.requests.recv() => {
                    _ = answer.send(Ok(()));
                }
            }
        }
    }
}

impl Driver for Scpi {
    fn name(&self) -> &'static str {
        "scpi"
    }

    fn link(&self) -> String {
        self.port.to_string()
    }

    fn channels(&self) -> Vec<Channel> {
        self.items.iter().map(|item| item.channel.clone()).collect()
    }

    fn serve<'a>(&'a self, wires: &'a mut Wires) -> Serving<'a> {
        Box::pin(async {
            let conversion = |item: &Item| Conversion::new(&item.channel.unit, item.scale);
            let conversions: Vec<_> = self.items.iter().map(conversion).collect();
            self.measure(Framing::USUAL, &conversions, wires).await
        })
    }
}

impl Instrument for Scpi {}

impl Driver for Described {
    fn name(&self) -> &'static str {
        self.scpi.name()
    }

    fn link(&self) -> String {
        self.scpi.endpoint(self.framing).to_string()
    }

    fn channels(&self) -> Vec<Channel> {
        self.scpi.channels()
    }

    fn serve<'a>(&'a self, wires: &'a mut Wires) -> Serving<'a> {
        Box::pin(self.scpi.measure(self.framing, &self.conversions, wires))
    }
}

impl Instrument for Described {}
