//! `prony serve`.

use std::sync::Arc;
use std::time::Duration;

use anyhow::ensure;
use clap::Args;
use futures_util::future::join_all;
use prony_lab::scheduler::{BenchLocks, Lab, Retention, Station};
use prony_records::store::Actor;
use prony_rig::bench::{BenchFile, BenchStatus};

use super::arguments::{Pace, PlanFolder, Storage};
use super::caller::caller;
use super::plans::read_bench;
use super::printing::{print, print_stderr};
use super::signals;
use super::status::{BenchFault, Status, full_disk_as_fault};

const MAX_BENCHES: usize = 16;
/// So that a script which waits for the address finds a healthy bench ready.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Args)]
pub struct Serve {
    #[command(flatten)]
    pub listening: super::listening::Listening,
    #[command(flatten)]
    pub plans: PlanFolder,
    #[command(flatten)]
    pub storage: Storage,
    /// Keep only the envelope of a run's live stream after so many days.
    #[arg(long, value_name = "DAYS")]
    pub thin_after: Option<Retention>,
    /// A built-in bench or a bench file. Repeat it for several.
    #[arg(long = "bench", value_name = "NAME|FILE", default_value = "virtual")]
    pub benches: Vec<String>,
    #[command(flatten)]
    pub webhook: super::webhook::WebhookChoice,
    /// How fast a virtual bench runs.
    #[arg(long, value_enum, default_value = "realtime")]
    pub pace: Pace,
}

pub async fn serve(arguments: Serve) -> anyhow::Result<Status> {
    let signal = signals::catch()?;
    ensure!(arguments.benches.len() <= MAX_BENCHES, "one server has at most {MAX_BENCHES} benches");
    let mut files: Vec<BenchFile> = Vec::new();
    for file in arguments.benches.iter().map(|name| read_bench(name)) {
        let file = file?;
        ensure!(
            files.iter().all(|other| !other.name.eq_ignore_ascii_case(&file.name)),
            "two benches are named {}; change the `name` in one file",
            file.name
        );
        files.push(file);
    }
    let data = arguments.storage.data.folder()?;
    let plans = arguments.plans.library(&arguments.storage.data)?;
    // If this fails, so does the opening, which says why.
    if let Some(retention) = arguments.thin_after
        && let Err(error) = retention.make_room(&data, "the retention rule".into()).await
    {
        tracing::warn!("retention: {error}");
    }
    let store = arguments.storage.open().await.map_err(full_disk_as_fault)?;
    let port = arguments.listening.open(&store).await?;
    _ = std::fs::create_dir_all(&plans.folder);

    let address = port.address.clone();
    let access = port.access.clone();
    let mut locks = BenchLocks::default();
    let mut stations = Vec::new();
    for file in files {
        let owner = format!(
            "the server at {address}, process {}; go through it with `prony run --server {address} --bench {}`",
            std::process::id(),
            file.name
        );
        let locked =
            locks.take_queue(&file, &data, &owner).and_then(|()| locks.take_ports(&file, &owner));
        locked.map_err(|error| BenchFault(error.to_string()))?;
        stations.push(Station::open(file, arguments.pace.into())?);
    }
    join_all(stations.iter().map(|station| station.bench.connected(CONNECT_TIMEOUT))).await;
    for station in &stations {
        tokio::spawn(log_changes(station.bench.status()));
    }
    print_stderr(format_args!(
        "Runs are kept in {}, and your plans in {}",
        data.display(),
        plans.folder.display()
    ));
    let starter = Actor::named(caller());
    let with = if access.has_accounts { "with" } else { "without" };
    access
        .journal
        .record(starter.did(&format!("started the server at {address}, {with} accounts")));
    print(format_args!("Prony is at {}", port.description));

    let lab = Arc::new(Lab {
        address,
        webhook: arguments.webhook.chosen().map(|webhook| webhook.setting()),
        retention: arguments.thin_after,
        ..Lab::new(store, plans, stations)
    });
    // It serves on during the stop, so that a browser sees the bench come to rest.
    let server = port.serve(lab.clone());
    let end = async {
        let cause = signal.await;
        print_stderr(format_args!("Ending on {cause}"));
        join_all(lab.stations.iter().map(|station| station.close(cause))).await;
        lab.rehearsals.close(cause).await;
        access.journal.record(Actor::named("the server").did(&format!("ended on {cause}")));
    };
    tokio::join!(lab.work_on(), end);
    server.abort();
    join_all(lab.stations.iter().map(|station| station.leave("the program ended"))).await;
    access.journal.flush().await;
    // A download that has stalled must not keep the program alive.
    _ = tokio::time::timeout(Duration::from_secs(2), lab.store.close()).await;
    Ok(Status::Passed)
}

async fn log_changes(mut status: tokio::sync::watch::Receiver<BenchStatus>) {
    let mut logged = String::new();
    loop {
        let BenchStatus { name, state, fault, devices, .. } = status.borrow_and_update().clone();
        let problem =
            devices.iter().find_map(|d| Some(format!("{}: {}", d.name, d.problem.as_ref()?)));
        let detail = fault.or(problem).map(|text| format!(" ({text})")).unwrap_or_default();
        let line = format!("bench {name}: {}{detail}", super::report::word(&state));
        if line != logged {
            tracing::info!("{line}");
            logged = line;
        }
        if status.changed().await.is_err() {
            return;
        }
    }
}
