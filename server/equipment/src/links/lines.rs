//! Questions and answers in lines of text.
//!
//! Such answers do not say what they answer. So one question is open at a time, an answer that is
//! late or unasked ends the connection, and a new one starts by getting back in step.

use std::collections::VecDeque;
use std::time::Duration;

use tokio::time::{Interval, MissedTickBehavior};

use super::vxi11::Vxi11Link;
use super::{ByteLink, Framing, LinkError, Port};

pub const MAX_LINE_BYTES: usize = 8192;
const TICK: Duration = Duration::from_millis(10);
const IDENTIFY: &str = "*IDN?";
/// After this much silence, no more answers to an earlier connection are expected.
const QUIET: Duration = Duration::from_millis(100);
/// After a command that has no answer, besides its time on the line: input buffers are small.
const COMMAND_PAUSE: Duration = Duration::from_millis(5);
const MAX_SHOWN_CHARS: usize = 80;

/// Cuts bytes into lines at CR or LF, and drops the empty ones.
#[derive(Default)]
pub struct LineSplitter {
    partial: Vec<u8>,
    lines: VecDeque<Vec<u8>>,
}

impl LineSplitter {
    pub fn push(&mut self, bytes: &[u8]) -> Result<(), LinkError> {
        for &byte in bytes {
            match byte {
                b'\r' | b'\n' if self.partial.is_empty() => {}
                b'\r' | b'\n' => self.lines.push_back(std::mem::take(&mut self.partial)),
                _ if self.partial.len() == MAX_LINE_BYTES => {
                    return Err(LinkError::Lines(format!(
                        "an answer is longer than {MAX_LINE_BYTES} bytes; check the baud rate"
                    )));
                }
                _ => self.partial.push(byte),
            }
        }
        Ok(())
    }

    pub fn pop(&mut self) -> Option<Vec<u8>> {
        self.lines.pop_front()
    }
}

/// A device's bytes, fit for a message.
pub fn printable(line: &[u8]) -> String {
    let shown = |&byte: &u8| if matches!(byte, b' '..=b'~') { byte.into() } else { '\u{fffd}' };
    let more = (line.len() > MAX_SHOWN_CHARS).then_some('…');
    line.iter().take(MAX_SHOWN_CHARS).map(shown).chain(more).collect()
}

struct Question {
    text: String,
    patience: Duration,
    deadline: Duration,
}

enum Carrier {
    Bytes(ByteLink),
    Vxi11(Vxi11Link),
}

impl Carrier {
    /// Waits for something to happen. Safe to cancel.
    async fn receive(&mut self, splitter: &mut LineSplitter) -> Result<(), LinkError> {
        match self {
            Self::Bytes(link) => splitter.push(link.receive().await?),
            Self::Vxi11(link) => splitter.push(&link.receive().await?),
        }
    }
}

pub struct LineLink {
    link: Carrier,
    character_time: Duration,
    ending: &'static str,
    splitter: LineSplitter,
    ticks: Interval,
    /// Time in which the host was not scheduled counts as one tick, as an answer may wait unread.
    now: Duration,
    open: Option<Question>,
    /// The answer to `*IDN?`, which answers nothing else.
    identity: Vec<u8>,
}

impl LineLink {
    /// Connects to a device whose answer to `*IDN?` has `expected` in it, in any letter case.
    /// Nothing else is sent to any other device.
    pub async fn open(
        port: &Port,
        ending: &'static str,
        expected: &str,
        patience: Duration,
    ) -> Result<Self, LinkError> {
        Self::open_framed(port, Framing::USUAL, ending, expected, patience).await
    }

    pub(crate) async fn open_framed(
        port: &Port,
        framing: Framing,
        ending: &'static str,
        expected: &str,
        patience: Duration,
    ) -> Result<Self, LinkError> {
        let link = match port.address.vxi11() {
            Some(address) => Carrier::Vxi11(Vxi11Link::open(port, address, patience).await?),
            None => Carrier::Bytes(port.open_framed(framing).await?),
        };
        let character_time =
            Duration::from_secs(framing.bits_per_character().into()) / port.baud.max(1);
        let mut ticks = tokio::time::interval_at(tokio::time::Instant::now() + TICK, TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let (splitter, now, open, identity) = Default::default();
        let mut lines = Self { link, character_time, ending, splitter, ticks, now, open, identity };
        lines.identify(expected, patience).await?;
        Ok(lines)
    }

    /// A device answers in order, so what comes before its identity was asked by someone else.
    async fn identify(&mut self, expected: &str, patience: Duration) -> Result<(), LinkError> {
        let fits = |line: &[u8]| {
            String::from_utf8_lossy(line).to_lowercase().contains(&expected.to_lowercase())
        };
        self.tell(IDENTIFY)?;
        let (mut deadline, mut last) = (patience, Vec::new());
        while let Some(line) = self.line_before(deadline.min(patience + QUIET)).await? {
            deadline = if fits(&line) { self.now + QUIET } else { patience };
            last = line;
        }
        if !self.splitter.partial.is_empty() {
            last = std::mem::take(&mut self.splitter.partial);
        } else if fits(&last) {
            self.identity = last;
            return Ok(());
        }
        Err(LinkError::Lines(match printable(&last).as_str() {
            "" => format!("no answer to {IDENTIFY}; check its power, the port and the baud rate"),
            other => format!(
                "it answers {IDENTIFY} with `{other}`, not with a line that has `{expected}`; \
                 check the port, the baud rate and the model"
            ),
        }))
    }

    pub fn identity(&self) -> String {
        printable(&self.identity)
    }

    /// Queues a command that has no answer. It goes out during the next wait.
    pub fn tell(&mut self, command: &str) -> Result<(), LinkError> {
        let message = [command, self.ending].concat();
        match &mut self.link {
            Carrier::Bytes(link) => link.send(message.as_bytes())?,
            Carrier::Vxi11(link) => link.send(message.as_bytes()),
        }
        Ok(())
    }

    /// Sends a command that has no answer, and gives the device the time to take it.
    pub(crate) async fn command(
        &mut self,
        command: &str,
        patience: Duration,
    ) -> Result<(), LinkError> {
        self.tell(command)?;
        let characters = (command.len() + self.ending.len()) as u32;
        self.pause(COMMAND_PAUSE + self.character_time * characters).await?;
        let deadline = self.now + patience + TICK;
        while matches!(&self.link, Carrier::Vxi11(link) if link.is_busy()) {
            if self.now >= deadline {
                let cause = format!("it did not take `{command}`; check its power and the cable");
                return Err(LinkError::Lines(cause));
            }
            self.pause(COMMAND_PAUSE).await?;
        }
        Ok(())
    }

    pub fn is_asking(&self) -> bool {
        self.open.is_some()
    }

    /// Asks, and waits for the answer. If this is cancelled, the question stays open, and the next
    /// call waits for that answer without asking again; so it must be for the same question.
    pub async fn ask(&mut self, question: &str, patience: Duration) -> Result<Vec<u8>, LinkError> {
        if self.open.is_none() {
            let unasked = self.splitter.lines.front().unwrap_or(&self.splitter.partial);
            if !unasked.is_empty() {
                return Err(out_of_step(unasked));
            }
            self.tell(question)?;
        }
        let deadline = self.now + patience + TICK;
        let open =
            self.open.get_or_insert_with(|| Question { text: question.into(), patience, deadline });
        assert_eq!(open.text, question, "another question is still open");
        let (deadline, patience_ms) = (open.deadline, open.patience.as_millis());
        let answer = self.line_before(deadline).await?.ok_or_else(|| {
            LinkError::Lines(format!(
                "no answer to {question} within {patience_ms} ms; check its power and the cable"
            ))
        })?;
        self.open = None;
        if answer == self.identity { Err(out_of_step(&answer)) } else { Ok(answer) }
    }

    /// Lets commands go out, and time pass in which the device has nothing to say.
    pub async fn pause(&mut self, time: Duration) -> Result<(), LinkError> {
        let over = tokio::time::Instant::now() + time;
        match tokio::time::timeout_at(over, self.line_before(Duration::MAX)).await {
            Ok(unasked) => Err(out_of_step(&unasked?.unwrap_or_default())),
            Err(_) => Ok(()),
        }
    }

    async fn line_before(&mut self, deadline: Duration) -> Result<Option<Vec<u8>>, LinkError> {
        while self.splitter.lines.is_empty() && self.now < deadline {
            tokio::select! {
                // The clock first, so that a device that never stops talking cannot stop it.
                biased;
                _ = self.ticks.tick() => self.now += TICK,
                received = self.link.receive(&mut self.splitter) => received?,
            }
        }
        Ok(self.splitter.pop())
    }
}

fn out_of_step(line: &[u8]) -> LinkError {
    let line = printable(line);
    LinkError::Lines(format!("it sent `{line}` unasked, so its answers are out of step"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_line_without_an_end_is_refused_at_the_limit() {
        let mut splitter = LineSplitter::default();
        splitter.push(&[b'x'; MAX_LINE_BYTES]).unwrap();
        assert!(splitter.push(b"x").is_err());
    }

    proptest! {
        #[test]
        fn lines_come_whole_however_the_bytes_are_cut(
            lines in prop::collection::vec("[ -~]{1,20}", 1..8),
            ending in "\r|\n|\r\n",
            piece in 1..30usize,
        ) {
            let mut splitter = LineSplitter::default();
            for bytes in (lines.join(&ending) + &ending).as_bytes().chunks(piece) {
                splitter.push(bytes).unwrap();
            }
            let found: Vec<_> = std::iter::from_fn(|| splitter.pop()).collect();
            prop_assert_eq!(found, lines.into_iter().map(String::into_bytes).collect::<Vec<_>>());
        }
    }
}
