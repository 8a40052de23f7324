//! The bench's own thread: the drivers' tasks, and the loop that feeds the supervisor.

use std::sync::Arc;
use std::time::{Duration, Instant};

use prony_sim::Companion;
use tokio::sync::{broadcast, mpsc};
use tokio::task::{JoinSet, LocalSet};
use tokio::time::MissedTickBehavior;

use super::axis::Axis;
use super::host_clock::HOST_PERIOD;
use super::supervisor::{Order, Supervisor};
use super::{Bench, BenchFile};
use crate::devices::{Report, Reporter, keep_connected};

/// About four seconds of live data.
const LIVE_BACKLOG_BLOCKS: usize = 2048;
/// A DUT's own samples keep the supervisor going; this is for when they stay out.
const WALL_TICK: Duration = Duration::from_millis(10);

pub fn spawn(file: Arc<BenchFile>, companion: Option<Companion>) -> std::io::Result<Bench> {
    let (sender, reports) = mpsc::unbounded_channel();
    let (mut devices, mut wires, mut releases) = (Vec::new(), Vec::new(), Vec::new());
    for (place, device) in file.devices().enumerate() {
        let (axis, ends) = Axis::new(&device, Reporter { place, sender: sender.clone() });
        let (release, asked_to_release) = mpsc::unbounded_channel();
        devices.push(axis);
        wires.push((ends, asked_to_release));
        releases.push(release);
    }

    let live = broadcast::Sender::new(LIVE_BACKLOG_BLOCKS);
    let (orders, inbox) = mpsc::unbounded_channel();
    let weak_live = live.downgrade();
    let (supervisor, status) = Supervisor::new(file.clone(), devices, live);
    let dut_releases = releases.swap_remove(0);
    let bench = Bench {
        file: file.clone(),
        orders,
        status,
        live: weak_live,
        dut_releases,
        virtual_dut: None,
    };

    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let run = async move || {
        if companion.as_ref().is_some_and(Companion::gives_way) {
            prony_sim::give_way_on_this_thread();
        } else if !prony_sim::prefer_this_thread() && file.simulation.is_none() {
            tracing::warn!(
                "no real-time priority: a very busy computer can trip the drives' watchdogs"
            );
        }
        // A task each, so that one busy device cannot use up the turn of another.
        let mut drivers = JoinSet::new();
        for (place, (ends, releases)) in wires.into_iter().enumerate() {
            let file = file.clone();
            drivers.spawn_local(async move {
                let device = file.devices().nth(place).expect("each device has its wires");
                keep_connected(device.driver, ends, releases).await;
            });
        }
        let tick = if file.dut.has_clock() { WALL_TICK } else { HOST_PERIOD };
        tokio::select! {
            biased;
            () = supervise(supervisor, inbox, reports, tick, companion) => {}
            // A driver ends only by a panic. Ending the others too leaves the drives to their watchdogs.
            _ = drivers.join_next() => {}
        }
    };
    std::thread::Builder::new()
        .name("bench".into())
        .spawn(move || LocalSet::new().block_on(&runtime, run()))?;
    Ok(bench)
}

enum Input {
    Report(usize, Report),
    Order(Order),
    Tick,
}

async fn supervise(
    mut supervisor: Supervisor,
    mut orders: mpsc::UnboundedReceiver<Order>,
    mut reports: mpsc::UnboundedReceiver<(usize, Report)>,
    tick: Duration,
    mut companion: Option<Companion>,
) {
    let (opened, mut ticks) = (Instant::now(), tokio::time::interval(tick));
    ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
    // A stop that is under way is seen to its end, also when nobody is left to watch it.
    while !(orders.is_closed() && orders.is_empty() && supervisor.is_at_rest()) {
        let input = tokio::select! {
            biased;
            // Reports first: an order is judged by what the devices have said up to now.
            Some((place, report)) = reports.recv() => Input::Report(place, report),
            Some(order) = orders.recv() => Input::Order(order),
            _ = ticks.tick() => Input::Tick,
        };
        companion.iter_mut().for_each(Companion::keep_step);
        // Time first, so that a reading never shows in samples from before it came.
        supervisor.on_wall_time(opened.elapsed());
        match input {
            Input::Report(place, report) => supervisor.on_report(place, report),
            Input::Order(order) => supervisor.on_order(order),
            Input::Tick => {}
        }
    }
}
