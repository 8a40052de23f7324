//! Running plans on a bench that the command line opens itself.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use anyhow::{anyhow, bail};
use prony_lab::library::{PlanLibrary, job_of};
use prony_lab::runner::StartError;
use prony_lab::scheduler::{BenchLocks, Station};
use prony_records::regression::Report;
use prony_records::store::{ImageInfo, Outcome, RunResult, Store};
use prony_rig::bench::{BenchError, BenchFile, FirmwareChoice};

use super::arguments::{Pace, PlanChoice, TargetChoice};
use super::caller::{add_to_audit_log, caller};
use super::firmware;
use super::plans::{read_bench, read_work};
use super::printing::print_stderr;
use super::progress::Progress;
use super::question::{Prompt, Typed};
use super::request::RunRequest;
use super::signals;
use super::status::{BenchFault, full_disk_as_fault};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
/// For what is typed at a question.
const LOOK_EVERY: Duration = Duration::from_millis(50);

pub struct Local {
    station: Arc<Station>,
    store: Store,
    library: PlanLibrary,
    acknowledge: bool,
    prompt: Prompt,
    /// The signal that has stopped the bench.
    caught: Arc<OnceLock<&'static str>>,
    _locks: BenchLocks,
}

/// Keeps other processes off the bench's ports.
pub fn lock(bench: &BenchFile, command: &str) -> Result<BenchLocks, BenchFault> {
    let mut locks = BenchLocks::default();
    let owner = format!("`prony {command}`, process {}", std::process::id());
    locks.take_ports(bench, &owner).map_err(|error| BenchFault(error.to_string()))?;
    Ok(locks)
}

impl Local {
    pub async fn open(choice: &TargetChoice, check: &PlanChoice) -> anyhow::Result<Self> {
        let mut file = read_bench(check.choice.name())?;
        super::plans::print_warnings(&file);
        if choice.seed.is_some() {
            if !file.real_ports.is_empty() || !matches!(choice.pace, Pace::Max) {
                bail!("--seed needs --pace max and a bench whose ports are all simulated");
            }
            file.seed = choice.seed;
        }
        let library = check.folder.library(&choice.storage.data)?;
        read_work(check, &library, &file)?;
        let _locks = lock(&file, "run")?;
        let signal = signals::catch()?;
        let store = choice.storage.open().await.map_err(full_disk_as_fault)?;
        if let Ok(Some(warning)) = store.check_room() {
            print_stderr(format_args!("warning: {warning}"));
        }
        let station = Arc::new(Station::open(file, choice.pace.into())?);
        // On a signal the runs are not dropped: they see the stop, and store it.
        let closing = Arc::downgrade(&station);
        let caught = Arc::new(OnceLock::new());
        let noted = caught.clone();
        tokio::spawn(async move {
            let cause = signal.await;
            _ = noted.set(cause);
            print_stderr(format_args!("Stopping on {cause}"));
            if let Some(station) = closing.upgrade() {
                station.close(cause).await;
            }
        });
        Ok(Self {
            station,
            store,
            library,
            acknowledge: choice.acknowledge,
            prompt: Prompt::default(),
            caught,
            _locks,
        })
    }

    pub async fn images(&self) -> anyhow::Result<Vec<ImageInfo>> {
        Ok(self.store.images().await?)
    }

    pub async fn close(self) {
        self.station.leave("the program ended").await;
        if let Some(signal) = self.caught.get() {
            let action = format!("stopped {} with {signal}", self.station.name());
            if let Err(error) = add_to_audit_log(&self.store, &action).await {
                print_stderr(format_args!("warning: the stop is not in the audit log: {error}"));
            }
        }
        self.store.close().await;
    }

    pub async fn run(
        &mut self,
        request: RunRequest<'_>,
        show: impl Fn(&RunResult),
    ) -> anyhow::Result<Report> {
        let store = &self.store;
        let bench = &self.station.bench;
        let mut work = read_work(request.check, &self.library, bench.file())?;
        if let (Some(why), Some(nobody)) = (&work.needs_operator, request.nobody_answers) {
            bail!("{why}, and {nobody}");
        }
        if request.require_baseline {
            work.require_baselines();
        }
        bench.connected(CONNECT_TIMEOUT).await;
        let mut reference = request.firmware.map(str::to_owned);
        // Kept in the library, so that the record's hash leads to the very file.
        if let Some(file) = request.firmware.map(firmware::from_file).transpose()?.flatten()
            && let Some(FirmwareChoice::Image(image)) = bench.to_flash(Some(file))?
        {
            reference = Some(firmware::add(store, &image, None).await?.sha256);
        }
        work.resolve(store, bench, reference.as_deref(), request.baselines).await?;

        let not_run = work.tasks.iter().map(|task| task.plan.clone()).collect();
        let mut report = Report { title: work.title, runs: Vec::new(), not_run, cause: None };
        if std::mem::take(&mut self.acknowledge) {
            report.cause = bench.acknowledge().await.err().map(|error| error.to_string());
            if report.cause.is_none() {
                add_to_audit_log(
                    store,
                    &format!("acknowledged any fault of {}", self.station.name()),
                )
                .await?;
            }
        }
        for task in work.tasks {
            if report.cause.is_some() {
                break;
            }
            match self.run_task(task).await {
                Ok(run) => {
                    show(&run);
                    if run.summary.outcome != Outcome::Completed {
                        report.cause.clone_from(&run.summary.cause);
                    }
                    report.not_run.remove(0);
                    report.runs.push(run);
                }
                Err(error) => report.cause = Some(error.to_string()),
            }
        }
        Ok(report)
    }

    async fn run_task(&mut self, task: prony_records::store::Task) -> anyhow::Result<RunResult> {
        let Self { station, store, prompt, .. } = self;
        let job = job_of(task, store, &station.bench, caller()).await?;
        // A run that waits for a person never takes the same time twice.
        let is_repeatable = job.program.needs_operator().is_none();
        station.bench.connected(CONNECT_TIMEOUT).await;
        // A pause outlasts its server. A bench simulated in this process is not the one paused.
        if !station.is_simulated
            && let Some(cause) = store.operator_pause(station.name()).await?
        {
            bail!(
                "the queue is paused, as {cause}; start the server, and resume it on the Queue page"
            );
        }
        let started = station.start(store, job).await.map_err(|error| match error {
            StartError::Bench(BenchError::Faulted(_)) => {
                anyhow!("{error}. Once the cause is mended, pass --acknowledge")
            }
            error => error.into(),
        })?;
        let (stored, ()) = tokio::join!(started.ended, follow(station, store, prompt));
        stored??;
        let run = store.run(started.id).await?;
        if is_repeatable && let Some(seed) = run.seed() {
            print_stderr(format_args!("Run {} repeats exactly with --seed {seed}", started.id));
        }
        Ok(run.result)
    }
}

/// Shows the run's progress and asks its questions. Returns when the run is over.
async fn follow(station: &Station, store: &Store, prompt: &mut Prompt) {
    let mut display = Progress::new();
    let mut progress = station.progress();
    loop {
        let Some(now) = progress.borrow_and_update().clone() else { return };
        display.show(now.clone());
        if let Some(Typed { run_id, number, answer }) = prompt.look(&now) {
            match station.answer(run_id, number, answer, &caller()) {
                Some(text) => {
                    let answer = super::report::word(&answer);
                    let action = format!("answered {answer} in run {run_id}, to “{text}”");
                    // A disk that fails ends the run, which says so.
                    _ = add_to_audit_log(store, &action).await;
                }
                None => prompt.not_taken("it came too late"),
            }
        }
        _ = tokio::time::timeout(LOOK_EVERY, progress.changed()).await;
    }
}
