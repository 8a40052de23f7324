//! CAN through an SLCAN adapter.
//!
//! Many adapters answer nothing, so nothing waits for an answer until the first has come. From
//! then on, answers that stay out show an adapter that has stopped.

mod answers;
mod lines;

use std::collections::VecDeque;
use std::time::Duration;

use answers::Answers;
use lines::{LineReader, Said, line_for};
pub use lines::{SlcanDecoder, SlcanEvent};
use prony_proto::can::SLCAN_BITRATES;

use super::can_carrier::{BEAT, News, Transceiver};
use super::{BusFrame, BusOptions, ByteLink, CanError, LinkError, Port};

/// What `S7` means on a CANable; on a Lawicel adapter it is 800 kbit/s.
pub const CANABLE_S7_BITRATE: u32 = 750_000;
/// Those of the commands `Y1` to `Y8` that adapters agree on. A CANable 2 has `Y2` and `Y5`.
pub const SLCAN_DATA_BITRATES: [u32; 5] = [1_000_000, 2_000_000, 4_000_000, 5_000_000, 8_000_000];
/// A CANable has 28, and a CANable 2 has 64.
const CANABLE_QUEUE_FRAMES: u32 = 28;
/// A host that keeps up never finds this much to read.
const BEHIND_BYTES: usize = 1024;

pub struct Slcan {
    link: ByteLink,
    baud: u32,
    bitrate: u32,
    options: BusOptions,
    reader: LineReader,
    unread: VecDeque<Said>,
    answers: Answers,
}

impl Slcan {
    /// `is_mute` if it has answered nothing before, so that a stop need not wait to find that out.
    pub async fn open(
        port: &Port,
        bitrate: u32,
        options: BusOptions,
        is_mute: bool,
    ) -> Result<Self, LinkError> {
        let lacks = |bitrate: u32| LinkError::Open {
            port: port.address.to_string(),
            cause: format!("SLCAN has no bit rate of {bitrate} bit/s"),
        };
        let listed = SLCAN_BITRATES.iter().position(|&known| known == bitrate);
        let code = listed.or((bitrate == CANABLE_S7_BITRATE).then_some(7));
        let code = code.ok_or_else(|| lacks(bitrate))?;
        let data_rate = match options.data_bitrate {
            Some(fast) if SLCAN_DATA_BITRATES.contains(&fast) => format!("Y{}\r", fast / 1_000_000),
            Some(fast) => return Err(lacks(fast)),
            None => String::new(),
        };
        let mut link = port.open_framed(options.framing).await?;
        // Never a bare CR to flush: some adapters repeat their last frame on an empty line. The
        // first C ends any half line that an earlier host left, and the second closes the channel.
        link.send(format!("C\rC\rS{code}\r{data_rate}O\r").as_bytes())?;
        let (reader, unread) = Default::default();
        let answers = if is_mute { Answers::none_expected() } else { Answers::default() };
        Ok(Self { link, baud: port.baud, bitrate, options, reader, unread, answers })
    }

    /// An adapter without CAN FD refuses `Y` and FD frames as it refuses anything else.
    fn advise(&self, error: CanError) -> LinkError {
        match error {
            CanError::QueueFull | CanError::NotOpened if self.options.fd => LinkError::Lines(
                format!("{error}; check also that the adapter has CAN FD, at this data bit rate"),
            ),
            _ => error.into(),
        }
    }
}

impl Transceiver for Slcan {
    fn time_for(&self, frame: &BusFrame) -> Duration {
        let characters = if frame.extended { 11 } else { 6 } + 2 * frame.data.len() as u32;
        let bits = characters * self.options.framing.bits_per_character();
        let on_line = Duration::from_secs(bits.into()) / self.baud;
        on_line.max(frame.time_on_bus(self.bitrate, self.options.data_bitrate))
    }

    fn unconfirmed(&self) -> Option<u32> {
        self.answers.unconfirmed
    }

    fn kept_frames(&self) -> Option<u32> {
        self.answers.are_absent().then_some(CANABLE_QUEUE_FRAMES)
    }

    fn offer(&mut self, frame: &BusFrame) -> Result<bool, LinkError> {
        let can_spell = !frame.extended || self.answers.knows_dialect();
        let admitted = can_spell && self.answers.admit_frame();
        if admitted {
            self.link.send(line_for(frame, self.answers.dialect).as_bytes())?;
        }
        Ok(admitted)
    }

    async fn receive(&mut self) -> Result<News, LinkError> {
        if self.unread.is_empty() {
            let bytes = self.link.receive().await?;
            self.answers.host_is_behind = bytes.len() >= BEHIND_BYTES;
            for &byte in bytes {
                self.answers.on_byte(byte)?;
                self.unread.extend(self.reader.push(byte));
            }
        }
        while let Some(said) = self.unread.pop_front() {
            self.answers.on_event(&said).map_err(|error| self.advise(error))?;
            match said {
                Said::Frame(frame) => return Ok(News::Frame(frame)),
                Said::NotUnderstood(line) => return Ok(News::StrangeLine(line)),
                _ => {}
            }
        }
        Ok(News::Other)
    }

    fn on_beat(&mut self) -> Result<(), LinkError> {
        Ok(self.answers.on_beat()?)
    }

    /// Closing the channel empties a Lawicel adapter's queue, which it would send when the bus is back.
    async fn close(self) {
        let mut link = self.link;
        // The last frames need a moment to reach the bus.
        _ = tokio::time::timeout(BEAT / 2, pump(&mut link)).await;
        _ = link.send(b"C\r");
        _ = tokio::time::timeout(BEAT / 2, pump(&mut link)).await;
        link.close().await;
    }
}

async fn pump(link: &mut ByteLink) -> Result<(), LinkError> {
    loop {
        link.receive().await?;
    }
}

#[cfg(test)]
mod tests;
