//! A CAN bus behind an SLCAN adapter. It carries one frame at a time at its bit rate, in bench time.

use std::collections::VecDeque;

use prony_proto::can::CanFrame;

use crate::TICK_S;
use crate::can_frame::Frame;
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
    /// Sees each classic frame that has crossed the bus, and says how many times it is received.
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
        while self.wire.queues[host].any.len() < QUEUE_FRAMES
            && let Some(frame) = self.adapter.next_frame(line)
        {
            self.wire.queues[host].any.push_back(frame);
        }
        self.adapter.tick();
        self.wire.tick(self.adapter.data_bitrate());
        while let Some((sender, frame)) = self.wire.next_arrival() {
            let copies = match (&mut self.tamper, &frame) {
                (Some(tamper), Frame::Classic(frame)) => tamper(frame),
                _ => 1,
            };
            for _ in 0..copies {
                self.deliver(sender, &frame, line, around.wall_ms);
            }
        }
        for (node, queue) in self.nodes.iter_mut().zip(&mut self.wire.queues) {
            node.tick(around, &mut queue.classic);
            while let Some(frame) = node.next_fd_frame() {
                queue.any.push_back(Frame::Fd(frame));
            }
            for waiting in [queue.classic.len(), queue.any.len()] {
                self.overflowed_frames += waiting.saturating_sub(QUEUE_FRAMES);
            }
            queue.classic.truncate(QUEUE_FRAMES);
            queue.any.truncate(QUEUE_FRAMES);
        }
    }

    fn deliver(&mut self, sender: usize, frame: &Frame, line: &mut Line, wall_ms: u32) {
        if sender != self.nodes.len() {
            self.adapter.deliver(frame, line);
        }
        for (_, node) in self.nodes.iter_mut().enumerate().filter(|(place, _)| *place != sender) {
            match frame {
                Frame::Classic(frame) => node.receive(frame, wall_ms),
                Frame::Fd(frame) => node.receive_fd(frame, wall_ms),
            }
        }
    }
}

/// A sender offers its oldest frame only, as a controller with a FIFO does.
#[derive(Clone, Default)]
struct Queue {
    /// The adapter's frames, or a node's CAN FD frames. They go first.
    any: VecDeque<Frame>,
    /// A node's outbox.
    classic: Vec<CanFrame>,
}

impl Queue {
    fn first_id(&self) -> Option<(u32, bool)> {
        let classic = self.classic.first().map(|frame| (frame.id, frame.extended));
        self.any.front().map(Frame::id).or(classic)
    }

    fn take_first(&mut self) -> Frame {
        self.any.pop_front().unwrap_or_else(|| Frame::Classic(self.classic.remove(0)))
    }
}

struct Wire {
    bitrate: f64,
    /// The nodes have whichever data bit rate the adapter is set to.
    data_bitrate: f64,
    queues: Vec<Queue>,
    /// The frame that has won arbitration, and its sender.
    crossing: Option<(usize, Frame)>,
    credit_bits: f64,
}

impl Wire {
    fn new(bitrate: u32, senders: usize) -> Self {
        let (bitrate, queues) = (f64::from(bitrate), vec![Queue::default(); senders]);
        Self { bitrate, data_bitrate: bitrate, queues, crossing: None, credit_bits: 0.0 }
    }

    fn tick(&mut self, data_bitrate: u32) {
        self.credit_bits += self.bitrate * TICK_S;
        self.data_bitrate = data_bitrate.into();
    }

    fn next_arrival(&mut self) -> Option<(usize, Frame)> {
        self.crossing = self.crossing.take().or_else(|| self.arbitrate());
        let Some((_, frame)) = &self.crossing else {
            // An idle bus saves nothing up.
            self.credit_bits = 0.0;
            return None;
        };
        let left_bits = self.credit_bits - frame.bits(self.data_bitrate / self.bitrate);
        self.credit_bits = Some(left_bits).filter(|&left| left >= 0.0)?;
        self.crossing.take()
    }

    fn arbitrate(&mut self) -> Option<(usize, Frame)> {
        let offers = self.queues.iter().enumerate();
        let (_, sender) =
            offers.filter_map(|(at, queue)| Some((rank(queue.first_id()?), at))).min()?;
        Some((sender, self.queues[sender].take_first()))
    }
}

/// The lowest wins: the first eleven bits count first, then a standard frame beats an extended one.
fn rank((id, extended): (u32, bool)) -> (u32, bool, u32) {
    (if extended { id >> 18 } else { id }, extended, id)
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
            wire.tick(2_000_000);
            ids.extend(std::iter::from_fn(|| wire.next_arrival()).map(|(_, frame)| frame.id().0));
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
            wire.queues[0].classic = vec![frame; 8000];
            assert_eq!(arrivals(&mut wire, 8000).len(), frames_per_s);
        }
    }

    #[test]
    fn a_can_fd_frame_is_quicker_if_it_switches_its_bit_rate() {
        // 34 slow bits, and 678 that can go four times as fast.
        for (fast, frames_per_s) in [(false, 702), (true, 2457)] {
            let frame =
                crate::can_frame::FdFrame { id: 1, extended: false, fast, data: vec![0; 64] };
            let mut wire = Wire::new(500_000, 1);
            wire.queues[0].any = vec![Frame::Fd(frame); 3000].into();
            assert_eq!(arrivals(&mut wire, 8000).len(), frames_per_s);
        }
    }

    #[test]
    fn the_lowest_identifier_wins_but_does_not_interrupt_a_frame() {
        let mut wire = Wire::new(125_000, 4);
        wire.queues[0].classic = [0x700, 0x300, 0x001].map(|id| CanFrame::standard(id, &[])).into();
        assert_eq!(arrivals(&mut wire, 1), []);
        wire.queues[1].classic.push(extended(0x200 << 18));
        wire.queues[2].classic.push(CanFrame::standard(0x200, &[]));
        wire.queues[3].classic.push(extended(0x7FF));
        assert_eq!(arrivals(&mut wire, 100), [0x700, 0x7FF, 0x200, 0x200 << 18, 0x300, 0x001]);
    }
}
