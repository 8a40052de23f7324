//! One driver's place on a CAN bus.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use prony_proto::can::CanFrame;
use tokio::sync::broadcast;
use tokio::time::Instant;

use super::can::OpenBus;
use super::can_carrier::{Incoming, Order};
use super::can_outbox::{Outgoing, Ticket};
use super::{BusFrame, LinkError};

/// It hears every frame but those that this host sends.
pub struct CanLink {
    bus: Arc<OpenBus>,
    place: usize,
    incoming: broadcast::Receiver<Incoming>,
    /// What it has sent in order, from the first frame that may still be waiting.
    recent: Mutex<VecDeque<(Ticket, BusFrame)>>,
}

impl CanLink {
    pub(super) fn new(
        bus: Arc<OpenBus>,
        place: usize,
        incoming: broadcast::Receiver<Incoming>,
    ) -> Self {
        Self { bus, place, incoming, recent: Mutex::default() }
    }

    /// Never waits. Frames go out in order, taking turns with other drivers'. Why a bus has failed,
    /// or that frames had to be dropped, is told by [`Self::receive`].
    pub fn send(&self, frame: &CanFrame) {
        self.send_frame(&frame.into());
    }

    /// As [`Self::send`], for a frame of any format.
    #[doc(hidden)]
    pub fn send_frame(&self, frame: &BusFrame) {
        let ticket = Ticket::default();
        self.waiting().push_back((ticket.clone(), frame.clone()));
        self.queue(frame, false, ticket);
    }

    /// Takes back the frames of [`Self::send`] that the adapter does not have yet. The next
    /// frames count as a stop, which is sent also when the bus has gone quiet.
    pub fn withdraw(&self) -> Vec<CanFrame> {
        self.withdraw_frames().iter().filter_map(BusFrame::classic).collect()
    }

    /// As [`Self::withdraw`], with the frames as they were given to [`Self::send_frame`].
    #[doc(hidden)]
    pub fn withdraw_frames(&self) -> Vec<BusFrame> {
        self.announce_stop();
        let mut waiting = self.waiting();
        for (ticket, _) in waiting.iter() {
            ticket.withdraw();
        }
        waiting.drain(..).map(|(_, frame)| frame).collect()
    }

    /// The next frames are sent also when the bus has gone quiet.
    pub(crate) fn announce_stop(&self) {
        _ = self.bus.orders.send(Order::Stop { place: self.place });
    }

    /// Says how many frames this driver's stop may have.
    pub(crate) fn allow_stop_of(&self, frames: usize) {
        let mut quiet = self.bus.shared.quiet();
        quiet.longest_stop = quiet.longest_stop.max(frames);
    }

    /// The bus has gone quiet behind an adapter that cannot be emptied. A driver that gives up then
    /// withdraws its frames and sends a stop, to wait directly behind its last commands.
    #[doc(hidden)]
    pub fn may_hold_old_frames(&self) -> bool {
        self.bus.shared.quiet().may_hold_old_frames(Instant::now())
    }

    fn waiting(&self) -> MutexGuard<'_, VecDeque<(Ticket, BusFrame)>> {
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        while recent.pop_front_if(|(ticket, _)| !ticket.is_waiting()).is_some() {}
        recent
    }

    /// For a frame of which only the newest counts, such as a setpoint or a stop. It takes the place
    /// of a waiting one with its identifier, and goes ahead of those of [`Self::send`].
    pub fn send_newest(&self, frame: &CanFrame) {
        self.queue(&frame.into(), true, Ticket::default());
    }

    fn queue(&self, frame: &BusFrame, newest: bool, ticket: Ticket) {
        let place = self.place;
        let order = match self.bus.shared.check_carries(frame.format, frame.data.len()) {
            Ok(()) => Order::Send(Outgoing { place, frame: frame.padded(), newest, ticket }),
            Err(advice) => {
                let error = LinkError::Lines(format!("cannot send 0x{:03X}: {advice}", frame.id));
                Order::Refuse { place, error }
            }
        };
        _ = self.bus.orders.send(order);
    }

    /// Waits for a classic frame. Safe to cancel.
    pub async fn receive(&mut self) -> Result<CanFrame, LinkError> {
        loop {
            if let Some(frame) = self.receive_frame().await?.classic() {
                return Ok(frame);
            }
        }
    }

    /// Waits for a frame of any format that the bus has. Safe to cancel.
    #[doc(hidden)]
    pub async fn receive_frame(&mut self) -> Result<BusFrame, LinkError> {
        use broadcast::error::RecvError;
        loop {
            return match self.incoming.recv().await {
                Ok(Incoming::Frame(frame)) => Ok(frame),
                Ok(Incoming::Failed(error)) => Err(error),
                Ok(Incoming::NotSent { place, .. }) if place != self.place => continue,
                Ok(Incoming::NotSent { error, .. }) => Err(error),
                Err(RecvError::Closed) => Err(LinkError::Closed),
                Err(RecvError::Lagged(_)) => Err(LinkError::Overrun),
            };
        }
    }

    /// What the adapter has sent instead of frames that a driver can use, if anything. The bus is
    /// not silent then.
    #[doc(hidden)]
    pub fn unusable_traffic(&self) -> Option<String> {
        self.bus.shared.hearing().unusable_traffic(Instant::now())
    }

    /// To end the message about a device that is not heard: empty, or clauses that start with `; `.
    #[doc(hidden)]
    pub fn silence_advice(&self) -> String {
        let clauses = [self.unusable_traffic(), self.bus.shared.quiet().warning(Instant::now())];
        clauses.into_iter().flatten().map(|clause| format!("; {clause}")).collect()
    }
}

impl Drop for CanLink {
    fn drop(&mut self) {
        _ = self.bus.orders.send(Order::Left { place: self.place });
    }
}
