//! A scope's edge trigger on the firmware.
//!
//! Watching must not change a run. So this never waits for the drive and never fails the
//! connection, and it gives the buffer up at once when a plan wants it.

use std::collections::BTreeMap;

use prony_proto::{Command, EdgeWindow, Identity, Refusal, Reply, Sample};
use tokio::sync::watch;

use super::capture::Extent;
use super::samples::{self, Numbering};
use crate::devices::{EdgeOrder, EdgeProgress};

const ARM_AGAIN_MS: u64 = 200;
const POLL_MS: u64 = 60;

pub struct EdgeWatch {
    window: EdgeWindow,
    period_s: f64,
    progress: watch::Sender<EdgeProgress>,
    phase: Phase,
    due_ms: u64,
}

enum Phase {
    /// With the sequence number of the last request to arm.
    Unarmed(Option<u16>),
    /// With what has been uploaded, by sample number.
    Armed(BTreeMap<usize, Sample>),
}

impl EdgeWatch {
    /// None where the live stream serves as well, or alone.
    pub fn new(order: EdgeOrder, identity: &Identity) -> Option<Self> {
        let EdgeOrder { channel, edge, before_s, after_s, progress } = order;
        let refuse = |why| {
            progress.send_replace(EdgeProgress::Unavailable(why));
            None
        };
        let Some(signal) = samples::signal(&channel) else {
            return refuse("the drive does not sample this channel");
        };
        let finer = Extent::finest(identity, before_s, after_s);
        match finer.filter(|extent| extent.decimation < identity.decimation) {
            Some(Extent { before, after, decimation }) => Some(Self {
                window: EdgeWindow { signal, edge, before, after, decimation },
                period_s: f64::from(identity.tick_ns) * f64::from(decimation) / 1e9,
                progress,
                phase: Phase::Unarmed(None),
                due_ms: 0,
            }),
            None if identity.decimation == 1 => refuse("the stream has the drive's full rate"),
            None => refuse("the window is too long for the drive's buffer"),
        }
    }

    pub fn is_over(&self) -> bool {
        self.progress.is_closed() || matches!(*self.progress.borrow(), EdgeProgress::Done { .. })
    }

    pub fn release_buffer(&mut self) {
        if !self.is_over() {
            self.phase = Phase::Unarmed(None);
            self.progress.send_replace(EdgeProgress::Unavailable("a plan has the drive's buffer"));
        }
    }

    fn length(&self) -> usize {
        usize::from(self.window.before) + 1 + usize::from(self.window.after)
    }

    /// What to send now, under this sequence number.
    pub fn due(&mut self, now_ms: u64, sequence: u16) -> Option<Command> {
        if now_ms < self.due_ms {
            return None;
        }
        let (command, pause_ms) = match &self.phase {
            Phase::Unarmed(_) => {
                self.phase = Phase::Unarmed(Some(sequence));
                (Command::ArmEdge(self.window), ARM_AGAIN_MS)
            }
            // Refused until the window is full, so it also asks whether there was an edge.
            Phase::Armed(uploaded) => {
                let missing = (0..self.length()).find(|at| !uploaded.contains_key(at))?;
                (Command::ReadCapture { from_sample: missing as u16 }, POLL_MS)
            }
        };
        self.due_ms = now_ms + pause_ms;
        Some(command)
    }

    pub fn on_reply(&mut self, sequence: u16, result: &Result<Reply, Refusal>) {
        if matches!(self.phase, Phase::Unarmed(asked) if asked == Some(sequence)) && result.is_ok()
        {
            (self.phase, self.due_ms) = (Phase::Armed(BTreeMap::new()), 0);
            self.progress.send_replace(EdgeProgress::Armed);
        }
    }

    /// The link keeps its order, so data that follows the reply to arming is of that window.
    pub fn on_data(
        &mut self,
        (trigger_tick, first_sample): (u32, usize),
        data: &[Sample],
        numbering: Numbering,
        now_ms: u64,
    ) {
        let length = self.length();
        let Phase::Armed(uploaded) = &mut self.phase else { return };
        uploaded.extend((first_sample..length).zip(data.iter().copied()));
        self.due_ms = now_ms + ARM_AGAIN_MS;
        self.progress.send_replace(if uploaded.len() < length {
            EdgeProgress::Uploading
        } else {
            let whole: Vec<_> = uploaded.values().copied().collect();
            let samples = samples::block(-i64::from(self.window.before), self.period_s, &whole);
            EdgeProgress::Done { live_sample: numbering.position_of(trigger_tick), samples }
        });
    }
}
