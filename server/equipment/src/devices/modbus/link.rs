//! A mapped device's messages as groups of registers. When this end is dropped, only a stop
//! that waits still goes out.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use tokio::sync::{mpsc, oneshot};

use super::Station;
use super::outbox::Write;
use super::poller::{News, Order, Poller, Shared, frame, lock};
use crate::devices::DeviceError;
use crate::devices::mapped::{Frame, Link, Message, Outgoing};
use crate::links::LinkError;

pub struct Registers {
    station: Arc<Station>,
    shared: Arc<Shared>,
    orders: mpsc::UnboundedSender<Order>,
    news: mpsc::UnboundedReceiver<News>,
}

impl Registers {
    pub(super) fn open(station: Arc<Station>) -> Self {
        let shared = Arc::<Shared>::default();
        let (orders, inbox) = mpsc::unbounded_channel();
        let (to_driver, news) = mpsc::unbounded_channel();
        tokio::spawn(Poller::new(station.clone(), shared.clone(), to_driver).run(inbox));
        Self { station, shared, orders, news }
    }

    pub async fn read(&mut self, block: usize) -> Result<Vec<u8>, DeviceError> {
        let (answer, mut data) = oneshot::channel();
        _ = self.orders.send(Order::ReadOnce(block, answer));
        loop {
            self.receive().await?;
            if let Ok(data) = data.try_recv() {
                return Ok(data);
            }
        }
    }

    pub async fn write(&mut self, write: Write) -> Result<(), DeviceError> {
        self.push(write);
        let mark = self.mark();
        while !self.has_delivered(mark) {
            self.receive().await?;
        }
        Ok(())
    }

    fn push(&self, write: Write) {
        lock(&self.shared.outbox).push(write);
        _ = self.orders.send(Order::Look);
    }
}

impl Link for Registers {
    fn send(&mut self, outgoing: &Outgoing, data: Vec<u8>) {
        self.push((outgoing.message.id as usize, data));
    }

    fn withdraw(&mut self) -> Vec<Frame> {
        lock(&self.shared.outbox).withdraw().into_iter().map(frame).collect()
    }

    async fn receive(&mut self) -> Result<Option<Frame>, DeviceError> {
        let frame = self.news.recv().await.ok_or(LinkError::Closed)??;
        if frame.is_some() {
            self.shared.has_unread.store(false, Relaxed);
            _ = self.orders.send(Order::Look);
        }
        Ok(frame)
    }

    fn mark(&self) -> u64 {
        lock(&self.shared.outbox).sent
    }

    fn has_delivered(&self, mark: u64) -> bool {
        lock(&self.shared.outbox).delivered >= mark
    }

    async fn set_up(&mut self) -> Result<(), DeviceError> {
        let station = self.station.clone();
        station.setup.check(self).await?;
        station.setup.make(self).await?;
        // Only now, as some registers exist only once the device is set up.
        _ = self.orders.send(Order::StartPolling);
        Ok(())
    }

    fn place_of(&self, message: &Message) -> String {
        self.station.blocks[message.id as usize].to_string()
    }

    fn advice(&self, _has_heard_others: bool) -> Option<String> {
        Some(self.shared.advice(&self.station))
    }
}
