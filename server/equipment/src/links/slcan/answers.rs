//! What an SLCAN adapter's answers, and the lack of them, say about it. No I/O.

use super::lines::{ACK, BELL, Dialect, Said};
use crate::links::CanError;

/// Without `Y`, which only adds to the refusals of an adapter that cannot do what is asked.
const OPENING_COMMANDS: u32 = 4;
/// By then an adapter that answers at all has answered the opening.
const OPENING_BEATS: u32 = 3;
/// Bytes that no adapter sends, before the first that only an adapter does.
const MAX_FOREIGN_BYTES: u32 = 32;
/// The size of a Lawicel adapter's transmit queue.
const WINDOW_FRAMES: u32 = 8;
/// Fewer may be answers that were lost.
const SUSPICIOUS_FRAMES: u32 = 3;
const STALLED_BEATS: u32 = 5;
/// Longer than a driver takes to miss its own device, which is the better message.
const MUTE_BEATS: u32 = 10;

#[derive(Default)]
pub struct Answers {
    pub dialect: Dialect,
    age_beats: u32,
    is_slcan: bool,
    foreign_bytes: u32,
    /// It has done the last two commands of the opening, the bit rate and `O`.
    is_open: bool,
    /// The answer before, if it said that a command was done.
    last_done: Option<Dialect>,
    refusals: u32,
    /// Frames sent less frames taken. None for an adapter that has never said that it took one.
    pub unconfirmed: Option<u32>,
    /// Frames and beats since it last took a frame, and those beats in which it said anything.
    frames: u32,
    beats: u32,
    talking_beats: u32,
    heard: bool,
    /// With the window full, one frame a beat finds out whether only the answers were lost.
    may_probe: bool,
    /// The host is behind with reading, so the answers may be waiting unread. A stop must not.
    pub host_is_behind: bool,
}

impl Answers {
    pub fn none_expected() -> Self {
        Self { age_beats: OPENING_BEATS + 1, ..Self::default() }
    }

    /// As on a CANable.
    pub fn are_absent(&self) -> bool {
        !self.is_open && self.unconfirmed.is_none() && self.age_beats > OPENING_BEATS
    }

    pub fn on_event(&mut self, said: &Said) -> Result<(), CanError> {
        self.heard |= !matches!(said, Said::NotUnderstood(_));
        match said {
            Said::Frame(_) => self.is_slcan = true,
            Said::NotUnderstood(_) => {}
            Said::Acknowledged if self.dialect == Dialect::Candapter => {
                self.on_event(&Said::Taken)?
            }
            Said::Acknowledged => self.on_done(Dialect::Candapter),
            Said::Taken => {
                self.unconfirmed = Some(self.unconfirmed.unwrap_or(0).saturating_sub(1));
                (self.is_slcan, self.frames, self.beats, self.talking_beats) = (true, 0, 0, 0);
            }
            Said::Done => self.on_done(Dialect::Lawicel),
            Said::Refused => {
                (self.last_done, self.refusals) = (None, self.refusals + 1);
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

    /// One ACK may be noise, and `X` starts a firmware update on some adapters.
    fn on_done(&mut self, dialect: Dialect) {
        if self.last_done.replace(dialect) == Some(dialect) && !self.is_open {
            self.is_open = true;
            if self.unconfirmed.is_none() {
                self.dialect = dialect;
            }
        }
    }

    /// Until then, a CANdapter would take an extended frame for a standard one.
    pub fn knows_dialect(&self) -> bool {
        self.is_open || self.unconfirmed.is_some() || self.are_absent()
    }

    pub fn on_byte(&mut self, byte: u8) -> Result<(), CanError> {
        let is_foreign = !byte.is_ascii_graphic() && !matches!(byte, b'\r' | b'\n' | BELL | ACK);
        self.foreign_bytes += u32::from(is_foreign && !self.is_slcan);
        if self.foreign_bytes > MAX_FOREIGN_BYTES { Err(CanError::NotSlcan) } else { Ok(()) }
    }

    pub fn admit_frame(&mut self) -> bool {
        let Some(unconfirmed) = &mut self.unconfirmed else { return true };
        let admitted = self.frames < WINDOW_FRAMES || self.may_probe || self.host_is_behind;
        if admitted {
            (*unconfirmed, self.may_probe) = (unconfirmed.saturating_add(1), false);
            self.frames += 1;
        }
        admitted
    }

    pub fn on_beat(&mut self) -> Result<(), CanError> {
        let heard = std::mem::take(&mut self.heard);
        (self.may_probe, self.age_beats) = (true, self.age_beats.saturating_add(1));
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
