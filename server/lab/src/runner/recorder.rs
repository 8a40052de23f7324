//! Passes a run's entries to the store from a task of its own, so that a slow disk does not
//! stretch the plan.

use std::time::{Duration, Instant};

use prony_base::trace::Block;
use prony_records::store::{CHUNK_SAMPLES, Entry, RunWriter, StoreError};
use tokio::sync::mpsc;
use tokio::sync::mpsc::error::TrySendError;
use tokio::task::JoinHandle;

/// Bounds what a crash can lose.
const FLUSH_AFTER: Duration = Duration::from_millis(500);
const QUEUE_ENTRIES: usize = 64;

/// Gives the writer back once the queue is closed, with whether everything was stored.
pub(crate) type Storing = JoinHandle<(RunWriter, Result<(), StoreError>)>;

pub(crate) struct Recorder {
    queue: mpsc::Sender<Entry>,
    /// The run is on a simulated clock, and the disk is not.
    stops_the_clock: bool,
    unflushed: Option<(Block, Instant)>,
}

pub(crate) fn start_storing(mut writer: RunWriter) -> (mpsc::Sender<Entry>, Storing) {
    let (queue, mut queued) = mpsc::channel(QUEUE_ENTRIES);
    let storing = tokio::spawn(async move {
        let mut batch = Vec::new();
        let mut result = Ok(());
        while result.is_ok() && queued.recv_many(&mut batch, QUEUE_ENTRIES).await > 0 {
            result = writer.append(std::mem::take(&mut batch)).await;
        }
        (writer, result)
    });
    (queue, storing)
}

/// Waits for room without letting this thread's simulated clock move on.
pub(crate) fn send_blocking(queue: &mpsc::Sender<Entry>, mut entry: Entry) {
    while let Err(TrySendError::Full(unsent)) = queue.try_send(entry) {
        entry = unsent;
        std::thread::sleep(Duration::from_millis(1));
    }
}

impl Recorder {
    pub fn new(queue: mpsc::Sender<Entry>, stops_the_clock: bool) -> Self {
        Self { queue, stops_the_clock, unflushed: None }
    }

    pub fn stops_the_clock(&self) -> bool {
        self.stops_the_clock
    }

    /// True once the store has failed. [`Storing`] tells why.
    pub fn has_failed(&self) -> bool {
        self.queue.is_closed()
    }

    pub async fn add(&mut self, entry: Entry) {
        if self.stops_the_clock {
            send_blocking(&self.queue, entry);
        } else {
            _ = self.queue.send(entry).await;
        }
    }

    /// On the disk's clock.
    fn now(&self) -> Instant {
        if self.stops_the_clock { Instant::now() } else { tokio::time::Instant::now().into_std() }
    }

    /// `first_sample` is the number that the block's first sample has in the run.
    pub async fn add_samples(&mut self, first_sample: i64, block: &Block) {
        // Ending with a chunk spares storing its start twice.
        let chunk = |sample: i64| sample / CHUNK_SAMPLES as i64;
        let now = self.now();
        match &mut self.unflushed {
            Some((gathered, since))
                if gathered.end_sample() == first_sample
                    && chunk(gathered.first_sample) == chunk(first_sample)
                    && now < *since + FLUSH_AFTER =>
            {
                for (column, more) in gathered.columns.iter_mut().zip(&block.columns) {
                    column.extend_from_slice(more);
                }
            }
            _ => {
                self.flush().await;
                self.unflushed = Some((Block { first_sample, ..block.clone() }, self.now()));
            }
        }
    }

    pub async fn flush(&mut self) {
        if let Some((block, _)) = self.unflushed.take() {
            self.add(Entry::Samples(block)).await;
        }
    }
}
