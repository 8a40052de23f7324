//! The part of a trial that is on the bench's clock: its runs, its operator and its disk.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use futures_util::future::{join, join_all};
use prony_base::Command;
use prony_base::trace::Block;
use prony_plan::Program;
use prony_records::store::{Entry, STREAM_TRACE};
use prony_rig::bench::{Bench, BenchState, Session};
use prony_sim::{Role, Simulation, TICK_NS};
use tokio::sync::{mpsc, watch};
use tokio::task::{JoinHandle, spawn_local};
use tokio::time::{Instant, sleep, sleep_until};

use super::benches::LoadKind;
use super::faulty_driver::Injector;
use super::plans;
use super::scenario::{RunKind, START_MS, Scenario};
use super::truth::Truth;
use crate::runner::RunProgress;
use crate::runner::outcome::Ended;
use crate::runner::plan_run::PlanRun;
use crate::runner::recorder::{Recorder, send_blocking};

/// After the last fault and the last stop, the drives are off within this.
const SAFE_WITHIN_MS: u64 = 2000;
/// Long enough for a lost device to connect again.
const RECONNECT_MS: u64 = 1500;

pub struct Harness {
    pub scenario: Scenario,
    pub program: Program,
    pub bench: Bench,
    pub simulation: Arc<Simulation>,
    pub injectors: Vec<Arc<Injector>>,
    pub truth: Arc<Mutex<Truth>>,
}

#[derive(Clone, Default)]
pub struct RunSeen {
    pub first_sample: i64,
    pub end_sample_at_least: i64,
    pub last_speed_rpm: f64,
    /// At its end, the load's speed reading or its commands could not be trusted.
    pub was_misled: bool,
    pub disk_was_full: bool,
}

pub struct Play {
    pub harness: Harness,
    pub opened: Instant,
    queues: RefCell<Vec<mpsc::Sender<Entry>>>,
    runs: RefCell<Vec<JoinHandle<(Ended, RunSeen)>>>,
    pub progress: watch::Sender<Option<RunProgress>>,
    live: RefCell<Vec<Arc<Block>>>,
    /// The end of the last block that came while a run was on.
    end_sample_in_run: Cell<i64>,
    pub disk_is_slow_until: Cell<Instant>,
    pub disk_is_full_until: Cell<Instant>,
}

pub fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

impl Harness {
    /// Gives each run that began, and all the live samples.
    pub async fn play(
        self,
        mut queues: Vec<mpsc::Sender<Entry>>,
    ) -> (Vec<(Ended, RunSeen)>, Vec<Arc<Block>>) {
        let truth = self.truth.clone();
        // What a flipped bit does to a frame depends on the frame's bytes.
        self.simulation.visit(|rig| rig.stop_stopwatch());
        let mut ticks = 0u32;
        self.simulation.observe(move |rig| {
            ticks += 1;
            if ticks.is_multiple_of(1_000_000 / TICK_NS) {
                truth.lock().unwrap().observe(rig);
            }
        });
        queues.reverse();
        let opened = Instant::now();
        let play = Rc::new(Play {
            harness: self,
            opened,
            queues: queues.into(),
            runs: Default::default(),
            progress: watch::Sender::new(None),
            live: Default::default(),
            end_sample_in_run: Cell::new(0),
            disk_is_slow_until: opened.into(),
            disk_is_full_until: opened.into(),
        });
        let listener = spawn_local(play.clone().listen());
        let runs = play.all_acts().await;
        listener.abort();
        // The bench runs on for a moment, and that is no part of the story.
        play.truth().is_over = true;
        play.queues.take();
        (runs, play.live.take())
    }
}

impl Play {
    pub fn truth(&self) -> MutexGuard<'_, Truth> {
        self.harness.truth.lock().unwrap()
    }

    fn state(&self) -> BenchState {
        self.harness.bench.status().borrow().state
    }

    async fn listen(self: Rc<Self>) {
        let mut live = self.harness.bench.live().unwrap();
        while let Ok(block) = live.recv().await {
            if self.truth().is_in_run() {
                self.end_sample_in_run.set(block.end_sample());
            }
            self.live.borrow_mut().push(block);
        }
    }

    async fn all_acts(self: &Rc<Self>) -> Vec<(Ended, RunSeen)> {
        let Harness { scenario, bench, .. } = &self.harness;
        let first_run = async {
            sleep_until(self.opened + ms(START_MS)).await;
            self.wait_until(RECONNECT_MS, || self.state() != BenchState::Connecting).await;
            if !self.start().await && scenario.is_sound() {
                self.truth().violate("a bench without faults does not start".into());
            }
        };
        let faults = scenario.events.iter().map(|&event| spawn_local(self.clone().happen(event)));
        for happened in join(first_run, join_all(Vec::from_iter(faults))).await.1 {
            happened.unwrap();
        }
        let mut runs = self.settle().await;
        if scenario.events.is_empty() {
            return runs;
        }
        // Neither a device's return nor an acknowledgement may switch anything on.
        let are_connected = || bench.status().borrow().devices.iter().all(|d| d.connected);
        self.wait_until(RECONNECT_MS, are_connected).await;
        if self.state() == BenchState::Faulted {
            if bench.begin().await.is_ok() {
                self.truth().violate("a run has begun on a fault that nobody acknowledged".into());
            }
            self.acknowledge().await;
        }
        sleep(ms(60)).await;
        if scenario.runs_again && self.start().await {
            runs.extend(self.settle().await);
        }
        runs
    }

    /// Says whether the condition came true in time.
    async fn wait_until(&self, patience_ms: u64, condition: impl Fn() -> bool) -> bool {
        let deadline = Instant::now() + ms(patience_ms);
        while !condition() && Instant::now() < deadline {
            sleep(ms(5)).await;
        }
        condition()
    }

    /// Waits for the runs to end, and for the drives to be off.
    async fn settle(&self) -> Vec<(Ended, RunSeen)> {
        let mut runs = Vec::new();
        for run in self.runs.take() {
            runs.push(
                tokio::time::timeout(ms(120_000), run).await.expect("it never ends").unwrap(),
            );
        }
        let is_left_holding = || {
            let fault = self.harness.bench.status().borrow().fault.clone();
            // A brake has no watchdog, and can only slow the shaft.
            self.harness.scenario.bench.load == LoadKind::Magtrol
                || (fault.is_some() && self.truth().may_hold_the_shaft())
        };
        let is_safe = || {
            let [dut, load] = [Role::Dut, Role::Load].map(|role| self.truth().is_energised(role));
            !dut && (!load || is_left_holding())
        };
        if !self.wait_until(SAFE_WITHIN_MS, is_safe).await {
            self.truth().violate("a drive is still on, long after the stop".into());
        }
        runs
    }

    pub async fn acknowledge(&self) {
        let acknowledged = self.harness.bench.acknowledge().await;
        self.truth().tell(format_args!("acknowledged: {acknowledged:?}"));
    }

    /// Says whether a run has begun.
    pub async fn start(self: &Rc<Self>) -> bool {
        match self.harness.bench.begin().await {
            Ok(session) => {
                self.truth().begin_run();
                let run = spawn_local(self.clone().run(session));
                self.runs.borrow_mut().push(run);
                true
            }
            Err(why) => {
                self.truth().tell(format_args!("no run: {why}"));
                false
            }
        }
    }

    async fn run(self: Rc<Self>, mut session: Session) -> (Ended, RunSeen) {
        let Harness { scenario, program, bench, .. } = &self.harness;
        let (program, manual) = match scenario.run_kind {
            RunKind::Plan => (program.clone(), None),
            RunKind::Operator { disarms } => {
                let (orders, inbox) = mpsc::channel(32);
                spawn_local(self.clone().operate(orders, disarms));
                (Program::default(), Some(inbox))
            }
        };

        let first_progress = RunProgress {
            run_id: 0,
            plan: String::new(),
            step: 0,
            steps: 0,
            label: String::new(),
            origin_s: None,
            question: None,
        };
        let progress = self.progress.clone();
        let plan_run = PlanRun {
            program,
            manual,
            operator: None,
            sha256: None,
            seed: None,
            first_progress,
            progress,
        };
        // As if the queue to the disk were nearly full, so that a slow disk shows at once.
        let (to_disk, entries) = mpsc::channel(1);
        let queue = self.queues.borrow_mut().pop().expect("each run has a record");
        let disk = spawn_local(self.clone().disk(entries, queue));
        let mut status = bench.status();
        let at_its_end = async {
            // The next run may begin in the same instant.
            let mut was_stopping = false;
            let has_ended = status.wait_for(|status| match status.state {
                BenchState::Running => was_stopping,
                BenchState::Stopping => {
                    was_stopping = true;
                    false
                }
                _ => true,
            });
            drop(has_ended.await);
            let truth = self.truth();
            let exemptions = truth.exemptions();
            let now_ms = truth.now_ms;
            RunSeen {
                end_sample_at_least: self.end_sample_in_run.get(),
                last_speed_rpm: truth.speed_rpm,
                was_misled: exemptions.reading_is_false(Role::Load, "load_speed", now_ms)
                    || exemptions.commands_are_astray(Role::Load, now_ms),
                ..RunSeen::default()
            }
        };
        session.start_now();
        let first_sample = session.first_sample();
        let conducted = plan_run.run(bench, session, Recorder::new(to_disk, false));
        let (ended, seen) = join(conducted, at_its_end).await;
        (ended, RunSeen { first_sample, disk_was_full: disk.await.unwrap(), ..seen })
    }

    /// Passes entries on to the store, and says whether it was full for one of them.
    async fn disk(
        self: Rc<Self>,
        mut entries: mpsc::Receiver<Entry>,
        queue: mpsc::Sender<Entry>,
    ) -> bool {
        while let Some(entry) = entries.recv().await {
            if Instant::now() < self.disk_is_slow_until.get() {
                sleep_until(self.disk_is_slow_until.get()).await;
            }
            if Instant::now() < self.disk_is_full_until.get() {
                // The database refuses a second stream, so the real write fails.
                let (name, at, measurements) = Default::default();
                let number = STREAM_TRACE;
                let samples = Block::blank(0, 1.0, 0, 0);
                let refused =
                    Entry::Capture { number, name, at, origin_s: 0.0, samples, measurements };
                send_blocking(&queue, refused);
                return true;
            }
            send_blocking(&queue, entry);
        }
        false
    }

    async fn operate(self: Rc<Self>, orders: mpsc::Sender<Option<Command>>, disarms: bool) {
        let moves = &self.harness.scenario.moves;
        // Most operators wait for the supply, though nothing makes them.
        if self.harness.scenario.bench.supply.is_some() && disarms {
            for _ in 0..super::supply::RISING_MS.div_ceil(50) {
                sleep(ms(50)).await;
                _ = orders.try_send(None);
            }
        }
        for (&one, duration_ms) in moves.iter().zip(plans::durations_ms(moves)) {
            _ = orders.try_send(plans::command_of(one));
            for _ in 0..duration_ms.div_ceil(50) {
                sleep(ms(50)).await;
                _ = orders.try_send(None);
            }
        }
        if !disarms {
            orders.closed().await;
        }
    }
}
