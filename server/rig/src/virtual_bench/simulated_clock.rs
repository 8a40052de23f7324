//! A virtual bench on one simulated clock.
//!
//! The devices, the drivers, the supervisor and a plan's run share one thread, whose clock moves
//! on only when all of them wait. Nothing then depends on how busy the computer is. Each run starts
//! with new devices, new drivers and a new runtime, so that nothing but its seed sets it apart from
//! another. Between runs and under manual control, the clock is held back to real time.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use prony_equipment::devices::section::simulated_port;
use prony_equipment::links;
use prony_sim::{Pace, Simulation};
use tokio::runtime::{Builder, LocalOptions};
use tokio::sync::watch;
use tokio::task::spawn_local;

use super::memory_stream::MemoryStream;
use crate::bench::{Bench, BenchFile, BenchState, BenchStatus, Supervision, Takeover};

/// How often bytes are exchanged: while the host may be waiting for an answer, and otherwise. A
/// USB serial adapter gathers them for about as long.
const QUICK_STEP_MS: u32 = 1;
const USUAL_STEP_MS: u32 = 4;
/// The devices connect at full speed, unless they take longer than this.
const CONNECTING_MS: u32 = 2000;
/// Time in which the thread was kept waiting for longer than this is not made up for.
const LONGEST_STALL: Duration = Duration::from_millis(20);

pub fn spawn(file: BenchFile, simulation: Arc<Simulation>, pace: Pace) -> std::io::Result<Bench> {
    let (mut supervision, mut bench) = Supervision::new(file);
    let status = bench.status();
    let run = move || {
        if pace == Pace::Background {
            prony_priority::give_way_on_this_thread();
        }
        let devices = simulation.clone();
        links::use_ports_in_memory(Box::new(move |address| {
            let port = devices.connect(simulated_port(address)?)?;
            Some(Box::pin(MemoryStream(port)))
        }));
        let mut takeover = serve(&mut supervision, &simulation, &status, None);
        while let Some(next) = takeover {
            simulation.restart(next.seed);
            supervision.start_over();
            takeover = serve(&mut supervision, &simulation, &status, Some(next));
        }
    };
    std::thread::Builder::new().name("bench".into()).spawn(run)?;
    bench.is_on_simulated_clock = true;
    Ok(bench)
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
            let has_work = has_work.clone();
            spawn_local(async move {
                // In a task of its own, so that the clock slows down again after a panic too.
                _ = spawn_local(work()).await;
                has_work.set(false);
            });
        }
        let next = supervision.serve(None).await;
        if next.is_none() {
            has_work.set(true);
            supervision.end().await;
        }
        next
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
