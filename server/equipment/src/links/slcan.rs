//! CAN through an SLCAN adapter.
//!
//! Many adapters answer nothing, so nothing waits for an answer until the first has come. From
//! then on, answers that stay out show an adapter that has stopped.

use std::collections::VecDeque;
use std::time::Duration;

use prony_proto::can::{CanFrame, SLCAN_BITRATES, SLCAN_MAX_LINE};

use super::can_carrier::{BEAT, Transceiver, time_on_bus};
use super::{ByteLink, CanError, LinkError, Port};

/// What `S7` means on a CANable; on a Lawicel adapter it is 800 kbit/s.
pub const CANABLE_S7_BITRATE: u32 = 750_000;
const BELL: u8 = 0x07;
const OPENING_COMMANDS: u32 = 4;
/// Bytes that no adapter sends, before the first that only an adapter does.
const MAX_FOREIGN_BYTES: u32 = 32;
/// The size of a Lawicel adapter's transmit queue.
const WINDOW_FRAMES: u32 = 8;
/// A host that keeps up never finds this much to read.
const BEHIND_BYTES: usize = 1024;
/// Fewer may be answers that were lost.
const SUSPICIOUS_FRAMES: u32 = 3;
const STALLED_BEATS: u32 = 5;
/// Longer than a driver takes to miss its own device, which is the better message.
const MUTE_BEATS: u32 = 10;

/// One thing that an adapter has said.
#[derive(Clone, Debug, PartialEq)]
pub enum SlcanEvent {
    Frame(CanFrame),
    /// `z` or `Z`: it has taken a frame.
    Taken,
    /// An empty line: it has done a command.
    Done,
    /// BEL: it has refused a command or a frame.
    Refused,
}

/// Reads an adapter's bytes however they are split, and skips lines that make no sense.
#[derive(Default)]
pub struct SlcanDecoder {
    line: Vec<u8>,
}

impl SlcanDecoder {
    pub fn push(&mut self, byte: u8) -> Option<SlcanEvent> {
        let event = match (byte, &self.line[..]) {
            (BELL, []) => Some(SlcanEvent::Refused),
            (b'\r', []) => Some(SlcanEvent::Done),
            (b'\r' | b'\n', b"z" | b"Z") => Some(SlcanEvent::Taken),
            (b'\r' | b'\n', line) => CanFrame::from_slcan(line).map(SlcanEvent::Frame),
            (BELL, _) => None,
            (_, line) => {
                if line.len() <= SLCAN_MAX_LINE {
                    self.line.push(byte);
                }
                return None;
            }
        };
        self.line.clear();
        event
    }
}

/// What an adapter's answers, and the lack of them, say about it.
#[derive(Default)]
struct Answers {
    is_slcan: bool,
    foreign_bytes: u32,
    /// It has done the last two commands of the opening, the bit rate and `O`.
    is_open: bool,
    last_was_done: bool,
    refusals: u32,
    /// Frames sent less frames taken. None for an adapter that has never said that it took one.
    unconfirmed: Option<u32>,
    /// Frames and beats since it last took a frame, and those beats in which it said anything.
    frames: u32,
    beats: u32,
    talking_beats: u32,
    heard: bool,
    /// With the window full, one frame a beat finds out whether only the answers were lost.
    may_probe: bool,
    /// The host is behind with reading, so the answers may be waiting unread. A stop must not.
    host_is_behind: bool,
}

impl Answers {
    fn on_event(&mut self, event: &SlcanEvent) -> Result<(), CanError> {
        self.heard = true;
        match event {
            SlcanEvent::Frame(_) => self.is_slcan = true,
            SlcanEvent::Taken => {
                self.unconfirmed = Some(self.unconfirmed.unwrap_or(0).saturating_sub(1));
                (self.is_slcan, self.frames, self.beats, self.talking_beats) = (true, 0, 0, 0);
            }
            SlcanEvent::Done => self.is_open |= std::mem::replace(&mut self.last_was_done, true),
            SlcanEvent::Refused => {
                (self.last_was_done, self.refusals) = (false, self.refusals + 1);
                if self.is_open || self.refusals > OPENING_COMMANDS {
                    let took_frames = self.is_open || self.unconfirmed.is_some();
                    return Err(if took_frames {
                        CanError::QueueFull
                    } else {
                        CanError::NotOpened
                    });
                }
            }
        }
        Ok(())
    }

    fn on_byte(&mut self, byte: u8) -> Result<(), CanError> {
        let is_foreign = !byte.is_ascii_graphic() && !matches!(byte, b'\r' | b'\n' | BELL);
        self.foreign_bytes += u32::from(is_foreign && !self.is_slcan);
        if self.foreign_bytes > MAX_FOREIGN_BYTES { Err(CanError::NotSlcan) } else { Ok(()) }
    }

    fn admit_frame(&mut self) -> bool {
        let Some(unconfirmed) = &mut self.unconfirmed else { return true };
        let admitted = self.frames < WINDOW_FRAMES || self.may_probe || self.host_is_behind;
        if admitted {
            (*unconfirmed, self.may_probe) = (unconfirmed.saturating_add(1), false);
            self.frames += 1;
        }
        admitted
    }

    fn on_beat(&mut self) -> Result<(), CanError> {
        let heard = std::mem::take(&mut self.heard);
        self.may_probe = true;
        if self.frames == 0 {
            // Forgets answers that were lost on the line.
            self.unconfirmed = self.unconfirmed.map(|frames| frames.saturating_sub(1));
        }
        if self.frames < SUSPICIOUS_FRAMES {
            return Ok(());
        }
        self.beats += 1;
        self.talking_beats += u32::from(heard);
        if self.talking_beats >= STALLED_BEATS {
            return Err(CanError::Stalled);
        }
        if self.beats > MUTE_BEATS { Err(CanError::Mute) } else { Ok(()) }
    }
}

pub struct Slcan {
    link: ByteLink,
    baud: u32,
    bitrate: u32,
    decoder: SlcanDecoder,
    events: VecDeque<SlcanEvent>,
    answers: Answers,
}

impl Slcan {
    pub async fn open(port: &Port, bitrate: u32) -> Result<Self, LinkError> {
        let listed = SLCAN_BITRATES.iter().position(|&known| known == bitrate);
        let Some(code) = listed.or((bitrate == CANABLE_S7_BITRATE).then_some(7)) else {
            let cause = format!("SLCAN has no bit rate of {bitrate} bit/s");
            return Err(LinkError::Open { port: port.address.to_string(), cause });
        };
        let mut link = port.open().await?;
        // Never a bare CR to flush: some adapters repeat their last frame on an empty line. The
        // first C ends any half line that an earlier host left, and the second closes the channel.
        link.send(format!("C\rC\rS{code}\rO\r").as_bytes())?;
        let (decoder, events, answers) = Default::default();
        Ok(Self { link, baud: port.baud, bitrate, decoder, events, answers })
    }
}

impl Transceiver for Slcan {
    fn time_for(&self, frame: &CanFrame) -> Duration {
        let on_line = Duration::from_secs(10 * frame.to_slcan().len() as u64) / self.baud;
        on_line.max(time_on_bus(frame, self.bitrate))
    }

    fn unconfirmed(&self) -> Option<u32> {
        self.answers.unconfirmed
    }

    fn offer(&mut self, frame: &CanFrame) -> Result<bool, LinkError> {
        let admitted = self.answers.admit_frame();
        if admitted {
            self.link.send(&frame.to_slcan())?;
        }
        Ok(admitted)
    }

    async fn receive(&mut self) -> Result<Option<CanFrame>, LinkError> {
        if self.events.is_empty() {
            let bytes = self.link.receive().await?;
            self.answers.host_is_behind = bytes.len() >= BEHIND_BYTES;
            for &byte in bytes {
                self.answers.on_byte(byte)?;
                self.events.extend(self.decoder.push(byte));
            }
        }
        while let Some(event) = self.events.pop_front() {
            self.answers.on_event(&event)?;
            if let SlcanEvent::Frame(frame) = event {
                return Ok(Some(frame));
            }
        }
        Ok(None)
    }

    fn on_beat(&mut self) -> Result<(), LinkError> {
        Ok(self.answers.on_beat()?)
    }

    /// Closing the channel empties the adapter's queue, which it would send when the bus is back.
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
