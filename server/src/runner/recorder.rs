//! Passes a run's entries to the store from a task of its own, so that a slow disk does not
//! stretch the plan.

use std::time::{Duration, Instant};

use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use crate::store::{CHUNK_SAMPLES, Entry, RunWriter, StoreError};
use crate::trace::Block;

/// Bounds what a crash can lose.
const FLUSH_AFTER: Duration = Duration::from_millis(500);
const QUEUE_ENTRIES: usize = 64;

pub struct Recorder {
    queue: mpsc::Sender<Entry>,
    task: JoinHandle<(RunWriter, Result<(), StoreError>)>,
    unflushed: Option<(Block, Instant)>,
}

impl Recorder {
    pub fn start(mut writer: RunWriter) -> Self {
        let (queue, mut queued) = mpsc::channel(QUEUE_ENTRIES);
        let task = tokio::spawn(async move {
            let (mut batch, mut result) = (Vec::new(), Ok(()));
            while result.is_ok() && queued.recv_many(&mut batch, QUEUE_ENTRIES).await > 0 {
                result = writer.append(std::mem::take(&mut batch)).await;
            }
            (writer, result)
        });
        Self { queue, task, unflushed: None }
    }

    /// True once the store has failed. [`Self::finish`] tells why.
    pub fn has_failed(&self) -> bool {
        self.queue.is_closed()
    }

    pub async fn add(&mut self, entry: Entry) {
        _ = self.queue.send(entry).await;
    }

    pub async fn add_samples(&mut self, block: &Block) {
        // Ending with a chunk spares storing its start twice.
        let chunk = |block: &Block| block.first_sample / CHUNK_SAMPLES as i64;
        match &mut self.unflushed {
            Some((gathered, since))
                if gathered.end_sample() == block.first_sample
                    && chunk(gathered) == chunk(block)
                    && since.elapsed() < FLUSH_AFTER =>
            {
                gathered.append(block);
            }
            _ => {
                self.flush().await;
                self.unflushed = Some((block.clone(), Instant::now()));
            }
        }
    }

    async fn flush(&mut self) {
        if let Some((block, _)) = self.unflushed.take() {
            self.add(Entry::Samples(block)).await;
        }
    }

    /// Gives the writer back, with whether everything was stored.
    pub async fn finish(mut self) -> Result<(RunWriter, Result<(), StoreError>), StoreError> {
        self.flush().await;
        drop(self.queue);
        Ok(self.task.await.map_err(std::io::Error::from)?)
    }
}
