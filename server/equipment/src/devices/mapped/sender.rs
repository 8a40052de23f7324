//! Keeps one command on the link: each frame in its cycle, with its counter and checksum.

use tokio::time::Instant;

use super::Link;
use super::commands::{Outgoing, Payload};

pub struct Sender<'a> {
    messages: &'a [Outgoing],
    /// The command's frames, and when each is next due.
    frames: Vec<(Payload, Option<Instant>)>,
    /// How many frames of each message have been sent.
    sent: Vec<u64>,
}

impl<'a> Sender<'a> {
    pub fn new(messages: &'a [Outgoing]) -> Self {
        Self { messages, frames: Vec::new(), sent: vec![0; messages.len()] }
    }

    /// Sends the frames that the last command did not have. The others keep their cycle.
    pub fn change_to(&mut self, command: &[Payload], link: &mut impl Link) {
        let before = std::mem::take(&mut self.frames);
        for payload in command {
            let kept = before.iter().find(|(old, _)| old == payload).map(|(_, due)| *due);
            let due = kept.unwrap_or_else(|| self.send(payload, Instant::now(), link));
            self.frames.push((payload.clone(), due));
        }
    }

    /// Sends all of its frames, whatever went before.
    pub fn restart_with(&mut self, command: &[Payload], link: &mut impl Link) {
        self.frames.clear();
        self.change_to(command, link);
    }

    /// Takes back the frames that still wait, and their counts, so that the drive sees no jump.
    /// The next command is then sent whole.
    pub fn withdraw(&mut self, link: &mut impl Link) {
        for frame in link.withdraw() {
            let is_its = |outgoing: &Outgoing| outgoing.message.carries(&frame);
            if let Some(outgoing) = self.messages.iter().position(is_its) {
                self.sent[outgoing] -= 1;
            }
            self.frames.clear();
        }
    }

    /// Waits until a frame is due, if ever.
    pub fn next_due(&self) -> impl Future<Output = ()> + use<> {
        let due = self.frames.iter().filter_map(|(_, due)| *due).min();
        async move {
            match due {
                Some(due) => tokio::time::sleep_until(due).await,
                None => std::future::pending().await,
            }
        }
    }

    /// Sends the frames that are due, and with `also_single` those that have no cycle.
    pub fn repeat(&mut self, also_single: bool, link: &mut impl Link) {
        let (mut frames, now) = (std::mem::take(&mut self.frames), Instant::now());
        for (payload, due) in &mut frames {
            if due.map_or(also_single, |due| due <= now) {
                *due = self.send(payload, due.unwrap_or(now), link);
            }
        }
        self.frames = frames;
    }

    /// Gives when the frame is due again. Cycles that the host missed are not made up for.
    fn send(
        &mut self,
        payload: &Payload,
        was_due: Instant,
        link: &mut impl Link,
    ) -> Option<Instant> {
        let outgoing @ Outgoing { message, every, counter, checksum } =
            &self.messages[payload.outgoing];
        let (mut data, sent) = (payload.data.clone(), &mut self.sent[payload.outgoing]);
        if let Some((signal, counts)) = counter {
            let steps = (counts.end() - counts.start()).saturating_add(1);
            message.signals[*signal].insert(counts.start() + *sent % steps, &mut data);
        }
        if let Some(checksum) = checksum {
            message.signals[checksum.signal].insert(checksum.of(message, &data), &mut data);
        }
        *sent += 1;
        link.send(outgoing, data);
        every.map(|every| (was_due + every).max(Instant::now() + every / 2))
    }
}
