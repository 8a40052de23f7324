//! The task that makes one device's requests: the writes first, and one read between two rounds.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, sleep_until};
use tokio_modbus::{ExceptionCode, Request, Response};

use super::Station;
use super::outbox::{Outbox, Write};
use crate::devices::DeviceError;
use crate::devices::mapped::Frame;
use crate::links::{ModbusLink, Outcome};

/// After this many in a row without an answer, the device counts as lost.
const MOST_MISSED_WRITES: u32 = 5;
const MOST_MISSED_READS: u32 = 12;
const GARBLED_BYTES_SHOWN: usize = 12;

pub type News = Result<Option<Frame>, DeviceError>;

#[derive(Default)]
pub struct Shared {
    pub outbox: Mutex<Outbox>,
    /// Nothing more is read until the driver has taken what was. So a driver that has fallen silent
    /// does not keep a watchdog content, and finds no pile of old readings afterwards.
    pub has_unread: AtomicBool,
    /// What came in place of the last answer that was missed.
    garbled: Mutex<Vec<u8>>,
}

pub enum Order {
    /// Something that is shared has changed.
    Look,
    StartPolling,
    ReadOnce(usize, oneshot::Sender<Vec<u8>>),
}

pub struct Poller {
    station: Arc<Station>,
    shared: Arc<Shared>,
    link: ModbusLink,
    news: mpsc::UnboundedSender<News>,
    /// The group of each poll, and when it is due. Empty until polling starts.
    polls: Vec<(usize, Instant)>,
    once: Option<(usize, oneshot::Sender<Vec<u8>>)>,
    missed_writes: u32,
    missed_read: Option<MissedRead>,
    no_reads_until: Instant,
}

/// An RTU answer does not say which registers it has, so a late one could pass for another
/// group's. Hence only this group is read until it is answered, and then none for as long again,
/// which is as long as the answers to the repeats can take.
#[derive(Clone, Copy)]
struct MissedRead {
    block: usize,
    first_asked: Instant,
    times: u32,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shared {
    pub(super) fn advice(&self, station: &Station) -> String {
        let garbled = lock(&self.garbled);
        let shown: Vec<_> =
            garbled.iter().take(GARBLED_BYTES_SHOWN).map(|byte| format!("{byte:02X}")).collect();
        let suspects = match station.line.is_rtu() {
            true => "`baud`, `parity`, `stop_bits`, `unit` and `answer_within`",
            false => "`unit`, `answer_within`, and that it speaks Modbus TCP",
        };
        match shown.is_empty() {
            true => format!("it does not answer, so check its power, the cable, {suspects}"),
            false => {
                format!("its answer `{}` is not understood, so check {suspects}", shown.join(" "))
            }
        }
    }
}

pub fn frame((block, data): Write) -> Frame {
    Frame { id: block as u32, extended: false, data }
}

impl Poller {
    pub(super) fn new(
        station: Arc<Station>,
        shared: Arc<Shared>,
        news: mpsc::UnboundedSender<News>,
    ) -> Self {
        Self {
            link: station.line.join(),
            station,
            shared,
            news,
            polls: Vec::new(),
            once: None,
            missed_writes: 0,
            missed_read: None,
            no_reads_until: Instant::now(),
        }
    }

    pub async fn run(mut self, mut orders: mpsc::UnboundedReceiver<Order>) {
        if let Err(error) = self.serve(&mut orders).await {
            _ = self.news.send(Err(error));
            // A device that refuses a read may still take the driver's last word.
            while orders.recv().await.is_some() {}
            _ = self.write_round().await;
        }
        self.link.leave().await;
    }

    async fn serve(
        &mut self,
        orders: &mut mpsc::UnboundedReceiver<Order>,
    ) -> Result<(), DeviceError> {
        loop {
            while let Ok(order) = orders.try_recv() {
                self.take(order);
            }
            let is_last_round = orders.is_closed();
            self.write_round().await?;
            if is_last_round {
                return Ok(());
            }
            let next_read = self.next_read();
            let is_urgent = lock(&self.shared.outbox).is_urgent || orders.is_closed();
            match next_read {
                Some((block, due)) if due <= Instant::now() && !is_urgent => {
                    self.read(block).await?
                }
                _ if is_urgent || lock(&self.shared.outbox).has_waiting() => {}
                _ => tokio::select! {
                    biased;
                    order = orders.recv() => if let Some(order) = order {
                        self.take(order);
                    },
                    () = sleep_until(next_read.map_or(self.no_reads_until, |(_, due)| due)),
                        if next_read.is_some() => {}
                },
            }
        }
    }

    fn take(&mut self, order: Order) {
        match order {
            Order::Look => {}
            Order::StartPolling => {
                let now = Instant::now();
                self.polls = self.station.polls.iter().map(|(block, _)| (*block, now)).collect();
            }
            Order::ReadOnce(block, answer) => self.once = Some((block, answer)),
        }
    }

    fn next_read(&self) -> Option<(usize, Instant)> {
        if self.shared.has_unread.load(Relaxed) {
            return None;
        }
        let at_once = self.missed_read.map(|missed| missed.block);
        let (block, due) = match at_once.or(self.once.as_ref().map(|(block, _)| *block)) {
            Some(block) => (block, self.no_reads_until),
            None => *self.polls.iter().min_by_key(|(_, due)| *due)?,
        };
        Some((block, due.max(self.no_reads_until)))
    }

    async fn write_round(&mut self) -> Result<(), DeviceError> {
        let mut next = lock(&self.shared.outbox).start_round();
        while let Some((place, data)) = next {
            let block = &self.station.blocks[place];
            let (request, confirmation) =
                block.write_request(&data, self.station.always_writes_several);
            if self.call(place, request, "write").await? != Some(confirmation) {
                lock(&self.shared.outbox).retry();
                self.missed_writes += 1;
                return self.check_missed(
                    self.missed_writes < MOST_MISSED_WRITES,
                    place,
                    "written",
                );
            }
            self.missed_writes = 0;
            next = lock(&self.shared.outbox).confirm();
            _ = self.news.send(Ok(None));
        }
        Ok(())
    }

    async fn read(&mut self, place: usize) -> Result<(), DeviceError> {
        let (block, asked) = (&self.station.blocks[place], Instant::now());
        let response = self.call(place, block.read_request(), "read").await?;
        let Some(data) = response.and_then(|response| block.data_of(response)) else {
            let first = MissedRead { block: place, first_asked: asked, times: 0 };
            let missed = self.missed_read.get_or_insert(first);
            missed.times += 1;
            let may_go_on = missed.times < MOST_MISSED_READS;
            return self.check_missed(may_go_on, place, "read");
        };
        if let Some(missed) = self.missed_read.take()
            && self.station.line.is_rtu()
        {
            self.no_reads_until = Instant::now() + missed.first_asked.elapsed();
        }
        for ((block, due), (_, every)) in self.polls.iter_mut().zip(&self.station.polls) {
            if *block == place {
                *due = (*due + *every).max(asked + *every / 2);
            }
        }
        if let Some((_, answer)) = self.once.take_if(|(block, _)| *block == place) {
            _ = answer.send(data.clone());
        }
        self.shared.has_unread.store(true, Relaxed);
        _ = self.news.send(Ok(Some(frame((place, data)))));
        Ok(())
    }

    fn check_missed(&self, may_go_on: bool, place: usize, verb: &str) -> Result<(), DeviceError> {
        if may_go_on {
            return Ok(());
        }
        let (block, advice) = (&self.station.blocks[place], self.shared.advice(&self.station));
        Err(DeviceError::Lost(format!("`{}` ({block}) cannot be {verb}; {advice}", block.name)))
    }

    /// None if it was missed.
    async fn call(
        &self,
        place: usize,
        request: Request<'_>,
        verb: &str,
    ) -> Result<Option<Response>, DeviceError> {
        let Station { line, unit, blocks, answer_within, .. } = &*self.station;
        let block = &blocks[place];
        let patience = *answer_within + line.exchange_time(block.bytes());
        let advice = match self.link.call(*unit, request, patience).await? {
            Outcome::Answer(response) => return Ok(Some(response)),
            Outcome::Missed(heard) => {
                *lock(&self.shared.garbled) = heard;
                return Ok(None);
            }
            Outcome::Exception(
                ExceptionCode::ServerDeviceBusy | ExceptionCode::GatewayTargetDevice,
            ) => {
                return Ok(None);
            }
            Outcome::Exception(exception) => exception_in_words(exception),
        };
        Err(DeviceError::Lost(format!("it refuses to {verb} `{}` ({block}): {advice}", block.name)))
    }
}

fn exception_in_words(exception: ExceptionCode) -> String {
    let advice = match exception {
        ExceptionCode::IllegalFunction => {
            "it lacks that function; check the kind of register, or try `always_write_several`"
        }
        ExceptionCode::IllegalDataAddress => {
            "it has no such address; `number` counts from 1 and `holding` from 0, and a group \
             includes the registers between its signals"
        }
        ExceptionCode::IllegalDataValue => "it does not take that value, or not now",
        ExceptionCode::GatewayPathUnavailable => "the gateway has no way to this `unit`",
        _ => "see its manual",
    };
    format!("exception {}, {advice}", u8::from(exception))
}
