//! The driver for any instrument that answers an SCPI query with numbers, such as a power analyser.

mod answer;
mod connection;
pub(super) mod section;

use std::time::Duration;

pub use answer::{Value, parse_answer};
use connection::Connection;
use prony_base::trace::Channel;

use super::{Driver, Instrument, Request, Serving, Wires};
use crate::links::Port;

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
            let reports = wires.reports.clone();
            let measure = async { Connection::open(self, reports).await?.measure().await };
            let mut measure = std::pin::pin!(measure);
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
        })
    }
}

impl Instrument for Scpi {}
