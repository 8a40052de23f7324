//! The frames that wait for a CAN adapter: whose turn it is, and which are too old. No I/O.
//!
//! Times count from any start.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::BusFrame;

/// A frame that has waited longer is never sent. A driver whose adapter has died hears of that first.
pub const MAX_WAIT: Duration = Duration::from_millis(200);

pub struct Outgoing {
    /// Tells the drivers on a bus apart.
    pub place: usize,
    pub frame: BusFrame,
    /// Only the newest frame with this identifier counts.
    pub newest: bool,
    pub ticket: Ticket,
}

/// One copy stays with the driver, and one with its frame for as long as that waits.
#[derive(Clone, Default)]
pub struct Ticket(Arc<AtomicBool>);

impl Ticket {
    pub fn is_waiting(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    pub fn withdraw(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    fn is_withdrawn(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

struct Waiting {
    place: usize,
    frame: BusFrame,
    since: Duration,
    number: u64,
    ticket: Ticket,
}

#[derive(Clone, Copy)]
pub enum Turn {
    Newest,
    InOrder(usize),
}

pub enum Next<'a> {
    Frame(Turn, &'a BusFrame),
    /// One of this driver's frames was too old, and all that it sent in order have been dropped.
    Dropped {
        place: usize,
    },
}

#[derive(Default)]
pub struct Outbox {
    newest: VecDeque<Waiting>,
    /// A queue, never empty, for each driver. They take turns.
    in_order: VecDeque<VecDeque<Waiting>>,
    pushed: u64,
    last_was_newest: bool,
}

impl Outbox {
    pub fn is_empty(&self) -> bool {
        self.newest.is_empty() && self.in_order.is_empty()
    }

    pub fn push(&mut self, Outgoing { place, frame, newest, ticket }: Outgoing, now: Duration) {
        self.pushed += 1;
        let waiting = Waiting { place, frame, since: now, number: self.pushed, ticket };
        if newest {
            let key = |one: &Waiting| (one.place, one.frame.id, one.frame.extended);
            match self.newest.iter_mut().find(|older| key(older) == key(&waiting)) {
                Some(older) => *older = Waiting { number: older.number, ..waiting },
                None => self.newest.push_back(waiting),
            }
        } else {
            match self.in_order.iter_mut().find(|queue| queue[0].place == place) {
                Some(queue) => queue.push_back(waiting),
                None => self.in_order.push_back([waiting].into()),
            }
        }
    }

    pub fn drop_withdrawn(&mut self) {
        self.in_order.retain_mut(|queue| {
            // A driver withdraws all that it has, so what is left of its queue is newer.
            while queue.pop_front_if(|waiting| waiting.ticket.is_withdrawn()).is_some() {}
            !queue.is_empty()
        });
    }

    /// The outbox must not be empty.
    pub fn next(&mut self, now: Duration) -> Next<'_> {
        let is_old = |waiting: &Waiting| now - waiting.since > MAX_WAIT;
        let firsts = self.in_order.iter().map(|queue| &queue[0]);
        if let Some(&Waiting { place, .. }) = firsts.chain(&self.newest).find(|one| is_old(one)) {
            self.in_order.retain(|queue| queue[0].place != place);
            self.newest.retain(|waiting| waiting.place != place || !is_old(waiting));
            return Next::Dropped { place };
        }
        // A stream of setpoints must not starve the rest, so an older frame may go between two.
        let may_go = |queue: &VecDeque<Waiting>| {
            self.newest.front().is_none_or(|n| self.last_was_newest && queue[0].number < n.number)
        };
        match self.in_order.iter().position(may_go) {
            Some(at) => Next::Frame(Turn::InOrder(at), &self.in_order[at][0].frame),
            None => Next::Frame(Turn::Newest, &self.newest[0].frame),
        }
    }

    /// Removes a frame that is next for its driver, and that `offer` says has been sent.
    pub fn send_one_of<E>(
        &mut self,
        mut offer: impl FnMut(usize, &BusFrame) -> Result<bool, E>,
    ) -> Result<Option<(usize, BusFrame)>, E> {
        for at in 0..self.newest.len() {
            if offer(self.newest[at].place, &self.newest[at].frame)? {
                return Ok(self.newest.remove(at).map(|sent| (sent.place, sent.frame)));
            }
        }
        for at in 0..self.in_order.len() {
            let Waiting { place, ref frame, .. } = self.in_order[at][0];
            if offer(place, frame)? {
                let sent = (place, frame.clone());
                self.remove(Turn::InOrder(at));
                return Ok(Some(sent));
            }
        }
        Ok(None)
    }

    /// Drops, without a word, the frames that are too old and those of drivers that have left.
    pub fn expire(&mut self, now: Duration, left: &[usize]) {
        let stays = |one: &Waiting| now - one.since <= MAX_WAIT && !left.contains(&one.place);
        self.newest.retain(stays);
        for queue in &mut self.in_order {
            queue.retain(stays);
        }
        self.in_order.retain(|queue| !queue.is_empty());
    }

    /// The frame of this turn has been sent.
    pub fn remove(&mut self, turn: Turn) {
        self.last_was_newest = matches!(turn, Turn::Newest);
        match turn {
            Turn::Newest => drop(self.newest.pop_front()),
            Turn::InOrder(at) => {
                let mut queue = self.in_order.remove(at).unwrap_or_default();
                queue.pop_front();
                self.in_order.extend((!queue.is_empty()).then_some(queue));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each frame as its driver, its identifier, its one byte, and whether only the newest counts.
    fn push(outbox: &mut Outbox, at: Duration, frames: &[(usize, u16, u8, bool)]) {
        for &(place, id, byte, newest) in frames {
            let (frame, ticket) =
                ((&prony_proto::can::CanFrame::standard(id, &[byte])).into(), Ticket::default());
            outbox.push(Outgoing { place, frame, newest, ticket }, at);
        }
    }

    fn drain(outbox: &mut Outbox, now: Duration) -> Vec<Result<u8, usize>> {
        let mut sent = Vec::new();
        while !outbox.is_empty() {
            match outbox.next(now) {
                Next::Dropped { place } => sent.push(Err(place)),
                Next::Frame(turn, frame) => {
                    sent.push(Ok(frame.data[0]));
                    outbox.remove(turn);
                }
            }
        }
        sent
    }

    #[test]
    fn drivers_take_turns_and_each_keeps_its_order() {
        let (mut outbox, now) = (Outbox::default(), Duration::ZERO);
        push(&mut outbox, now, &[(0, 9, 1, false), (0, 9, 2, false), (0, 1, 3, false)]);
        push(&mut outbox, now, &[(1, 9, 4, false)]);
        assert_eq!(drain(&mut outbox, now), [1, 4, 2, 3].map(Ok));
    }

    #[test]
    fn a_stop_replaces_its_setpoint_and_overtakes_but_is_never_overtaken_by_a_later_frame() {
        let (mut outbox, now) = (Outbox::default(), Duration::ZERO);
        push(&mut outbox, now, &[(0, 9, 1, false), (0, 5, 2, true), (0, 5, 3, true)]);
        push(&mut outbox, now, &[(0, 6, 4, true), (0, 7, 5, true), (0, 9, 6, false)]);
        assert_eq!(drain(&mut outbox, now), [3, 1, 4, 5, 6].map(Ok));
    }

    #[test]
    fn old_frames_are_dropped_for_their_own_driver_only_and_its_fresh_stop_stays() {
        let (mut outbox, then) = (Outbox::default(), Duration::ZERO);
        let now = then + MAX_WAIT * 2;
        push(&mut outbox, then, &[(0, 9, 1, false), (0, 5, 2, true), (0, 6, 3, true)]);
        push(&mut outbox, now, &[(0, 9, 4, false), (0, 6, 5, true), (1, 9, 6, false)]);
        assert_eq!(drain(&mut outbox, now), [Err(0), Ok(5), Ok(6)]);
    }
}
