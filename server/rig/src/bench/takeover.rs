//! Handing a run to the thread of a bench whose clock is simulated.

use std::hash::{BuildHasher, RandomState};

use futures_util::future::LocalBoxFuture;
use tokio::sync::oneshot;
use tokio::task::spawn_local;

use super::supervisor::Order;
use super::{Bench, BenchFile};

/// A seed that is drawn is short enough to type.
const DRAWN_SEEDS: u64 = 1_000_000_000;

/// Work that is to run on the bench's clock, as fast as it can.
pub struct Takeover {
    /// Its session, if any.
    pub session: Option<u64>,
    /// Answered or dropped when the work may begin.
    pub ready: Option<oneshot::Sender<()>>,
    pub seed: u64,
    pub work: Box<dyn FnOnce() -> LocalBoxFuture<'static, ()> + Send>,
}

impl Takeover {
    /// For a run that has been stopped already, and only has that to record.
    pub fn run_as_things_are(self) {
        spawn_local((self.work)());
    }
}

impl BenchFile {
    pub(crate) fn seed_for(&self, run_id: i64) -> u64 {
        match (self.seed, self.seed_series) {
            (Some(seed), _) => seed,
            (None, Some(first)) => first.wrapping_add_signed(run_id) % DRAWN_SEEDS,
            (None, None) => RandomState::new().hash_one(0) % DRAWN_SEEDS,
        }
    }
}

impl Bench {
    /// The seed for a plan's run: the bench file's, or a new one. None on the wall clock, where no
    /// run repeats.
    #[doc(hidden)]
    pub fn next_seed(&self, run_id: i64) -> Option<u64> {
        self.is_on_simulated_clock.then(|| self.file.seed_for(run_id))
    }

    /// Starts the virtual devices over with this seed, and runs `work` on their clock. If it has
    /// a session, it begins once they have connected. None if it panics.
    #[doc(hidden)]
    pub async fn on_simulated_clock<T: Send + 'static>(
        &self,
        seed: u64,
        session: Option<u64>,
        work: impl AsyncFnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        let (ready, is_ready) = oneshot::channel();
        let (mut done, result) = oneshot::channel();
        let work = Box::new(move || -> LocalBoxFuture<'static, ()> {
            Box::pin(async move {
                _ = is_ready.await;
                // Work that nobody waits for is dropped, which stops its run.
                tokio::select! {
                    biased;
                    outcome = work() => drop(done.send(outcome)),
                    () = done.closed() => {}
                }
            })
        });
        _ = self.orders.send(Order::TakeOver(Takeover { session, ready: Some(ready), seed, work }));
        result.await.ok()
    }
}
