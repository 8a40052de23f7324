//! A virtual bench on one simulated clock.
//!
//! The devices, the drivers, the supervisor and a plan's run share one thread, whose clock moves
//! on only when all of them wait. Nothing then depends on how busy the computer is. Each run starts
//! with new devices, new drivers and a new runtime, so that nothing but its seed sets it apart from
//! another. Between runs and under manual control, the clock is held back to real time.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::LocalBoxFuture;
use prony_sim::{Pace, Simulation};
use tokio::runtime::{Builder, LocalOptions};
use tokio::sync::{oneshot, watch};
use tokio::task::spawn_local;

use super::file::simulated_port;
use super::supervisor::Order;
use super::thread::Supervision;
use super::{Bench, BenchFile, BenchState, BenchStatus};
use crate::links;

/// How often bytes are exchanged: while the host may be waiting for an answer, and otherwise. A
/// USB serial adapter gathers them for about as long.
const QUICK_STEP_MS: u32 = 1;
const USUAL_STEP_MS: u32 = 4;
/// The devices connect at full speed, unless they take longer than this.
const CONNECTING_MS: u32 = 2000;
/// Time in which the thread was kept waiting for longer than this is not made up for.
const LONGEST_STALL: Duration = Duration::from_millis(20);
/// A seed that is drawn is short enough to type.
const DRAWN_SEEDS: u64 = 1_000_000_000;

/// Work that is to run on the bench's clock, as fast as it can.
pub struct Takeover {
    /// The session that it holds, if any.
    pub session: Option<u64>,
    /// Answered or dropped when the work may begin.
    pub ready: Option<oneshot::Sender<()>>,
    seed: u64,
    work: Box<dyn FnOnce() -> LocalBoxFuture<'static, ()> + Send>,
}

impl Takeover {
    /// For a run that has been stopped already, and only has that to record.
    pub fn run_as_things_are(self) {
        spawn_local((self.work)());
    }
}

pub fn spawn(file: BenchFile, simulation: Arc<Simulation>, pace: Pace) -> std::io::Result<Bench> {
    let (mut supervision, bench) = Supervision::new(file);
    let status = bench.status();
    let run = move || {
        if pace == Pace::Background {
            prony_sim::give_way_on_this_thread();
        }
        let devices = simulation.clone();
        links::use_ports_in_memory(move |address| devices.connect(simulated_port(address)?));
        let mut takeover = serve(&mut supervision, &simulation, &status, None);
        while let Some(next) = takeover {
            simulation.restart(next.seed);
            supervision.start_over();
            takeover = serve(&mut supervision, &simulation, &status, Some(next));
        }
    };
    std::thread::Builder::new().name("bench".into()).spawn(run)?;
    Ok(Bench { is_on_simulated_clock: true, ..bench })
}

/// Serves the bench from time zero until the next takeover.
fn serve(
    supervision: &mut Supervision,
    simulation: &Arc<Simulation>,
    status: &watch::Receiver<BenchStatus>,
    takeover: Option<Takeover>,
) -> Option<Takeover> {
    let mut runtime = Builder::new_current_thread();
    let runtime = runtime.enable_time().start_paused(true).build_local(LocalOptions::default());
    runtime.expect("a runtime without I/O asks nothing of the system").block_on(async {
        let has_work = Rc::new(Cell::new(takeover.is_some()));
        spawn_local(step_devices(simulation.clone(), status.clone(), has_work.clone()));
        if let Some(Takeover { work, .. }) = takeover {
            spawn_local(async move {
                // In a task of its own, so that the clock slows down again after a panic too.
                _ = spawn_local(work()).await;
                has_work.set(false);
            });
        }
        supervision.serve(None).await
    })
}

async fn step_devices(
    simulation: Arc<Simulation>,
    status: watch::Receiver<BenchStatus>,
    has_work: Rc<Cell<bool>>,
) {
    let (mut now_ms, mut step_ms) = (0u32, QUICK_STEP_MS);
    let mut next_step = std::pin::pin!(tokio::time::sleep(milliseconds(step_ms)));
    let mut due = None;
    loop {
        next_step.as_mut().await;
        let host_has_sent = simulation.step(now_ms, step_ms);
        now_ms = now_ms.wrapping_add(step_ms);
        if has_work.get()
            || (now_ms < CONNECTING_MS && status.borrow().state == BenchState::Connecting)
        {
            due = None;
        } else {
            due = Some(keep_to_real_time(due, milliseconds(step_ms)));
        }
        step_ms = if host_has_sent { QUICK_STEP_MS } else { USUAL_STEP_MS };
        let deadline = next_step.deadline() + milliseconds(step_ms);
        next_step.as_mut().reset(deadline);
    }
}

fn milliseconds(count: u32) -> Duration {
    Duration::from_millis(count.into())
}

/// Sleeps until the wall clock is a step past `was_due`, and gives that time.
fn keep_to_real_time(was_due: Option<std::time::Instant>, step: Duration) -> std::time::Instant {
    let now = std::time::Instant::now();
    let due = was_due.unwrap_or(now) + step;
    std::thread::sleep(due.saturating_duration_since(now));
    if now.saturating_duration_since(due) > LONGEST_STALL { now } else { due }
}

impl Bench {
    /// The seed for a plan's run: the bench file's, or a new one. None on the wall clock, where no
    /// run repeats.
    pub(crate) fn next_seed(&self) -> Option<u64> {
        let drawn = || RandomState::new().hash_one(0) % DRAWN_SEEDS;
        self.is_on_simulated_clock.then(|| self.file.seed.unwrap_or_else(drawn))
    }

    /// Starts the virtual devices over with this seed, and runs `work` on their clock. If it holds
    /// a session, it begins once they have connected. None if it panics.
    pub(crate) async fn on_simulated_clock<T: Send + 'static>(
        &self,
        seed: u64,
        session: Option<u64>,
        work: impl AsyncFnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        let ((ready, is_ready), (mut done, result)) = (oneshot::channel(), oneshot::channel());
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
