//! The writes that wait for the line. No I/O.
//!
//! They go in rounds. A round keeps the order of a command's groups, and what is sent meanwhile
//! waits for the next, in which only the newest values of each group count. So a slow line is
//! never behind by more than one round.

use std::collections::VecDeque;

/// The place of a group, and its bytes.
pub type Write = (usize, Vec<u8>);

#[derive(Default)]
pub struct Outbox {
    /// Its first is on the line.
    round: VecDeque<Write>,
    waiting: Vec<Write>,
    /// How many writes have been sent in all, had been at the round's start, and are confirmed.
    pub sent: u64,
    sent_before_round: u64,
    pub delivered: u64,
    /// What waits is a stop, which goes ahead of any read.
    pub is_urgent: bool,
}

impl Outbox {
    pub fn push(&mut self, (block, data): Write) {
        self.waiting.retain(|(other, _)| *other != block);
        self.waiting.push((block, data));
        self.sent += 1;
    }

    /// Gives all but the one that is on the line. That one is not tried again.
    pub fn withdraw(&mut self) -> Vec<Write> {
        self.is_urgent = true;
        self.round.drain(..).skip(1).chain(self.waiting.drain(..)).collect()
    }

    pub fn has_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Gives the first write of a new round.
    pub fn start_round(&mut self) -> Option<Write> {
        self.round = std::mem::take(&mut self.waiting).into();
        (self.sent_before_round, self.is_urgent) = (self.sent, false);
        self.round.front().cloned()
    }

    /// The write on the line is confirmed. Gives the next of its round.
    pub fn confirm(&mut self) -> Option<Write> {
        self.round.pop_front();
        if self.round.is_empty() {
            self.delivered = self.sent_before_round;
        }
        self.round.front().cloned()
    }

    /// The write on the line is not confirmed. The rest of its round leads the next.
    pub fn retry(&mut self) {
        let newer = std::mem::take(&mut self.waiting);
        self.round.retain(|(block, _)| newer.iter().all(|(other, _)| other != block));
        self.waiting = self.round.drain(..).chain(newer).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn push(outbox: &mut Outbox, writes: &[(usize, u8)]) {
        for &(block, byte) in writes {
            outbox.push((block, vec![byte]));
        }
    }

    #[test]
    fn a_round_ends_before_newer_values_and_keeps_the_order_of_their_command() {
        let mut outbox = Outbox::default();
        push(&mut outbox, &[(1, 1), (0, 2), (1, 3)]);
        assert_eq!(outbox.start_round(), Some((0, vec![2])));
        push(&mut outbox, &[(0, 4), (1, 5)]);
        assert_eq!((outbox.confirm(), outbox.delivered), (Some((1, vec![3])), 0));
        assert_eq!((outbox.confirm(), outbox.delivered), (None, 3));
        assert_eq!(outbox.start_round(), Some((0, vec![4])));
    }

    #[test]
    fn a_missed_write_is_tried_again_unless_a_stop_has_come() {
        let mut outbox = Outbox::default();
        push(&mut outbox, &[(0, 1), (1, 2)]);
        outbox.start_round();
        outbox.retry();
        assert_eq!(outbox.start_round(), Some((0, vec![1])));
        assert_eq!(outbox.withdraw(), [(1, vec![2])]);
        push(&mut outbox, &[(1, 0)]);
        outbox.retry();
        assert_eq!(outbox.start_round(), Some((1, vec![0])));
        assert_eq!((outbox.confirm(), outbox.delivered), (None, 3));
    }
}
