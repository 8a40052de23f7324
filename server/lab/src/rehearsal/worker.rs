//! The thread of one rehearsal.

use std::error::Error;
use std::pin::pin;
use std::time::{Duration, Instant};

use prony_base::Capabilities;
use prony_records::store::{Outcome, Store, Task};
use prony_rig::bench::{Bench, BenchError, FirmwareChoice};
use prony_rig::virtual_bench::StandIn;
use tokio::sync::watch;

use super::{RehearsalReport, RehearsedRun, controller};
use crate::library::compile_task;
use crate::runner::{self, Job, StartError};

const MAX_WALL_TIME: Duration = Duration::from_secs(600);
/// Of one plan. It bounds the scratch store.
const MAX_BENCH_TIME_S: f64 = 3600.0;
const CONNECT_PATIENCE: Duration = Duration::from_secs(20);
const LOOK_EVERY: Duration = Duration::from_millis(100);

type Result<T> = std::result::Result<T, Box<dyn Error>>;

pub(super) struct Worker {
    pub stand_in: StandIn,
    pub real: Capabilities,
    pub reports: watch::Sender<RehearsalReport>,
    pub cancelled: watch::Receiver<Option<String>>,
}

/// Also after a panic, or the rehearsal would keep its place among the few that may run.
impl Drop for Worker {
    fn drop(&mut self) {
        self.reports.send_modify(|report| {
            if std::thread::panicking() {
                report.cause = Some("the rehearsal failed; see the log".into());
            }
            report.progress = None;
            report.standing = Some(report.judge());
        });
    }
}

impl Worker {
    pub fn run(self, tasks: Vec<Task>) {
        prony_priority::give_way_on_this_thread();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let result =
            runtime.map_err(Into::into).and_then(|runtime| runtime.block_on(self.run_tasks(tasks)));
        self.reports
            .send_modify(|report| report.cause = result.err().map(|error| error.to_string()));
    }

    /// A trip ends its plan only: the next starts on new devices.
    async fn run_tasks(&self, tasks: Vec<Task>) -> Result<()> {
        let deadline = Instant::now() + MAX_WALL_TIME;
        for task in tasks {
            self.check_may_continue(deadline)?;
            let run = self.run_task(task, deadline).await?;
            let was_stopped = run.outcome == Outcome::Aborted;
            self.reports.send_modify(|report| {
                report.not_run.remove(0);
                report.runs.push(run);
            });
            if was_stopped {
                self.check_may_continue(deadline)?;
            }
        }
        Ok(())
    }

    fn check_may_continue(&self, deadline: Instant) -> std::result::Result<(), String> {
        let minutes = MAX_WALL_TIME.as_secs() / 60;
        match self.cancelled.borrow().clone() {
            Some(cause) => Err(cause),
            None if self.cancelled.has_changed().is_err() => Err("nobody waits for it".into()),
            None if Instant::now() >= deadline => {
                Err(format!("a rehearsal may take {minutes} min"))
            }
            None => Ok(()),
        }
    }

    async fn run_task(&self, task: Task, deadline: Instant) -> Result<RehearsedRun> {
        let firmware = task.firmware.clone();
        let mut job = compile_task(task, &self.real, String::new())?;
        let mut caveats =
            job.program.adapt_for_rehearsal(&|channel| self.stand_in.imitates(channel));
        let (controller, caveat) = controller::nearest(firmware.as_deref(), &self.stand_in);
        caveats.extend(caveat);
        job.firmware = Some(FirmwareChoice::Controller(controller.into()));

        let folder = tempfile::Builder::new().prefix("prony-rehearsal-").tempdir()?;
        let store = Store::open(folder.path()).await?;
        let bench = self.stand_in.open()?;
        bench.connected(CONNECT_PATIENCE).await;
        let run = self.run_job(&store, &bench, job, controller, deadline).await;
        store.close().await;
        Ok(RehearsedRun { caveats, ..run? })
    }

    async fn run_job(
        &self,
        store: &Store,
        bench: &Bench,
        job: Job,
        controller: &str,
        deadline: Instant,
    ) -> Result<RehearsedRun> {
        let plan = job.program.name.clone();
        let prepared = match runner::prepare(store, bench, job).await {
            Err(StartError::Bench(why @ (BenchError::NotReady(_) | BenchError::Faulted(_)))) => {
                return Ok(RehearsedRun::refused(plan, controller, why.to_string()));
            }
            prepared => prepared?,
        };
        let id = prepared.id;
        let progress = watch::Sender::new(Some(prepared.first_progress()));
        let keep_in_bounds = async {
            loop {
                self.reports.send_modify(|report| report.progress.clone_from(&progress.borrow()));
                if let Err(cause) = self.check_may_continue(deadline) {
                    bench.stop(&cause);
                } else if store.summary(id).await.is_ok_and(|run| run.duration_s > MAX_BENCH_TIME_S)
                {
                    bench.stop(&format!(
                        "only the first {} min of a plan are rehearsed",
                        MAX_BENCH_TIME_S / 60.0
                    ));
                }
                tokio::time::sleep(LOOK_EVERY).await;
            }
        };
        let running = pin!(prepared.run(&progress));
        tokio::select! {
            stored = running => stored?,
            () = keep_in_bounds => {}
        }
        Ok(RehearsedRun::read(store, id, bench.file()).await?)
    }
}
