//! Storing traces, their size, and reading windows of them. The samples are the noisy bench's own.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;
use std::time::Instant;

use prony::devices::Firmware;
use prony::store::{Entry, NewRun, Outcome, Provenance, Store};
use prony::trace::{Block, channels};
use rand::{Rng, SeedableRng};
use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

use crate::support::{Server, fast_bench, folder, percentile, prony, succeed, under_load};

/// The twelve that change most.
const CHANNELS: &str = "speed,torque,id,iq,ud,uq,u_dc,p_elec,p_mech,p_loss,efficiency,step_time";
const RATE_HZ: usize = 8000;
/// As in real time: a transaction every half second.
const PIECE: usize = RATE_HZ / 2;
const ROUNDS: usize = 5;
const WINDOWS: usize = 600;

fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap()
}

fn record(folder: &Path, bench: &str, duration: &str) {
    std::fs::write(folder.join("fast.yaml"), fast_bench("fast")).unwrap();
    std::fs::write(folder.join("hold.yaml"), under_load(duration)).unwrap();
    succeed(prony(folder, &format!("run hold.yaml --bench {bench}")));
}

/// Half a minute under load.
static NOISY: LazyLock<Block> = LazyLock::new(|| {
    let folder = folder();
    record(folder.path(), "fast.yaml", "32 s");
    runtime().block_on(async {
        let store = Store::open(folder.path()).await.unwrap();
        let trace = store.trace(1, 0).await.unwrap();
        assert_eq!(trace.period_s, 1.0 / RATE_HZ as f64);
        let columns = trace.columns_named(&[CHANNELS.into()]).unwrap();
        store.columns(1, &trace, &columns, 2 * RATE_HZ as i64..32 * RATE_HZ as i64).await.unwrap()
    })
});

/// That half minute over and over. No chunk is long enough to gain by it.
fn pieces(duration_s: usize) -> impl Iterator<Item = Block> {
    (0..duration_s * RATE_HZ).step_by(PIECE).map(|first| {
        let piece = |column: &Vec<f32>| column[first % NOISY.len()..][..PIECE].to_vec();
        let columns = NOISY.columns.iter().map(piece).collect();
        Block { first_sample: first as i64, period_s: NOISY.period_s, columns }
    })
}

fn store(folder: &Path, duration_s: usize) {
    let stream_period_s = NOISY.period_s;
    runtime().block_on(async {
        let store = Store::open(folder).await.unwrap();
        let run = NewRun {
            plan: "Benchmark".into(),
            bench: "none".into(),
            is_virtual: true,
            firmware: Firmware::unknown(),
            started_by: "benchmark".into(),
            provenance: Provenance::default(),
            steps: Vec::new(),
            channels: CHANNELS.split(',').filter_map(channels::standard).collect(),
        };
        let mut writer = store.create_run(run).await.unwrap();
        let firmware = Firmware::unknown();
        let devices =
            Entry::Devices { firmware, devices: Vec::new(), is_virtual: true, stream_period_s };
        writer.append([devices]).await.unwrap();
        for piece in pieces(duration_s) {
            writer.append([Entry::Samples(piece)]).await.unwrap();
        }
        writer.finish(Outcome::Completed, None).await.unwrap();
        store.close().await;
    });
}

/// Through SQLite's own interface, with a prepared statement and our settings and transactions.
fn store_in_rows(folder: &Path, duration_s: usize, values_a_row: usize) {
    let db = rusqlite::Connection::open(folder.join("rows.sqlite")).unwrap();
    let names = (0..values_a_row).map(|at| format!("v{at} REAL")).collect::<Vec<_>>().join(", ");
    db.execute_batch(&format!(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
         CREATE TABLE samples (run INTEGER, channel INTEGER, sample INTEGER, {names},
            PRIMARY KEY (run, channel, sample)) WITHOUT ROWID"
    ))
    .unwrap();
    let mut insert = db
        .prepare(&format!("INSERT INTO samples VALUES (1, ?, ?{})", ", ?".repeat(values_a_row)))
        .unwrap();
    for piece in pieces(duration_s) {
        db.execute_batch("BEGIN").unwrap();
        for (channel, columns) in (0..).zip(piece.columns.chunks(values_a_row)) {
            insert.raw_bind_parameter(1, channel).unwrap();
            for row in 0..PIECE {
                insert.raw_bind_parameter(2, piece.first_sample + row as i64).unwrap();
                (3..)
                    .zip(columns)
                    .for_each(|(at, column)| insert.raw_bind_parameter(at, column[row]).unwrap());
                insert.raw_execute().unwrap();
            }
        }
        db.execute_batch("COMMIT").unwrap();
    }
}

pub fn storing() {
    type Way = (&'static str, usize, fn(&Path, usize));
    let ways: [Way; 3] = [
        ("Prony", 360, store),
        ("a row for each sample of each channel", 30, |folder, s| store_in_rows(folder, s, 1)),
        ("a row for all twelve channels", 120, |folder, s| store_in_rows(folder, s, 12)),
    ];
    LazyLock::force(&NOISY);
    // Threads that start from here on inherit it.
    let (all_cores, mut one_core) = (sched_getaffinity(None).unwrap(), CpuSet::new());
    one_core.set(sched_getcpu());
    sched_setaffinity(None, &one_core).unwrap();
    let mut rates = ways.map(|_| Vec::new());
    for _ in 0..ROUNDS {
        for ((_, duration_s, way), rates) in ways.iter().zip(&mut rates) {
            let (folder, started) = (folder(), Instant::now());
            way(folder.path(), *duration_s);
            let values = duration_s * RATE_HZ * NOISY.columns.len();
            rates.push(values as f64 / 1e6 / started.elapsed().as_secs_f64());
        }
    }
    sched_setaffinity(None, &all_cores).unwrap();
    for ((name, ..), mut rates) in ways.into_iter().zip(rates) {
        let [least, median, most] = [0.0, 0.5, 1.0].map(|share| percentile(&mut rates, share));
        println!("{name:<40} {median:5.1} million values a second ({least:.1} to {most:.1})");
    }
}

pub fn size() {
    for (name, bench, duration) in
        [("2 minutes at 8 kHz", "fast.yaml", "2 min"), ("10 minutes at 1 kHz", "virtual", "10 min")]
    {
        let folder = folder();
        record(folder.path(), bench, duration);
        let ours_mb = folder.path().join("prony.sqlite").metadata().unwrap().len() as f64 / 1e6;
        succeed(prony(folder.path(), "export 1 --format parquet --output table.parquet"));
        let mut peer = Command::new(
            std::env::var("PRONY_PYTHON").expect("PRONY_PYTHON names a Python with pyarrow"),
        );
        peer.args(["-B", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/peers/size_parquet.py")]);
        peer.arg(folder.path().join("table.parquet"));
        print!("{name}: Prony's whole database {ours_mb:.2} MB; {}", succeed(peer));
    }
}

pub fn windows() {
    let (folder, durations_s) = (folder(), [360, 3600]);
    durations_s.iter().for_each(|&duration_s| store(folder.path(), duration_s));
    let server = Server::start(folder.path(), "virtual");
    let (mut random, mut times_ms) =
        (rand::rngs::SmallRng::seed_from_u64(1), [Vec::new(), Vec::new()]);
    for _ in 0..WINDOWS {
        let (zoom, place): (f64, f64) = (random.random(), random.random());
        for ((run, duration_s), times_ms) in
            (1..).zip(durations_s.map(|s| s as f64)).zip(&mut times_ms)
        {
            // Every zoom from 10 ms to the whole run is as likely as any other.
            let width_s = 0.01 * (duration_s / 0.01).powf(zoom);
            let from_s = place * (duration_s - width_s);
            let query = format!("points=1920&from_s={from_s}&to_s={}", from_s + width_s);
            times_ms.push(server.api.time_ms(&format!("/runs/{run}/traces/0?{query}")));
        }
    }
    for ((run, name), mut times_ms) in (1..).zip(["six minutes", "an hour"]).zip(times_ms) {
        let [median, p95, worst] = [0.5, 0.95, 1.0].map(|share| percentile(&mut times_ms, share));
        let whole = || server.api.time_ms(&format!("/runs/{run}/traces/0?points=1920"));
        let whole = percentile(&mut [(); 9].map(|()| whole()), 0.5);
        println!(
            "{name:<12} median {median:.1} ms, 95th percentile {p95:.1} ms, worst {worst:.1} ms; the whole run {whole:.1} ms"
        );
    }
}
