//! What has come from a bus that no driver could use. No I/O.

use super::printable;

/// One may be half a line from before the port was opened.
const LEAST_LINES: u32 = 2;

#[derive(Default)]
pub struct Hearing {
    strange_lines: u32,
    example: Vec<u8>,
    /// The identifier of a CAN FD frame, on a bus that the bench file calls classic.
    unexpected_fd: Option<u32>,
}

impl Hearing {
    pub fn on_strange_line(&mut self, line: Vec<u8>) {
        self.strange_lines = self.strange_lines.saturating_add(1);
        self.example = line;
    }

    pub fn on_unexpected_fd(&mut self, id: u32) {
        self.unexpected_fd = Some(id);
    }

    pub fn unusable_traffic(&self) -> Option<String> {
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
