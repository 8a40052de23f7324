//! A CAN bus behind an SLCAN adapter. It carries one frame at a time at its bit rate, in bench time.

use prony_proto::can::CanFrame;

use crate::TICK_S;
use crate::line::Line;
use crate::slcan::SlcanAdapter;
use crate::twin::{CanDevice, Surroundings};

/// A node's frames beyond this are lost. The adapter leaves the host's on its serial line.
const QUEUE_FRAMES: usize = 32;

type Tamper = Box<dyn FnMut(&CanFrame) -> usize + Send>;

/// The public fields are for tests.
pub struct CanBus {
    pub adapter: SlcanAdapter,
    pub(crate) nodes: Vec<Box<dyn CanDevice>>,
    /// A queue for each node, and then the adapter's.
    wire: Wire,
    /// Sees each frame that has crossed the bus, and says how many times it is received.
    pub tamper: Option<Tamper>,
    /// How many frames found their node's queue full.
    pub overflowed_frames: usize,
}

impl CanBus {
    pub(crate) fn new(bitrate: u32, nodes: Vec<Box<dyn CanDevice>>) -> Self {
        let (adapter, wire) = (SlcanAdapter::new(bitrate), Wire::new(bitrate, nodes.len() + 1));
        Self { adapter, nodes, wire, tamper: None, overflowed_frames: 0 }
    }

    pub(crate) fn tick(&mut self, line: &mut Line, around: &mut Surroundings) {
        let host = self.nodes.len();
        while self.wire.queues[host].len() < QUEUE_FRAMES
            && let Some(frame) = self.adapter.next_frame(line)
        {
            self.wire.queues[host].push(frame);
        }
        self.adapter.tick();
        self.wire.tick();
        while let Some((sender, frame)) = self.wire.next_arrival() {
            for _ in 0..self.tamper.as_mut().map_or(1, |tamper| tamper(&frame)) {
                if sender != host {
                    self.adapter.deliver(&frame, line);
                }
                let others =
                    self.nodes.iter_mut().enumerate().filter(|(place, _)| *place != sender);
                others.for_each(|(_, node)| node.receive(&frame, around.wall_ms));
            }
        }
        for (node, queue) in self.nodes.iter_mut().zip(&mut self.wire.queues) {
            node.tick(around, queue);
            self.overflowed_frames += queue.len().saturating_sub(QUEUE_FRAMES);
            queue.truncate(QUEUE_FRAMES);
        }
    }
}

struct Wire {
    bits_per_tick: f64,
    /// Each sender offers its oldest frame only, as a controller with a FIFO does.
    queues: Vec<Vec<CanFrame>>,
    /// The frame that has won arbitration, and its sender.
    crossing: Option<(usize, CanFrame)>,
    credit_bits: f64,
}

impl Wire {
    fn new(bitrate: u32, senders: usize) -> Self {
        let (bits_per_tick, queues) = (f64::from(bitrate) * TICK_S, vec![Vec::new(); senders]);
        Self { bits_per_tick, queues, crossing: None, credit_bits: 0.0 }
    }

    fn tick(&mut self) {
        self.credit_bits += self.bits_per_tick;
    }

    fn next_arrival(&mut self) -> Option<(usize, CanFrame)> {
        self.crossing = self.crossing.take().or_else(|| self.arbitrate());
        let Some((_, frame)) = &self.crossing else {
            // An idle bus saves nothing up.
            self.credit_bits = 0.0;
            return None;
        };
        let left_bits = self.credit_bits - f64::from(bits(frame));
        self.credit_bits = Some(left_bits).filter(|&left| left >= 0.0)?;
        self.crossing.take()
    }

    fn arbitrate(&mut self) -> Option<(usize, CanFrame)> {
        let offers = self.queues.iter().enumerate();
        let (_, sender) =
            offers.filter_map(|(at, queue)| Some((rank(queue.first()?), at))).min()?;
        Some((sender, self.queues[sender].remove(0)))
    }
}

/// The lowest wins: the first eleven bits count first, then a standard frame beats an extended one.
fn rank(frame: &CanFrame) -> (u32, bool, u32) {
    (if frame.extended { frame.id >> 18 } else { frame.id }, frame.extended, frame.id)
}

/// With as many stuff bits as a frame of this size can have, and the gap after it.
fn bits(frame: &CanFrame) -> u32 {
    const UNSTUFFED_BITS: u32 = 13;
    let stuffed = if frame.extended { 54 } else { 34 } + 8 * frame.data.len() as u32;
    stuffed + (stuffed - 1) / 4 + UNSTUFFED_BITS
}

#[cfg(test)]
mod tests {
    use super::*;

    fn extended(id: u32) -> CanFrame {
        CanFrame { id, extended: true, ..CanFrame::standard(0, &[0; 8]) }
    }

    fn arrivals(wire: &mut Wire, ticks: u32) -> Vec<u32> {
        let mut ids = Vec::new();
        for _ in 0..ticks {
            wire.tick();
            ids.extend(std::iter::from_fn(|| wire.next_arrival()).map(|(_, frame)| frame.id));
        }
        ids
    }

    #[test]
    fn a_full_frame_takes_135_or_160_bits_and_idle_time_is_not_saved_up() {
        for (bitrate, frame, frames_per_s) in [
            (1_000_000, CanFrame::standard(1, &[0; 8]), 7407),
            (125_000, CanFrame::standard(1, &[0; 8]), 925),
            (500_000, extended(1), 3125),
        ] {
            let mut wire = Wire::new(bitrate, 1);
            arrivals(&mut wire, 1000);
            wire.queues[0] = vec![frame; 8000];
            assert_eq!(arrivals(&mut wire, 8000).len(), frames_per_s);
        }
    }

    #[test]
    fn the_lowest_identifier_wins_but_does_not_interrupt_a_frame() {
        let mut wire = Wire::new(125_000, 4);
        wire.queues[0] = [0x700, 0x300, 0x001].map(|id| CanFrame::standard(id, &[])).into();
        assert_eq!(arrivals(&mut wire, 1), []);
        wire.queues[1].push(extended(0x200 << 18));
        wire.queues[2].push(CanFrame::standard(0x200, &[]));
        wire.queues[3].push(extended(0x7FF));
        assert_eq!(arrivals(&mut wire, 100), [0x700, 0x7FF, 0x200, 0x200 << 18, 0x300, 0x001]);
    }
}
