//! The task that makes one device's requests: the writes first, and one read between two rounds.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, sleep_until};
use tokio_modbus::{ExceptionCode, Request, Response};

use super::Station;
use super::outbox::{Outbox, Write};
use super::schedule::Schedule;
use crate::devices::DeviceError;
use crate::devices::mapped::Frame;
use crate::links::{ModbusLink, Outcome};

/// After this many in a row without an answer, the device counts as lost.
const MOST_MISSED_WRITES: u32 = 8;
const MOST_MISSED_READS: u32 = 12;
const BUSY_PAUSE: Duration = Duration::from_millis(20);
/// For how long after a silence stray bytes may be its answer.
const LATE_MEMORY: Duration = Duration::from_secs(5);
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
    /// That was the exception for "busy".
    is_busy: AtomicBool,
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
    schedule: Schedule,
    once: Option<(usize, oneshot::Sender<Vec<u8>>)>,
    missed_writes: u32,
    /// When a request last met with silence.
    unanswered: Option<Instant>,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shared {
    pub(super) fn advice(&self, station: &Station) -> String {
        if self.is_busy.load(Relaxed) {
            return "it keeps saying that it, or the unit behind it, is busy or away".into();
        }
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
            schedule: Schedule::new(station.clone(), Instant::now()),
            station,
            shared,
            news,
            once: None,
            missed_writes: 0,
            unanswered: None,
        }
    }

    pub async fn run(mut self, mut orders: mpsc::UnboundedReceiver<Order>) {
        if let Err(error) = self.serve(&mut orders).await {
            _ = self.news.send(Err(error));
            while orders.recv().await.is_some() {}
        }
        // Only a stop outlasts its driver: any other command could follow the next connection's off.
        if lock(&self.shared.outbox).is_urgent {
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
            if orders.is_closed() {
                return Ok(());
            }
            self.write_round().await?;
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
                    () = sleep_until(next_read.map_or_else(Instant::now, |(_, due)| due)),
                        if next_read.is_some() => {}
                },
            }
        }
    }

    fn take(&mut self, order: Order) {
        match order {
            Order::Look => {}
            Order::StartPolling => self.schedule.start_polling(Instant::now()),
            Order::ReadOnce(block, answer) => self.once = Some((block, answer)),
        }
    }

    fn next_read(&self) -> Option<(usize, Instant)> {
        if self.shared.has_unread.load(Relaxed) {
            return None;
        }
        self.schedule.next(self.once.as_ref().map(|(block, _)| *block))
    }

    async fn write_round(&mut self) -> Result<(), DeviceError> {
        let mut next = lock(&self.shared.outbox).start_round();
        while let Some((place, data)) = next {
            let (request, confirmation) =
                self.station.blocks[place].write_request(&data, self.station.always_writes_several);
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
        let asked = Instant::now();
        let response = self.call(place, self.station.blocks[place].read_request(), "read").await?;
        let Some(data) = response.and_then(|response| self.station.blocks[place].data_of(response))
        else {
            let times = self.schedule.on_missed(place, asked);
            return self.check_missed(times < MOST_MISSED_READS, place, "read");
        };
        self.schedule.on_read(place, asked, Instant::now());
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

    fn has_answered_late(&self) -> bool {
        self.link.take_stray_of(self.station.unit)
            && self.unanswered.is_some_and(|since| since.elapsed() < LATE_MEMORY)
    }

    /// None if it was missed.
    async fn call(
        &mut self,
        place: usize,
        request: Request<'_>,
        verb: &str,
    ) -> Result<Option<Response>, DeviceError> {
        let station = self.station.clone();
        let Station { line, unit, blocks, answer_within, .. } = &*station;
        let block = &blocks[place];
        let patience = *answer_within + line.exchange_time(block.bytes());
        let advice = match self.link.call(*unit, request, patience).await? {
            _ if self.has_answered_late() => {
                return Err(DeviceError::Lost(format!(
                    "it answers later than the {} ms of `answer_within`; give it a longer time",
                    answer_within.as_millis()
                )));
            }
            Outcome::Answer(response) => return Ok(Some(response)),
            Outcome::Missed(heard) => {
                if heard.is_empty() {
                    self.unanswered = Some(Instant::now());
                }
                *lock(&self.shared.garbled) = heard;
                self.shared.is_busy.store(false, Relaxed);
                return Ok(None);
            }
            Outcome::Exception(
                ExceptionCode::ServerDeviceBusy | ExceptionCode::GatewayTargetDevice,
            ) => {
                self.shared.is_busy.store(true, Relaxed);
                tokio::time::sleep(BUSY_PAUSE).await;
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
