//! What has come from a bus that no driver could use. No I/O.

use std::time::Duration;

use tokio::time::Instant;

use super::printable;

/// One may be half a line from before the port was opened.
const LEAST_LINES: u32 = 2;
/// Noise from long ago does not explain a silence.
const MEMORY: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Hearing {
    strange_lines: u32,
    example: Vec<u8>,
    /// The identifier of a CAN FD frame, on a bus that the bench file calls classic.
    unexpected_fd: Option<u32>,
    newest: Option<Instant>,
}

impl Hearing {
    pub fn on_strange_line(&mut self, line: Vec<u8>, now: Instant) {
        self.renew(now);
        self.strange_lines = self.strange_lines.saturating_add(1);
        self.example = line;
    }

    pub fn on_unexpected_fd(&mut self, id: u32, now: Instant) {
        self.renew(now);
        self.unexpected_fd = Some(id);
    }

    fn is_old(&self, now: Instant) -> bool {
        self.newest.is_none_or(|newest| now.saturating_duration_since(newest) > MEMORY)
    }

    fn renew(&mut self, now: Instant) {
        if self.is_old(now) {
            *self = Self::default();
        }
        self.newest = Some(now);
    }

    pub fn unusable_traffic(&self, now: Instant) -> Option<String> {
        if self.is_old(now) {
            return None;
        }
        if let Some(id) = self.unexpected_fd {
            return Some(format!(
                "the bus has CAN FD frames, such as 0x{id:03X}, which are read only if it has \
                 `data_bitrate` or `fd: true` in the bench file"
            ));
        }
        (self.strange_lines >= LEAST_LINES).then(|| {
            format!(
                "the adapter has sent {} lines that are not understood, such as `{}`; check the \
                 baud rate, and that it is set to SLCAN",
                self.strange_lines,
                printable(&self.example)
            )
        })
    }
}
