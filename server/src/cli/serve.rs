//! `prony serve` and `prony sim`: the commands that run until they are told to end.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{anyhow, ensure};
use futures_util::future::join_all;
use prony_lab::library::read_bench;
use prony_lab::scheduler::{BenchLocks, Lab, Station};
use prony_records::store::Actor;
use prony_rig::bench::{BenchFile, BenchStatus, FirmwareChoice};
use prony_rig::virtual_bench::VirtualDut;

use super::arguments::{Serve, Sim};
use super::{BenchFault, Status, caller, firmware, print, signals, tell};

const MAX_BENCHES: usize = 16;
/// So that a script which waits for the address finds a healthy bench ready.
const CONNECT_PATIENCE: Duration = Duration::from_secs(2);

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
    let store = arguments.storage.open().await?;
    let entrance = arguments.listening.open(&store).await?;
    _ = std::fs::create_dir_all(&plans.folder);

    let (address, access) = (entrance.address.clone(), entrance.access.clone());
    let (mut locks, mut stations) = (BenchLocks::default(), Vec::new());
    for file in files {
        let holder = format!(
            "the server at {address}, process {}; go through it with `prony run --server {address} --bench {}`",
            std::process::id(),
            file.name
        );
        let locked =
            locks.take_queue(&file, &data, &holder).and_then(|()| locks.take_ports(&file, &holder));
        locked.map_err(|error| BenchFault(error.to_string()))?;
        stations.push(Station::open(file, arguments.pace.into())?);
    }
    join_all(stations.iter().map(|station| station.bench.connected(CONNECT_PATIENCE))).await;
    for station in &stations {
        tokio::spawn(log_changes(station.bench.status()));
    }
    tell(format_args!(
        "Runs are kept in {}, and your plans in {}",
        data.display(),
        plans.folder.display()
    ));
    let (starter, with) =
        (Actor::named(caller()), if access.has_accounts { "with" } else { "without" });
    access
        .journal
        .record(starter.did(&format!("started the server at {address}, {with} accounts")));
    print(format_args!("Prony is at {}", entrance.description));

    let lab = Arc::new(Lab {
        address,
        webhook: arguments.webhook,
        retention: arguments.thin_after,
        ..Lab::new(store, plans, stations)
    });
    // It serves on during the stop, so that a browser sees the bench come to rest.
    let server = entrance.serve(lab.clone());
    let end = async {
        let cause = signal.await;
        tell(format_args!("Ending on {cause}"));
        join_all(lab.stations.iter().map(|station| station.close(cause))).await;
        lab.rehearsals.close(cause).await;
        access.journal.record(Actor::named("the server").did(&format!("ended on {cause}")));
    };
    tokio::join!(lab.work_on(), end);
    server.abort();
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

pub async fn sim(arguments: Sim) -> anyhow::Result<Status> {
    let signal = signals::catch()?;
    if matches!(arguments.pace, super::arguments::Pace::Max) {
        tell("These devices run in real time. For more speed, give their bench to `prony run`.");
    }
    let simulated = prony_rig::virtual_bench::simulate(
        read_bench(arguments.choice.name())?,
        arguments.pace.into(),
    )?;
    let devices = simulated
        .simulation
        .ok_or_else(|| anyhow!("{} has no `port: simulated`", simulated.file.path))?;
    if let Some(reference) = arguments.firmware {
        let choice =
            firmware::from_file(&reference)?.unwrap_or(FirmwareChoice::Controller(reference));
        VirtualDut::new(devices.clone()).load(&choice).await.map_err(|cause| anyhow!(cause))?;
    }
    print(simulated.file.text.trim_end());
    tell(
        "The virtual devices are running. Save the text above, and pass it to --bench. Ctrl-C ends them.",
    );
    signal.await;
    Ok(Status::Passed)
}
