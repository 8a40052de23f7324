//! Where the command line has plans run: on a bench that it opens itself, or through a server.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{anyhow, bail};
use prony_lab::library::{PlanLibrary, Work, job_of, read_bench};
use prony_lab::runner::StartError;
use prony_lab::scheduler::{BenchLocks, Station};
use prony_records::regression::Report;
use prony_records::store::{ImageInfo, Outcome, RunResult, Store};
use prony_rig::bench::{BenchError, BenchFile, FirmwareChoice};
use tokio::sync::watch;

use super::arguments::{Check, Pace, VenueChoice};
use super::progress::Progress;
use super::remote::Remote;
use super::{BenchFault, caller, firmware, record, signals, tell};

const CONNECT_PATIENCE: Duration = Duration::from_secs(4);

pub struct Order<'a> {
    pub check: &'a Check,
    pub firmware: Option<&'a str>,
    pub baselines: &'a [i64],
    pub require_baseline: bool,
}

pub enum Venue {
    Here(Local),
    Server(Remote),
}

pub struct Local {
    station: Arc<Station>,
    store: Store,
    library: PlanLibrary,
    acknowledge: bool,
    _locks: BenchLocks,
}

/// Tells every fault, and gives the last as the error.
pub fn read_work(check: &Check, library: &PlanLibrary, bench: &BenchFile) -> anyhow::Result<Work> {
    let sources = check.plans.iter().map(|name| library.open_name_or_path(name));
    Work::read_with(sources.collect(), &check.params, &bench.capabilities()).map_err(
        |mut faults| {
            let last = faults.pop().map_or(anyhow!("there is nothing to run"), Into::into);
            faults.iter().for_each(|fault| tell(format_args!("error: {fault}")));
            last
        },
    )
}

/// Keeps other processes off the bench's ports.
pub fn lock(bench: &BenchFile, command: &str) -> Result<BenchLocks, BenchFault> {
    let (mut locks, holder) =
        (BenchLocks::default(), format!("`prony {command}`, process {}", std::process::id()));
    locks.take_ports(bench, &holder).map_err(|error| BenchFault(error.to_string()))?;
    Ok(locks)
}

impl Venue {
    /// Bad plans are refused before any port is opened. From here on, a signal stops what runs.
    pub async fn open(choice: &VenueChoice, check: &Check) -> anyhow::Result<Self> {
        if let Some(url) = &choice.server {
            let (caught, signal) = (signals::catch()?, watch::Sender::new(None));
            let remote = Remote::new(url, choice, signal.subscribe());
            tokio::spawn(async move { signal.send_replace(Some(caught.await)) });
            return Ok(Self::Server(remote));
        }
        let mut file = read_bench(check.choice.name())?;
        if choice.seed.is_some() {
            if !file.real_ports.is_empty() || !matches!(choice.pace, Pace::Max) {
                bail!("--seed needs --pace max and a bench whose ports are all simulated");
            }
            file.seed = choice.seed;
        }
        let library = check.folder.library(&choice.storage.data)?;
        read_work(check, &library, &file)?;
        let (_locks, signal) = (lock(&file, "run")?, signals::catch()?);
        let store = choice.storage.open().await?;
        if let Ok(Some(warning)) = store.check_room() {
            tell(format_args!("warning: {warning}"));
        }
        let station = Arc::new(Station::open(file, choice.pace.into())?);
        // On a signal the runs are not dropped: they see the stop, and store it.
        let closing = Arc::downgrade(&station);
        tokio::spawn(async move {
            let cause = signal.await;
            tell(format_args!("Stopping on {cause}"));
            closing.upgrade()?.close(cause).await;
            Some(())
        });
        Ok(Self::Here(Local { station, store, library, acknowledge: choice.acknowledge, _locks }))
    }

    /// An error means that nothing has run. `show` is given each run as it ends.
    pub async fn run(
        &mut self,
        order: Order<'_>,
        show: impl Fn(&RunResult),
    ) -> anyhow::Result<Report> {
        match self {
            Self::Here(local) => local.run(order, show).await,
            Self::Server(remote) => remote.run(order, show).await,
        }
    }

    /// Newest first.
    pub async fn images(&self) -> anyhow::Result<Vec<ImageInfo>> {
        match self {
            Self::Here(local) => Ok(local.store.images().await?),
            Self::Server(remote) => remote.get("/images").await,
        }
    }

    pub async fn close(self) {
        if let Self::Here(Local { station, store, .. }) = &self {
            station.close("the program ended").await;
            store.close().await;
        }
    }
}

impl Local {
    async fn run(&mut self, order: Order<'_>, show: impl Fn(&RunResult)) -> anyhow::Result<Report> {
        let (store, bench) = (&self.store, &self.station.bench);
        let mut work = read_work(order.check, &self.library, bench.file())?;
        if order.require_baseline {
            work.require_baselines();
        }
        bench.connected(CONNECT_PATIENCE).await;
        let mut reference = order.firmware.map(str::to_owned);
        // Kept in the library, so that the record's hash leads to the very file.
        if let Some(file) = order.firmware.map(firmware::from_file).transpose()?.flatten()
            && let Some(FirmwareChoice::Image(image)) = bench.to_flash(Some(file))?
        {
            reference = Some(firmware::add(store, &image, None).await?.sha256);
        }
        work.resolve(store, bench, reference.as_deref(), order.baselines).await?;

        let not_run = work.tasks.iter().map(|task| task.plan.clone()).collect();
        let mut report = Report { title: work.title, runs: Vec::new(), not_run, cause: None };
        if std::mem::take(&mut self.acknowledge) {
            report.cause = bench.acknowledge().await.err().map(|error| error.to_string());
            if report.cause.is_none() {
                record(store, &format!("acknowledged any fault of {}", self.station.name()))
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

    async fn run_task(&self, task: prony_records::store::Task) -> anyhow::Result<RunResult> {
        let Self { station, store, .. } = self;
        let job = job_of(task, store, &station.bench, caller()).await?;
        station.bench.connected(CONNECT_PATIENCE).await;
        // A pause outlasts its server. A bench simulated in this process is not the one paused.
        if !station.is_simulated
            && let Some(cause) = store.pause_cause(station.name()).await?
        {
            bail!(
                "the queue is held, as {cause}; start the server, and resume it on the Queue page"
            );
        }
        let started = station.start(store, job).await.map_err(|error| match error {
            StartError::Bench(BenchError::Faulted(_)) => {
                anyhow!("{error}. Once the cause is mended, pass --acknowledge")
            }
            error => error.into(),
        })?;
        let (stored, ()) = tokio::join!(started.ended, Progress::follow(station.progress()));
        stored??;
        let run = store.run(started.id).await?;
        if let Some(seed) = run.seed() {
            tell(format_args!("Run {} repeats exactly with --seed {seed}", started.id));
        }
        Ok(run.result)
    }
}
